import { Bytes, compareBytes, copyBytes } from '../io/bytes.ts';
import type { Folder } from '../io/folder.ts';
import { Sorter } from '../io/sorter.ts';
import { NO_ADDRESS } from './data/row-store.ts';
import { type KeyIndex, LIVE } from './key-index.ts';
import type { Table } from './table.ts';

/** Other tasks wait while one run is sorted, so it is kept small. */
const SORT_BYTES = 8 * 2 ** 20;
const SORT_OVERHEAD = 32;
const ROWS_PER_STEP = 1024;

/**
 * Fills an empty index from a table's rows, which must not change meanwhile, and pauses every so often. The entries
 * go in sorted, so the leaves come out full and the tree is whole at each pause. With `isUnique` it stops at a row that
 * repeats another's value and gives its address; otherwise it gives NO_ADDRESS.
 */
export function* fillIndex(table: Table, index: KeyIndex, isUnique: boolean, home: Folder): Generator<void, number> {
  if (table.rowCount === 0) return NO_ADDRESS;
  const { keyLength, entryLength, codec, after: entry } = index;
  const { rows } = table;
  // A last byte says whether the value has a null in it, and so equals no other.
  const length = entryLength + 1;
  const memoryBytes = Math.min(SORT_BYTES, table.rowCount * (length + SORT_OVERHEAD));
  const sorter = new Sorter({ keyLength, maxRecordLength: length, memoryBytes, disk: home.disk, folder: home.path });
  try {
    let done = 0;
    for (let address = rows.nextLive(0); address !== NO_ADDRESS; address = rows.nextLive(address + 1)) {
      const rowAt = rows.locate(address);
      if (index.writeEntry(rows.memory, rowAt, address, entry, 0)) {
        const at = sorter.add(length);
        copyBytes(entry, 0, sorter.memory, at, entryLength);
        sorter.memory.bytes[at + entryLength] = Number(codec.hasNull(rows.memory.bytes, rowAt));
      }
      if (++done % ROWS_PER_STEP === 0) yield;
    }
    sorter.sort();
    const previous = new Bytes(entryLength);
    for (done = 0; sorter.next(); ) {
      const { memory, at } = sorter;
      const mayClash = isUnique && done > 0 && memory.bytes[at + entryLength] === 0;
      if (mayClash && compareBytes(memory.view, at, previous.view, 0, keyLength) === 0)
        return memory.view.getInt32(at + keyLength);
      copyBytes(memory, at, previous, 0, entryLength);
      index.tree.put(previous, LIVE);
      if (++done % ROWS_PER_STEP === 0) yield;
    }
    return NO_ADDRESS;
  } finally {
    sorter.close();
  }
}
