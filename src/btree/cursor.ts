import { Bytes, copyBytes } from '../io/bytes.ts';
import { NO_BLOCK } from './block-source.ts';
import { childOf, countOf, entryOffset, MARK_SIZE, NodeHeader, prefixLengthOf } from './node.ts';
import { AFTER, AT_OR_AFTER, type Bound, search } from './search.ts';
import type { Tree } from './tree.ts';

export const FORWARD = 1;
export const BACKWARD = -1;
export type Direction = typeof FORWARD | typeof BACKWARD;

/**
 * A place in a tree. The place is the key itself; the leaf and index are only a shortcut, dropped when the tree has
 * changed. So a cursor neither skips nor repeats a key, even if its own has been removed. A failed move changes nothing.
 */
export class TreeCursor {
  readonly tree: Tree;
  readonly key: Bytes;
  mark = 0;
  /** The block in which it last found its key, and that block's offset, which is good until the next block reference. */
  leaf = NO_BLOCK;
  leafAt = 0;
  private index = 0;
  private version = -1;

  constructor(tree: Tree) {
    this.tree = tree;
    this.key = new Bytes(tree.keyLength);
  }

  /** Goes to the nearest key in that direction, counting the given one itself only if `inclusive`. */
  seek(key: Bytes, direction: Direction, inclusive: boolean): boolean {
    const { tree } = this;
    if (tree.height === 0) return false;
    const { view } = tree.blocks.memory;
    const bound: Bound = (direction === FORWARD) === inclusive ? AT_OR_AFTER : AFTER;
    const node = tree.descend(key.view);
    const index = search(tree.blocks, node, key.view, bound) - (direction === FORWARD ? 0 : 1);
    if (index < 0 || index >= countOf(view, node)) return this.crossLeaves(direction);
    tree.pathIndexes[0] = index;
    this.land(tree.pathBlocks[0], node, index);
    return true;
  }

  /** Goes to the neighbour of another cursor's key, or of its own. */
  step(from: TreeCursor, direction: Direction): boolean {
    const { blocks, version } = this.tree;
    if (from.version === version) {
      const node = blocks.read(from.leaf);
      const index = from.index + direction;
      if (index >= 0 && index < countOf(blocks.memory.view, node)) {
        this.land(from.leaf, node, index);
        return true;
      }
    }
    return this.seek(from.key, direction, false);
  }

  /** Stands at a key that need not be in the tree. */
  place(key: Bytes): void {
    copyBytes(key, 0, this.key, 0, this.tree.keyLength);
    this.version = -1;
  }

  /** Climbs the path of the last descent to the next subtree in that direction, and goes down its near edge. */
  private crossLeaves(direction: Direction): boolean {
    const { blocks, height, pathBlocks, pathIndexes } = this.tree;
    const { view } = blocks.memory;
    for (let level = 1; level < height; level++) {
      let node = blocks.read(pathBlocks[level]);
      let index = pathIndexes[level] + direction;
      if (index < 0 || index > countOf(view, node)) continue;
      for (let below = level - 1; ; below--) {
        const block = childOf(view, node, index);
        node = blocks.read(block);
        index = direction === FORWARD ? 0 : countOf(view, node);
        if (below > 0) continue;
        this.land(block, node, direction === FORWARD ? 0 : index - 1);
        return true;
      }
    }
    return false;
  }

  private land(leaf: number, node: number, index: number): void {
    const { blocks, keyLength, version } = this.tree;
    const { memory } = blocks;
    const prefixLength = prefixLengthOf(memory.view, node);
    const width = keyLength - prefixLength;
    const at = node + entryOffset(prefixLength, width + MARK_SIZE, index);
    if (leaf !== this.leaf || version !== this.version) {
      copyBytes(memory, node + NodeHeader.PREFIX, this.key, 0, prefixLength);
      this.leaf = leaf;
      this.version = version;
    }
    copyBytes(memory, at, this.key, prefixLength, width);
    this.mark = memory.bytes[at + width];
    this.leafAt = node;
    this.index = index;
  }
}
