import { Bytes, copyBytes } from '../io/bytes.ts';
import { type BlockSource, NO_BLOCK } from './block-source.ts';
import { Entries } from './entries.ts';
import {
  childOf,
  countOf,
  entryAt,
  holds,
  insertEntry,
  isGapFor,
  levelOf,
  MARK_SIZE,
  MAX_TREE_KEY_LENGTH,
  NODE_SIZE,
  NodeHeader,
  prefixLengthOf,
  replaceSeparator,
  suffixWidthOf,
  usedBytes,
} from './node.ts';
import { AFTER, AT_OR_AFTER, search } from './search.ts';

/** The mark of a key that is not in the tree. */
export const ABSENT = -1;

/** All that must be stored to find a tree again. */
export interface TreeRoot {
  readonly root: number;
  readonly height: number;
}

export const EMPTY_TREE: TreeRoot = { root: NO_BLOCK, height: 0 };

const MAX_HEIGHT = 32;
/** A node below this size looks for a sibling to merge with. */
const SPARSE_SIZE = NODE_SIZE / 4;
/** A merge leaves some room, so that the next insert does not undo it. */
const MERGED_SIZE = NODE_SIZE * 0.9;
/** A full leaf shares with a sibling below this size rather than split, which keeps leaves fuller under random adds. */
const SHARING_SIZE = NODE_SIZE * 0.75;

// One thread changes one tree at a time, so all trees share this working space.
const entries = new Entries(MAX_TREE_KEY_LENGTH);
const separator = new Bytes(MAX_TREE_KEY_LENGTH);

/**
 * A prefix B-tree: an ordered set of keys of one length, each with a one-byte mark.
 *
 * 1. Every leaf is at level 0 and holds at least one key. An empty tree has no block.
 * 2. A separator is above all keys to its left, and above none to its right.
 * 3. Removing a key or changing a mark never allocates a block, so undoing work cannot run out of space.
 * 4. `version` changes whenever a key may have moved.
 */
export class Tree {
  readonly blocks: BlockSource;
  readonly keyLength: number;
  root: number;
  height: number;
  version = 0;
  /** By level, the nodes that the last descent passed, and the child or entry that it took in each. */
  readonly pathBlocks = new Int32Array(MAX_HEIGHT);
  readonly pathIndexes = new Int32Array(MAX_HEIGHT);
  /** Whether the path is whole, and no node has changed shape since. */
  private hasPath = false;
  private lastLeaf = NO_BLOCK;
  private lastIndex = 0;

  constructor(blocks: BlockSource, keyLength: number, { root, height }: TreeRoot = EMPTY_TREE) {
    this.blocks = blocks;
    this.keyLength = keyLength;
    this.root = root;
    this.height = height;
  }

  /** Turns to another tree in the same blocks, such as one built in bulk. */
  replace({ root, height }: TreeRoot): void {
    this.root = root;
    this.height = height;
    this.hasPath = false;
    this.version++;
  }

  /** Records the path to the leaf whose range holds the key, and gives the leaf's offset. The tree must not be empty. */
  descend(key: DataView): number {
    const { blocks } = this;
    const { view } = blocks.memory;
    let block = this.root;
    this.hasPath = false;
    for (let level = this.height - 1; level > 0; level--) {
      const node = blocks.read(block);
      const index = search(blocks, node, key, AFTER);
      this.pathBlocks[level] = block;
      this.pathIndexes[level] = index;
      block = childOf(view, node, index);
    }
    this.pathBlocks[0] = block;
    const leaf = blocks.read(block);
    this.hasPath = true;
    return leaf;
  }

  get(key: Bytes): number {
    const markAt = this.find(key);
    return markAt === ABSENT ? ABSENT : this.blocks.memory.bytes[markAt];
  }

  /** Adds the key or changes its mark, and gives the mark that it had. */
  put(key: Bytes, mark: number): number {
    const markAt = this.find(key);
    if (markAt === ABSENT) {
      this.insert(key, mark);
      return ABSENT;
    }
    const { bytes } = this.blocks.memory;
    const previous = bytes[markAt];
    this.blocks.change(this.pathBlocks[0]);
    bytes[markAt] = mark;
    return previous;
  }

  /** Removes the key if it has this mark, and says whether it did. */
  remove(key: Bytes, mark: number): boolean {
    if (this.get(key) !== mark) return false;
    this.version++;
    const { bytes, view } = this.blocks.memory;
    const leaf = this.blocks.change(this.pathBlocks[0]);
    const index = this.pathIndexes[0];
    const count = countOf(view, leaf);
    bytes.copyWithin(entryAt(view, leaf, index), entryAt(view, leaf, index + 1), entryAt(view, leaf, count));
    view.setUint16(leaf + NodeHeader.COUNT, count - 1, true);
    if (count === 1) this.removeNode(0);
    else if (usedBytes(view, leaf) < SPARSE_SIZE) this.merge(0);
    return true;
  }

  /** Merges the leaf whose range holds the key with a sibling, if the two fit in one node. The tree must not be empty. */
  mergeLeaf(key: Bytes): void {
    this.version++;
    this.descend(key.view);
    this.merge(0);
  }

  /** Gives every block back, reading only the branches. */
  clear(): void {
    const release = (block: number, level: number): void => {
      const { view } = this.blocks.memory;
      const children = level === 0 ? 0 : countOf(view, this.blocks.read(block)) + 1;
      for (let index = 0; index < children; index++) release(childOf(view, this.blocks.read(block), index), level - 1);
      this.blocks.release(block);
    };
    if (this.height > 0) release(this.root, this.height - 1);
    this.replace(EMPTY_TREE);
  }

  /** Records the path to where the key is or would be, and gives the offset of its mark. */
  private find(key: Bytes): number {
    if (this.height === 0) return ABSENT;
    const { view } = this.blocks.memory;
    // A change is checked before it is made, so the last search has usually ended in the right leaf, and at the right place.
    let leaf = this.hasPath ? this.blocks.read(this.pathBlocks[0]) : 0;
    if (this.hasPath && isGapFor(view, leaf, this.pathIndexes[0], key.view)) return ABSENT;
    let index = this.hasPath ? search(this.blocks, leaf, key.view, AT_OR_AFTER) : 0;
    if (index === 0 || index === countOf(view, leaf)) {
      leaf = this.descend(key.view);
      index = search(this.blocks, leaf, key.view, AT_OR_AFTER);
    }
    this.pathIndexes[0] = index;
    return holds(view, leaf, index, key.view) ? entryAt(view, leaf, index + 1) - MARK_SIZE : ABSENT;
  }

  private insert(key: Bytes, mark: number): void {
    this.version++;
    if (this.height === 0) {
      this.blocks.reserve(1);
      entries.reset(this.keyLength, 0);
      entries.insert(0, key, 0, mark);
      this.replace({ root: this.write(this.blocks.allocate(), 0, 1), height: 1 });
      return;
    }
    const block = this.pathBlocks[0];
    const index = this.pathIndexes[0];
    const ascending = block === this.lastLeaf && index === this.lastIndex + 1;
    this.lastLeaf = block;
    this.lastIndex = index;
    if (insertEntry(this.blocks.memory, this.blocks.change(block), index, key, mark, this.keyLength)) return;

    this.blocks.reserve(this.height + 1);
    this.unpack(0);
    entries.insert(index, key, 0, mark);
    if (ascending || entries.sizeOf(0, entries.count) <= NODE_SIZE || !this.share(key, mark)) {
      // Keys that arrive in order leave the left node as full as it is.
      this.store(0, ascending ? Math.max(index, entries.count >> 1) : entries.count >> 1);
    }
  }

  /** Evens out the full leaf and a sibling that has room. If it cannot, `entries` is left as it was. */
  private share(key: Bytes, mark: number): boolean {
    const left = this.pairWithSibling(0, SHARING_SIZE);
    if (left < 0) return false;
    const [leftBlock, rightBlock, leftCount] = this.unpackPair(0, left);
    entries.insert(this.pathIndexes[0] + (rightBlock === this.pathBlocks[0] ? leftCount : 0), key, 0, mark);
    const cut = entries.cutNear(entries.count >> 1);
    if (cut === 0) {
      this.unpack(0);
      entries.insert(this.pathIndexes[0], key, 0, mark);
      return false;
    }
    this.writeTwo(leftBlock, rightBlock, cut);
    if (
      !replaceSeparator(this.blocks.memory, this.blocks.change(this.pathBlocks[1]), left, separator, this.keyLength)
    ) {
      this.unpack(1);
      entries.setKey(left + 1, separator, 0);
      this.store(1, entries.count >> 1);
    }
    return true;
  }

  /**
   * Packs `entries` into the path's node at this level, splitting it if need be. A cut always exists: only the one
   * new or changed key can have widened the node, and cutting there leaves it alone in a leaf or hands it upward.
   */
  private store(level: number, wantedCut: number): void {
    const block = this.pathBlocks[level];
    if (entries.sizeOf(0, entries.count) <= NODE_SIZE) {
      this.write(block, 0, entries.count);
      return;
    }
    const sibling = this.blocks.allocate();
    this.writeTwo(block, sibling, entries.cutNear(wantedCut));
    if (level + 1 < this.height) {
      const index = this.pathIndexes[level + 1];
      const parent = this.blocks.change(this.pathBlocks[level + 1]);
      if (insertEntry(this.blocks.memory, parent, index, separator, sibling, this.keyLength)) return;
      this.unpack(level + 1);
      entries.insert(index + 1, separator, 0, sibling);
      this.store(level + 1, entries.count >> 1);
      return;
    }
    entries.reset(this.keyLength, level + 1);
    entries.insert(0, separator, 0, block);
    entries.insert(1, separator, 0, sibling);
    this.replace({ root: this.write(this.blocks.allocate(), 0, 2), height: level + 2 });
  }

  private merge(level: number): void {
    const ownSize = usedBytes(this.blocks.memory.view, this.blocks.read(this.pathBlocks[level]));
    const left = this.pairWithSibling(level, MERGED_SIZE - ownSize);
    if (left < 0) return;
    const [leftBlock, rightBlock] = this.unpackPair(level, left);
    if (entries.sizeOf(0, entries.count) > MERGED_SIZE) return;
    this.write(leftBlock, 0, entries.count);
    this.pathBlocks[level] = rightBlock;
    this.pathIndexes[level + 1] = left + 1;
    this.removeNode(level);
  }

  /** Frees the path's node at this level, and takes it out of its parent. */
  private removeNode(level: number): void {
    this.hasPath = false;
    this.blocks.release(this.pathBlocks[level]);
    const parentLevel = level + 1;
    if (parentLevel === this.height) {
      this.replace(EMPTY_TREE);
      return;
    }
    this.unpack(parentLevel);
    entries.remove(this.pathIndexes[parentLevel], this.pathIndexes[parentLevel] + 1);
    if (entries.count === 0) {
      this.removeNode(parentLevel);
      return;
    }
    this.write(this.pathBlocks[parentLevel], 0, entries.count);
    if (parentLevel + 1 === this.height) this.lowerRoot();
    else if (entries.sizeOf(0, entries.count) < SPARSE_SIZE) this.merge(parentLevel);
  }

  private lowerRoot(): void {
    const { view } = this.blocks.memory;
    while (this.height > 1) {
      const node = this.blocks.read(this.root);
      if (countOf(view, node) > 0) return;
      const child = childOf(view, node, 0);
      this.blocks.release(this.root);
      this.replace({ root: child, height: this.height - 1 });
    }
  }

  /** Finds a sibling of the path's node that is smaller than `size`; gives the left one's place in the parent, or -1. */
  private pairWithSibling(level: number, size: number): number {
    if (level + 1 === this.height) return -1;
    const { view } = this.blocks.memory;
    const index = this.pathIndexes[level + 1];
    for (let sibling = index - 1; sibling <= index + 1; sibling += 2) {
      const parent = this.blocks.read(this.pathBlocks[level + 1]);
      if (sibling < 0 || sibling > countOf(view, parent)) continue;
      if (usedBytes(view, this.blocks.read(childOf(view, parent, sibling))) < size) return Math.min(index, sibling);
    }
    return -1;
  }

  /** Unpacks two neighbours as one list. Gives their blocks, and how many of the entries were the left one's. */
  private unpackPair(level: number, left: number): [number, number, number] {
    const { memory } = this.blocks;
    const { view } = memory;
    const parent = this.blocks.read(this.pathBlocks[level + 1]);
    const leftBlock = childOf(view, parent, left);
    const rightBlock = childOf(view, parent, left + 1);
    const prefixLength = prefixLengthOf(view, parent);
    separator.bytes.fill(0, 0, this.keyLength);
    copyBytes(memory, parent + NodeHeader.PREFIX, separator, 0, prefixLength);
    copyBytes(memory, entryAt(view, parent, left), separator, prefixLength, suffixWidthOf(view, parent));

    entries.reset(this.keyLength, level);
    entries.unpack(memory, this.blocks.read(leftBlock));
    const leftCount = entries.count;
    const right = this.blocks.read(rightBlock);
    entries.unpack(memory, right);
    if (levelOf(view, right) > 0) entries.setKey(leftCount, separator, 0);
    return [leftBlock, rightBlock, leftCount];
  }

  private unpack(level: number): void {
    entries.reset(this.keyLength, level);
    entries.unpack(this.blocks.memory, this.blocks.read(this.pathBlocks[level]));
  }

  /** Packs `entries` into two nodes, and leaves the key that parts them in `separator`. */
  private writeTwo(leftBlock: number, rightBlock: number, cut: number): void {
    this.write(leftBlock, 0, cut);
    this.write(rightBlock, cut, entries.count);
    entries.separator(cut, separator);
  }

  private write(block: number, from: number, to: number): number {
    this.hasPath = false;
    entries.pack(from, to, this.blocks.memory, this.blocks.create(block));
    return block;
  }
}
