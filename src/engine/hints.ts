/**
 * Hints let a read by a unique key skip the index. They are a hash table from a key's value to the address at which its
 * row was last seen, four bytes a row, so a read waits for memory twice and, when the pool is small, for the disk once.
 *
 * 1. A hint is a guess. It counts only if the row that it leads to is live and has the value, and then that row is the
 *    one that the index would give. So nothing that changes a row or a tree has to know of hints.
 * 2. A key gets hints only once it has been searched so often that they are likely to pay, and learns them from the
 *    leaves that those searches pass. They cause no read of their own while the pool has room.
 * 3. Their memory is part of the pool's, and at most half of it. A key whose rows would not fit gets none.
 */

import { Slot } from '../areas/data/block-format.ts';
import { NO_ADDRESS } from '../areas/data/row-store.ts';
import { type KeyIndex, LIVE, neverRepeats } from '../areas/key-index.ts';
import type { Table } from '../areas/table.ts';
import type { TreeCursor } from '../btree/cursor.ts';
import { Entries } from '../btree/entries.ts';
import { MAX_ENTRIES, MAX_TREE_KEY_LENGTH } from '../btree/node.ts';
import { type BufferPool, MIN_FRAMES } from '../buffer/pool.ts';
import { Bytes, compareBytes } from '../io/bytes.ts';
import { NumberSet } from '../volume/number-set.ts';

const MIN_SEARCHES = 4096;
const ROWS_PER_SEARCH = 32;
const LEAST_SLOTS_PER_ROW = 1.15;
const WANTED_SLOTS_PER_ROW = 1.6;
/** How far past its first slot a hint may lie. */
const REACH = 32;
/** With fewer bits left for the hash, too many guesses would be wrong. */
const MAX_ADDRESS_BITS = 26;
const EMPTY = 0;

const leaf = new Entries(MAX_TREE_KEY_LENGTH);
const hashes = new Int32Array(MAX_ENTRIES + 1);

/** The slots that all keys of a home share. Each is a row's address below, and some bits of its key's hash above. */
export class HintTable {
  slots: Int32Array = new Int32Array(0);
  /** Changes whenever the slots are emptied. */
  epoch = 0;
  private readonly pool: BufferPool;
  private readonly keys = new WeakMap<KeyIndex, KeyHints>();
  /** The rows of each key that has hints, by a name that its successor after a LOAD has too. */
  private readonly claims = new Map<string, number>();
  private written = 0;

  constructor(pool: BufferPool) {
    this.pool = pool;
  }

  /** Nothing, if two rows may have the same value. A change of definition can alter that. */
  hintsOf(table: Table, index: KeyIndex): KeyHints | undefined {
    if (!neverRepeats(table.definition, index)) return undefined;
    const hints = this.keys.get(index) ?? new KeyHints(this, table, index);
    this.keys.set(index, hints);
    return hints;
  }

  /** Makes room for a key's rows, if it can. */
  claim(name: string, rows: number): boolean {
    this.claims.delete(name);
    const allRows = [...this.claims.values()].reduce((sum, each) => sum + each, rows);
    const least = allRows * LEAST_SLOTS_PER_ROW + REACH;
    const most = this.pool.memory.bytes.length / 2 / Int32Array.BYTES_PER_ELEMENT;
    if (least > most || this.pool.frameCount < 2 * MIN_FRAMES) return false;
    this.claims.set(name, rows);
    if (least > this.slots.length) {
      this.slots = this.pool.setAside(Math.min(allRows * WANTED_SLOTS_PER_ROW + REACH, most));
      this.clear();
    }
    return true;
  }

  /** The slot that has a hint with this tag, or else the one in which such a hint belongs. */
  slotOf(hash: number, tag: number, tagMask: number): number {
    const { slots } = this;
    const first = this.firstSlotOf(hash);
    for (let slot = first; slot < first + REACH; slot++) {
      if (slots[slot] === EMPTY || (slots[slot] & tagMask) === tag) return slot;
    }
    return first;
  }

  /** Has the processor wait for these hashes' slots all at once. The sum is kept only so that the loads are. */
  touch(list: Int32Array, count: number): void {
    let sum = 0;
    for (let at = 0; at < count; at++) sum ^= this.slots[this.firstSlotOf(list[at])];
    list[count] = sum;
  }

  /** Nothing removes the hints of rows that are gone, so once many have been written it starts again. */
  write(slot: number, hint: number): void {
    this.slots[slot] = hint;
    if (++this.written > 2 * this.slots.length) this.clear();
  }

  private firstSlotOf(hash: number): number {
    return ((hash >>> 0) * 2 ** -32 * (this.slots.length - REACH)) | 0;
  }

  private clear(): void {
    this.slots.fill(EMPTY);
    this.written = 0;
    this.epoch++;
  }
}

/** One key's use of that table. */
export class KeyHints {
  readonly entry: Bytes;
  private readonly shared: HintTable;
  private readonly table: Table;
  private readonly index: KeyIndex;
  private readonly seed: number;
  /** The bits of a slot that are not the address; none while the key has no hints. */
  private tagMask = 0;
  private searches = 0;
  private claimedRows = 0;
  private learnedLeaves = new NumberSet();
  private learnedEpoch = -1;

  constructor(shared: HintTable, table: Table, index: KeyIndex) {
    this.shared = shared;
    this.table = table;
    this.index = index;
    this.seed = table.number ^ (index.definition.id << 8);
    this.entry = new Bytes(index.entryLength);
  }

  /**
   * Looks for the live row whose key is at the start of `wanted`. If a hint leads to it, this does what `RowStore.locate`
   * does, and leaves the row's index entry in `entry`. If not, it gives NO_ADDRESS, and the index must be searched.
   */
  guess(wanted: Bytes): number {
    const { shared, index, entry, tagMask } = this;
    if (tagMask === 0) return NO_ADDRESS;
    const { rows } = this.table;
    const hash = this.hashOf(wanted.view, 0);
    const tag = tagOf(hash, tagMask);
    const hint = shared.slots[shared.slotOf(hash, tag, tagMask)];
    const address = hint & ~tagMask;
    if ((hint & tagMask) !== tag) return NO_ADDRESS;
    if (rows.blocks.pool.evictions === 0 && !rows.blocks.isInPool(address >>> rows.slotBits)) return NO_ADDRESS;
    const rowAt = rows.find(address);
    const isRight =
      rowAt !== NO_ADDRESS &&
      rows.state === Slot.LIVE &&
      index.writeEntry(rows.memory, rowAt, address, entry, 0) &&
      compareBytes(entry.view, 0, wanted.view, 0, index.keyLength) === 0;
    return isRight ? rowAt : NO_ADDRESS;
  }

  /** Takes note of a search of the index, just after it has found an entry. */
  noteSearch(found: TreeCursor): void {
    if (this.tagMask === 0) this.countSearch();
    else this.learn(found);
  }

  private countSearch(): void {
    const { rowCount, rows, number } = this.table;
    if (++this.searches < Math.max(MIN_SEARCHES, rowCount / ROWS_PER_SEARCH)) return;
    this.searches = 0;
    const addressBits = 32 - Math.clz32(rows.addressLimit);
    if (this.index.tree.height < 2 || addressBits > MAX_ADDRESS_BITS) return;
    if (!this.shared.claim(`${number}.${this.index.definition.id}`, rowCount)) return;
    this.tagMask = -1 << addressBits;
    this.claimedRows = rowCount;
    this.learnedEpoch = -1;
  }

  /** Notes the entry that a search has found, and the first time its whole leaf. A table that has grown starts again. */
  private learn(found: TreeCursor): void {
    const { shared, table } = this;
    if (table.rowCount > 1.25 * this.claimedRows || table.rows.addressLimit > ~this.tagMask) {
      this.tagMask = 0;
      return;
    }
    if (this.learnedEpoch !== shared.epoch) {
      this.learnedEpoch = shared.epoch;
      this.learnedLeaves = new NumberSet();
    }
    if (this.learnedLeaves.has(found.leaf)) {
      if (found.mark === LIVE) this.note(this.hashOf(found.key.view, 0), found.key.view, 0);
      return;
    }
    this.learnedLeaves.add(found.leaf);
    const { blocks, keyLength } = this.index.tree;
    leaf.reset(keyLength, 0);
    leaf.unpack(blocks.memory, found.leafAt);
    const { view } = leaf.keys;
    for (let at = 0; at < leaf.count; at++) hashes[at] = this.hashOf(view, leaf.keyAt(at));
    shared.touch(hashes, leaf.count);
    for (let at = 0; at < leaf.count; at++) if (leaf.values[at] === LIVE) this.note(hashes[at], view, leaf.keyAt(at));
  }

  private note(hash: number, entries: DataView, at: number): void {
    const { shared, tagMask } = this;
    const tag = tagOf(hash, tagMask);
    const hint = tag | entries.getInt32(at + this.index.keyLength);
    const slot = shared.slotOf(hash, tag, tagMask);
    if (shared.slots[slot] !== hint) shared.write(slot, hint);
  }

  /** An entry's address follows its key, so the last word may be read whole and cut. */
  private hashOf(entries: DataView, at: number): number {
    const end = at + this.index.keyLength;
    let hash = this.seed;
    for (; at < end; at += 4) {
      hash = Math.imul(hash ^ (entries.getInt32(at) >>> (8 * Math.max(0, at + 4 - end))), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    hash = Math.imul(hash, 0x85ebca6b);
    return hash ^ (hash >>> 13);
  }
}

/** The hash's high bits choose the slot, so the tag is made of its low ones. It is never that of an empty slot. */
function tagOf(hash: number, tagMask: number): number {
  return Math.imul(hash, -tagMask) || tagMask;
}
