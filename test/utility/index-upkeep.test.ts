import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { GHOST, LIVE } from '../../src/areas/key-index.ts';
import { Engine } from '../../src/engine/engine.ts';
import { Bytes } from '../../src/io/bytes.ts';
import { copybookOf, operate, runCards, workplace } from '../support/cli.ts';
import { account, openEngine, problemsOf, rowsOf } from '../support/engine.ts';
import { addAccounts } from '../support/muf.ts';
import { accounts, deleteAccounts, numbers, thinOut, withAndWithoutMuf } from './script.ts';

const OTHER_AREA = `
  > DEFINE TABLE=TWO,COPYBOOK=COPY,CODEPAGE=ASCII
  > LOAD AREA=TWO,DBID=100,DDNAME=IN,FORMAT=EXTRACT`;
const files = { COPY: copybookOf('CODE PIC X(2)'), IN: 'NOSE' };

/** The entry of key ID that an account would have in this slot of the first block. */
function entryOf(index, id, slot) {
  const entry = new Bytes(index.entryLength);
  index.writeEntry(new Bytes(account(id)), 0, slot, entry, 0);
  return entry;
}

withAndWithoutMuf('VERINDEX', (site) => {
  it('names a mismatch in each direction, and RETIX mends them', async () => {
    const { play, engine, report } = await site({ files });
    await play(`${OTHER_AREA}
      > VERINDEX DBID=100,TABLE=ACT
      0 MISMATCHES
      ACT ID  DATAINDEX 5 0
      ACT ID  INDEXDATA 5 0
      ACT TAG DATAINDEX 0 0
    `);
    const index = engine.names.get('ACT').master;
    expect(index.tree.remove(entryOf(index, 2, 1), LIVE)).toBe(true);
    index.tree.put(entryOf(index, 77, 40), LIVE);
    index.tree.put(entryOf(index, 88, 0), LIVE);
    expect((await report('VERINDEX DBID=100,OPTION=DATAINDEX')).mismatches).toMatchObject([{ slot: 1, value: 'ID=2' }]);
    await play(`
      > VERINDEX DBID=100,TABLE=ACT,OPTION=DATAINDEX
      ACT ID DATAINDEX 0 1 ID=2 THE ROW HAS NO INDEX ENTRY
      DISAGREE IN 1 PLACES
      CC 16
      > VERINDEX DBID=100,TABLE=ACT,OPTION=INDEXDATA,KEYNAME=ID
      ACT ID INDEXDATA 0 40 ID=77 THE INDEX ENTRY HAS NO ROW
      ACT ID INDEXDATA 0  0 ID=88 THE INDEX ENTRY'S ROW HAS ANOTHER VALUE
      DISAGREE IN 2 PLACES
      CC 16
      > VERINDEX DBID=100,KEYNAME=CITY
      > RETIX DBID=100,AREA=ACT,SORT=5
      > VERINDEX DBID=100
      TABLE 100.ACT: 3 KEYS BUILT FROM 5 ROWS
      > VERINDEX DBID=100,KEYNAME=NONE
      KEY NONE OF
      CC 8
    `);
  });

  it('finds no fault in the changes of an open transaction', async () => {
    const { play, engine } = await site();
    const task = await deleteAccounts(engine, [2]);
    await task.cursor('ACT').request('ADDIT', null, account(9));
    await play(`
      > VERINDEX DBID=100
      0 MISMATCHES
      > RETIX DBID=100
      RETURN CODE 46
      CC 12
    `);
    await task.close();
  });
});

withAndWithoutMuf('RETIX', (site) => {
  it('builds the index again after an INIT, an area at a time or all at once', async () => {
    const { play, engine } = await site({ files });
    await play(`${OTHER_AREA}
      > DEFINE TABLE=NIL,COPYBOOK=COPY
      > INIT AREA=IXX,DBID=100
      > RETIX DBID=100,AREA=TWO
      > EXTRACT TABLE=TWO,DBID=100,DDNAME=OUT
      OUT = NOSE
      > VERINDEX DBID=100,TABLE=ACT
      RETURN CODE 43
      CC 12
      > RETIX DBID=100
      TABLE 100.ACT: 3 KEYS BUILT FROM 5 ROWS
      TABLE 100.NIL: 1 KEYS BUILT FROM 0 ROWS
    `);
    expect(rowsOf(engine, 'ACT', 'CITY')).toHaveLength(5);
  });

  it('counts rows with *SETR, and finds free space with *DATA', async () => {
    const { play, engine } = await site();
    const table = engine.names.get('ACT');
    table.rowCount = 0;
    table.rows.roomy.delete(0);
    table.rows.roomy.addRange(7, 2);
    await play(`
      > RETIX DBID=100,AREA=ACT,KEYNAME=*SETR
      > RETIX DBID=100,AREA=ACT,KEYNAME=*DATA
      5 ROWS COUNTED, WHERE THE CXX HAD 0
      1 BLOCKS HAVE ROOM, WHERE THE CXX HAD 2
    `);
    expect(problemsOf(engine)).toEqual([]);
  });
});

describe('RETIX of an IXX that was destroyed on disk', () => {
  it.each([
    ['RETIX DBID=100', '3 KEYS BUILT FROM 2000 ROWS'],
    ['INIT AREA=IXX,DBID=100\nRETIX DBID=100', '3 KEYS BUILT FROM 2000 ROWS'],
    ['RETIX DBID=100,AREA=ACT', 'THE KEYS OF ALL ITS AREAS ARE BUILT AGAIN'],
  ])('mends it with %j', async (deck, said) => {
    const { home, write } = workplace();
    const first = new Engine(home);
    await addAccounts(first, 2000);
    await runCards(first, OTHER_AREA.replaceAll('>', ''), { COPY: write('c', files.COPY), IN: write('i', files.IN) });
    const { extents } = first.directory.database(100).index.dataSet;
    const { volsers } = first.storage.files;
    await first.close();
    for (const { volume, firstTrack, tracks } of extents) {
      const file = openSync(join(home, `${volsers[volume]}.vol`), 'r+');
      writeSync(file, Buffer.alloc(tracks * 12 * 4096, 0x5a), 0, undefined, firstTrack * 12 * 4096);
      closeSync(file);
    }
    const engine = openEngine({ home });
    expect(await runCards(engine, 'VERINDEX DBID=100')).toMatchObject({
      code: 16,
      stdout: expect.stringContaining('IXX00100'),
    });
    expect(await runCards(engine, deck)).toMatchObject({ code: 0, stdout: expect.stringContaining(said) });
    expect([rowsOf(engine, 'ACT').length, rowsOf(engine, 'TWO')]).toEqual([2000, ['NO', 'SE']]);
  });
});

withAndWithoutMuf('DEFRAG', (site) => {
  it('merges sparse blocks beside an open transaction, as the IXX report shows', async () => {
    const { play, engine, report } = await site({ rows: 0, files: { IN: accounts(numbers(1, 6000)) } });
    await play('> LOAD AREA=ACT,DBID=100,DDNAME=IN,FORMAT=EXTRACT');
    const [loaded] = (await report('REPORT AREA=IXX,DBID=100')).keys;
    expect(loaded).toMatchObject({ table: 'ACT', key: 'ID', levels: 2, entries: 6000 });
    expect(Math.min(loaded.percentFull - 75, loaded.bytesSaved)).toBeGreaterThan(0);
    await thinOut(engine, 6000);
    const open = await deleteAccounts(engine, [3, 3000]);
    const leaves = async () => (await report('REPORT AREA=IXX')).levels.filter(({ level }) => level === 0);
    const before = await leaves();
    await play('> DEFRAG DBID=100\nBLOCKS FREED');
    for (const [key, { blocks, entries }] of (await leaves()).entries()) {
      expect(entries).toBe(before[key].entries);
      expect(blocks).toBeLessThan(0.6 * before[key].blocks);
    }
    expect(engine.names.get('ACT').master.tree.get(entryOf(engine.names.get('ACT').master, 3, 2))).toBe(GHOST);
    await open.close();
    expect(rowsOf(engine, 'ACT', 'CITY')).toHaveLength(2000);
    await play('> DEFRAG DBID=100\nAREA IXX00100: 0 BLOCKS FREED');
  });
});

describe('Ctrl-C', () => {
  it.each(['RETIX DBID=100', 'RETIX DBID=100,KEYNAME=*SETR', 'REORG DBID=100', 'VERINDEX DBID=100'])(
    'leaves the old state of %s',
    async (deck) => {
      const engine = openEngine();
      await addAccounts(engine, 1500);
      const state = () => [engine.directory.database(100).state(), engine.names.get('ACT').state()];
      const before = state();
      const control = new AbortController();
      const hooks = { signal: control.signal, progress: () => control.abort() };
      const { code, stdout } = await operate(engine, 'util', { deck, dds: [] }, hooks);
      expect([code, stdout]).toEqual([12, expect.stringContaining('RT04002E')]);
      expect(state()).toEqual(before);
    },
  );
});
