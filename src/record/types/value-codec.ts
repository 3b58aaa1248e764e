/** A field's value as JSON has it. Null is a SQL null, or bytes that are no value of the field's type. */
export type Value = string | number | null;

/** Reads and writes one elementary field. Each method takes the offset of the field's first byte. */
export interface ValueCodec {
  /** Present only where some bytes are no value. It allocates nothing. */
  valid?(bytes: Uint8Array, at: number): boolean;
  /**
   * Bytes that are sure to be valid, and that most values have, as a character for each half-byte: a hexadecimal digit
   * for itself, `d` for 0 to 9, `s` for A to F, `<` for 0 to 7 and `.` for any.
   */
  readonly usualForm?: string;
  read(bytes: Uint8Array, at: number): Value;
  /** Gives the reason if the value does not fit, in which case the field's bytes may have changed. */
  write(value: string, out: Uint8Array, at: number): string | undefined;
  /** Writes blanks or zero. */
  clear(out: Uint8Array, at: number): void;
}
