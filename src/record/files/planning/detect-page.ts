import { isUtf8 } from 'node:buffer';
import { copyShort } from '../../../io/bytes.ts';
import { NOT_EBCDIC } from '../../../messages/record.ts';
import { type CodePage, codePage } from '../../code-page.ts';
import type { Field, Layout } from '../../layout.ts';
import { SlidingTables } from '../../row/tables.ts';
import { type Column, csvColumns } from '../columns.ts';
import { isSurelyAscii, plainCharacters } from '../encoding.ts';
import { PageDoubts, telltaleColumns } from '../page-watch.ts';
import type { Survey } from './survey.ts';

/** Sample records, and the fields of theirs that hold characters of the file's code page. */
interface Characters {
  readonly records: readonly Uint8Array[];
  readonly columns: readonly Column[];
  /** The fields whose text may tell one EBCDIC page from another. */
  readonly telltales: ReadonlySet<Field>;
}

/** The bytes of one field of one record. */
interface Cell {
  readonly column: Column;
  readonly record: number;
  readonly bytes: Uint8Array;
}

const MAX_CELLS = 50_000;
const MAX_SPREAD_BYTES = 4 * 1024 * 1024;

/** The first of these records, each with its fields at the layout's offsets. What a record lacks is zeros. */
export function spreadRecords(records: readonly Uint8Array[], layout: Layout, page: CodePage): readonly Uint8Array[] {
  const sliding = new SlidingTables(layout, page);
  if (!sliding.exist) return records;
  return records.slice(0, Math.ceil(MAX_SPREAD_BYTES / layout.length)).map((record) => {
    const wide = new Uint8Array(layout.length);
    sliding.spread(record, 0, record.length, wide);
    return wide;
  });
}

export function sampleCharacters(spread: readonly Uint8Array[], layout: Layout): Characters {
  const telltales = new Set(telltaleColumns(layout, codePage('037')).map(({ field }) => field));
  const columns = csvColumns({ ...layout, fixedTables: true }, codePage('037')).filter(
    ({ field }) => ['text', 'zoned', 'edited'].includes(field.type) && !field.encoding,
  );
  return { records: spread.slice(0, Math.ceil(MAX_CELLS / columns.length)), columns, telltales };
}

const isPresent = ({ offset, optional }: Column, record: Uint8Array): boolean =>
  offset < record.length && !(optional && record[offset] === 0);

function cellsOf({ records, columns }: Characters, isWanted: (column: Column) => unknown): Cell[] {
  const wanted = columns.filter(isWanted);
  return records.flatMap((bytes, index) =>
    wanted
      .filter((column) => isPresent(column, bytes))
      .map((column) => ({
        column,
        record: index + 1,
        bytes: bytes.subarray(column.offset, column.offset + column.field.length),
      })),
  );
}

/** The bytes of all the cells, side by side. */
function joined({ records, columns }: Characters): Uint8Array {
  const all = new Uint8Array(records.length * columns.reduce((sum, { field }) => sum + field.length, 0));
  let end = 0;
  for (const record of records) {
    for (const column of columns) {
      const length = isPresent(column, record) ? Math.min(column.field.length, record.length - column.offset) : 0;
      copyShort(record, column.offset, all, end, length);
      end += length;
    }
  }
  return all.subarray(0, end);
}

const familyCounts = (bytes: Uint8Array): number[] =>
  ['037', 'latin1'].map((name) => plainCharacters(bytes, codePage(name)));

/** The code page that the user named, or else the one that the records' text shows. */
export function detectPage(survey: Survey, sample: Characters): CodePage {
  const all = joined(sample);
  const inFields = familyCounts(all);
  // Where the fields hold only low-values, FILLER may still show the code page.
  const [ebcdic, ascii] = inFields.some(Boolean) ? inFields : familyCounts(survey.body);
  if (survey.codePage) {
    const page = codePage(survey.codePage);
    const [given, other] = page.ebcdic ? inFields : inFields.toReversed();
    if (other <= 4 * given || other <= all.length / 2) return page;
    if (page.ebcdic) throw NOT_EBCDIC.error({ file: survey.file, page: page.name });
    // Text that is mostly accented letters looks the same, so this way round it is only a warning.
    if (!isSurelyAscii(survey.body))
      survey.warn(`the file is read in code page ${page.name}, but its text looks like EBCDIC`);
    return page;
  }
  if (all.length === 0) {
    survey.note('no text shows the code page; 037 is assumed');
    return codePage('037');
  }
  const texts = cellsOf(sample, ({ field }) => field.type === 'text');
  if (isSurelyAscii(survey.body)) return asciiPage(survey, texts);
  if (ebcdic <= 2 * ascii && ascii <= 2 * ebcdic)
    throw survey.ambiguous('its text could be EBCDIC or ASCII', '--codepage');
  if (ascii > ebcdic) return asciiPage(survey, texts);
  return ebcdicPage(
    survey,
    texts.filter(({ column }) => sample.telltales.has(column.field)),
  );
}

function ebcdicPage(survey: Survey, telltales: readonly Cell[]): CodePage {
  const doubts = new PageDoubts(survey.file);
  for (const { column, record, bytes } of telltales) doubts.check(column, record, bytes);
  const proviso = doubts.symbols
    ? `other EBCDIC pages differ on ${[...doubts.symbols].join(' ')}`
    : 'the text sampled is the same in all EBCDIC pages';
  survey.note(`detected --codepage 037 (${proviso})`);
  return codePage('037');
}

function asciiPage(survey: Survey, texts: readonly Cell[]): CodePage {
  const isHigh = (byte: number): boolean => byte > 0x7f && byte < 0xff;
  const accented = texts
    .filter(({ column, bytes }) => !column.overlaid && bytes.some(isHigh))
    .map(({ bytes }) => bytes);
  const windows = accented.some((bytes) => bytes.some((byte) => byte >= 0x80 && byte < 0xa0));
  const name = accented.length === 0 ? 'ascii' : accented.every(isUtf8) ? 'utf-8' : windows ? 'windows-1252' : 'latin1';
  survey.note(`detected --codepage ${name}`);
  return codePage(name);
}

/** Whether an ASCII file writes its signs as `0-9` and `p-y`, so that new rows should have them so too. */
export function usesAsciiSigns(sample: Characters): boolean {
  const isOverpunched = ({ field, overlaid }: Column): unknown =>
    field.type === 'zoned' && field.signed && !field.signSeparate && !overlaid;
  const signs = cellsOf(sample, isOverpunched)
    .map(({ column, bytes }) => String.fromCharCode(bytes[column.field.signLeading ? 0 : bytes.length - 1]))
    .join('');
  return /[0-9p-y]/.test(signs) && !/[{}A-R]/.test(signs);
}
