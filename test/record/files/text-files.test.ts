import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { csvRecords, parsedRows } from '../../../src/record/files/csv-records.ts';
import { planInput } from '../../../src/record/files/plan-input.ts';
import type { Rejected } from '../../../src/record/files/reader.ts';
import { sampleBytes } from '../../support/sample.ts';
import { ebcdic, hex, layoutOf, read } from '../records.ts';

const layouts = [layoutOf('05 CUST-ID PIC 9(3). 05 NAME PIC X(12). 05 ZIP PIC X(5). 05 AMT PIC S9(5)V99 COMP-3.')];
const CLEAN = 'CUST-ID,NAME,ZIP,AMT\n1,José €,00501,1234.50\n2,"Smith, ""A""",90210,-7.25\n';
const ROWS = [
  { 'CUST-ID': 1, NAME: 'José €', ZIP: '00501', AMT: '1234.50' },
  { 'CUST-ID': 2, NAME: 'Smith, "A"', ZIP: '90210', AMT: '-7.25' },
];
const delimited = (delimiter: string): string => CLEAN.replace(/,(?! )/g, delimiter);

describe('CSV', () => {
  it.each<[string, string | Uint8Array]>([
    ['a clean file', CLEAN],
    ['a BOM and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
    ['no last line end', CLEAN.trim()],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian and unmarked', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
    ['tabs', delimited('\t')],
    ['blanks after commas', delimited(', ')],
    ['semicolons and decimal commas', delimited(';').replace('1234.50', '1.234,50').replace('7.25', '7,25')],
    ['a thousands separator', CLEAN.replace('1234.50', '"1,234.50"')],
    ['a sep= line', `sep=|\n${delimited('|')}`],
    ['a header in other spellings', CLEAN.replace('CUST-ID,NAME,ZIP', 'cust_id,Name, zip ')],
    ['a title and empty rows', `Customers,,,\nAs of May, 2024\n,,,\n${CLEAN.replace('\n', '\n\n')},,,\n`],
    ['a title of several cells', `Customers,May,2024,\n${CLEAN}`],
    ['a delimiter at the end of each row', CLEAN.replaceAll('\n', ',\n')],
    ['a repeated header', CLEAN.replace('\n2', '\nCUST-ID,NAME,ZIP,AMT\n2')],
    ["Excel's guard for zeros", CLEAN.replace('00501', '"=""00501"""')],
  ])('gives the same rows with %s', (_, input) => {
    expect(read(input, { layouts }).rows).toEqual(ROWS);
    expect(read(input).rows).toEqual(ROWS);
  });

  it('is read in EBCDIC or any named encoding', () => {
    expect(read(ebcdic(CLEAN.replaceAll('\n', '\u0085'), '1140'), { codePage: '1140' }).rows).toEqual(ROWS);
    const russian = Buffer.concat([Buffer.from('A,B\n1,'), hex('CC EE F1 EA E2 E0')]);
    expect(() => read(russian)).toThrow(/--encoding/);
    expect(read(russian, { encoding: 'windows-1251' }).rows).toEqual([{ A: 1, B: 'Москва' }]);
  });

  it('joins an accent to its letter where the code page has only the two as one', () => {
    const apart = CLEAN.normalize('NFD');
    expect(read(apart, { layouts }).rows).toEqual(ROWS);
    expect(read(apart, { layouts, codePage: '1140' }).rows).toEqual(ROWS);
    expect(read(apart, { layouts, codePage: 'utf-8' }).rows[0].NAME).toBe('Jose\u0301 €');
    expect(() => read(apart, { layouts, codePage: 'ascii' })).toThrow(/has no character "é"/);
  });

  it('can have no header', () => {
    const data = CLEAN.slice(CLEAN.indexOf('\n') + 1);
    expect(read(data, { layouts, recfm: 'csv', header: false }).rows).toEqual(ROWS);
    expect(read(data, { layouts, header: false }).rows).toEqual(ROWS);
    expect(read('1,2\n', { header: false }).rows).toEqual([{ 'COLUMN-1': 1, 'COLUMN-2': 2 }]);
  });

  it('says that it takes a first row of text for the header, and warns if that looks like data', () => {
    const { said, plan } = read('Ann,Oslo\nBob,Rome\n');
    expect([said, plan.warnings]).toEqual([expect.stringMatching(/line 1 is taken for the names.*--no-header/), []]);
    expect(read('Ann,Oslo\nBob,Rome\nCy,Oslo\n').plan.warnings[0]).toMatch(/"Oslo" comes again below it/);
    for (const [input, options] of [
      ['name,n\nAnn,1\n'],
      ['a,b\nx,y\n', { headerRows: 1 }],
      ['a,b\n', { header: false }],
    ])
      expect(read(input, options).said).not.toContain('taken for the names');
  });

  it('is split as the parser splits it, wherever the pieces end', () => {
    const unit = fc.constantFrom(...'a,,;"" \r\n\n\0é', '"x"', '"x",', '""\n', '\r\n');
    const outcome = (parse, pieces, tellsNull) => {
      const [left, rows] = [[...pieces], []];
      try {
        for (const row of parse(() => left.shift(), { delimiter: ',', padded: false, tellsNull }, 'f', 1))
          rows.push(row);
      } catch ({ message }) {
        rows.push(message);
      }
      return rows;
    };
    const property = fc.property(fc.array(fc.string({ unit })), fc.boolean(), (pieces, tellsNull) => {
      expect(outcome(csvRecords, pieces, tellsNull)).toEqual(outcome(parsedRows, [pieces.join('')], tellsNull));
    });
    fc.assert(property, { numRuns: 300 });
  });

  it('can be told how many rows the header takes', () => {
    const units = CLEAN.replace('\n', '\n,,,EUR\n');
    for (const options of [{}, { layouts }]) expect(read(units, { ...options, headerRows: 2 }).rows).toEqual(ROWS);
    expect(read('name,1,2\na,3,4\n', { headerRows: 1 }).rows).toEqual([{ NAME: 'a', 1: 3, 2: 4 }]);
  });

  it.each([
    'name,2023,2024\na,1,2\nb,3,4\n',
    'a,b\nn/a,NULL\n1,2\n',
    'sku,name\nABC,x\n123,y\n',
    'a\tb\n1\t"Big" Joe\n2\t5" pipe\n',
  ])('has no doubt about %j', (input) => {
    expect(read(input).rows).toHaveLength(2);
  });

  it('takes its encoding and its code page from the first accent, however late', () => {
    const wide = [layoutOf('05 A PIC 9. 05 B PIC X(500).')];
    const plain = `A,B\n${`1,${'x'.repeat(500)}\n`.repeat(2200)}`;
    expect(read(Buffer.from(`${plain}2,José`, 'latin1')).rows.at(-1)).toEqual({ A: 2, B: 'José' });
    expect(read(`${plain}2,Łukasz\n`, { layouts: wide }).rows.at(-1)).toEqual({ A: 2, B: 'Łukasz' });
  });

  it('infers text for codes, exact numbers, and null for an empty number', () => {
    const { rows } = read('code,big,n,filler,__proto__\n007,12345678901234567890.1,,x,y\n+12,5,3,,\n');
    expect(rows).toEqual([
      { CODE: '007', BIG: '12345678901234567890.1', N: null, Filler: 'x', PROTO: 'y' },
      { CODE: '+12', BIG: '5.0', N: 3, Filler: '', PROTO: '' },
    ]);
  });

  it('tells of a missing column, a row of totals, and text in a column of numbers', () => {
    expect(read('NAME,ZIP\na,b\n', { layouts }).plan.warnings[0]).toMatch(/no column for CUST-ID, AMT/);
    expect(read('id,n\n1,2\n2,3\nTotal,5\n').said).toMatch(/ID is mostly numbers.*line 4 looks like a row of totals/s);
  });

  it.each<[string | Uint8Array, object, RegExp]>([
    [
      'A;B\n1;1.234\n',
      {},
      /1.234 on line 2 could have a decimal mark or a thousands separator; say which with --decimal/,
    ],
    ['A,B\n1,"1,234"\n', {}, /--decimal/],
    ['A;B\n1.5;2,5\n', {}, /both a decimal point \(1.5 on line 2\) and a decimal comma/],
    ['A,B;C\n1,2;3\n', {}, /separated by "," or by ";"/],
    ['a b,A_B\n1,2\n', {}, /columns 1 and 2 are both named A-B/],
    ['1,2\n3,4\n', {}, /--no-header/],
    ['1,Al,2.5\n2,Bo,3.5\n', {}, /line 1 has numbers such as 1 .* --no-header or --header-rows 1/],
    ['Ann,2024-01-05\nBob,2024-02-11\n', {}, /line 1 has dates or codes such as 2024-01-05 .* --no-header/],
    ['Ann,ann@a.example\nBob,bob@b.example\n', {}, /line 1 has addresses such as ann@a.example .* --no-header/],
    ['id,len,mass\n,cm,kg\n1,2,3\n', {}, /line 2 has words such as "cm" .* a row of units/],
    ['Accounts, March 2024\nID,NAME\n1,Al\n', {}, /line 2 has words such as "ID" .* --header-records 1/],
    ['A,B,C\n1,"x,2\n2,"y",3\n', {}, /line 2: cell 2 goes on after its closing quote/],
    ['A,B\n1,"a \\"b\\" c"\n', {}, /a quote inside a quoted cell is written as two/],
    ['ab,cd\n', { layouts: [layoutOf('05 A PIC X(4). 05 B PIC X(4).')], fileName: 'a.CSV' }, /no row near the top/],
    ['A,B\n"x\ny",2\n1,2,3\n', {}, /line 4: the row has 3 cell\(s\), and the header has 2/],
    ['A,B\r\n1,2\r\n1,"x\r\n2,3\r\n', {}, /line 3: a quote is never closed/],
    [Buffer.concat([Buffer.from('A,B\né,é\n1,'), hex('E9 0A')]), {}, /mostly UTF-8, but line 3 is not/],
    [Buffer.concat([Buffer.from('A,B\n1,'), hex('E9 0A')]), { encoding: 'utf-8' }, /not valid utf-8 after byte 6/],
    ['', {}, /it has no rows/],
    ['00001Ann   NY\n00002Bob   CA\n', {}, /without a copybook/],
    [CLEAN.replace('ZIP', 'ZAP'), { layouts }, /"ZAP" is no field; the nearest is ZIP/],
    [CLEAN.replace('-7.25', ''), { layouts }, /line 3: AMT .* the cell is empty/],
    [CLEAN.replace('-7.25', '7.255'), { layouts }, /more than 2 decimal place/],
    [CLEAN.replace('-7.25', '1.2E+4'), { layouts }, /after rounding it/],
    [CLEAN, { layouts, codePage: '037' }, /line 2: NAME .* no character "€"/],
  ])('is refused with its cause (%#)', (input, options, message) => {
    expect(() => read(input, options)).toThrow(message);
  });

  it('gives rejected rows as they were, under the header', () => {
    const rejected: Rejected[] = [];
    const input = 'A;B\r\n1;2\r\n"x\r\ny";2;3\r\n4;5\r\n6\r\n';
    const { reader, rows } = read(input, {}, { reject: (one) => rejected.push(one) });
    expect(rows).toHaveLength(2);
    const file = Buffer.concat([reader.rejectsPreamble, ...rejected.map(({ bytes }) => bytes)]);
    expect(String(file)).toBe('"A";"B"\n"x\r\ny";2;3\r\n6\r\n');
  });
});

describe('CSV out', () => {
  it('quotes text, and guards what a spreadsheet would run', () => {
    const { write } = read('{"A":"=1+1","B":"-x","C":-1.5,"D":"007","E":"\'90s","=F":null}');
    expect(String(write('csv'))).toBe(`A,B,C,D,E,"'=F"\n"'=1+1","'-x",-1.5,"007","'90s",\n`);
    expect(String(write('csv', { keepDigits: true }))).toContain('"=""007"""');
  });

  it('reads back as the same rows, whatever the text', () => {
    const tables = [layoutOf('05 A PIC X(9). 05 N PIC 9. 05 G OCCURS 0 TO 2 DEPENDING ON N. 10 A PIC X(9).')];
    const text = fc.string({ unit: fc.constantFrom(...'=+-@\'" ,;\t\r\n01aA\0é'), maxLength: 9 });
    const row = fc.record({ A: text, G: fc.array(fc.record({ A: text }), { maxLength: 2 }) });
    const property = fc.property(fc.array(row, { minLength: 1, maxLength: 4 }), fc.boolean(), (objects, keepDigits) => {
      const { rows, write } = read(objects.map((one) => JSON.stringify(one)).join('\n'), { layouts: tables });
      expect(read(write('csv', { keepDigits }), { layouts: tables }).rows).toEqual(rows);
    });
    fc.assert(property, { numRuns: 150 });
  });

  it.each(['csv', 'jsonl'])('reads back from %s the views of EBCDIC numbers as text', (format) => {
    const views = [layoutOf('05 K PIC X. 05 N PIC 9(3) COMP-3. 05 X REDEFINES N PIC X(2).')];
    const { rows, write } = read(hex('C1 001F C2 002F'), { layouts: views });
    expect(read(write(format), { layouts: views }).rows).toEqual(rows);
  });

  it('keeps null apart from empty text, and a row that is all empty', () => {
    const { rows, write, plan } = read('{"a":null,"b":1}\n{"a":"","b":null}\n{}\n{"a":"x","b":2}');
    expect(read(write('csv'), { layouts: [plan.targets[0].layout] }).rows).toEqual(rows);
  });
});

describe('JSON Lines', () => {
  it('takes numbers or strings, names in any case, and blank lines', () => {
    const input = `\ufeff{"cust_id":"1","name":"Jos\\u00e9 €","zip":"00501","amt":1234.5}\r\n \r\n${JSON.stringify(ROWS[1])}`;
    expect(read(input, { layouts }).rows).toEqual(ROWS);
  });

  it('joins an accent to its letter in groups and tables too, escaped or not', () => {
    const nested = [layoutOf('05 G. 10 T PIC X OCCURS 2. 05 N PIC 9(18).')];
    const { rows } = read('{"G":{"T":["e\u0301","n\\u0303"]},"N":9007199254740993}', { layouts: nested });
    expect(rows).toEqual([{ G: { T: ['é', 'ñ'] }, N: '9007199254740993' }]);
  });

  it('infers groups, tables and nulls, and keeps names and digits', () => {
    const input =
      '{"id":9007199254740993,"a.b":true,"at":{"x":1e-2},"tags":["p","q"],"__proto__":"z"}\n{"id":1,"at":null}';
    expect(String(read(input).write('jsonl')).split('\n')).toEqual([
      '{"id":"9007199254740993","a.b":"true","at":{"x":"0.01"},"tags-COUNT":2,"tags":["p","q"],"__proto__":"z"}',
      '{"id":"1","a.b":null,"at":{"x":null},"tags-COUNT":0,"tags":[],"__proto__":null}',
      '',
    ]);
  });

  it('tells of a field that no line has, and of text among numbers', () => {
    expect(read('{"name":"a"}\n{"zip":"b"}', { layouts }).plan.warnings).toEqual([
      expect.stringContaining('none of the first 2 line(s) has CUST-ID, AMT'),
    ]);
    const counted = [layoutOf('05 N PIC 9. 05 T PIC X OCCURS 0 TO 2 DEPENDING ON N.')];
    expect(read('{"T":["a"]}', { layouts: counted }).plan.warnings).toEqual([]);
    expect(read('{"a":{"n":1},"b":2}\n{"a":{"n":"n/a"}}').said.match(/\w+(?= has both numbers and text)/g)).toEqual([
      'n',
    ]);
  });

  it('takes names that look like qualifiers', () => {
    expect(read('{"a.b":{"list of c":[1]}}').rows).toEqual([{ 'a.b': { 'list of c-COUNT': 1, 'list of c': [1] } }]);
  });

  it.each([
    ['{"a":1}\n{"a":2,}\n', /line 2: invalid JSON at character 8/],
    ['{"a":1}\n[1]\n', /line 2: the line is not a JSON object/],
    ['{"a":1}\n{"a":{"b":1}}\n', /on line 2, a is of two kinds/],
    ['[\n {"a":1}\n]', /one JSON document/],
  ])('refuses %j', (input, message) => {
    expect(() => read(input)).toThrow(message);
  });
});

describe('inference', () => {
  const file = Buffer.from(`A,B\n${`1,${'x'.repeat(500)}\n`.repeat(2200)}1.5,y\n`);

  it('sees the whole of a file', () => {
    const plan = planInput(sampleBytes(file));
    expect([plan.isInferred, plan.targets[0].layout.fields[0].scale]).toEqual([true, 1]);
  });
});
