import { type Bytes, copyBytes, copyShort } from '../io/bytes.ts';
import { KEY_FIELD_MOVES, KEY_TOO_LONG, KEY_VALUE_COUNT } from '../messages/record.ts';
import type { CodePage } from './code-page.ts';
import { extent, type Field, isFiller, type Layout, overlays, placeField, whyNotFixed } from './layout.ts';
import { fieldCodec, nullIndicator, writeValue } from './types/field-codec.ts';
import { type IntegerWriter, integerWriter } from './types/integer-writer.ts';
import { PlainForm, type SortableForm, sortableForm } from './types/sortable.ts';
import type { ValueCodec } from './types/value-codec.ts';

export interface KeyPart {
  field: string;
  descending?: boolean;
}

export const MAX_KEY_LENGTH = 180;

/** A run of bytes of the key, with its offset in the row, in the value form and in the sortable form. */
interface Segment {
  readonly rowAt: number;
  readonly valueAt: number;
  readonly sortableAt: number;
  readonly length: number;
  readonly form: SortableForm;
}

interface KeyField {
  readonly field: Field;
  readonly valueAt: number;
  readonly codec: ValueCodec;
  readonly writeInteger: IntegerWriter;
}

/**
 * A key has three forms: its fields where they lie in a row; the value, which is those fields side by side and is what
 * programs pass; and the sortable form, which an index compares byte by byte. No conversion throws or allocates.
 */
export class KeyCodec {
  readonly valueLength: number;
  /** Of the sortable form. */
  readonly length: number;
  /** The shortest row that holds the whole key. */
  readonly rowEnd: number;
  /** The elementary fields that `parse` takes a value for. */
  readonly fields: readonly Field[];
  private readonly segments: Segment[] = [];
  /** Where the key is in the row, if it is one run of bytes that sort as they are, which can go by words; or -1. */
  private readonly plainAt: number;
  private readonly named: KeyField[] = [];
  private readonly nullOffsets: readonly number[];
  private readonly isNull: number;
  private readonly blank: number;
  private readonly hasFiller: boolean;
  private readonly padded: Uint8Array;

  constructor(layout: Layout, page: CodePage, parts: readonly KeyPart[]) {
    const wholes = parts.map((part) => keyField(layout, part.field));
    this.valueLength = wholes.reduce((sum, { length }) => sum + length, 0);
    if (this.valueLength > MAX_KEY_LENGTH) {
      const fields = wholes.map(({ name }) => name).join(',');
      throw KEY_TOO_LONG.error({ fields, length: this.valueLength, limit: MAX_KEY_LENGTH });
    }
    let valueAt = 0;
    for (const [index, whole] of wholes.entries()) {
      for (const field of elementaryFields(whole)) {
        this.addSegment(field, valueAt, sortableForm(field, parts[index].descending ?? false, page, layout));
        if (!isFiller(field)) {
          this.named.push({
            field,
            valueAt,
            codec: fieldCodec(field, page, layout),
            writeInteger: integerWriter(field, page, layout),
          });
        }
        valueAt += field.length;
      }
    }
    this.length = this.segments.reduce((sum, { form }) => sum + form.length, 0);
    const [first, ...others] = this.segments;
    this.plainAt = first?.form instanceof PlainForm && others.length === 0 ? first.rowAt : -1;
    this.rowEnd = Math.max(0, ...wholes.map(({ offset, length }) => offset + length));
    this.fields = this.named.map(({ field }) => field);
    this.nullOffsets = this.fields.filter(({ nullable }) => nullable).map(({ offset }) => offset);
    this.isNull = nullIndicator(page);
    this.blank = page.blank;
    this.hasFiller = this.fields.reduce((sum, { length }) => sum + length, 0) < this.valueLength;
    this.padded = new Uint8Array(this.valueLength);
  }

  private addSegment({ offset, length }: Field, valueAt: number, form: SortableForm): void {
    const last = this.segments.at(-1);
    if (last?.form instanceof PlainForm && form instanceof PlainForm && last.rowAt + last.length === offset) {
      const joined = last.length + length;
      this.segments.splice(-1, 1, { ...last, length: joined, form: new PlainForm(joined) });
    } else {
      const sortableAt = last ? last.sortableAt + last.form.length : 0;
      this.segments.push({ rowAt: offset, valueAt, sortableAt, length, form });
    }
  }

  fromRow(row: Bytes, rowAt: number, out: Bytes, outAt: number): void {
    const { segments, plainAt } = this;
    if (plainAt >= 0) {
      copyBytes(row, rowAt + plainAt, out, outAt, this.length);
      return;
    }
    for (let i = 0; i < segments.length; i++) {
      const segment = segments[i];
      segment.form.encode(row.bytes, rowAt + segment.rowAt, out.bytes, outAt + segment.sortableAt);
    }
  }

  fromValue(value: Uint8Array, valueAt: number, out: Uint8Array, outAt: number): void {
    const { segments } = this;
    for (let i = 0; i < segments.length; i++) {
      const segment = segments[i];
      segment.form.encode(value, valueAt + segment.valueAt, out, outAt + segment.sortableAt);
    }
  }

  /** Like `fromValue`, for a value's leading bytes. Gives how many bytes of the sortable form they decide. */
  fromStart(start: Uint8Array, out: Uint8Array, outAt: number): number {
    const { padded, segments } = this;
    copyShort(start, 0, padded, 0, Math.min(start.length, padded.length));
    padded.fill(0, start.length);
    this.fromValue(padded, 0, out, outAt);
    for (let i = 0; i < segments.length; i++) {
      const { valueAt, sortableAt, length, form } = segments[i];
      if (start.length < valueAt + length) return sortableAt + (form.settledBy?.(start.length - valueAt) ?? 0);
    }
    return this.length;
  }

  /** Numbers come back with their preferred sign, which may not be the one that the row has. */
  toValue(encoded: Uint8Array, at: number, out: Uint8Array, outAt: number): void {
    const { segments } = this;
    for (let i = 0; i < segments.length; i++) {
      const segment = segments[i];
      segment.form.decode(encoded, at + segment.sortableAt, out, outAt + segment.valueAt);
    }
  }

  /** Copies the key's fields out of a row, side by side. */
  valueOfRow(row: Uint8Array, rowAt: number, out: Uint8Array, outAt: number): void {
    const { segments } = this;
    for (let i = 0; i < segments.length; i++) {
      const segment = segments[i];
      copyShort(row, rowAt + segment.rowAt, out, outAt + segment.valueAt, segment.length);
    }
  }

  /** Whether the key is all blanks or all binary zeros. A key with no fields is neither. */
  isNil(row: Uint8Array, rowAt: number): boolean {
    const { segments } = this;
    if (segments.length === 0) return false;
    const first = row[rowAt + segments[0].rowAt];
    if (first !== 0 && first !== this.blank) return false;
    for (let i = 0; i < segments.length; i++) {
      const start = rowAt + segments[i].rowAt;
      for (let at = start; at < start + segments[i].length; at++) if (row[at] !== first) return false;
    }
    return true;
  }

  hasNull(row: Uint8Array, rowAt: number): boolean {
    const { nullOffsets } = this;
    for (let i = 0; i < nullOffsets.length; i++) if (row[rowAt + nullOffsets[i]] === this.isNull) return true;
    return false;
  }

  /** Whether two rows differ in the key's raw bytes. If they do, their sortable forms may still be equal. */
  differs(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number): boolean {
    const { segments } = this;
    for (let i = 0; i < segments.length; i++) {
      const { rowAt, length } = segments[i];
      for (let at = rowAt; at < rowAt + length; at++) if (a[aAt + at] !== b[bAt + at]) return true;
    }
    return false;
  }

  /** The value form, from one JSON value or string for each of `fields`. FILLER bytes are blank. */
  parse(values: readonly unknown[], value?: Uint8Array): Uint8Array {
    if (values.length !== this.named.length) throw this.wrongCount(values);
    return this.parseLeading(values, value);
  }

  /** The leading bytes of the value form, from values for the first of `fields`. It is made in `value`, if given. */
  parseLeading(values: readonly unknown[], value: Uint8Array = new Uint8Array(this.valueLength)): Uint8Array {
    const { named } = this;
    if (values.length > named.length) throw this.wrongCount(values);
    if (this.hasFiller) value.fill(this.blank, 0, this.valueLength);
    for (let i = 0; i < values.length; i++) {
      const { field, codec, valueAt, writeInteger } = named[i];
      if (!writeInteger(values[i], value, valueAt)) writeValue(field, codec, values[i], value, valueAt, field.name);
    }
    if (values.length === named.length) return value;
    const last = named[values.length - 1];
    return value.subarray(0, last ? last.valueAt + last.field.length : 0);
  }

  /** A value form as an object, with a member for each of `fields`. */
  fieldsOf(value: Uint8Array): Record<string, unknown> {
    return Object.fromEntries(this.named.map(({ field, codec, valueAt }) => [field.name, codec.read(value, valueAt)]));
  }

  private wrongCount(values: readonly unknown[]): Error {
    const fields = this.fields.map(({ name }) => name).join(', ') || 'no fields';
    return KEY_VALUE_COUNT.error({ expected: this.named.length, fields, given: values.length });
  }

  /** A row's key for a message: `ACCT-ID=11`. Bytes that are no value are shown in hexadecimal. */
  describe(row: Uint8Array, rowAt: number): string {
    const parts = this.named.map(({ field, codec }) => {
      const at = rowAt + field.offset;
      if (codec.valid?.(row, at) !== false) return `${field.name}=${codec.read(row, at)}`;
      return `${field.name}=X'${Buffer.from(row.subarray(at, at + field.length))
        .toString('hex')
        .toUpperCase()}'`;
    });
    return parts.join(', ');
  }
}

function keyField(layout: Layout, name: string): Field {
  const placed = placeField(layout, name);
  const reason = whyNotFixed(layout, placed);
  if (reason) throw KEY_FIELD_MOVES.error({ name: placed.field.name, reason });
  return placed.field;
}

/** The fields that cover each byte of a group once: the first view of a REDEFINES, and FILLER for any gap. */
function elementaryFields(group: Field): Field[] {
  if (!group.children) return [group];
  const fields: Field[] = [];
  let end = group.offset;
  const fillTo = (offset: number): void => {
    if (offset > end) fields.push({ name: 'FILLER', level: 49, type: 'text', offset: end, length: offset - end });
  };
  for (const [child] of overlays(group.children)) {
    fillTo(child.offset);
    const one = elementaryFields(child);
    for (let shift = 0; shift < extent(child); shift += child.length) {
      fields.push(...one.map((field) => ({ ...field, offset: field.offset + shift })));
    }
    end = child.offset + extent(child);
  }
  fillTo(group.offset + group.length);
  return fields;
}
