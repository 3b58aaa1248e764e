import { Slot } from '../areas/data/block-format.ts';
import type { TableDefinition } from '../areas/definitions.ts';
import { LIVE } from '../areas/key-index.ts';
import { readRecord } from '../areas/log/reader.ts';
import { LogRecord, NO_LSN, RecordType } from '../areas/log/record.ts';
import type { Snapshot } from '../areas/snapshot.ts';
import type { Table } from '../areas/table.ts';
import { FORWARD, TreeCursor } from '../btree/cursor.ts';
import { skipRefusal } from '../engine/skipped.ts';
import { Bytes, compareBytes } from '../io/bytes.ts';
import { NOT_DEFINED } from '../messages/engine.ts';
import { OK, outcomeError, RC } from '../messages/return-codes.ts';

export type Sequence = 'NATIVE' | 'PHYSICAL';

/** Two values of the native key in their sortable form. Both are within the range. */
export interface KeyRange {
  readonly low: Uint8Array;
  readonly high: Uint8Array;
}

/** In the place of a before image, for a row that an open transaction added. */
const ADDED = null;

export function tableIn(snapshot: Snapshot, { dbid, name }: Pick<TableDefinition, 'dbid' | 'name'>): Table {
  const table = snapshot.committedTables.find((each) => each.dbid === dbid && each.name === name);
  if (!table) throw NOT_DEFINED.error({ what: `TABLE ${dbid}.${name}` });
  const refusal = skipRefusal(snapshot.directory, table);
  if (refusal !== OK) throw outcomeError(refusal, `table ${table.title}`);
  return table;
}

/** What a job that reads these tables has to get through. */
export function bytesIn(tables: readonly Table[]): number {
  return tables.reduce((sum, { rowCount, definition }) => sum + rowCount * definition.layout.length, 0);
}

/**
 * A table's rows as they were last committed when a snapshot was taken. It waits for no lock: a row that an open
 * transaction has changed is taken from the log. That is read at once, so the caller can then let the log go.
 *
 *     while (rows.next()) use(rows.memory, rows.at, rows.length);
 */
export class CommittedRows {
  memory: Bytes;
  at = 0;
  length = 0;
  address = -1;
  private readonly table: Table;
  private readonly entries: TreeCursor | undefined;
  private readonly high: Bytes | undefined;
  private readonly beforeImages = new Map<number, Uint8Array | typeof ADDED>();

  constructor(snapshot: Snapshot, table: Table, sequence: Sequence, range?: KeyRange) {
    if (sequence === 'NATIVE' && !table.isIndexed) throw outcomeError(RC.NO_VALID_INDEX, `table ${table.title}`);
    this.table = table;
    this.memory = table.rows.memory;
    this.entries = sequence === 'NATIVE' ? new TreeCursor(table.native.tree) : undefined;
    if (range) this.entries?.key.bytes.set(range.low);
    this.high = range && new Bytes(range.high);
    this.readBeforeImages(snapshot);
  }

  next(): boolean {
    return this.entries ? this.nextByKey(this.entries) : this.nextByAddress();
  }

  private nextByKey(entries: TreeCursor): boolean {
    const { table, beforeImages, high } = this;
    const { native, rows } = table;
    while (this.address < 0 ? entries.seek(entries.key, FORWARD, true) : entries.step(entries, FORWARD)) {
      if (high && compareBytes(entries.key.view, 0, high.view, 0, native.keyLength) > 0) return false;
      this.address = entries.key.view.getInt32(native.keyLength);
      const image = beforeImages.size > 0 ? beforeImages.get(this.address) : undefined;
      if (image === undefined && entries.mark === LIVE) {
        this.takeStored();
        if (rows.state !== Slot.LIVE) throw table.mismatch(native, this.address);
        return true;
      }
      if (!image) continue;
      // The row's committed key is still in the index, live or as a ghost, beside any newer ones.
      native.writeEntry(new Bytes(image), 0, this.address, native.before, 0);
      if (compareBytes(native.before.view, 0, entries.key.view, 0, native.entryLength) === 0) return this.take(image);
    }
    return false;
  }

  private nextByAddress(): boolean {
    const { beforeImages } = this;
    const { rows } = this.table;
    for (let address = this.address + 1; address < rows.addressLimit; ) {
      if (!rows.exists(address)) {
        address = rows.nextInBlock(address);
        continue;
      }
      this.address = address++;
      const image = beforeImages.size > 0 ? beforeImages.get(this.address) : undefined;
      if (image) return this.take(image);
      if (image === undefined && rows.state === Slot.LIVE) return this.takeStored();
    }
    return false;
  }

  private takeStored(): true {
    const { rows } = this.table;
    this.at = rows.locate(this.address);
    this.memory = rows.memory;
    this.length = rows.length;
    return true;
  }

  private take(image: Uint8Array): true {
    this.memory = new Bytes(image);
    this.at = 0;
    this.length = image.length;
    return true;
  }

  /** A chain runs from the newest change, so what is left for each row is the image before its oldest. */
  private readBeforeImages({ directory, log }: Snapshot): void {
    const { transactions, replayFrom } = directory.position;
    const open = transactions.filter(({ phase }) => phase !== 'committed');
    if (open.length === 0) return;
    const reader = log.reader();
    const record = new LogRecord();
    const replacedAt = directory.pending.replacedAt(this.table);
    for (const { lastLsn } of open) {
      for (let lsn = lastLsn; lsn !== NO_LSN; lsn = record.previous) {
        readRecord(reader, lsn, replayFrom, record);
        if (lsn > replacedAt) continue;
        if (!record.isChange || record.dbid !== this.table.dbid || record.tableCode !== this.table.code) continue;
        this.beforeImages.set(record.address, record.type === RecordType.ADD ? ADDED : record.before.slice());
      }
    }
  }
}
