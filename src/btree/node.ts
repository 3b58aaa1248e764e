/**
 * One block of a B-tree: see native-formats/index.md.
 *
 *     header | common prefix | first child | suffix, value | suffix, value | ...
 *
 * All suffixes in a node have one width, so it needs no slot array and a search touches little memory. A leaf's value
 * is a one-byte mark. A branch's value is the child that holds the keys from that separator up; its separators are
 * cut short, and read as if padded with zeros.
 */
import { BlockHeader, PAGE_SIZE } from '../io/block.ts';
import { type Bytes, compareBytes, copyBytes } from '../io/bytes.ts';

export const NODE_SIZE = PAGE_SIZE;
export const NodeHeader = {
  LEVEL: BlockHeader.SIZE,
  PREFIX_LENGTH: 18,
  SUFFIX_WIDTH: 20,
  COUNT: 22,
  PREFIX: 24,
} as const;

export const CHILD_SIZE = 4;
export const MARK_SIZE = 1;
/** A suffix is never narrower than this, so a search can always compare its first word. */
export const MIN_SUFFIX_WIDTH = 4;
export const MAX_TREE_KEY_LENGTH = 512;
export const MAX_ENTRIES = Math.floor(NODE_SIZE / (MIN_SUFFIX_WIDTH + MARK_SIZE));

export function levelOf(view: DataView, node: number): number {
  return view.getUint16(node + NodeHeader.LEVEL, true);
}

export function countOf(view: DataView, node: number): number {
  return view.getUint16(node + NodeHeader.COUNT, true);
}

export function prefixLengthOf(view: DataView, node: number): number {
  return view.getUint16(node + NodeHeader.PREFIX_LENGTH, true);
}

export function suffixWidthOf(view: DataView, node: number): number {
  return view.getUint16(node + NodeHeader.SUFFIX_WIDTH, true);
}

export function valueSize(level: number): number {
  return level === 0 ? MARK_SIZE : CHILD_SIZE;
}

/** Where entry `index` starts, counted from the start of the node. With the count, it is the node's size. */
export function entryOffset(prefixLength: number, stride: number, index: number): number {
  return NodeHeader.PREFIX + prefixLength + CHILD_SIZE + index * stride;
}

export function entryAt(view: DataView, node: number, index: number): number {
  const stride = suffixWidthOf(view, node) + valueSize(levelOf(view, node));
  return node + entryOffset(prefixLengthOf(view, node), stride, index);
}

export function usedBytes(view: DataView, node: number): number {
  return entryAt(view, node, countOf(view, node)) - node;
}

/** A branch with n separators has children 0 to n; each sits just before the separator that ends its range. */
export function childOf(view: DataView, node: number, index: number): number {
  const stride = suffixWidthOf(view, node) + CHILD_SIZE;
  return view.getInt32(node + entryOffset(prefixLengthOf(view, node), stride, index) - CHILD_SIZE, true);
}

/** Whether a leaf's entry `index` exists and is this key. */
export function holds(view: DataView, leaf: number, index: number, key: DataView): boolean {
  const prefixLength = prefixLengthOf(view, leaf);
  return (
    index < countOf(view, leaf) &&
    compareBytes(view, entryAt(view, leaf, index), key, prefixLength, suffixWidthOf(view, leaf)) === 0 &&
    compareBytes(view, leaf + NodeHeader.PREFIX, key, 0, prefixLength) === 0
  );
}

/** Whether a leaf's entry `index` is above the key, and the entry before it below. */
export function isGapFor(view: DataView, leaf: number, index: number, key: DataView): boolean {
  const prefixLength = prefixLengthOf(view, leaf);
  const width = suffixWidthOf(view, leaf);
  const at = leaf + entryOffset(prefixLength, width + MARK_SIZE, index);
  return (
    index > 0 &&
    index < countOf(view, leaf) &&
    compareBytes(view, at, key, prefixLength, width) > 0 &&
    compareBytes(view, at - width - MARK_SIZE, key, prefixLength, width) < 0 &&
    compareBytes(view, leaf + NodeHeader.PREFIX, key, 0, prefixLength) === 0
  );
}

/** Adds a key and its mark or child, if the node has room and need not change shape for it. */
export function insertEntry(
  memory: Bytes,
  node: number,
  index: number,
  key: Bytes,
  value: number,
  keyLength: number,
): boolean {
  const { bytes, view } = memory;
  const width = suffixWidthOf(view, node);
  const size = valueSize(levelOf(view, node));
  const count = countOf(view, node);
  const end = entryAt(view, node, count);
  if (end + width + size > node + NODE_SIZE || !suits(view, node, key, keyLength)) return false;
  const at = entryAt(view, node, index);
  if (at < end) bytes.copyWithin(at + width + size, at, end);
  copyBytes(key, prefixLengthOf(view, node), memory, at, width);
  if (size === MARK_SIZE) bytes[at + width] = value;
  else view.setInt32(at + width, value, true);
  view.setUint16(node + NodeHeader.COUNT, count + 1, true);
  return true;
}

/** Replaces a branch's separator, if the node need not change shape for it. */
export function replaceSeparator(memory: Bytes, node: number, index: number, key: Bytes, keyLength: number): boolean {
  const { view } = memory;
  if (!suits(view, node, key, keyLength)) return false;
  copyBytes(key, prefixLengthOf(view, node), memory, entryAt(view, node, index), suffixWidthOf(view, node));
  return true;
}

/** Whether a key has the node's prefix, and only zeros past the node's width. */
function suits(view: DataView, node: number, key: Bytes, keyLength: number): boolean {
  const prefixLength = prefixLengthOf(view, node);
  for (let at = prefixLength + suffixWidthOf(view, node); at < keyLength; at++) if (key.bytes[at] !== 0) return false;
  return compareBytes(key.view, 0, view, node + NodeHeader.PREFIX, prefixLength) === 0;
}
