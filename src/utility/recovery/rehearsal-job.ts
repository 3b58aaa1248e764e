/**
 * RECOVERY with UPDATE=NO: finds the mismatches that a real run would meet, with no lock and no change. It notes which
 * rows and unique values the log speaks of, counts those in a snapshot, and then plays the changes on the counts.
 */
import { hash } from 'node:crypto';
import { effectiveKeys, refusesDuplicates, type TableDefinition } from '../../areas/definitions.ts';
import { KeyFormat } from '../../areas/key-index.ts';
import { LogRecord, RecordType } from '../../areas/log/record.ts';
import { blockOf } from '../../areas/log/ring.ts';
import { type Committed, RxxSet } from '../../areas/rxx/rxx-set.ts';
import { Bytes } from '../../io/bytes.ts';
import { CommittedRows, tableIn } from '../committed-rows.ts';
import { type JobContext, PROGRESS_MASK } from '../job/context.ts';
import type { Work } from './applier.ts';
import { lenderOf } from './archive-file.ts';
import { LISTED_MISMATCHES, mismatchLines } from './mismatches.ts';
import { Selector } from './selection.ts';

/** Each takes some hundreds of bytes of memory. */
const MAX_COMPARED_CHANGES = 500_000;

export interface RehearsalOrder extends Omit<Work, 'tables'> {
  /** For each target. */
  readonly definitions: readonly TableDefinition[];
}

export interface Rehearsal {
  compared: number;
  mismatches: number;
  readonly lines: string[];
}

export async function rehearsalJob(context: JobContext, order: RehearsalOrder): Promise<Rehearsal> {
  const ledgers = order.definitions.map((definition) => new Ledger(definition));
  for (const { target, images } of changesOf(context, order)) for (const row of images) ledgers[target].watch(row);
  await context.withSnapshot((snapshot, releaseLog) => {
    const scans = ledgers
      .filter(({ isWatching }) => isWatching)
      .map((ledger) => [ledger, new CommittedRows(snapshot, tableIn(snapshot, ledger.table), 'PHYSICAL')] as const);
    releaseLog();
    for (const [ledger, rows] of scans) {
      for (let done = 0; rows.next(); done++) {
        if ((done & PROGRESS_MASK) === 0) context.progress(`Reading ${ledger.title}`, done, undefined, 'rows');
        ledger.count(rows.memory.bytes.subarray(rows.at, rows.at + rows.length), 1);
      }
    }
  });
  const rehearsal: Rehearsal = { compared: 0, mismatches: 0, lines: [] };
  for (const { target, images, transaction, change } of changesOf(context, order)) {
    const mismatch = ledgers[target].make(...images);
    rehearsal.compared++;
    if (!mismatch || ++rehearsal.mismatches > LISTED_MISMATCHES) continue;
    rehearsal.lines.push(...mismatchLines(ledgers[target], transaction, change, mismatch.takenKey));
    if (!order.ignoresMismatches) break;
  }
  return rehearsal;
}

interface DueChange {
  readonly target: number;
  readonly images: [old: Uint8Array, wanted: Uint8Array];
  readonly transaction: Committed;
  readonly change: LogRecord;
}

function* changesOf(context: JobContext, { index, files, selection, plan }: RehearsalOrder): Generator<DueChange> {
  const log = new RxxSet(index, lenderOf(files));
  const selector = new Selector(selection);
  const change = new LogRecord();
  let [steps, given] = [0, 0];
  for (const record of log.records(plan.from, plan.to, selection.isForward)) {
    const done = blockOf(selection.isForward ? record.lsn - plan.from : plan.to - record.lsn);
    if ((steps++ & PROGRESS_MASK) === 0) context.progress('Comparing', done, blockOf(plan.to - plan.from), 'blocks');
    if (record.type !== RecordType.COMMIT) continue;
    const transaction = log.committedBy(record);
    for (const target of selector.dueChanges(log, transaction, change)) {
      if (target === undefined) continue;
      if (given++ === MAX_COMPARED_CHANGES) return;
      yield { target, images: selector.imagesOf(change), transaction, change };
    }
  }
}

/** How many of a table's rows are each of the watched rows, and how many have each of the watched unique values. */
class Ledger {
  readonly table: TableDefinition;
  readonly title: string;
  readonly master: KeyFormat;
  private readonly uniqueKeys: readonly KeyFormat[];
  private readonly entry: Bytes;
  private readonly counts = new Map<string, number>();

  constructor(table: TableDefinition) {
    const keys = effectiveKeys(table).map((key) => new KeyFormat(table, key));
    this.table = table;
    this.title = `${table.dbid}.${table.name}`;
    this.master = keys.find(({ definition }) => definition.master) as KeyFormat;
    this.uniqueKeys = keys.filter(({ definition }) => refusesDuplicates(table, definition));
    this.entry = new Bytes(Math.max(...keys.map(({ entryLength }) => entryLength)));
  }

  get isWatching(): boolean {
    return this.counts.size > 0;
  }

  watch(row: Uint8Array): void {
    for (const name of this.namesOf(row)) if (name) this.counts.set(name, 0);
  }

  count(row: Uint8Array, step: 1 | -1): void {
    for (const name of this.namesOf(row)) {
      const count = this.counts.get(name);
      if (count !== undefined) this.counts.set(name, count + step);
    }
  }

  /** Turns the row `old` into `wanted`, or gives what keeps it from that. An empty one is no row. */
  make(old: Uint8Array, wanted: Uint8Array): { takenKey?: string } | undefined {
    const [oldRow, ...oldValues] = this.namesOf(old);
    if (oldRow && !this.counts.get(oldRow)) return {};
    const [, ...values] = this.namesOf(wanted);
    const taken = this.uniqueKeys.find((_, key) => values[key] !== oldValues[key] && this.counts.get(values[key]));
    if (taken) return { takenKey: `${taken.definition.name} (${taken.codec.describe(wanted, 0)})` };
    this.count(old, -1);
    this.count(wanted, 1);
    return undefined;
  }

  /** A name for the row, and one for each of its unique values. A value that others may share has an empty one. */
  private namesOf(row: Uint8Array): string[] {
    if (row.length === 0) return [];
    const { entry } = this;
    const values = this.uniqueKeys.map((key, number) =>
      !key.codec.hasNull(row, 0) && key.writeEntry(new Bytes(row), 0, number, entry, 0)
        ? hash('sha256', entry.bytes.subarray(0, key.entryLength), 'base64url')
        : '',
    );
    // A row's name ends in "=", and so is never a value's.
    return [hash('sha256', row, 'base64'), ...values];
  }
}
