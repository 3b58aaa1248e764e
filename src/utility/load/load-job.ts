import { RowPacker } from '../../areas/data/row-packer.ts';
import { type AreaDefinition, areaTitle, type TableDefinition } from '../../areas/definitions.ts';
import { TreeBuilder } from '../../btree/builder.ts';
import { Bytes, copyBytes } from '../../io/bytes.ts';
import { outcomeError, RC } from '../../messages/return-codes.ts';
import type { BulkWriter } from '../../volume/bulk-writer.ts';
import { CommittedRows, tableIn } from '../committed-rows.ts';
import { type JobContext, PROGRESS_MASK } from '../job/context.ts';
import { type BuiltTree, EntrySort, IndexBuild, KEY_SORT_BYTES, STORED_ROW } from './index-build.ts';
import { Intake, RowSort } from './row-sort.ts';
import { openSource, type RowSource, type SourceReport, type SourceSpec } from './sources.ts';
import { type Grant, type Writers, writeGranted } from './space.ts';

export interface LoadOrder {
  readonly areas: readonly { readonly definition: AreaDefinition; readonly stamp: number }[];
  /** Every table of those areas. Those that have a stored form are locked. */
  readonly tables: readonly { readonly definition: TableDefinition; readonly keepsRows: boolean }[];
  readonly source?: SourceSpec;
}

/** What the job asks for, once it has counted the rows: blocks for each area, and for each key of each table. */
export interface SpaceNeeds {
  readonly areaBlocks: readonly number[];
  readonly treeBlocks: readonly number[];
}

export interface WrittenTable {
  readonly rowCount: number;
  readonly keptRows: number;
  readonly roomy: Uint8Array;
  /** In the order of their loans. */
  readonly trees: readonly BuiltTree[];
}

export interface Written {
  readonly usedBlocks: readonly number[];
  readonly tables: readonly WrittenTable[];
  readonly source?: SourceReport;
}

/** Sorts the rows, asks for space, and writes new areas and trees into it. Nothing that exists is changed. */
export async function loadJob(context: JobContext, order: LoadOrder): Promise<Written> {
  const source = order.source && openSource(context, order.source);
  let sort: RowSort | undefined;
  try {
    const intakes = order.tables.map(({ definition }) => new Intake(definition));
    sort = new RowSort(context, intakes);
    await readStoredRows(context, order, intakes, sort);
    if (source) readSource(context, source, sort);
    sort.sorter.sort();
    const grant = await context.ask<Grant>(spaceNeeds(order, intakes));
    const written = writeGranted(context, grant, (writers) =>
      new AreaWriter(context, order, sort as RowSort, writers).write(intakes),
    );
    return { ...written, source: source?.finish() };
  } finally {
    sort?.close();
    source?.close();
  }
}

async function readStoredRows(context: JobContext, order: LoadOrder, intakes: Intake[], sort: RowSort): Promise<void> {
  if (!order.tables.some(({ keepsRows }) => keepsRows)) return;
  await context.withSnapshot((snapshot, releaseLog) => {
    const scans = order.tables.flatMap(({ definition, keepsRows }, number) => {
      if (!keepsRows) return [];
      const table = tableIn(snapshot, definition);
      return { number, table, rows: new CommittedRows(snapshot, table, 'PHYSICAL') };
    });
    releaseLog();
    for (const { number, table, rows } of scans) {
      for (let done = 0; rows.next(); done++) {
        if ((done & PROGRESS_MASK) === 0) context.progress(`Reading ${table.name}`, done, table.rowCount, 'rows');
        sort.add(number, rows.memory, rows.at, rows.length, STORED_ROW);
      }
      intakes[number].keptRows = intakes[number].rows;
    }
  });
}

function readSource(context: JobContext, { rows, sizeBytes }: RowSource, sort: RowSort): void {
  let memory = new Bytes(0);
  for (let done = 0; rows.next(); done++) {
    if ((done & PROGRESS_MASK) === 0) context.progress('Reading', rows.bytesRead, sizeBytes, 'bytes');
    if (rows.bytes !== memory.bytes) memory = new Bytes(rows.bytes);
    sort.add(rows.target, memory, rows.offset, rows.length, rows.recordNumber);
  }
}

function spaceNeeds({ areas }: LoadOrder, intakes: readonly Intake[]): SpaceNeeds {
  const areaBlocks = areas.map(({ definition: { name, blockSize } }) =>
    intakes
      .filter(({ definition }) => definition.area === name)
      .reduce((sum, { definition, rows, bytes }) => sum + RowPacker.mostBlocks(definition, blockSize, rows, bytes), 0),
  );
  const treeBlocks = intakes.flatMap(({ keys, rows }) =>
    keys.map(({ entryLength }) => TreeBuilder.mostBlocks(rows, entryLength)),
  );
  return { areaBlocks, treeBlocks };
}

/** Takes the sorted rows a table at a time: packs them, builds the native tree as they pass, and then the others. */
class AreaWriter {
  private readonly context: JobContext;
  private readonly areas: LoadOrder['areas'];
  private readonly sort: RowSort;
  private readonly writers: Writers;
  private readonly areaWriters: readonly BulkWriter[];
  private nextLoan = 0;

  constructor(context: JobContext, { areas }: LoadOrder, sort: RowSort, writers: Writers) {
    this.context = context;
    this.areas = areas;
    this.sort = sort;
    this.writers = writers;
    this.areaWriters = areas.map((_, number) => writers.workSet(number));
  }

  write(intakes: readonly Intake[]): Written {
    const tables = intakes.map((intake) => this.writeTable(intake));
    for (const writer of this.areaWriters) writer.flush();
    return { tables, usedBlocks: this.areaWriters.map(({ count }) => count) };
  }

  private writeTable(intake: Intake): WrittenTable {
    const { definition, keys, native, rows, keptRows } = intake;
    const firstLoan = this.nextLoan;
    this.nextLoan += keys.length;
    const others = keys.filter((key) => key !== native);
    const sorts = others.map((key) => new EntrySort(this.context, key, rows, KEY_SORT_BYTES / others.length));
    try {
      const nativeBuild = new IndexBuild(
        definition,
        native.definition,
        this.writers.loan(firstLoan + keys.indexOf(native)),
      );
      const roomy = this.pack(intake, nativeBuild, sorts);
      const trees = keys.map((key, number) =>
        key === native
          ? nativeBuild.finish()
          : sorts[others.indexOf(key)].build(definition, this.writers.loan(firstLoan + number)),
      );
      return { rowCount: rows, keptRows, roomy, trees };
    } finally {
      for (const sort of sorts) sort.close();
    }
  }

  private pack({ definition, rows, native }: Intake, nativeBuild: IndexBuild, sorts: readonly EntrySort[]): Uint8Array {
    const number = this.areas.findIndex((area) => area.definition.name === definition.area);
    const { name, blockSize, maxBlocks } = this.areas[number].definition;
    const writer = this.areaWriters[number];
    const packer = new RowPacker(writer, definition, blockSize, this.areas[number].stamp);
    const limit = Math.min(maxBlocks || Number.POSITIVE_INFINITY, RowPacker.blockLimit(definition, blockSize));
    const { sorter, keyAt, originAt, rowAt } = this.sort;
    const { keyLength } = native;
    const entry = new Bytes(native.entryLength);
    for (let done = 0; done < rows; done++) {
      if ((done & PROGRESS_MASK) === 0) this.context.progress(`Loading ${definition.name}`, done, rows, 'rows');
      sorter.next();
      const { memory, at } = sorter;
      const address = packer.add(memory, at + rowAt, sorter.length - rowAt);
      if (writer.count > limit) {
        const title = areaTitle(name, definition.dbid);
        throw outcomeError(RC.DATA_AREA_FULL, `area ${title} took only ${done} of the ${rows} rows`);
      }
      const origin = memory.view.getUint32(at + originAt, true);
      copyBytes(memory, at + keyAt, entry, 0, keyLength);
      entry.view.setInt32(keyLength, address);
      nativeBuild.add(entry, 0, nativeBuild.originOf(memory.bytes, at + rowAt, origin));
      for (let key = 0; key < sorts.length; key++) sorts[key].add(memory, at + rowAt, address, origin);
    }
    return packer.finish();
  }
}
