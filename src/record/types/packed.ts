import type { Field } from '../layout.ts';
import type { DigitStorage, Sign } from './decimal.ts';

/** The meaning of each half-byte as a sign: A, C, E and F are plus; B and D are minus. */
export const NIBBLE_SIGNS: readonly Sign[] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, -1, 1, -1, 1, 1];

const TWO_DIGITS = Uint8Array.from({ length: 256 }, (_, byte) => Number(byte >> 4 <= 9 && (byte & 15) <= 9));

/** COMP-3: two digits a byte, then the sign. An even count of digits leaves a first half-byte, which must be 0. */
export class PackedStorage implements DigitStorage {
  readonly usualForm: string;
  private readonly last: number;
  private readonly spare: number;
  private readonly signed: boolean;

  constructor({ digits = 0, signed = false }: Field) {
    this.last = digits >> 1;
    this.spare = 1 - (digits & 1);
    this.signed = signed;
    this.usualForm = '0'.repeat(this.spare) + 'd'.repeat(digits) + (signed ? 's' : 'F');
  }

  valid(bytes: Uint8Array, at: number): boolean {
    const end = at + this.last;
    if (this.spare === 1 && bytes[at] > 0x0f) return false;
    for (let i = at; i < end; i++) if (TWO_DIGITS[bytes[i]] === 0) return false;
    const sign = NIBBLE_SIGNS[bytes[end] & 15];
    // Real files have C in unsigned fields, and it can mean nothing else. A minus there means that the copybook is wrong.
    return bytes[end] < 0xa0 && (this.signed ? sign !== 0 : sign > 0);
  }

  integer(bytes: Uint8Array, at: number): number {
    if (!this.valid(bytes, at)) return Number.NaN;
    const end = at + this.last;
    let value = 0;
    for (let i = at; i < end; i++) value = value * 100 + (bytes[i] >> 4) * 10 + (bytes[i] & 15);
    value = value * 10 + (bytes[end] >> 4);
    return NIBBLE_SIGNS[bytes[end] & 15] < 0 ? 0 - value : value;
  }

  load(bytes: Uint8Array, at: number, digits: Uint8Array): Sign {
    if (!this.valid(bytes, at)) return 0;
    for (let i = 0, nibble = this.spare; i < digits.length; i++, nibble++) {
      const byte = bytes[at + (nibble >> 1)];
      digits[i] = nibble & 1 ? byte & 15 : byte >> 4;
    }
    return NIBBLE_SIGNS[bytes[at + this.last] & 15];
  }

  store(digits: Uint8Array, negative: boolean, out: Uint8Array, at: number): void {
    const sign = this.signed ? (negative ? 0xd : 0xc) : 0xf;
    for (let i = 0, digit = -this.spare; i <= this.last; i++, digit += 2) {
      out[at + i] = (digit < 0 ? 0 : digits[digit] << 4) | (i === this.last ? sign : digits[digit + 1]);
    }
  }
}
