import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Bytes } from '../../src/io/bytes.ts';
import { codePage } from '../../src/record/code-page.ts';
import { KeyCodec, type KeyPart } from '../../src/record/key-codec.ts';
import type { Layout } from '../../src/record/layout.ts';
import { anyPage, exactText, numericField } from './numbers.ts';
import { ebcdic, hex, layoutOf } from './records.ts';

const keyOf = (layout: Layout, parts: KeyPart[] = [{ field: 'A' }], page = '037') =>
  new KeyCodec(layout, codePage(page), parts);

function sortable(key: KeyCodec, value: Uint8Array): Buffer {
  const out = Buffer.alloc(key.length + 1, 0xaa);
  key.fromValue(value, 0, out, 1);
  return out.subarray(1);
}

function valueFrom(key: KeyCodec, form: Uint8Array): Buffer {
  const out = Buffer.alloc(key.valueLength);
  key.toValue(form, 0, out, 0);
  return out;
}

const order = <Value>(a: Value, b: Value): number => (a < b ? -1 : a > b ? 1 : 0);

describe('the sortable form', () => {
  it('orders numbers of every usage by value, and gives them back', () => {
    const property = fc.property(numericField, anyPage, fc.boolean(), ({ entry, scale, a, b }, page, descending) => {
      const key = keyOf(layoutOf(entry), [{ field: 'A', descending }], page);
      const [x, y] = [a, b].map((stored) => key.parse([exactText(stored, scale)]));
      expect(Buffer.compare(sortable(key, x), sortable(key, y))).toBe(descending ? order(b, a) : order(a, b));
      expect(valueFrom(key, sortable(key, x))).toEqual(Buffer.from(x));
    });
    fc.assert(property, { numRuns: 1500 });
  });

  it.each([
    ['COMP-2', 'hex'],
    ['COMP-2', 'ieee'],
    ['PIC -ZZZ,ZZ9.99', 'hex'],
  ] as const)('orders %s (%s) by value', (clauses, floatFormat) => {
    const key = keyOf(layoutOf(`05 A ${clauses}.`, { floatFormat }));
    const cents = fc.integer({ min: -99_999_999, max: 99_999_999 });
    const property = fc.property(cents, cents, (a, b) => {
      const [x, y] = [a, b].map((stored) => key.parse([exactText(BigInt(stored), 2)]));
      expect(Buffer.compare(sortable(key, x), sortable(key, y))).toBe(order(a, b));
      expect(valueFrom(key, sortable(key, x))).toEqual(Buffer.from(x));
    });
    fc.assert(property);
  });

  it.each([
    ['PIC S9(3) COMP-3', '12 3C', '12 3F', '02 12 30'],
    ['PIC S9(3) COMP-3', '00 0D', '00 0C', '02 00 00'],
    ['PIC S9(3) COMP-3', '12 3D', '12 3B', '01 ED CF'],
    ['PIC 9(3) COMP-3', '12 3C', '12 3F', '12 3F'],
    ['PIC S99', 'F1 C2', 'F1 F2', '02 12 00'],
    ['PIC S9(4) COMP', 'FF FE', 'FF FE', '7F FE'],
    ['COMP-1', '42 01 00 00', '41 10 00 00', '02 41 10 00 00'],
    ['COMP-1', 'C5 00 00 00', '00 00 00 00', '02 00 00 00 00'],
  ])('of %s is the same for %s and %s: %s', (clauses, a, b, form) => {
    const key = keyOf(layoutOf(`05 A ${clauses}.`));
    expect([a, b].map((value) => sortable(key, hex(value)))).toEqual([hex(form), hex(form)]);
  });

  it.each(['S9(3) COMP-3', '9(3) COMP-3', 'S99', '99', 'S9 SIGN LEADING SEPARATE'])(
    'gives any two bytes of PIC %s a place, with low-values first and high-values last',
    (picture) => {
      const key = keyOf(layoutOf(`05 A PIC ${picture}.`));
      const [value, form, back] = [Buffer.alloc(2), Buffer.alloc(key.length), Buffer.alloc(2)];
      const places: number[] = [];
      const changed: string[] = [];
      for (let bytes = 0; bytes < 0x10000; bytes++) {
        value.writeUInt16BE(bytes);
        key.fromValue(value, 0, form, 0);
        key.toValue(form, 0, back, 0);
        places.push(form.readUIntBE(0, form.length));
        if (!back.equals(value)) changed.push(key.describe(value, 0), key.describe(back, 0));
      }
      expect(places.every((place) => place >= places[0] && place <= places[0xffff])).toBe(true);
      // Only another spelling of a valid number comes back changed, so no two invalid values share a place.
      expect(changed.filter((text, i) => text.includes('X') || text !== changed[i ^ 1])).toEqual([]);
    },
  );

  it.each([false, true])('pads a VARCHAR, and puts nulls last (descending: %s)', (descending) => {
    const fields = [{ name: 'A', level: 5, type: 'varchar', offset: 0, length: 6, nullable: true } as const];
    const key = keyOf({ name: 'R', length: 6, minLength: 6, fields }, [{ field: 'A', descending }]);
    const values = [...(descending ? ['b', 'ab', 'a', ''] : ['', 'a', 'ab', 'b']), null].map((value) =>
      key.parse([value]),
    );
    const forms = values.map((value) => sortable(key, value));
    expect(forms.toSorted(Buffer.compare)).toEqual(forms);
    expect(forms.map((form) => new Uint8Array(valueFrom(key, form)))).toEqual(values);
    expect(sortable(key, key.parse(['a ']))).toEqual(sortable(key, key.parse(['a'])));
    expect(values.map((value) => key.hasNull(value, 0))).toEqual([false, false, false, false, true]);
  });
});

describe('a key', () => {
  const layout = layoutOf(`05 T PIC X. 05 G. 10 ID PIC 99. 10 PIC X. 10 AMT PIC S9 COMP-3. 05 N PIC 9.
    05 LIST PIC X OCCURS 2 DEPENDING ON N. 05 AFTER PIC X.`);
  const key = keyOf(layout, [{ field: 'g' }, { field: 't' }]);
  const row = Buffer.concat([hex('EE'), ebcdic('Z11 '), hex('5D F0 40')]);

  it("is made of a group's fields, in the order of its parts", () => {
    expect(key).toMatchObject({ valueLength: 5, length: 6, rowEnd: 5 });
    const form = Buffer.alloc(key.length);
    key.fromRow(new Bytes(row), 1, new Bytes(form), 0);
    expect(form).toEqual(sortable(key, key.parse([11, '-5', 'Z'])));
    expect(key.describe(row, 1)).toBe('ID=11, AMT=-5, T=Z');
  });

  it('sees a change only in its own bytes', () => {
    const changes = [...row.keys()].filter((at) => key.differs(row, 1, Uint8Array.from(row).with(at, 1), 1));
    expect(changes).toEqual([1, 2, 3, 4, 5]);
  });

  it('is nil when all blank or all zero', () => {
    const rows = ['40 40 40 40 40', '00 00 00 00 00', '40 00 00 00 00'];
    expect(rows.map((bytes) => key.isNil(hex(bytes), 0))).toEqual([true, true, false]);
  });

  it('may have no fields', () => {
    expect(keyOf(layout, [])).toMatchObject({ valueLength: 0, length: 0, rowEnd: 0 });
  });

  it('refuses fields that move, too many bytes, and the wrong count of values', () => {
    expect(() => keyOf(layout, [{ field: 'LIST' }])).toThrow(/LIST cannot be part of a key: it is a table/);
    expect(() => keyOf(layout, [{ field: 'AFTER' }])).toThrow(/comes after the variable-length table LIST/);
    expect(() => keyOf(layoutOf('05 A PIC X(181).'))).toThrow(/181 bytes long; the limit is 180/);
    expect(() => key.parse([1])).toThrow(/takes 3 value\(s\), for ID, AMT, T; 1 given/);
  });
});
