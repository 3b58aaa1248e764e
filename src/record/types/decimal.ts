import type { Field } from '../layout.ts';
import type { Value, ValueCodec } from './value-codec.ts';

/** What loading a number found: its sign, or 0 for bytes that are no number. */
export type Sign = 1 | -1 | 0;

/** One way to keep decimal digits in bytes. Digits are 0 to 9, most significant first, as many as the picture has. */
export interface DigitStorage {
  load(bytes: Uint8Array, at: number, digits: Uint8Array): Sign;
  store(digits: Uint8Array, negative: boolean, out: Uint8Array, at: number): void;
  /** A quicker `load(...) !== 0`. */
  valid?(bytes: Uint8Array, at: number): boolean;
  /** See `ValueCodec`. */
  readonly usualForm?: string;
  /** The digits as one signed integer, or NaN: a quicker `load`, exact for up to `NUMBER_DIGITS` of them. */
  integer?(bytes: Uint8Array, at: number): number;
}

/** Integers of up to this many digits are JSON numbers; a double holds them all exactly. */
export const NUMBER_DIGITS = 15;

export function isNumeric({ type, digits }: Field): boolean {
  return type === 'float' || digits !== undefined;
}

export function isJsonNumber({ type, digits = 0, scale = 0 }: Field): boolean {
  return type === 'float' || (digits > 0 && scale <= 0 && digits - scale <= NUMBER_DIGITS);
}

const NUMBER = /^\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?\s*$/;

export interface Scaled {
  readonly negative: boolean;
  /** The value times ten to the scale, without leading zeros: empty for zero. */
  readonly digits: string;
}

/** Scales a number's text exactly, or says why that would lose something. */
export function scaleNumber(text: string, scale: number): Scaled | string {
  const match = NUMBER.exec(text);
  if (!match) return 'it is not a number';
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const all = whole + fraction;
  let [first, last] = [0, all.length];
  while (first < last && all[first] === '0') first++;
  while (first < last && all[last - 1] === '0') last--;
  if (first === last) return { negative: false, digits: '' };
  const zeros = whole.length - last + Number(exponent) + scale;
  if (zeros >= 0) return { negative: sign === '-', digits: all.slice(first, last) + '0'.repeat(zeros) };
  if (scale < 0) return `it is not a multiple of 1${'0'.repeat(-scale)}`;
  return scale === 0 ? 'it is not a whole number' : `it has more than ${scale} decimal place(s)`;
}

/** Why a scaled number is outside a picture, if it is. */
export function outsidePicture({ negative, digits }: Scaled, field: Field): string | undefined {
  if (negative && !field.signed) return 'the field has no sign';
  const { digits: count = 0, scale = 0 } = field;
  if (digits.length > count) return `the largest value is ${placePoint('9'.repeat(count), scale)}`;
  return undefined;
}

/** The text of an unsigned number, from its digits without leading zeros (or "0"). */
export function placePoint(digits: string, scale: number): string {
  if (scale <= 0) return digits === '0' ? digits : digits + '0'.repeat(-scale);
  const padded = digits.padStart(scale + 1, '0');
  return `${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
}

/** The JSON value of a field from its stored integer, which must be a safe one. */
export function integerPresenter(field: Field): (stored: number) => Value {
  const { scale = 0 } = field;
  const unit = Number(`1e${Math.abs(scale)}`);
  if (isJsonNumber(field)) return scale === 0 ? (stored) => stored : (stored) => stored * unit;
  if (scale !== 2) return (stored) => (stored < 0 ? '-' : '') + placePoint(String(Math.abs(stored)), scale);
  // Amounts of money are most of what comes here, and the table saves two slices and a join for each.
  return (stored) => {
    const size = Math.abs(stored);
    const whole = Math.floor(size / 100);
    return (stored < 0 ? '-' : '') + digitsOf(whole) + CENTS[size - whole * 100];
  };
}

/** `String` would put each result in V8's cache of numbers, from where it outlives the next collection of garbage. */
function digitsOf(whole: number): string {
  if (whole < 1000) return NUMERALS[whole];
  const thousands = Math.floor(whole / 1000);
  return digitsOf(thousands) + TRIPLES[whole - thousands * 1000];
}

const NUMERALS = Array.from({ length: 1000 }, (_, number) => String(number));
const TRIPLES = NUMERALS.map((numeral) => numeral.padStart(3, '0'));
const CENTS = Array.from({ length: 100 }, (_, cents) => `.${String(cents).padStart(2, '0')}`);

/** Zoned, packed and edited numbers, which differ only in their storage. */
export class DecimalCodec implements ValueCodec {
  readonly usualForm: string | undefined;
  private readonly field: Field;
  private readonly storage: DigitStorage;
  private readonly digits: Uint8Array;
  private readonly present: (stored: number) => Value;

  constructor(field: Field, storage: DigitStorage) {
    this.field = field;
    this.storage = storage;
    this.usualForm = storage.usualForm;
    this.digits = new Uint8Array(field.digits ?? 0);
    this.present = integerPresenter(field);
  }

  valid(bytes: Uint8Array, at: number): boolean {
    const { storage } = this;
    return storage.valid ? storage.valid(bytes, at) : storage.load(bytes, at, this.digits) !== 0;
  }

  read(bytes: Uint8Array, at: number): Value {
    const { storage } = this;
    if (storage.integer === undefined || this.digits.length > NUMBER_DIGITS) return this.readDigits(bytes, at);
    const stored = storage.integer(bytes, at);
    return Number.isNaN(stored) ? null : this.present(stored);
  }

  private readDigits(bytes: Uint8Array, at: number): Value {
    const { digits } = this;
    const sign = this.storage.load(bytes, at, digits);
    if (sign === 0) return null;
    let first = 0;
    while (first < digits.length && digits[first] === 0) first++;
    if (digits.length - first > NUMBER_DIGITS) {
      let text = '';
      for (let i = first; i < digits.length; i++) text += digits[i];
      return (sign < 0 ? '-' : '') + placePoint(text, this.field.scale ?? 0);
    }
    let stored = 0;
    for (let i = first; i < digits.length; i++) stored = stored * 10 + digits[i];
    return this.present(sign < 0 ? 0 - stored : stored);
  }

  write(value: string, out: Uint8Array, at: number): string | undefined {
    const scaled = scaleNumber(value, this.field.scale ?? 0);
    if (typeof scaled === 'string') return scaled;
    const outside = outsidePicture(scaled, this.field);
    if (outside) return outside;
    const { digits } = this;
    const zeros = digits.length - scaled.digits.length;
    for (let i = 0; i < digits.length; i++) digits[i] = i < zeros ? 0 : scaled.digits.charCodeAt(i - zeros) - 0x30;
    this.storage.store(digits, scaled.negative, out, at);
    return undefined;
  }

  clear(out: Uint8Array, at: number): void {
    this.storage.store(this.digits.fill(0), false, out, at);
  }
}
