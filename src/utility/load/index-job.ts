import type { KeyDefinition, TableDefinition } from '../../areas/definitions.ts';
import { KeyFormat } from '../../areas/key-index.ts';
import { TreeBuilder } from '../../btree/builder.ts';
import { ROW_LACKS_KEY } from '../../messages/utility.ts';
import { CommittedRows, tableIn } from '../committed-rows.ts';
import { type JobContext, PROGRESS_MASK } from '../job/context.ts';
import { type BuiltTree, EntrySort, KEY_SORT_BYTES, STORED_ROW } from './index-build.ts';
import { type Grant, titleOf, writeGranted } from './space.ts';

export interface IndexOrder {
  /** A table that is locked, as it will be defined. */
  readonly table: TableDefinition;
  readonly keys: readonly KeyDefinition[];
  readonly rowCount: number;
}

/** Builds trees for keys of a table, whose rows stay where they are. It asks for a loan of so many blocks for each. */
export async function indexJob(context: JobContext, { table, keys, rowCount }: IndexOrder): Promise<BuiltTree[]> {
  const formats = keys.map((key) => new KeyFormat(table, key));
  const needed = Math.max(...formats.map(({ codec }) => codec.rowEnd));
  const sorts = formats.map((format) => new EntrySort(context, format, rowCount, KEY_SORT_BYTES / keys.length));
  try {
    await context.withSnapshot((snapshot, releaseLog) => {
      const rows = new CommittedRows(snapshot, tableIn(snapshot, table), 'PHYSICAL');
      releaseLog();
      for (let done = 0; rows.next(); done++) {
        if ((done & PROGRESS_MASK) === 0) context.progress(`Reading ${table.name}`, done, rowCount, 'rows');
        const { length } = rows;
        if (length < needed) throw ROW_LACKS_KEY.error({ row: 'A ROW', length, table: titleOf(table), needed });
        for (const sort of sorts) sort.add(rows.memory, rows.at, rows.address, STORED_ROW);
      }
    });
    const blocks = sorts.map(({ count }, number) => TreeBuilder.mostBlocks(count, formats[number].entryLength));
    return writeGranted(context, await context.ask<Grant>(blocks), (writers) =>
      sorts.map((sort, number) => sort.build(table, writers.loan(number))),
    );
  } finally {
    for (const sort of sorts) sort.close();
  }
}
