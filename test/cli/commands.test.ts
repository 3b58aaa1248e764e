import { closeSync, existsSync, openSync, readdirSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { positionOf } from '../../src/areas/log/ring.ts';
import { createProgram } from '../../src/cli/program.ts';
import { copybookOf, HAS_SHELL, MAIN, start, workplace } from '../support/cli.ts';
import { openEngine } from '../support/engine.ts';
import { hasSharedData, sharedData } from '../support/shared-data.ts';

const COPYBOOK = copybookOf('ID PIC 9(6)', 'CITY PIC X(4)');
const IMPORT = '--table T --copybook t.cpy --key ID --recfm F --codepage ascii';
const rows = (count) => Array.from({ length: count }, (_, id) => `${String(id).padStart(6, '0')}OSLO`).join('');

describe('the raat command', () => {
  const leavesOf = (command) => (command.commands.length === 0 ? [command] : command.commands.flatMap(leavesOf));

  it.each(leavesOf(createProgram()).map((command) => [command.name(), command]))(
    'shows --home and an example for %s',
    (name, command) => {
      let help = '';
      command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      expect(help).toMatch(new RegExp(`--home[^]*Examples?:\\n  raat (volume )?${name}`));
    },
  );

  it.skipIf(!HAS_SHELL).each([
    ['improt', 8, 'Did you mean import'],
    ['--home h export T', 8, 'go after the command'],
    ['import A.DAT a.cpy --table T', 8, 'Examples:\n  raat import ACCTDATA.PS --table ACCOUNTS --copybook'],
    ['import a.cpy --copybook A.DAT --table T', 8, 'the records come first'],
    ["sql 'select id from t'", 8, '| raat sql'],
    ["util 'REPORT AREA=CXX'", 8, 'Give a card with -c'],
    ['layout T', 8, 'THERE IS NO FILE T, AND NO HOME'],
    ['verify --home "$MAIN"', 8, 'main.js IS A FILE'],
    ["import 'my file.csv' --table T", 8, 'my file.csv cannot be read: no such file'],
    ['import x --table T --dbid ten', 8, '--dbid takes a whole number'],
    ['export T', 8, 'THERE IS NO RAAT HOME'],
    ["util -c 'REPORT AREA=CXX'", 8, 'THERE IS NO RAAT HOME'],
    ["util -c 'COMM OPTION=STATUS'", 12, 'DB13001E - UNEXPECTED RETURN CODE 68 (1)'],
  ])('explains the mistake in %s, and makes no home', async (line, exitCode, text) => {
    const { shell, home } = workplace();
    const { code, stdout, stderr } = await shell(`raat ${line}`);
    expect([code, stdout + stderr, existsSync(home)]).toEqual([exitCode, expect.stringContaining(text), false]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('says who has the home', async () => {
    const { raat, home } = workplace();
    openEngine({ home, owner: 'the payroll' });
    expect(await raat(['verify'])).toMatchObject({
      code: 12,
      stderr: expect.stringContaining('IN USE BY the payroll'),
    });
  });

  it('counts as damage a control block that opening has mended', async () => {
    const { raat, home } = workplace();
    await openEngine({ home }).close();
    const descriptor = openSync(join(home, 'LXX001.vol'), 'r+');
    writeSync(descriptor, 'damage', positionOf(0) + 100);
    closeSync(descriptor);
    expect(await raat(['verify'])).toMatchObject({ code: 16, stdout: expect.stringContaining('RT01010W') });
    expect((await raat(['verify'])).code).toBe(0);
  });

  it('leaves no spool file when it is interrupted while a pipe fills', async () => {
    const { launch, folder } = workplace();
    const { child, ended } = launch(['import', '-', '--table', 'T'], { input: null });
    // More than a pipe holds, so the write ends only once the command is reading.
    await new Promise((resolve) => child.stdin.write(Buffer.alloc(2 ** 22), resolve));
    child.kill('SIGINT');
    expect([(await ended).signal, readdirSync(folder)]).toEqual(['SIGINT', []]);
  });

  it('runs jobs when raat is itself in a worker thread, and lets the process end', async () => {
    const { write, folder } = workplace();
    const module = (path) => JSON.stringify(new URL(path, pathToFileURL(MAIN)).href);
    const file = write('t.csv', `id\n${Array.from({ length: 60_000 }, (_, id) => id).join('\n')}`);
    write(
      'inner.mjs',
      `import { Engine } from ${module('../engine/engine.js')};
       import { runOperation } from ${module('../utility/operations.js')};
       const engine = new Engine('home');
       const context = { engine, signal: new AbortController().signal, say() {}, progress() {}, async write() {} };
       await runOperation(context, { name: 'import', args: { table: 'T', read: {}, file: ${JSON.stringify(file)} } });
       console.log(String(engine.names.get('T').rowCount));
       await engine.close();`,
    );
    const outer = "import { Worker } from 'node:worker_threads'; new Worker('./inner.mjs', { execArgv: [] });";
    const { ended } = start(process.execPath, ['--input-type=module', '-e', outer], { cwd: folder });
    expect(await ended).toMatchObject({ code: 0, stdout: '60000\n' });
  });
});

describe.each(['with', 'without'])('%s a MUF', (way) => {
  async function setUp() {
    const place = workplace();
    place.write('t.cpy', COPYBOOK);
    const muf = way === 'with' ? await place.startMuf() : undefined;
    return { ...place, muf };
  }

  it.skipIf(!HAS_SHELL)('takes pipes at both ends', async () => {
    const { shell, write, folder } = await setUp();
    write('in', `${rows(40_000)}badrecord!`);
    const imported = await shell(`cat in | raat import - ${IMPORT} --rejects /dev/stdout`);
    expect(imported).toMatchObject({
      code: 4,
      stdout: 'badrecord!',
      stderr: expect.stringContaining('40000 ROWS LOADED'),
    });
    expect(await shell('raat export T | head -1')).toMatchObject({
      code: 0,
      stdout: '{"ID":0,"CITY":"OSLO"}\n',
      stderr: '',
    });
    const cards = "-c 'LOAD TABLE=T,DBID=100,DDNAME=IN,FORMAT=EXTRACT' -c 'EXTRACT TABLE=T,DBID=100,DDNAME=OUT'";
    const copied = await shell(
      `mkfifo out; cat out & raat util ${cards} --dd IN=<(printf 000002ROME000001OSLO) --dd OUT=out >/dev/null && wait`,
    );
    expect(copied).toMatchObject({ code: 0, stdout: '000001OSLO000002ROME' });
    expect(await shell('raat verify && raat layout T --types')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('CITY: string'),
    });
    expect(readdirSync(folder).sort()).toEqual(['in', 'out', 'raat-data', 't.cpy']);
  });

  it.skipIf(!HAS_SHELL)('runs a deck to its end though nobody reads the listing', async () => {
    const { shell, write, raat, muf } = await setUp();
    write('deck', `${'INIT AREA=CXX\n'.repeat(500)}DEFINE TABLE=T,COPYBOOK=COPY`);
    expect((await shell('raat util deck --dd copy=t.cpy | head -1')).code).toBe(0);
    const { code, stdout } = await raat(['util'], { input: 'REPORT AREA=CXX\nCOMM OPTION=STATUS\nCOMM OPTION=EOJ' });
    expect(stdout).toContain('1 DATABASES, 1 TABLES');
    expect([code, stdout.includes('DB01327I'), (await muf?.ended)?.code]).toEqual(
      muf ? [0, true, 0] : [12, false, undefined],
    );
  });
});

describe.skipIf(!hasSharedData('carddemo'))('CardDemo', () => {
  const data = (name) => sharedData('carddemo', 'ebcdic', `AWS.M2.CARDDEMO.${name}.PS`);
  const copybook = (name) => sharedData('carddemo', 'copybooks', `${name}.cpy`);
  const centsOf = (jsonLines, pick) =>
    jsonLines
      .trimEnd()
      .split('\n')
      .reduce((sum, line) => sum + BigInt(pick(JSON.parse(line)).replace('.', '')), 0n);

  it.each([
    ['ACCTDATA', 'CVACT01Y', 'ACCT-ID', 'ACCT-CURR-BAL', 1226900n],
    ['DALYTRAN', 'CVTRA06Y', 'DALYTRAN-ID', 'DALYTRAN-AMT', 10480154n],
    ['DISCGRP', 'CVTRA02Y', 'DIS-GROUP-KEY', 'DIS-INT-RATE', 39000n],
  ])('gives back the bytes and the control total of %s', async (name, layout, key, field, total) => {
    const { raat } = workplace();
    await raat(['import', data(name), '--table', name, '--copybook', copybook(layout), '--key', key]);
    expect((await raat(['export', name, '--format', 'fixed'])).bytes.equals(readFileSync(data(name)))).toBe(true);
    expect(centsOf((await raat(['export', name])).stdout, (row) => row[field])).toBe(total);
  });

  it('splits the EXPORT file into its five record types', async () => {
    const { raat } = workplace();
    const types = { C: 'CUSTOMER', A: 'ACCOUNT', X: 'CARD-XREF', T: 'TRANSACTION', D: 'CARD' };
    const rule = Object.entries(types).map(([value, name]) => `${value}=EXPORT-${name}-DATA@${name}`);
    const options = ['--copybook', copybook('CVEXPORT'), '--key', 'EXPORT-SEQUENCE-NUM'];
    const { stdout } = await raat([
      'import',
      data('EXPORT.DATA'),
      ...options,
      '--record-types',
      `EXPORT-REC-TYPE:${rule}`,
    ]);
    expect(stdout.match(/\d+(?= ROWS)/g)).toEqual(['50', '50', '50', '300', '50']);
    const amountOf = (row) => row['EXPORT-TRANSACTION-DATA']['EXP-TRAN-AMT'];
    expect(centsOf((await raat(['export', 'TRANSACTION'])).stdout, amountOf)).toBe(10480154n);
  });
});
