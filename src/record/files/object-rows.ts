import { RaatError } from '../../messages/error.ts';
import { codePage } from '../code-page.ts';
import { isJsonObject, parseExactJson, setMember } from '../exact-json.ts';
import { RowCodec } from '../row-codec.ts';
import { isNumeric } from '../types/decimal.ts';
import { doesNotFit } from '../types/field-codec.ts';
import { cellNumber, cellText, isPlainNumber, quoted, readsBothWays } from './cells.ts';
import { type Column, csvColumns, setValueAt } from './columns.ts';
import type { CsvRecord } from './csv-records.ts';
import { encodeText } from './encoding.ts';
import type { CsvDialect, InputPlan } from './plan.ts';
import { FormatRows } from './rows.ts';
import type { ByteSource } from './source.ts';
import { csvRows, dataRows, type JsonLine, jsonLines, misshape } from './text-records.ts';

/** The rows of a text format, each of which is made an object and then encoded. */
abstract class ObjectRows<Text extends JsonLine> extends FormatRows {
  protected readonly plan: InputPlan;
  private readonly codec: RowCodec;
  private readonly records: Iterator<Text>;
  private raw = '';
  private problem = '';

  constructor(plan: InputPlan, records: Iterator<Text>) {
    super();
    const [{ layout }] = plan.targets;
    this.plan = plan;
    this.records = records;
    this.codec = new RowCodec(layout, codePage(plan.codePage), { shortArrays: plan.format === 'CSV' });
    this.bytes = new Uint8Array(layout.length);
  }

  /** The record as an object, or what is wrong with it. */
  protected abstract toObject(record: Text): object | string;

  next(): 'valid' | 'bad' | 'end' {
    const { done, value: record } = this.records.next();
    if (done) return 'end';
    this.recordNumber = record.line;
    this.raw = record.raw;
    try {
      const object = this.toObject(record);
      if (typeof object === 'string') this.problem = object;
      else this.length = this.encode(object);
      return typeof object === 'string' ? 'bad' : 'valid';
    } catch (error) {
      if (!(error instanceof RaatError)) throw error;
      this.problem = error.message.slice(`${error.id} - `.length);
      return 'bad';
    }
  }

  /** macOS writes é as e and a combining accent. Only the joined letter is in a page with one byte to a character. */
  private encode(object: object): number {
    try {
      return this.codec.encode(object, this.bytes);
    } catch (error) {
      if (this.plan.codePage === 'utf-8') throw error;
      return this.codec.encode(withJoinedAccents(object) as object, this.bytes);
    }
  }

  explain(): { place: string; problem: string } {
    const advice = / has no character /.test(this.problem) ? '; a table made with --codepage utf-8 takes any text' : '';
    return { place: `${this.plan.fileName} line ${this.recordNumber}`, problem: this.problem + advice };
  }

  original(): Uint8Array {
    return encodeText(this.raw, this.plan.encoding as string);
  }
}

function withJoinedAccents(value: unknown): unknown {
  if (typeof value === 'string') return value.normalize('NFC');
  if (Array.isArray(value)) return value.map(withJoinedAccents);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, withJoinedAccents(member)]));
}

export class JsonRows extends ObjectRows<JsonLine> {
  constructor(plan: InputPlan, source: ByteSource) {
    super(plan, jsonLines(plan, source, plan.fileName));
  }

  protected toObject({ raw }: JsonLine): object | string {
    const value = parseExactJson(raw.trim());
    if (!isJsonObject(value)) return 'the line is not a JSON object';
    return this.plan.isInferred ? ((asInferred(value) as object | undefined) ?? {}) : value;
  }
}

/** An inferred layout keeps true and false as text, and has a null for all that is absent. */
function asInferred(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asInferred);
  if (!isJsonObject(value)) return typeof value === 'boolean' ? String(value) : (value ?? undefined);
  const object = {};
  for (const [name, member] of Object.entries(value)) if (member !== null) setMember(object, name, asInferred(member));
  return Object.keys(object).length > 0 ? object : undefined;
}

export class CsvRows extends ObjectRows<CsvRecord> {
  private readonly dialect: CsvDialect;
  private readonly columns: readonly (Column | undefined)[];
  /** The cells that every row must have. */
  private readonly width: number;

  constructor(plan: InputPlan, source: ByteSource) {
    const dialect = plan.csv as CsvDialect;
    const all = csvColumns(plan.targets[0].layout, codePage(plan.codePage));
    const tellsNull = all.some(({ field }) => field.nullable && !isNumeric(field));
    super(plan, dataRows(csvRows(plan, { ...dialect, tellsNull }, source, plan.fileName), dialect));
    const byName = new Map(all.map((column) => [column.name, column]));
    this.dialect = dialect;
    this.columns = dialect.columns.map((name) => byName.get(name));
    this.width = this.columns.findLastIndex(Boolean) + 1;
    const header = dialect.header.map(quoted).join(dialect.delimiter);
    if (header) this.preamble = encodeText(`${header}\n`, plan.encoding as string);
  }

  protected toObject(record: CsvRecord): object | string {
    const problem = misshape(record, this.width);
    if (problem) return problem;
    const object = {};
    for (let i = 0; i < this.width; i++) {
      const column = this.columns[i];
      const cell = record.cells[i];
      if (!column && cell?.trim()) return `column ${i + 1} has a value, and no name in the header`;
      const value = column && this.cellValue(column, cell);
      if (column && value !== undefined) setValueAt(object, column.path, value);
    }
    return object;
  }

  private cellValue({ field, name, optional }: Column, cell: string | null): string | null | undefined {
    const isText = field.type === 'text' || field.type === 'varchar';
    if (cell === null || cell === '' || (!isText && cell.trim() === '')) {
      if (isText && cell === '' && field.nullable) return '';
      if (isText || optional || field.nullable) return undefined;
      throw doesNotFit(field, name, '', 'the cell is empty, and the field is not nullable');
    }
    if (!isNumeric(field)) return isText ? cellText(cell) : cell.trim();
    const { decimal } = this.dialect;
    if (isPlainNumber(cell, decimal)) return cell;
    if (!decimal && readsBothWays(cell)) {
      throw doesNotFit(field, name, cell, 'it reads two ways; give --decimal point or --decimal comma');
    }
    const [, mantissa = cell, exponent = ''] = /^(.*\d)([Ee][+-]?\d+)\s*$/.exec(cell) ?? [];
    // Excel saves 4111111111111111 as 4.11111E+15. An exponent is safe only if every whole digit is written out.
    const isRounded = Number(exponent.slice(1)) > (/[.,](\d*)$/.exec(mantissa)?.[1].length ?? 0);
    if (isRounded && field.type !== 'float') {
      throw doesNotFit(
        field,
        name,
        cell,
        'a spreadsheet writes a number so after rounding it; format the column as text',
      );
    }
    const number = decimal ? cellNumber(mantissa, decimal) : (cellNumber(mantissa, '.') ?? cellNumber(mantissa, ','));
    if (number !== undefined) return number + exponent;
    throw doesNotFit(field, name, cell, `it is not a number with a decimal ${decimal === ',' ? 'comma' : 'point'}`);
  }
}
