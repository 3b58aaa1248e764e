import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkDeck } from '../../../src/utility/cards/check.ts';
import { Catalog } from '../../../src/utility/catalog/catalog.ts';
import { DYNCAT } from '../../../src/utility/catalog/dyncat/dyncat.ts';
import { pageOf } from '../../../src/volume/geometry.ts';
import { copybookOf, HAS_SHELL, operate, workplace } from '../../support/cli.ts';
import { defineAccounts, openEngine, problemsOf, temporaryFolder } from '../../support/engine.ts';
import { bytesOf, dyncat, namesOf, noise } from './data-sets.ts';

const TRACK = 48_960;

async function write(engine, name, length = 1) {
  const said = [];
  const watcher = { say: (line) => said.push(line.replace(/ - \S+/, '')) };
  await Catalog.of(engine).write(name, [noise(name, length)], { watcher });
  return said;
}

async function ok(engine, deck, dds) {
  const result = await dyncat(engine, deck, dds);
  expect(result.code, result.messages).toBe(0);
  return result;
}

async function refused(engine, card, text, dds) {
  const { code, messages } = await dyncat(engine, card, dds);
  expect(messages).toContain(text);
  expect(code).toBeGreaterThan(4);
}

describe('a DYNCAT card', () => {
  const plain = "DEFINE 'A B.C' ALLOC=(WORK*,CYL,1,,2) NGEN=3 COMMENT='it''s long'";
  const meaning = (deck) => checkDeck(deck, DYNCAT).map(({ form, values, faults }) => [form?.name, values, faults]);
  const marked = (text, sequence = '') => `${text.padEnd(71)}X${sequence}`;
  it.each([
    ['abbreviated', "def 'a b.c' all=(work*,cyl,1,,2) ngen=3 com='it''s long'"],
    ['with commas', "  DEFI 'A B.C',ALLO=(WORK*,CYL,1,,2),NGEN=003, COMM='it''s long'\r\n"],
    [
      'continued by a comma',
      "* note\nDEFINE 'A B.C' ALLOC=(WORK*,CYL,\n  1,,2) NGEN=3,\n* note\n COMMENT='it''s long'",
    ],
    [
      'continued by a mark',
      `${marked("DEFINE 'A B.C'", '00000010')}\n${"  ALLOC=(WORK*,CYL,1,,2) NGEN=3 COMMENT='it''s long'".padEnd(72)}00000020`,
    ],
    ['split within quotes', `${plain.slice(0, -3).padStart(71)}*\n${plain.slice(-3)}`],
    ['longer than a card', plain.padStart(120)],
    ['72 columns long', plain.padStart(72)],
  ])('means the same %s', (_, deck) => {
    const [[name, values, faults]] = meaning(plain);
    expect([name, values.DSN, values.COMMENT, values.ALLOC.secondaryCount, faults]).toEqual([
      'DEFINE',
      'A B.C',
      "it's long",
      2,
      [],
    ]);
    expect(meaning(`${deck.trimEnd()}\nSTATUS`)).toEqual([...meaning(plain), ['STATUS', {}, []]]);
  });

  it.each([
    ["DEFINE 'A' NGN=3", 'COLUMN 12: NGN IS NOT A KEYWORD OF DEFINE; THE NEAREST IS NGEN'],
    ["DEFINE 'A", 'COLUMN 8: THIS QUOTE IS NOT CLOSED'],
    ["DEFINE 'A' NGEN=3,", 'AFTER THE COMMA'],
    ["DEFINE 'A/B'", 'IT HAS THE CHARACTER /'],
    ["DEFINE 'A' ALLOC=(V,TRK)", 'NEEDS THE PRIMARY'],
    ["DEFINE 'A' EXPDATE=02/30/2030", 'TAKES A DATE'],
    ["DEFINE 'A' EXPDATE=2031366", 'TAKES A DATE'],
    ["DEFINE 'A' TAPE", 'RAAT DOES NOT HAVE THE KEYWORD TAPE'],
    ["DEFINE 'A' PASS=X", 'RAAT DOES NOT HAVE THE KEYWORD PASSWORD'],
    ["DEFINE 'A' DISKOPT=(N,D)", 'RAAT DOES NOT HAVE DISKOPT=D'],
    ["DELETE 'A' PURGE=NO", 'PURGE TAKES NO VALUE'],
    ["ADD 'A' DISK", 'RAAT DOES NOT HAVE THE FUNCTION ADD'],
    ['DE', 'DE IS NOT A FUNCTION'],
    ['VTOC VOL=A', 'VTOC NEEDS BLDIX OR DELETE OR INITIAL'],
  ])('is refused: %s', (card, text) => {
    expect(checkDeck(card, DYNCAT)[0].faults.map(({ error }) => error.message)).toEqual([
      expect.stringContaining(text),
    ]);
  });

  it('runs after an error, unless ACTION CANCEL has been given', async () => {
    const { functions } = await dyncat(openEngine(), ["ALTER 'A'", 'STATUS', 'ACTION CANCEL', "ALTER 'A'", 'STATUS']);
    expect(functions.map(({ status }) => status)).toEqual(['failed', 'done', 'done', 'failed', 'checked']);
  });
});

describe('space', () => {
  it('is taken as a primary and secondaries, through a pool, and what is not used is released', async () => {
    const engine = openEngine();
    await ok(engine, [
      'DEF VOLUME=W1 CYL=1',
      'DEF VOLUME=W2 CYL=2',
      'DEF POOL=P VOL=(W1,W2)',
      "DEF 'A' ALLOC=(P,TRK,4,5,2)",
    ]);
    expect(await write(engine, 'A', 10 * TRACK)).toEqual([
      'CADD002I FILE=A W1 X=0/9/4',
      'CADD002I FILE=A W2 X=1/9/5',
      'CADD002I FILE=A W2 X=2/14/5',
      'CADD022I 4 TRACKS FILE=A VOL=W2',
    ]);
    await expect(write(engine, 'A', 14 * TRACK + 1)).rejects.toThrow('FULL AT 14 TRACKS, AFTER 2 SECONDARY');
    await ok(engine, "ALTER 'A' ALLOC=(W*,CYL,2)");
    await expect(write(engine, 'A')).rejects.toThrow('CADD010W - INSUFFICIENT DISK SPACE FILE=A W1,W2 (30)');
    expect((await bytesOf(engine, 'A')).equals(noise('A', 10 * TRACK))).toBe(true);
    await refused(engine, "ALTER 'A' ALLOC=(NOPE,,1)", 'VOLUME OR POOL NOPE DOES NOT EXIST');
    await refused(engine, 'DEFINE VOLUME=P CYL=1', 'DUPLICATE');
    await refused(engine, 'DEFINE VOLUME=LXX001 CYL=1', 'DUPLICATE');
    await refused(engine, 'DEFINE POOL=Q VOL=FXX001', 'DOES NOT EXIST');
    await refused(engine, ["ALTER 'A' ALLOC=(P,,1)", 'DELETE POOL=P'], 'IS IN THE ALLOC OF A');
  });

  it('follows the units, the automatic secondaries and DISKOPT', async () => {
    const engine = openEngine();
    await ok(engine, [
      "DEF 'A' ALL=(,,10)",
      "DEF 'B' MODEL='A' DISKOPT=NA",
      "DEF 'C' ALL=(,RCD,1300) LRECL=80 DISKOPT=N",
    ]);
    expect((await write(engine, 'A', 19 * TRACK)).map((line) => line.split('/').at(-1))).toEqual(['10', '3', '3', '3']);
    await expect(write(engine, 'B', 10 * TRACK + 1)).rejects.toThrow('AFTER 0 SECONDARY');
    await write(engine, 'C', 80);
    expect((await ok(engine, "LISTCAT 'C'")).report.versions).toMatchObject([{ tracks: 3, bytes: 80, recfm: 'FB' }]);
  });

  it('is accounted for by the VTOC listing, track by track', async () => {
    const engine = openEngine();
    await ok(engine, [
      'DEF VOLUME=W1 CYL=1',
      "DEF 'B' ALL=(W1,,2) EXP=2001001",
      "DEF 'A' ALL=(W1,,2) EXP=PERM",
      "DEF 'C' ALL=(W1,,1)",
    ]);
    for (const name of 'BCA') await write(engine, name, TRACK + 1);
    await ok(engine, "DELETE 'C' PURGE");
    const list = async (sort) =>
      JSON.parse((await operate(engine, 'vtoc', { volser: 'w*', sort, json: true })).stdout).volumes;
    const [{ extents, ...totals }] = await list('loc');
    expect(totals).toMatchObject({
      freeTracks: 2,
      expiredTracks: 2,
      allocatedTracks: 11,
      totalFiles: 3,
      index: 'ACTIVE',
    });
    expect(
      extents.slice(3).map((row) => [row.fileIdentification, row.low, row.tracks, row.expire, row.status]),
    ).toEqual([
      ['B', '00000-09', 2, '2001-01-01', 'EXPIRED'],
      ['** FREE SPACE **', '00000-11', 2, null, null],
      ['A', '00000-13', 2, '--PERM--', null],
    ]);
    expect((await list('dsn'))[0].extents.slice(3).map((row) => row.fileIdentification[0])).toEqual(['A', 'B', 'D']);
    const index = async (card) => (await ok(engine, [card, 'STATUS'])).report.volumes[1].index;
    await refused(engine, 'VTOC INITIAL VOL=W1', 'HAS AN INDEX');
    await write(engine, 'B', TRACK + 1);
    expect([
      await index('VTOC DELETE VOL=W1'),
      await index('VTOC INITIAL VOL=W1'),
      await index('VTOC BLDIX VOL=W1'),
    ]).toEqual(['NONE', 'ACTIVE', 'ACTIVE']);
  });
});

describe('the catalog', () => {
  it('scratches only what has expired and is not locked', async () => {
    const engine = openEngine();
    await defineAccounts(engine);
    await ok(engine, [
      "DEF 'PAST' EXP=01/31/2001",
      "DEF 'LATER' RETAIN=1",
      "DEF 'G' NGEN=5 EXP=01001",
      "DEF 'KEPT' EXP=RETAIN",
    ]);
    for (const name of ['PAST', 'LATER', 'G', 'G', 'G', 'KEPT', 'UNDATED', 'TODAY']) await write(engine, name);
    await ok(engine, [
      "ALTER 'G' GDSID=1 LOCK",
      "ALTER 'G' VER=1 EXP=CD+5",
      "ALTER 'TODAY' EXP=CD+0",
      "ALTER 'UNDATED' EXP=RT+1",
    ]);
    expect((await ok(engine, 'SCR')).messages).toContain('CADD003I - AUTO-DELETE VOL=VOL001 FILE-ID=PAST');
    expect(namesOf(engine)).toEqual(['G.G#000001', 'G.G#000003', 'KEPT', 'LATER', 'TODAY', 'UNDATED']);
    await expect(bytesOf(engine, 'G.G#000001')).rejects.toThrow('IS LOCKED');
    await refused(engine, "DELETE 'KEPT' PURGE", 'IS PERMANENT');
    await refused(engine, "DELETE 'G' ALL PURGE", 'IS LOCKED');
    await ok(engine, ["DELETE 'KEPT' PURGE PERMVLT", "ALTER 'LATER' LOCK"]);
    await expect(write(engine, 'LATER')).rejects.toThrow('IS LOCKED');
    expect((await ok(engine, 'STATUS')).report.totals).toMatchObject([{ definitions: 3, versions: 5, expired: 1 }]);
  });

  it('renames and deletes groups, and deletes data only with PURGE', async () => {
    const engine = openEngine();
    await ok(engine, ["DEF 'G' NGEN=3", "DEF 'TAKEN'"]);
    for (let count = 0; count < 3; count++) await write(engine, 'G');
    await refused(engine, "RENAME OLDNAME='G' NEWNAME='TAKEN'", 'CADD548E');
    await refused(engine, `RENAME OLDNAME='G' NEWNAME='${'N'.repeat(36)}'`, 'CANNOT NAME A GROUP');
    await refused(engine, "DELETE 'G' PURGE", 'NEEDS EITHER ALL');
    await refused(engine, "DELETE 'G' VERSION=1", 'NEEDS PURGE');
    await refused(engine, "ALTER 'G' NGEN=NO", 'HAS GENERATIONS');
    await ok(engine, ["RENAME OLDNAME='G' NEWNAME='H' ALL", "DELETE 'H' VERSION=1 PURGE"]);
    await write(engine, 'H');
    const { report } = await ok(engine, ["DEL 'H' ALL", "LIST 'H'"]);
    expect([report.definitions, report.versions.map(({ gdsid }) => gdsid)]).toEqual([[], [4, 2, 1]]);
    await ok(engine, "DEL 'H' ALL PURGE");
    expect([namesOf(engine), (await dyncat(engine, "LIST 'H'")).code]).toEqual([[], 4]);
  });

  it("leaves the database's data sets alone", async () => {
    const engine = openEngine();
    await defineAccounts(engine);
    await write(engine, 'A');
    for (let count = 0; count < 2; count++) await Catalog.of(engine).writeSpill([Buffer.from('log')]);
    for (const name of ['RAAT.ACT00100', 'raat.cxx', 'DYNAM.CATALOG', 'DYNAM.VTOC.INDEX', 'RAAT.RXX.G#000001']) {
      const cards = [
        "DEFINE '_'",
        "ALTER '_' EXP=01001",
        "DELETE '_' ALL PURGE PERMVLT",
        "RENAME OLDNAME='_' NEWNAME='B'",
        "RENAME OLDNAME='A' NEWNAME='_'",
      ];
      for (const card of cards) await refused(engine, card.replace('_', name), 'BELONGS TO THE DATABASE');
      await refused(engine, 'COPY', 'BELONGS TO THE DATABASE', { INPUT: 'DSN=A', OUTPUT: `DSN=${name}` });
    }
    await refused(engine, "ALTER 'RAAT.RXX' NGEN=1", 'BELONGS TO THE DATABASE');
    await refused(engine, "DELETE 'RAAT.RXX' ALL PURGE", 'IS PERMANENT');
    await ok(engine, ['SCRATCH', "DELETE 'RAAT.RXX' GDSID=1 PURGE PERMVLT"]);
    expect(namesOf(engine)).toEqual(['A', 'RAAT.RXX.G#000002']);
  });

  it('is restored from its backup after damage, and refuses a backup that is not whole', async () => {
    const IJSYSBK = { path: join(temporaryFolder(), 'backup'), name: 'backup' };
    const first = openEngine();
    await ok(first, [`DEF 'G' NGEN=3 COMMENT='${'é'.repeat(100)}'`, 'DEF POOL=P VOL=VOL001', 'BACKUP'], { IJSYSBK });
    await write(first, 'G');
    const { report } = await ok(first, 'LISTCAT ALL');
    const position = pageOf(first.storage.volumes.open('DYNAM.CATALOG', 'CAT').addressOf(9)) * 4096;
    await first.close();
    first.disk.flipBit('/home/VOL001.vol', position + 50, 1);
    const engine = openEngine({ disk: first.disk });
    expect(problemsOf(engine)).toEqual([expect.stringContaining('DAMAGE IN THE CATALOG, BLOCK 9')]);
    expect((await dyncat(engine, 'LISTCAT')).code).toBe(16);
    expect((await ok(engine, ['RESTORE REORG CISIZE=4096', 'LISTCAT'], { IJSYSBK })).report).toEqual(report);
    await refused(engine, 'INITIAL', 'INITIAL CONFIRM');
    const merged = await ok(engine, ['INITIAL CONFIRM', "DEF 'G' NGEN=9", 'RESTORE MERGE', 'LISTCAT'], { IJSYSBK });
    expect([merged.report.definitions[0].ngen, merged.report.pools.length]).toEqual([9, 1]);
    writeFileSync(IJSYSBK.path, readFileSync(IJSYSBK.path).subarray(0, -9));
    await refused(engine, 'RESTORE', 'its checksum does not match', { IJSYSBK });
  });
});

describe.skipIf(!HAS_SHELL).each(['without a MUF', 'through a MUF'])('the commands, %s', (way) => {
  it('copy a file in, load it, extract to a generation, and copy that out', async () => {
    const { shell, write, startMuf } = workplace();
    if (way === 'through a MUF') await startMuf();
    write('t.cpy', copybookOf('ID PIC 9(4)'));
    write(
      'cards',
      [
        'DEFINE TABLE=ACT,DBID=100,AREA=ACT,COPYBOOK=CPY,CODEPAGE=ASCII',
        'DEFINE KEY=ACTID,TABLE=ACT,DBID=100,FIELDS=(ID),MASTER=YES,NATIVE=YES',
        'INIT AREA=IXX,DBID=100',
        'INIT AREA=ACT,DBID=100',
        'LOAD AREA=ACT,DBID=100,DDNAME=IN,FORMAT=EXTRACT',
        'EXTRACT DBID=100,TABLE=ACT,DDNAME=OUT',
      ].join('\n'),
    );
    const { code, stdout, stderr } = await shell(`set -e
      printf 00030001 | raat dyncat -c "DEF 'OUT' NGEN=2" -c 'COPY LRECL=4' --dd INPUT=- --dd OUTPUT=DSN=IN >&2
      raat util cards --dd CPY=t.cpy --dd IN=DSN=IN --dd IN=<(printf 0002) --dd 'OUT=DSN=OUT(+1)' >&2
      raat volume export - --dsn 'OUT(0)' | raat volume import - --home other
      raat dyncat -c COPY --dd 'INPUT=DSN=OUT(G-0)' --dd OUTPUT=- --home other
      raat vtoc | grep -c SAM`);
    expect([code, stdout], stderr).toEqual([0, '0001000200032\n']);
  }, 30_000);
});
