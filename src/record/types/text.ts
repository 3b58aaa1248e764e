import { isUtf8 } from 'node:buffer';
import { type CodePage, firstUnmapped } from '../code-page.ts';
import type { Field } from '../layout.ts';
import type { Value, ValueCodec } from './value-codec.ts';

const HIGH_VALUE = 0xff;
const ASCII_FORM = '<.';

function encodeText(page: CodePage, text: string, out: Uint8Array, at: number, room: number): number | string {
  const length = page.encodeInto(text, out, at, at + room);
  if (length < 0) return `code page ${page.name} has no character ${firstUnmapped(page, text)}`;
  return length > room ? `it takes ${length} bytes, and there is room for ${room}` : length;
}

function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) === 0x20) end--;
  return end === text.length ? text : text.slice(0, end);
}

/** PIC X and PIC A. Padding is not part of the value: blanks at the end, or at the start if it is JUSTIFIED. */
export class TextCodec implements ValueCodec {
  protected readonly page: CodePage;
  protected readonly length: number;
  private readonly justified: boolean;

  constructor(field: Field, page: CodePage) {
    this.page = page;
    this.length = field.length;
    this.justified = field.justified ?? false;
  }

  read(bytes: Uint8Array, at: number): Value {
    const { blank } = this.page;
    let start = at;
    let end = at + this.length;
    if (this.justified) while (start < end && bytes[start] === blank) start++;
    else while (start < end && bytes[end - 1] === blank) end--;
    return this.page.decode(bytes, start, end);
  }

  write(value: string, out: Uint8Array, at: number): string | undefined {
    const { page, length, justified } = this;
    const used = encodeText(page, justified ? value : withoutTrailingBlanks(value), out, at, length);
    if (typeof used === 'string') return used;
    if (justified) out.copyWithin(at + length - used, at, at + used).fill(page.blank, at, at + length - used);
    else for (let i = at + used; i < at + length; i++) out[i] = page.blank;
    return undefined;
  }

  clear(out: Uint8Array, at: number): void {
    out.fill(this.page.blank, at, at + this.length);
  }
}

/** Text in ASCII, where a byte above 7F means that the file is in another code page. HIGH-VALUES are let through. */
export class AsciiTextCodec extends TextCodec {
  readonly usualForm = ASCII_FORM.repeat(this.length);

  valid(bytes: Uint8Array, at: number): boolean {
    for (let i = at, end = at + this.length; i < end; i++) if (bytes[i] > 0x7f && bytes[i] !== HIGH_VALUE) return false;
    return true;
  }

  override write(value: string, out: Uint8Array, at: number): string | undefined {
    for (let i = 0; i < value.length; i++) {
      const unit = value.charCodeAt(i);
      if (unit > 0x7f && unit !== HIGH_VALUE)
        return `code page ascii has no character "${[...value.slice(i, i + 2)][0]}"`;
    }
    return super.write(value, out, at);
  }
}

export class Utf8TextCodec extends TextCodec {
  readonly usualForm = ASCII_FORM.repeat(this.length);

  valid(bytes: Uint8Array, at: number): boolean {
    const end = at + this.length;
    for (let i = at; i < end; i++) if (bytes[i] > 0x7f) return isUtf8(bytes.subarray(i, end));
    return true;
  }

  override read(bytes: Uint8Array, at: number): Value {
    return this.valid(bytes, at) ? super.read(bytes, at) : null;
  }
}

/** PIC N: UTF-16, most significant byte first. */
export class NationalTextCodec implements ValueCodec {
  private readonly field: Field;

  constructor(field: Field) {
    this.field = field;
  }

  read(bytes: Uint8Array, at: number): Value {
    const text = Buffer.from(bytes.subarray(at, at + this.field.length))
      .swap16()
      .toString('utf16le');
    return this.field.justified ? text.replace(/^ +/, '') : withoutTrailingBlanks(text);
  }

  write(value: string, out: Uint8Array, at: number): string | undefined {
    const room = this.field.length / 2;
    const text = this.field.justified ? value.padStart(room) : withoutTrailingBlanks(value).padEnd(room);
    if (text.length > room) return `it takes ${text.length} characters, and there is room for ${room}`;
    out.set(Buffer.from(text, 'utf16le').swap16(), at);
    return undefined;
  }

  clear(out: Uint8Array, at: number): void {
    this.write('', out, at);
  }
}

/** PIC G. There are no tables here for double-byte code pages, so the value is the bytes in hexadecimal. */
export class DoubleByteCodec extends TextCodec {
  override read(bytes: Uint8Array, at: number): Value {
    const { blank } = this.page;
    let end = at + this.length;
    while (end > at && bytes[end - 1] === blank && bytes[end - 2] === blank) end -= 2;
    return Buffer.from(bytes.subarray(at, end)).toString('hex').toUpperCase();
  }

  override write(value: string, out: Uint8Array, at: number): string | undefined {
    if (value.length % 4 !== 0 || /[^0-9a-f]/i.test(value)) return 'give four hexadecimal digits for each character';
    if (value.length > 2 * this.length) return `there is room for ${this.length / 2} characters`;
    this.clear(out, at);
    out.set(Buffer.from(value, 'hex'), at);
    return undefined;
  }
}

/** Two bytes of length, then room for the longest text. Blanks fill the unused room; those in the text are kept. */
export class VarcharCodec implements ValueCodec {
  private readonly page: CodePage;
  private readonly room: number;

  constructor(field: Field, page: CodePage) {
    this.page = page;
    this.room = field.length - 2;
  }

  valid(bytes: Uint8Array, at: number): boolean {
    return ((bytes[at] << 8) | bytes[at + 1]) <= this.room;
  }

  read(bytes: Uint8Array, at: number): Value {
    const used = (bytes[at] << 8) | bytes[at + 1];
    return used > this.room ? null : this.page.decode(bytes, at + 2, at + 2 + used);
  }

  write(value: string, out: Uint8Array, at: number): string | undefined {
    const used = encodeText(this.page, value, out, at + 2, this.room);
    if (typeof used === 'string') return used;
    out[at] = used >> 8;
    out[at + 1] = used;
    out.fill(this.page.blank, at + 2 + used, at + 2 + this.room);
    return undefined;
  }

  clear(out: Uint8Array, at: number): void {
    this.write('', out, at);
  }
}
