import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { crc32 } from 'node:zlib';
import { unpack } from 'msgpackr';
import { expect, it } from 'vitest';
import { defineTable } from '../src/engine/define.ts';
import { codePage } from '../src/record/code-page.ts';
import { parseCopybook } from '../src/record/copybook/parse.ts';
import { published, startPrimary } from './muf/changes/support.ts';
import { account, defineAccounts, idKey, layoutOf, openEngine, temporaryFolder } from './support/engine.ts';
import { clientOf } from './support/muf.ts';
import { HAS_REDIS, startRedis } from './support/redis.ts';
import { sample, sampleVolume } from './support/samples.ts';

const PAGES = fileURLToPath(new URL('../native-formats', import.meta.url));

/** Each offset table that names its fields, as `page/heading`, with its rows. */
const TABLES = new Map(
  readdirSync(PAGES)
    .filter((name) => name.endsWith('.md'))
    .flatMap((name) =>
      readFileSync(join(PAGES, name), 'utf8')
        .split(/^## /m)
        .filter((section) => section.includes('| Offset | Length | Field |'))
        .map((section) => [
          `${name.slice(0, -3)}/${section.split('\n')[0]}`,
          [...section.matchAll(/^\| (\d+) \| ?(\d*) \| (\w+) \|/gm)].map((row) => row.slice(1)),
        ]),
    ),
);
const fieldsRead = new Set();

/** Reads fields by the offset table under a heading of a page in native-formats/. */
function format(page, heading) {
  const title = `${page}/${heading}`;
  return (bytes, at = 0) => {
    const fields = {};
    for (const [offset, length, name] of TABLES.get(title)) {
      const get = () => {
        fieldsRead.add(`${title}/${name}`);
        const field = bytes.subarray(at + Number(offset), length ? at + Number(offset) + Number(length) : undefined);
        const number =
          length === '8'
            ? field.readDoubleLE()
            : length && length <= 4
              ? field.readUIntLE(0, Number(length))
              : undefined;
        return Object.assign(field, { number });
      };
      Object.defineProperty(fields, name, { get });
    }
    return fields;
  };
}

const header = format('blocks', 'Block header');
const ebcdic = (bytes) => codePage('037').decode(bytes).trimEnd();
const trackOf = (bytes, at) => bytes.readUInt16BE(at) * 15 + bytes.readUInt16BE(at + 2);

function blockAt(volume, page, magic, number) {
  const block = volume.subarray(page * 4096, (page + 1) * 4096);
  const fields = header(block);
  expect([`${fields.magic}`, fields.version.number, fields.number.number]).toEqual([magic, 1, number]);
  expect(fields.checksum.number).toBe(crc32(block.subarray(4)));
  return block;
}

function twinRecord(volume, magic) {
  const { length, value } = format('blocks', 'Twin record')(blockAt(volume, 180, magic, 0));
  return unpack(value.subarray(0, length.number));
}

function dscbOf(volume, name) {
  const vtoc = blockAt(volume, trackOf(format('volume', 'Label')(volume).vtoc, 0) * 12, 'VTC', 0);
  const dscbs = Array.from({ length: 21 }, (_, index) => format('volume', 'Format 1 DSCB')(vtoc, 16 + index * 140));
  const number = dscbs.findIndex((each) => each.format.number === 0xf1 && ebcdic(each.name) === name);
  return Object.assign(dscbs[number], { number });
}

/** Gives a function that reads the blocks of a data set's first extent. */
function dataSet(volume, name, magic) {
  const dscb = dscbOf(volume, name);
  expect([ebcdic(dscb.firstVolser), dscb.blockSize.readUInt16BE(), dscb.expires.toString('hex')]).toEqual([
    'VOL001',
    4096,
    'c7016e',
  ]);
  return (number) => {
    const block = blockAt(volume, trackOf(dscb.extents, 2) * 12 + number, magic, number);
    expect(header(block).owner.number).toBe(Number.parseInt(ebcdic(dscb.systemCode).slice(5), 16));
    return block;
  };
}

async function makeHome() {
  const home = temporaryFolder();
  const engine = openEngine({ home });
  await defineAccounts(engine);
  const layout = layoutOf('LONG PIC X(50)', 'SHORT REDEFINES LONG PIC X');
  await defineTable(engine, { name: 'VAR', codePage: 'ascii', layout, variable: true });
  const task = engine.task({ job: 'PAYROLL' });
  const cursor = task.cursor('ACT');
  for (let id = 0; id < 1000; id++) cursor.call('ADDIT', null, account(id, { balance: id }));
  for (const text of ['first', 'the second']) task.cursor('VAR').call('ADDIT', null, Buffer.from(text));
  task.commitSync();
  await engine.checkpoint();
  cursor.call('RDUKX', idKey(700));
  cursor.call('UPDAT', null, account(700, { balance: 1 }));
  task.commitSync();
  const read = (volser) => readFileSync(`${home}/${volser}.vol`);
  const volume = read('VOL001');
  const cxx = dataSet(volume, 'RAAT.CXX', 'CXX')(0);
  return { engine, cursor, read, volume, directory: unpack(cxx.subarray(20, 20 + cxx.readUInt32LE(16))) };
}

it('finds a row by its key with nothing but the pages of native-formats', async () => {
  const { read, volume, directory, cursor } = await makeHome();
  const label = format('volume', 'Label')(blockAt(volume, 0, 'VOL', 0));
  expect([ebcdic(label.mark), ebcdic(label.volser)]).toEqual(['VOL1', 'VOL001']);
  expect(label.home.number).toBe(header(blockAt(read('FXX001'), 180, 'FXX', 0)).owner.number);
  expect(twinRecord(read('FXX001'), 'FXX')).toMatchObject({
    volumes: { volsers: ['FXX001', 'LXX001', 'VOL001'] },
    listLength: 0,
  });
  expect(unpack(directory.definitions[0])).toMatchObject({ dbid: 100, id: 1, name: 'ACT', variable: false });

  const { root, height } = directory.tables[0].roots.find(({ key }) => key === 'ID');
  const wanted = Buffer.concat([idKey(700), Buffer.alloc(4)]);
  let [child, entry] = [root];
  expect(height).toBe(2);
  for (let level = height - 1; level >= 0; level--) {
    const node = format('index', 'Node')(dataSet(volume, 'RAAT.IXX00100', 'IXX')(child));
    const [length, width] = [node.prefixLength.number, node.suffixWidth.number];
    expect(node.level.number).toBe(level);
    child = node.prefix.readUInt32LE(length);
    for (let index = 0; index < node.count.number; index++) {
      const at = length + 4 + index * (width + (level > 0 ? 4 : 1));
      const key = Buffer.concat([node.prefix.subarray(0, length), node.prefix.subarray(at, at + width)], 8);
      if (level > 0 && key.compare(wanted) <= 0) child = node.prefix.readUInt32LE(at + width);
      if (level === 0 && key.compare(wanted) >= 0) entry ??= key;
    }
  }

  const address = entry.readUInt32BE(4);
  const bits = Math.ceil(Math.log2(Math.floor((4096 - 28) / (4 + 20))));
  const block = format('data', 'Data block')(dataSet(volume, 'RAAT.ACT00100', 'DAT')(address >> bits));
  const slotAt = (address % 2 ** bits) * 24;
  const slot = format('data', 'Slot')(block.firstSlot, slotAt);
  expect([block.table.number, block.rows.number, slot.state.number]).toEqual([1, 169, 1]);
  expect(`${block.firstSlot.subarray(slotAt + 4, slotAt + 24)}`).toBe(`${account(700, { balance: 700 })}`);
  expect(Buffer.from(cursor.recordId).toString('hex')).toBe(
    entry.toString('hex', 4) + slot.stamp.number.toString(16).padStart(6, '0'),
  );
});

it('reads variable rows in the same way', async () => {
  const bytes = dataSet((await makeHome()).volume, 'RAAT.VAR00100', 'DAT')(0);
  const block = format('data', 'Data block')(bytes);
  expect([block.slots.number, block.heap.number, block.free.number]).toEqual([2, 4096 - 15, 4096 - 28 - 20 - 15]);
  const { offset, length, capacity } = format('data', 'Slot')(block.firstSlot, 10);
  expect([bytes.toString('latin1', offset.number, offset.number + length.number), capacity.number]).toEqual([
    'the second',
    10,
  ]);
});

it('reads the log since the last checkpoint in the same way', async () => {
  const { read, directory } = await makeHome();
  const { ring, recovery } = twinRecord(read('LXX001'), 'LXX');
  const { replayFrom } = directory.position;
  const place = ring.runs[0][0] + replayFrom - ring.anchor;
  const bytes = blockAt(read('LXX001'), 180 + place, 'LXX', place);
  const block = format('log', 'Log block')(bytes);
  expect([recovery, block.number.number, block.syncedBelow.number]).toEqual(['NEVER', replayFrom, replayFrom]);
  const records = [];
  for (let at = block.firstRecord.number; at < block.end.number; at += records.at(-1).length.number) {
    records.push(Object.assign(format('log', 'Log record')(bytes, at), { lsn: replayFrom * 4096 + at }));
  }
  const [begin, update, commit] = records;
  expect(block.records.byteOffset).toBe(begin.length.byteOffset);
  expect(records.map(({ type, tsn }) => [type.number, tsn.number])).toEqual([1, 3, 5].map((type) => [type, 2]));
  expect(begin.images.toString('utf8', 0, begin.length.number - 32)).toBe('PAYROLL');
  expect([update.dbid.number, `${update.table}`, update.beforeLength.number, update.revivedCount.number]).toEqual([
    100,
    'ACT',
    20,
    0,
  ]);
  expect(update.images.toString('latin1', 0, 40)).toBe(
    `${account(700, { balance: 700 })}${account(700, { balance: 1 })}`,
  );
  expect([update.address.number >> 8, update.detail.number, commit.previous.number]).toEqual([
    4,
    update.address.number,
    update.lsn,
  ]);
});

it('reads the list of a checkpoint that has not settled in the same way', async () => {
  const { engine, read, volume } = await makeHome();
  const journal = await engine.holdSnapshot(async () => read('FXX001'));
  const { listSlot, listLength } = twinRecord(journal, 'FXX');
  const list = blockAt(journal, 180 + listSlot, 'FXX', listSlot);
  const magics = Array.from({ length: listLength }, (_, index) => {
    const { home, image } = format('journal', 'List entry')(list, 16 + index * 8);
    const [stale, fresh] = [
      volume.subarray((home.number - 2 * 2 ** 24) * 4096),
      journal.subarray((180 + (image.number >> 3)) * 4096),
    ];
    expect(fresh.toString('hex', 4, 16)).toBe(stale.toString('hex', 4, 16));
    return `${header(fresh).magic}`;
  });
  expect(magics.sort()).toEqual(['CXX', 'DAT']);
});

/** The keys of a tree that is one leaf, in a data set whose first blocks are a spanned record. */
function keysOfTreeFile(volume, name, magic, keyLength) {
  const read = dataSet(volume, name, magic);
  const first = read(0);
  const { tree } = unpack(first.subarray(20, 20 + first.readUInt32LE(16)));
  const { level, count, prefix, prefixLength, suffixWidth } = format('index', 'Node')(read(tree.root));
  expect(level.number).toBe(0);
  return Array.from({ length: count.number }, (_, index) => {
    const at = prefixLength.number + 4 + index * (suffixWidth.number + 1);
    return Buffer.concat(
      [prefix.subarray(0, prefixLength.number), prefix.subarray(at, at + suffixWidth.number)],
      keyLength,
    );
  });
}

it('finds a sequential data set through the VTOC index, and reads it in the same way', () => {
  const volume = sampleVolume('VOL001');
  const name = 'PAY.HISTORY.G#000003';
  const dscb = dscbOf(volume, name);
  const entry = keysOfTreeFile(volume, 'DYNAM.VTOC.INDEX', 'VIX', 48).find(
    (key) => ebcdic(key.subarray(0, 44)) === name,
  );
  expect(entry.readUInt32BE(44)).toBe(dscb.number);

  const expected = {
    volumeSequence: '0001',
    expires: '000000',
    extentCount: '01',
    organization: '4000',
    recordFormat: '90',
    recordLength: '000a',
    indicators: '80',
    // 5,000 bytes end in the first track's second block, and leave 3,160 of it.
    lastTrackHigh: '00',
    lastTrack: '0000',
    lastRecord: '02',
    bytesLeft: '0c58',
    next: '0000000000',
  };
  expect(Object.fromEntries(Object.keys(expected).map((field) => [field, dscb[field].toString('hex')]))).toEqual(
    expected,
  );
  const created = Date.UTC(1900 + dscb.created[0], 0, dscb.created.readUInt16BE(1));
  expect(Math.abs(framesOf('db100.bkp', 'BKP').head.timeMs - created)).toBeLessThan(2 * 86_400_000);

  const blocks = [0, 1].map((number) =>
    format('sequential', 'Sequential block')(blockAt(volume, trackOf(dscb.extents, 2) * 12 + number, 'SEQ', number)),
  );
  expect([blocks[0].header.length, `${header(blocks[0].header).magic}`]).toEqual([16, 'SEQ']);
  const records = Array.from({ length: 500 }, (_, index) => `G3R${index + 1}`.padEnd(10));
  expect(blocks.map(({ payload }) => `${payload}`).join('')).toBe(records.join('') + '\0'.repeat(3160));
});

it('reads the catalog and its backup in the same way', () => {
  const keys = keysOfTreeFile(sampleVolume('VOL001'), 'DYNAM.CATALOG', 'CAT', 96).map((key) =>
    format('sequential', 'Catalog')(key),
  );
  expect(keys.map(({ kind, name, piece }) => [kind.number, ebcdic(name), piece.number])).toEqual([
    [1, 'PAY.HISTORY', 0],
    [1, 'PAY.HISTORY', 1],
    [2, 'WORK', 0],
  ]);
  const valueIn = (pieces) =>
    unpack(Buffer.concat(pieces.map(({ value, length }) => value.subarray(0, length.number))));
  const definition = { recordFormat: 'FB', recordLength: 10, generations: 2, lastGeneration: 3, comment: 'Kept' };
  expect([valueIn(keys.slice(0, 2)), valueIn(keys.slice(2))]).toEqual([definition, { volsers: ['VOL001'] }]);

  const [, checksum, body] = /^RAAT CATALOG 1 (\w{8})\n(.*)$/s.exec(readFileSync(sample('catalog.txt').path, 'utf8'));
  expect(Number.parseInt(checksum, 16)).toBe(crc32(body));
  expect(JSON.parse(body.split('\n')[0])).toEqual([1, 'PAY.HISTORY', definition]);
});

function framesOf(name, magic) {
  const file = readFileSync(sample(name).path);
  const signature = format('rxx', 'Signature')(file);
  expect([`${signature.mark}`, `${signature.magic}`, signature.version.number]).toEqual(['RAAT', magic, 1]);
  const [kinds, payloads] = [[], []];
  for (let at = 8, seed = crc32(file.subarray(0, 8)); at < file.length; ) {
    const { checksum, length, kind, payload } = format('rxx', 'Frames')(file, at);
    const end = at + 9 + length.number;
    seed = crc32(file.subarray(at + 4, end), seed);
    expect(checksum.number).toBe(seed);
    kinds.push(kind.number);
    payloads.push(payload.subarray(0, length.number));
    at = end;
  }
  expect(kinds.join('')).toMatch(/^12*3$/);
  return { head: unpack(payloads[0]), body: Buffer.concat(payloads.slice(1, -1)), end: unpack(payloads.at(-1)) };
}

/** The names in the first column of the first table under a heading. */
function keysUnder(page, heading) {
  const [, section] = readFileSync(join(PAGES, `${page}.md`), 'utf8').split(`## ${heading}\n`);
  const [table] = /^\|.*?\n(?!\|)/ms.exec(section);
  return [...table.matchAll(/^\| (`.*?) \|/gm)].flatMap(([, cell]) => cell.match(/\w+/g)).sort();
}

it('reads a backup in the same way', () => {
  const { head, body, end } = framesOf('db100.bkp', 'BKP');
  const heading = 'A database (magic `BKP`)';
  expect(Object.keys(head).sort()).toEqual(keysUnder('backup', heading));
  const rows = head.tables.map(() => []);
  for (let at = 0; at < body.length; ) {
    const { table, length, row } = format('backup', heading)(body, at);
    rows[table.number].push(row.toString('latin1', 0, length.number));
    at += 3 + length.number;
  }
  expect(head.tables.map(({ name }, index) => [name, rows[index].length, end.rows[index]])).toEqual([
    ['ACT', 600, 600],
    ['MEM', 200, 200],
    ['DEP', 2, 2],
    ['EMP', 3, 3],
  ]);
  expect(rows[1]).toContain('000601MEMO 6 LINE 1       ');

  const directory = framesOf('directory.bkp', 'CXX');
  expect(Object.keys(directory.head).sort()).toEqual(keysUnder('backup', 'The directory (magic `CXX`)'));
  expect([directory.head.users[0].name, directory.body.length, directory.end]).toEqual(['CLERK', 0, {}]);
});

it('reads an RXX in the same way', () => {
  const { head, body, end } = framesOf('changes.rxx', 'RXX');
  expect([Object.keys(head).sort(), Object.keys(end).sort()]).toEqual([
    keysUnder('rxx', 'Head'),
    keysUnder('rxx', 'End'),
  ]);
  let types = '';
  for (let at = 0; at < body.length; ) {
    expect(body.readDoubleLE(at) / 4096).toSatisfy((block) => block >= head.from && block < head.to);
    const { type, length } = format('log', 'Log record')(body, at + 8);
    types += type.number;
    at += 8 + length.number;
  }
  // Twenty deletes are backed out. Then ten deletes, two updates and two adds are committed.
  expect([types, end.records]).toEqual([`1${'4'.repeat(20)}6` + `1${'4'.repeat(10)}32325`, 38]);
});

it("gives the Request Area's offsets as its copybook has them", () => {
  const [, section] = readFileSync(join(PAGES, 'dbntry.md'), 'utf8').split(/^## /m);
  const flat = (fields) => fields.flatMap((field) => [field, ...flat(field.children ?? [])]);
  const fields = flat(parseCopybook(readFileSync(join(PAGES, 'DBREQ.cpy')))[0].fields);
  const rows = [...section.matchAll(/^\| (\d+) \| (?:To )?(\d+)/gm)].map(([, offset, length]) => `${offset}+${length}`);
  expect(rows.length).toBeGreaterThan(10);
  expect(fields.map(({ offset, length }) => `${offset}+${length}`)).toEqual(expect.arrayContaining([...new Set(rows)]));
});

it("gives the selection area's offsets as its copybook has them", () => {
  const [, section] = readFileSync(join(PAGES, 'dbntry.md'), 'utf8').split('## Selection area');
  const [limit, , order, test] = parseCopybook(readFileSync(join(PAGES, 'DBSEL.cpy')))[0].fields;
  const rows = [...section.matchAll(/^\| (\d+) \| (?:\w × )?(\d+) \|/gm)].map((row) => row.slice(1).map(Number));
  expect(rows).toEqual([
    ...[limit, order, test].map(({ offset, length }) => [offset, length]),
    ...test.children.map(({ offset, length }) => [offset - test.offset, length]),
  ]);
});

it.skipIf(!HAS_REDIS)('reads the stream of changes with nothing but its page and a Redis client', async () => {
  const redis = await startRedis();
  const primary = await startPrimary(redis.url);
  await published(primary);
  await primary.sql('update accounts set bal = 7 where id = 2');
  await published(primary);
  const client = clientOf({ host: '127.0.0.1', port: redis.port, protocol: 2 });
  const entries = (await client.xrangeBuffer('raat:changes', '-', '+')).map(([id, words]) => {
    const fields = Object.fromEntries(words.flatMap((word, at) => (at % 2 ? [] : [[word, words[at + 1]]])));
    return { id: `${id}`, fields, body: unpack(fields.msgpack) };
  });
  let [previous, offset] = ['0-0', 0];
  for (const { id, fields } of entries) {
    offset += fields.msgpack.length + 100;
    expect([...Object.keys(fields), 'json', 'or'].sort()).toEqual(keysUnder('stream', 'An entry'));
    expect([id, `${fields.previous}`, Number(fields.offset), Number(fields.checksum)]).toEqual([
      expect.stringMatching(/^1\d{16}-0$/),
      previous,
      offset,
      crc32(fields.msgpack),
    ]);
    previous = id;
  }

  const transaction = entries.flatMap(({ body }) => body.transactions).at(-1);
  const [{ op, table, form, before, after }] = transaction.changes;
  expect(Object.keys(transaction).sort()).toEqual(keysUnder('stream', 'A transaction'));
  expect([op, table, `${before}`, `${after}`]).toEqual([
    'update',
    '100.ACT',
    ...[100, 7].map((balance) => `${account(2, { balance })}`),
  ]);
  const facts = await client.hgetall('{raat:changes}:facts');
  const home = `${entries[0].fields.home}`;
  expect(facts).toMatchObject({ epoch: '1', home, [`epoch:${home}`]: '1' });
  expect(JSON.parse(facts[`form:${form}`])).toMatchObject({ codePage: 'ascii', layout: { length: 20 } });
});

it('has read, in the tests above, every field of every offset table', () => {
  const fields = [...TABLES].flatMap(([title, rows]) => rows.map(([, , name]) => `${title}/${name}`));
  expect(fields.filter((field) => !fieldsRead.has(field))).toEqual([]);
});
