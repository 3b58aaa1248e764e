/**
 * VERINDEX. `raat verify` says whether an index and its rows agree; this looks each up in the other, so as to name what
 * differs. An open transaction changes both in step, so it needs neither locks nor the log.
 */
import { Slot } from '../../areas/data/block-format.ts';
import { type KeyIndex, LIVE } from '../../areas/key-index.ts';
import type { Table } from '../../areas/table.ts';
import { inspectTree } from '../../btree/inspect.ts';
import { type Bytes, compareBytes } from '../../io/bytes.ts';
import { Exit, RaatError } from '../../messages/error.ts';
import { outcomeError, RC } from '../../messages/return-codes.ts';
import { tableIn } from '../committed-rows.ts';
import { type JobContext, PROGRESS_MASK } from '../job/context.ts';

export type Direction = 'DATAINDEX' | 'INDEXDATA';

const MAX_LISTED = 1000;

export interface CompareOrder {
  readonly dbid: number;
  readonly keys: readonly { readonly table: string; readonly key: string }[];
  readonly directions: readonly Direction[];
}

type Subject = { readonly table: string; readonly key: string; readonly option: Direction };
type Total = Subject & { checked: number; mismatches: number };
type Mismatch = Subject & {
  readonly block: number | null;
  readonly slot: number | null;
  readonly value: string | null;
  readonly problem: string;
};

export interface Comparison {
  readonly keys: Total[];
  readonly mismatches: Mismatch[];
}

export function compareJob(context: JobContext, { dbid, keys, directions }: CompareOrder): Promise<Comparison> {
  return context.withSnapshot((snapshot, releaseLog) => {
    releaseLog();
    const comparison: Comparison = { keys: [], mismatches: [] };
    for (const { table: name, key } of keys) {
      const table = tableIn(snapshot, { dbid, name });
      const index = table.index(key);
      if (!table.isIndexed) throw outcomeError(RC.NO_VALID_INDEX, `table ${table.title}`);
      if (!index) throw outcomeError(RC.INVALID_KEY, `table ${table.title} has lost a key meanwhile`);
      for (const option of directions) {
        comparison.keys.push(new Pass(context, table, index, option, comparison.mismatches).run());
      }
    }
    return comparison;
  });
}

/** One key, in one direction. */
class Pass {
  private readonly context: JobContext;
  private readonly table: Table;
  private readonly index: KeyIndex;
  private readonly listed: Mismatch[];
  private readonly total: Total;

  constructor(context: JobContext, table: Table, index: KeyIndex, option: Direction, listed: Mismatch[]) {
    this.context = context;
    this.table = table;
    this.index = index;
    this.listed = listed;
    this.total = { table: table.name, key: index.definition.name, option, checked: 0, mismatches: 0 };
  }

  /** A damaged block ends the pass, and is its last mismatch. */
  run(): Total {
    try {
      if (this.total.option === 'DATAINDEX') this.lookUpRows();
      else this.lookUpEntries();
    } catch (error) {
      if (!(error instanceof RaatError) || error.exitCode !== Exit.DAMAGE) throw error;
      this.note(error.message);
    }
    return this.total;
  }

  private lookUpRows(): void {
    const { index } = this;
    const { rows } = this.table;
    for (let address = 0; address < rows.addressLimit; ) {
      if (!rows.exists(address)) {
        address = rows.nextInBlock(address);
        continue;
      }
      if (rows.state === Slot.LIVE && this.writeEntry(address)) {
        this.count();
        if (index.tree.get(index.after) !== LIVE) this.note('THE ROW HAS NO INDEX ENTRY', index.after);
      }
      address++;
    }
  }

  private lookUpEntries(): void {
    const { index } = this;
    const { rows, indexBlocks } = this.table;
    const key = (entry: Bytes, at: number, mark: number): void => {
      if (mark !== LIVE) return;
      this.count();
      const address = entry.view.getInt32(at + index.keyLength);
      if (!rows.exists(address) || rows.state !== Slot.LIVE) {
        this.note('THE INDEX ENTRY HAS NO ROW', entry, at);
      } else if (
        !this.writeEntry(address) ||
        compareBytes(entry.view, at, index.after.view, 0, index.keyLength) !== 0
      ) {
        this.note("THE INDEX ENTRY'S ROW HAS ANOTHER VALUE", entry, at);
      }
    };
    inspectTree(index.tree, indexBlocks.dataSet.name, { key });
  }

  /** Puts the entry that a row calls for, if any, in `index.after`. */
  private writeEntry(address: number): boolean {
    const { rows } = this.table;
    return this.index.writeEntry(rows.memory, rows.locate(address), address, this.index.after, 0);
  }

  private count(): void {
    const { total } = this;
    if ((total.checked++ & PROGRESS_MASK) !== 0) return;
    this.context.progress(`${total.option} ${total.table} ${total.key}`, total.checked, this.table.rowCount, 'rows');
  }

  private note(problem: string, entry?: Bytes, at = 0): void {
    const { table, key, option } = this.total;
    this.total.mismatches++;
    if (this.listed.length === MAX_LISTED) return;
    const place = entry ? this.describe(entry, at) : { block: null, slot: null, value: null };
    this.listed.push({ table, key, option, ...place, problem });
  }

  private describe(entry: Bytes, at: number): Pick<Mismatch, 'block' | 'slot' | 'value'> {
    const { codec, keyLength } = this.index;
    const slots = 2 ** this.table.rows.slotBits;
    const address = entry.view.getUint32(at + keyLength);
    const bytes = new Uint8Array(codec.valueLength);
    codec.toValue(entry.bytes, at, bytes, 0);
    const fields = Object.entries(codec.fieldsOf(bytes)).map(([name, value]) => `${name}=${value}`);
    return { block: Math.floor(address / slots), slot: address % slots, value: fields.join(', ') };
  }
}
