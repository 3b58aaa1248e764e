import { Bytes } from '../../io/bytes.ts';

/** A field's place in the row, and its `ValueCodec.usualForm`. */
export interface PlacedForm {
  readonly offset: number;
  readonly form: string;
}

const WORD_SIZE = 4;
/** A form in which one word's test repeats this often gets a loop, so that a wide field makes no more code than a narrow. */
const LOOP_WORDS = 8;

/** For a half-byte: the bits that are compared as they are, the bit that stands for "above 9", and what they must be. */
const RULES: Record<string, readonly [exact: number, ranged: number, wanted: number]> = {
  '.': [0, 0, 0],
  '<': [8, 0, 0],
  d: [0, 8, 0],
  s: [0, 8, 8],
};

/**
 * Tells whether fields all have their usual form, eight half-bytes at a time and with no call or branch for a field.
 * The test is generated, which makes it three times as quick as a table of masks. Its source holds only integers.
 */
export class Screen {
  /** It reads no further into a row than this. */
  readonly end: number;
  private readonly findFaults: (view: DataView, base: number) => number;
  /** A file's rows come in one buffer, so its word view is made once. */
  private memory = new Bytes(0);

  /** The fields must be in order, and must not overlap. */
  constructor(fields: readonly PlacedForm[]) {
    const whole = fields
      .reduce((text, { offset, form }) => text.padEnd(2 * offset, '.') + form, '')
      .padEnd(2 * WORD_SIZE, '.');
    const formAt = (offset: number): string => whole.slice(2 * offset, 2 * (offset + WORD_SIZE));
    this.end = whole.length / 2;
    const lines = [];
    for (let offset = 0, words = 0; offset < this.end; offset += words * WORD_SIZE) {
      const from = Math.min(offset, this.end - WORD_SIZE);
      const form = formAt(from);
      for (words = 1; formAt(from + words * WORD_SIZE) === form; ) words++;
      if (words < LOOP_WORDS) words = 1;
      const loop = `for (let at = ${from}; at < ${from + words * WORD_SIZE}; at += ${WORD_SIZE})`;
      if (/[^.]/.test(form)) lines.push(words > 1 ? `${loop} ${testOf(form, 'at')}` : testOf(form, `${from}`));
    }
    const body = `let word, faults = 0;\n${lines.join('\n')}\nreturn faults;`;
    this.findFaults = new Function('view', 'base', body) as Screen['findFaults'];
  }

  passes(row: Uint8Array, base: number): boolean {
    if (row !== this.memory.bytes) this.memory = new Bytes(row);
    return this.findFaults(this.memory.view, base) === 0;
  }
}

function testOf(form: string, offset: string): string {
  const rules = [...form].map((half) => RULES[half] ?? [15, 0, Number.parseInt(half, 16)]);
  const [exact, ranged, wanted] = [0, 1, 2].map((part) => rules.reduce((bits, rule) => (bits << 4) | rule[part], 0));
  // A half-byte is above 9 if it has its 8 bit, and its 4 or its 2.
  const aboveNine = `word & (word << 1 | word << 2) & ${ranged}`;
  return `{ word = view.getInt32(base + ${offset}); faults |= (word & ${exact} | ${aboveNine}) ^ ${wanted}; }`;
}
