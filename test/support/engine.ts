import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Verifier } from '../../src/areas/verify.ts';
import { defineTable } from '../../src/engine/define.ts';
import { Engine } from '../../src/engine/engine.ts';
import { parseCopybook } from '../../src/record/copybook/parse.ts';
import { SimulatedDisk } from './simulated-disk.ts';

/** Each pool of the usual 128 MiB would cost a test a full collection of the heap. */
export const CACHE_MIB = 4;

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'raat-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function problemsOf(engine) {
  return new Verifier(engine.storage, engine.directory, engine.transactions.open.size > 0).run().problems;
}

/** Opens an engine, by default on a simulated disk. If it is still open when the test ends, it must verify clean. */
export function openEngine({
  home = '/home',
  disk = home === '/home' ? new SimulatedDisk() : undefined,
  ...options
} = {}) {
  const messages = [];
  const engine = new Engine(home, { disk, cacheMiB: CACHE_MIB, onMessage: (line) => messages.push(line), ...options });
  onTestFinished(async () => {
    const problems = engine.storage.folder.failure ? [] : problemsOf(engine);
    await engine.close();
    expect(problems).toEqual([]);
  });
  return Object.assign(engine, { messages, disk });
}

export function layoutOf(...fields) {
  return parseCopybook(
    ['01 ROW.', ...fields.map((field) => `05 ${field}.`)].map((line) => `       ${line}`).join('\n'),
  )[0];
}

/** Defines ACT: a unique master key ID, a key on CITY that allows duplicates, and a unique key on TAG that leaves blanks out. */
export function defineAccounts(engine, changes = {}) {
  return defineTable(engine, {
    name: 'ACT',
    codePage: 'ascii',
    layout: layoutOf('ID PIC 9(4)', 'CITY PIC X(4)', 'TAG PIC X(4)', 'BAL PIC 9(8)'),
    keys: [
      { name: 'ID', fields: ['ID'], master: true, unique: true },
      { name: 'CITY', fields: ['CITY'] },
      { name: 'TAG', fields: ['TAG'], unique: true, includeNil: false },
    ],
    ...changes,
  });
}

export const idKey = (id) => Buffer.from(String(id).padStart(4, '0'));

export const account = (id, { city = 'OSLO', tag = '', balance = 0 } = {}) =>
  Buffer.from(`${idKey(id)}${city.padEnd(4)}${tag.padEnd(4)}${String(balance).padStart(8, '0')}`);

/** Every row of a table as text, in the order of a key. */
export function rowsOf(engine, table, key) {
  const task = engine.task();
  const cursor = task.cursor(table, { key });
  const work = Buffer.alloc(32_768);
  const rows = [];
  let code = cursor.call('GSETL');
  while (code === 0) {
    code = cursor.call('GETIT', null, work);
    if (code === 0) rows.push(work.toString('latin1', 0, cursor.length));
  }
  task.close();
  if (code !== 19) throw new Error(`the scan of ${table} ended with ${code}`);
  return rows;
}
