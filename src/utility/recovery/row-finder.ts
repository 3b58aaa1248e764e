import { Slot } from '../../areas/data/block-format.ts';
import { NO_ADDRESS } from '../../areas/data/row-store.ts';
import { type KeyIndex, LIVE } from '../../areas/key-index.ts';
import type { Table } from '../../areas/table.ts';
import { FORWARD, TreeCursor } from '../../btree/cursor.ts';
import { SLICE } from '../../engine/waits.ts';
import { Bytes, compareBytes } from '../../io/bytes.ts';

/**
 * Finds the row that has exactly these bytes. The logged address is only a hint, since a load closes up the gaps.
 * The caller has the table locked, so nothing changes while a long search pauses.
 */
export class RowFinder {
  private readonly table: Table;
  /** The master key, or in a table without one, any key that reaches every row. */
  private readonly index: KeyIndex | undefined;
  /** How far the last row was from its logged address. The next is likely to be as far. */
  private drift = 0;

  constructor(table: Table) {
    this.table = table;
    this.index = [table.master, ...table.indexes].find(
      ({ keyLength, definition }) => keyLength > 0 && definition.includeNil,
    );
  }

  /** Gives its address, or NO_ADDRESS. It yields wherever others should have a turn. */
  *find(image: Uint8Array, loggedAddress: number): Generator<void, number> {
    const hint = loggedAddress + this.drift;
    if (this.holds(hint, image)) return hint;
    const address = yield* this.index ? this.byKey(this.index, image) : this.outwardFrom(hint, image);
    if (address !== NO_ADDRESS) this.drift = address - loggedAddress;
    return address;
  }

  private *byKey(index: KeyIndex, image: Uint8Array): Generator<void, number> {
    const { keyLength } = index;
    const wanted = new Bytes(index.entryLength);
    const entries = new TreeCursor(index.tree);
    index.writeEntry(new Bytes(image), 0, 0, wanted, 0);
    for (let found = entries.seek(wanted, FORWARD, true), steps = 1; found; found = entries.step(entries, FORWARD)) {
      if (compareBytes(entries.key.view, 0, wanted.view, 0, keyLength) !== 0) break;
      const address = entries.key.view.getInt32(keyLength);
      if (entries.mark === LIVE && this.holds(address, image)) return address;
      if (steps++ % SLICE === 0) yield;
    }
    return NO_ADDRESS;
  }

  private *outwardFrom(hint: number, image: Uint8Array): Generator<void, number> {
    const limit = this.table.rows.addressLimit;
    const start = Math.max(0, Math.min(hint, limit));
    for (let distance = 0; distance <= start || start + distance < limit; distance++) {
      if (this.holds(start - distance, image)) return start - distance;
      if (this.holds(start + distance, image)) return start + distance;
      if ((distance + 1) % SLICE === 0) yield;
    }
    return NO_ADDRESS;
  }

  private holds(address: number, image: Uint8Array): boolean {
    const { rows } = this.table;
    if (address >= rows.addressLimit || !rows.exists(address)) return false;
    if (rows.state !== Slot.LIVE || rows.length !== image.length) return false;
    const at = rows.locate(address);
    const { bytes } = rows.memory;
    for (let done = 0; done < image.length; done++) if (bytes[at + done] !== image[done]) return false;
    return true;
  }
}
