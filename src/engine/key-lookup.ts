import type { ForeignKey } from '../areas/definitions.ts';
import { type KeyIndex, LIVE } from '../areas/key-index.ts';
import type { Table } from '../areas/table.ts';
import { FORWARD, TreeCursor } from '../btree/cursor.ts';
import { Bytes, compareBytes } from '../io/bytes.ts';
import { RaatError } from '../messages/error.ts';
import { OK, type Outcome, RC } from '../messages/return-codes.ts';
import type { Field } from '../record/layout.ts';
import { Mode } from './locks/modes.ts';
import type { Task } from './task.ts';
import { Wait } from './waits.ts';

/** Stops a search. No return code has this value. */
const FOUND = 0xff;

/** Looks in one table's index for the value that a row of another has in one of its keys. */
export class KeyLookup {
  readonly from: KeyIndex;
  readonly table: Table;
  readonly index: KeyIndex;
  private readonly entries: TreeCursor;
  private readonly wanted: Bytes;
  private readonly value: Uint8Array;
  private readonly isAlike: boolean;
  private ownAddress = 0;

  constructor(source: Table, from: KeyIndex, table: Table, index: KeyIndex) {
    this.from = from;
    this.table = table;
    this.index = index;
    this.entries = new TreeCursor(index.tree);
    this.wanted = new Bytes(index.entryLength);
    this.value = new Uint8Array(from.codec.valueLength);
    this.isAlike = storageOf(source, from) === storageOf(table, index);
  }

  /** Takes the value from a row. Says whether the other key can hold it. */
  aim(row: Uint8Array, at: number): boolean {
    const { from, index, value, wanted } = this;
    from.codec.valueOfRow(row, at, value, 0);
    try {
      const converted = this.isAlike
        ? value
        : index.codec.parse(Object.values(from.codec.fieldsOf(value)).map(unpadded));
      index.codec.fromValue(converted, 0, wanted.bytes, 0);
    } catch (error) {
      if (error instanceof RaatError) return false;
      throw error;
    }
    wanted.view.setInt32(index.keyLength, 0);
    return true;
  }

  /** Whether a row of the other table has the value that was aimed at. */
  isValueOf(row: Bytes, at: number): boolean {
    const { index, wanted } = this;
    index.codec.fromRow(row, at, index.after, 0);
    return compareBytes(index.after.view, 0, wanted.view, 0, index.keyLength) === 0;
  }

  /** Visits the rows that have the value until one gives anything but OK. It waits for any that another task may yet change. */
  each({ engine, locker }: Task, visit: (address: number) => Outcome): Outcome {
    const { entries, wanted, table } = this;
    const { keyLength } = this.index;
    if (!table.isIndexed) return RC.NO_VALID_INDEX;
    for (let found = entries.seek(wanted, FORWARD, true); found; found = entries.step(entries, FORWARD)) {
      if (compareBytes(entries.key.view, 0, wanted.view, 0, keyLength) !== 0) break;
      const address = entries.key.view.getInt32(keyLength);
      const isLive = entries.mark === LIVE;
      const mayChange = !isLive || engine.locks.allModesOf(table.number, address) & Mode.NEW_KEY;
      if (mayChange && !engine.locks.isCommitted(locker, table.number, address)) return Wait.LOCK;
      const outcome = isLive ? visit(address) : OK;
      if (outcome !== OK) return outcome;
    }
    return OK;
  }

  /** Gives `ifFound` or `ifNone`, or a wait. It passes over the row at `ownAddress`. */
  find(task: Task, ownAddress: number, ifFound: Outcome, ifNone: Outcome): Outcome {
    this.ownAddress = ownAddress;
    const outcome = this.each(task, this.stopAtAnother);
    return outcome === FOUND ? ifFound : outcome || ifNone;
  }

  /** What to say of a parent's row that children refer to. */
  describeChild({ name }: ForeignKey, row: Uint8Array, at: number): string {
    return `constraint ${name} of table ${this.table.definition.sqlName} (${this.from.codec.describe(row, at)})`;
  }

  private readonly stopAtAnother = (address: number): Outcome => (address === this.ownAddress ? OK : FOUND);
}

const unpadded = (value: unknown): unknown => (typeof value === 'string' ? value.replace(/ +$/, '') : value);

function storageOf({ definition }: Table, { codec }: KeyIndex): string {
  const { codePage, layout } = definition;
  const fields = codec.fields.map((field: Field) => ({ ...field, name: '', offset: 0, level: 0, conditions: [] }));
  return JSON.stringify([codePage, layout.floatFormat, layout.overpunch, codec.valueLength, fields]);
}
