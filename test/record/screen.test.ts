import fc from 'fast-check';
import { expect, it } from 'vitest';
import { codePage } from '../../src/record/code-page.ts';
import { Screen } from '../../src/record/row/screen.ts';
import { fieldCodec } from '../../src/record/types/field-codec.ts';
import { codecOf, encoded, hex, layoutOf } from './records.ts';

const PICTURES = [
  'X',
  'X(5)',
  'X(41)',
  '9',
  '9(7)',
  'S9',
  'S9(4)V99',
  'S9(3) SIGN LEADING',
  'S9(3) SIGN TRAILING SEPARATE',
  '9(4) COMP-3',
  '9(5) COMP-3',
  'S9(4) COMP-3',
  'S9(9)V99 COMP-3',
  'S9(3)PP COMP-3',
  'S9(4) COMP',
];

it.each([
  ['.<', 128],
  ['dd', 100],
  ['ds', 60],
  ['Fd', 10],
  ['0F', 1],
])('lets through the bytes of the form %s, wherever it lies', (form, count) => {
  for (let offset = 0; offset < 9; offset++) {
    const screen = new Screen([{ offset, form }]);
    const row = Buffer.alloc(3 + screen.end, 0xa5);
    const passing = Array.from({ length: 256 }).filter((_, byte) =>
      screen.passes(row.fill(byte, 3 + offset, 4 + offset), 3),
    );
    expect(passing).toHaveLength(count);
  }
});

it('looks at every byte of a wide field', () => {
  const screen = new Screen([{ offset: 1, form: '<.'.repeat(1001) }]);
  const failing = Array.from({ length: 1003 }, (_, at) => at).filter(
    (at) => !screen.passes(Buffer.alloc(1003).fill(hex('80'), at, at + 1), 0),
  );
  expect([failing.length, failing[0]]).toEqual([1001, 1]);
});

it('leaves a row valid exactly when each of its fields is, whichever byte changes to whatever', () => {
  const cases = fc.tuple(
    fc.array(fc.constantFrom(...PICTURES), { minLength: 1, maxLength: 4 }),
    fc.constantFrom('037', 'ascii', 'utf-8'),
  );
  const property = fc.property(cases, ([pictures, page]) => {
    const entries = pictures.map((picture, number) => `05 F${number} PIC ${picture}.`).join('\n');
    const [layout, codec] = [layoutOf(entries), codecOf(entries, page)];
    const fields = layout.fields.map((field) => ({ field, own: fieldCodec(field, codePage(page), layout) }));
    const row = encoded(codec, {});
    const disagreements = [];
    for (const [at, original] of Buffer.from(row).entries()) {
      for (let byte = 0; byte < 256; byte++) {
        row[at] = byte;
        const culprit = fields.find(({ field, own }) => own.valid?.(row, field.offset) === false);
        if (codec.check(row, 0, row.length)?.field.name !== culprit?.field.name) disagreements.push([at, byte]);
      }
      row[at] = original;
    }
    expect(disagreements).toEqual([]);
  });
  fc.assert(property, { numRuns: 30 });
});
