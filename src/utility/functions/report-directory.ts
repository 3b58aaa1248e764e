import type { Database } from '../../areas/database.ts';
import { INDEX_AREA, refusesDuplicates, WHOLE_ROW } from '../../areas/definitions.ts';
import type { Table } from '../../areas/table.ts';
import type { BufferedDataSet } from '../../buffer/buffered-data-set.ts';
import { choice, NAME, required } from '../cards/keywords.ts';
import type { ReportRow } from '../report.ts';
import { DBIDS, databasesOf, isAmong, utilityFunction } from './function.ts';

export const REPORT_DIRECTORY = utilityFunction({
  name: 'REPORT',
  when: ['AREA', 'CXX'],
  keywords: { AREA: required(NAME), DBID: DBIDS, TYPE: choice(['A', 'B'], ['I', 'K', 'P', 'Z']) },
  run(step, { DBID, TYPE }) {
    const databases = databasesOf(step, DBID);
    const tables = step.engine.directory.tables.filter(({ dbid }) => isAmong(DBID, dbid));
    const lists = {
      areas: databases.flatMap(areaRows),
      ...(TYPE !== 'A' && { tables: tables.map(tableRow) }),
      ...(TYPE === undefined && { keys: tables.flatMap(keyRows), elements: tables.flatMap(elementRows) }),
    };
    step.report({ title: `DIRECTORY (CXX) REPORT: ${databases.length} DATABASES, ${tables.length} TABLES`, lists });
  },
});

function areaRows(database: Database): ReportRow[] {
  const row = (
    area: string,
    { dataSet, space }: BufferedDataSet,
    maxBlocks: number,
    rows: number | null,
  ): ReportRow => ({
    dbid: database.dbid,
    area,
    rows,
    blockSize: dataSet.blockSize,
    tracks: dataSet.tracks,
    blocks: maxBlocks || dataSet.capacity,
    blocksUsed: space.inUse,
    percentUsed: Math.floor((100 * space.inUse) / (maxBlocks || dataSet.capacity)),
    fixedSize: maxBlocks > 0,
  });
  const areas = [...database.areas].sort(([left], [right]) => (left < right ? -1 : 1));
  return [
    row(INDEX_AREA, database.index, database.maxIndexBlocks, null),
    ...areas.map(([name, { blocks, definition }]) => {
      const rows = database.tablesIn(name).reduce((sum, { rowCount }) => sum + rowCount, 0);
      return row(name, blocks, definition.maxBlocks, rows);
    }),
  ];
}

function tableRow({ definition, rowCount, isIndexed, isCheckPending, master }: Table): ReportRow {
  const { dbid, name, id, sqlName, area, layout, codePage, variable, changeMasterKey } = definition;
  return {
    dbid,
    table: name,
    id,
    sqlName,
    area,
    rows: rowCount,
    rowLength: layout.length,
    variable,
    codePage,
    dupMstrKey: !refusesDuplicates(definition, master.definition),
    chgMstrKey: changeMasterKey,
    indexed: isIndexed,
    checkPending: isCheckPending,
  };
}

function keyRows({ dbid, name: table, indexes }: Table): ReportRow[] {
  return indexes.map(({ definition: { name, id, master, native, unique, includeNil, parts }, codec, tree }) => ({
    dbid,
    table,
    key: name,
    id,
    length: codec.valueLength,
    master,
    native,
    unique,
    includeNil,
    levels: tree.height,
    fields: parts.map(({ field, descending }) => (descending ? `${field} DESC` : field)),
  }));
}

function elementRows({ dbid, name: table, definition }: Table): ReportRow[] {
  const elements = [{ name: WHOLE_ROW, offset: 0, length: definition.layout.length }, ...definition.elements];
  return elements.map(({ name, offset, length }) => ({ dbid, table, element: name, offset, length }));
}
