import type { CodePage } from '../code-page.ts';
import type { Field, Layout } from '../layout.ts';
import type { DigitStorage, Sign } from './decimal.ts';
import { NIBBLE_SIGNS } from './packed.ts';

/** The bytes that carry both a digit and a sign. */
interface Overpunch {
  /** For each byte: its digit, plus 16 if it is negative, or -1. */
  readonly meanings: Int8Array;
  readonly positive: readonly number[];
  readonly negative: readonly number[];
}

const NEGATIVE = 16;
const bytesOf = (text: string): number[] => [...Buffer.from(text, 'latin1')];
const zone = (high: number): number[] => Array.from({ length: 10 }, (_, digit) => (high << 4) | digit);

const EBCDIC_MEANINGS = Int8Array.from({ length: 256 }, (_, byte) => {
  const sign = NIBBLE_SIGNS[byte >> 4];
  return sign === 0 || (byte & 15) > 9 ? -1 : (byte & 15) + (sign < 0 ? NEGATIVE : 0);
});

// The two ASCII conventions share no byte that they read differently, so both are read without being named.
const ASCII_MEANINGS = new Int8Array(256).fill(-1);
for (const [row, characters] of ['0123456789', '{ABCDEFGHI', '}JKLMNOPQR', 'pqrstuvwxy'].entries()) {
  for (const [digit, byte] of bytesOf(characters).entries()) ASCII_MEANINGS[byte] = digit + (row < 2 ? 0 : NEGATIVE);
}

const OVERPUNCHES = {
  zones: { meanings: EBCDIC_MEANINGS, positive: zone(0xc), negative: zone(0xd) },
  ebcdic: { meanings: ASCII_MEANINGS, positive: bytesOf('{ABCDEFGHI'), negative: bytesOf('}JKLMNOPQR') },
  ascii: { meanings: ASCII_MEANINGS, positive: zone(3), negative: zone(7) },
} satisfies Record<string, Overpunch>;

/** USAGE DISPLAY: a digit a byte. The sign shares the first or last digit's byte, or has one to itself. */
export class ZonedStorage implements DigitStorage {
  readonly usualForm: string | undefined;
  private readonly count: number;
  private readonly zero: number;
  private readonly plus: number;
  private readonly minus: number;
  private readonly overpunch: Overpunch;
  /** Offsets in the field: the first digit, the sign (or -1), and the run of bytes that are plain digits. */
  private readonly digitsAt: number;
  private readonly signAt: number;
  private readonly plainStart: number;
  private readonly plainEnd: number;
  private readonly separate: boolean;
  /** The place value of the first digit. */
  private readonly firstPlace: number;

  constructor(field: Field, page: CodePage, layout: Layout) {
    const { digits = 0, signed, signLeading, signSeparate = false } = field;
    const length = digits + Number(signSeparate);
    this.count = digits;
    this.firstPlace = Number(`1e${digits - 1}`);
    this.zero = page.zero;
    [this.plus, this.minus] = page.encode('+-');
    this.overpunch = OVERPUNCHES[page.ebcdic ? 'zones' : (layout.overpunch ?? 'ebcdic')];
    this.separate = signSeparate;
    this.digitsAt = signSeparate && signLeading ? 1 : 0;
    this.signAt = signed ? (signLeading ? 0 : length - 1) : -1;
    this.plainStart = signed && signLeading ? 1 : 0;
    this.plainEnd = signed && !signLeading ? length - 1 : length;
    const bytes = Array.from({ length }, (_, at) => (at === this.signAt ? 'sd' : page.ebcdic ? 'Fd' : '3d'));
    this.usualForm = signed && (signSeparate || !page.ebcdic) ? undefined : bytes.join('');
  }

  valid(bytes: Uint8Array, at: number): boolean {
    const { zero, signAt } = this;
    for (let i = at + this.plainStart, end = at + this.plainEnd; i < end; i++) if ((bytes[i] ^ zero) > 9) return false;
    if (signAt < 0) return true;
    const byte = bytes[at + signAt];
    return this.separate ? byte === this.plus || byte === this.minus : this.overpunch.meanings[byte] >= 0;
  }

  integer(bytes: Uint8Array, at: number): number {
    const { zero, signAt } = this;
    let value = 0;
    for (let i = at + this.plainStart, end = at + this.plainEnd; i < end; i++) {
      const digit = bytes[i] ^ zero;
      if (digit > 9) return Number.NaN;
      value = value * 10 + digit;
    }
    if (signAt < 0) return value;
    const byte = bytes[at + signAt];
    if (this.separate) return byte === this.plus ? value : byte === this.minus ? 0 - value : Number.NaN;
    const meaning = this.overpunch.meanings[byte];
    if (meaning < 0) return Number.NaN;
    value = signAt === 0 ? (meaning & 15) * this.firstPlace + value : value * 10 + (meaning & 15);
    return meaning & NEGATIVE ? 0 - value : value;
  }

  load(bytes: Uint8Array, at: number, digits: Uint8Array): Sign {
    const { zero, signAt, digitsAt, plainEnd } = this;
    for (let i = this.plainStart; i < plainEnd; i++) {
      const digit = bytes[at + i] ^ zero;
      if (digit > 9) return 0;
      digits[i - digitsAt] = digit;
    }
    if (signAt < 0) return 1;
    const byte = bytes[at + signAt];
    if (this.separate) return byte === this.plus ? 1 : byte === this.minus ? -1 : 0;
    const meaning = this.overpunch.meanings[byte];
    if (meaning < 0) return 0;
    digits[signAt] = meaning & 15;
    return meaning & NEGATIVE ? -1 : 1;
  }

  store(digits: Uint8Array, negative: boolean, out: Uint8Array, at: number): void {
    const { signAt, overpunch } = this;
    for (let i = 0; i < this.count; i++) out[at + this.digitsAt + i] = this.zero + digits[i];
    if (signAt < 0) return;
    if (this.separate) out[at + signAt] = negative ? this.minus : this.plus;
    else out[at + signAt] = (negative ? overpunch.negative : overpunch.positive)[digits[signAt]];
  }
}

/** USAGE NATIONAL: the same characters as a Latin-1 number, each widened to UTF-16. */
export class NationalStorage implements DigitStorage {
  private readonly inner: DigitStorage;
  private readonly narrow: Uint8Array;

  constructor(inner: DigitStorage, characters: number) {
    this.inner = inner;
    this.narrow = new Uint8Array(characters);
  }

  load(bytes: Uint8Array, at: number, digits: Uint8Array): Sign {
    const { narrow } = this;
    for (let i = 0; i < narrow.length; i++) {
      if (bytes[at + 2 * i] !== 0) return 0;
      narrow[i] = bytes[at + 2 * i + 1];
    }
    return this.inner.load(narrow, 0, digits);
  }

  store(digits: Uint8Array, negative: boolean, out: Uint8Array, at: number): void {
    const { narrow } = this;
    this.inner.store(digits, negative, narrow, 0);
    for (let i = 0; i < narrow.length; i++) {
      out[at + 2 * i] = 0;
      out[at + 2 * i + 1] = narrow[i];
    }
  }
}

/** `S9(3).99`: a zoned number with its decimal point written out among the digits. */
export class PointedStorage implements DigitStorage {
  private readonly inner: DigitStorage;
  private readonly zoned: Uint8Array;
  private readonly pointAt: number;
  private readonly point: number;

  constructor(field: Field, page: CodePage, layout: Layout) {
    const { digits = 0, scale = 0, decimalComma } = field;
    this.inner = new ZonedStorage(field, page, layout);
    this.zoned = new Uint8Array(digits);
    this.pointAt = digits - scale;
    [this.point] = page.encode(decimalComma ? ',' : '.');
  }

  load(bytes: Uint8Array, at: number, digits: Uint8Array): Sign {
    const { zoned, pointAt } = this;
    for (let i = 0; i < zoned.length; i++) zoned[i] = bytes[at + (i < pointAt ? i : i + 1)];
    return bytes[at + pointAt] === this.point ? this.inner.load(zoned, 0, digits) : 0;
  }

  store(digits: Uint8Array, negative: boolean, out: Uint8Array, at: number): void {
    const { zoned, pointAt } = this;
    this.inner.store(digits, negative, zoned, 0);
    for (let i = 0; i < zoned.length; i++) out[at + (i < pointAt ? i : i + 1)] = zoned[i];
    out[at + pointAt] = this.point;
  }
}
