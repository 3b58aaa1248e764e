import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { expect, onTestFinished, vi } from 'vitest';
import { Muf } from '../../src/muf/muf.ts';
import { parseOptions } from '../../src/muf/option-cards.ts';
import { socketPathOf } from '../../src/muf/socket-path.ts';
import { account, CACHE_MIB, defineAccounts, problemsOf, temporaryFolder } from './engine.ts';
import { SimulatedDisk } from './simulated-disk.ts';

export const RAAT = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Waits for a state that no event announces. */
export const until = (condition, interval = 2) => vi.waitUntil(condition, { interval, timeout: 60_000 });

/** A stock client that never reconnects. `send('REDKX ACT ID 1', more)` gives the reply, or an error's text after `-`. */
export function clientOf(options) {
  const client = new Redis({ retryStrategy: null, ...options });
  client.on('error', () => {});
  onTestFinished(() => client.disconnect());
  const send = (words, ...more) => client.call(...words.split(' '), ...more).catch((error) => `-${error.message}`);
  return Object.assign(client, { send, row: async (...request) => JSON.parse(await send(...request)) });
}

/** A bare connection. `received` has all that has come, and `hungUp` resolves with it when the MUF hangs up. */
export async function socketTo(options) {
  const socket = Object.assign(connect(options), { received: '' });
  onTestFinished(() => socket.destroy());
  socket.on('error', () => {}).on('data', (chunk) => (socket.received += chunk.toString('latin1')));
  const hungUp = new Promise((resolve) => socket.on('close', () => resolve(socket.received)));
  await once(socket, 'connect');
  return Object.assign(socket, { hungUp });
}

export const HAS_OPENSSL = !spawnSync('openssl', ['version']).error;

/** The paths of a new self-signed certificate for localhost, and of its key. */
export function certificate() {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(temporaryFolder(), name));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -days 1';
  spawnSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert]);
  return { cert, key };
}

export function frameOf(...words) {
  return `*${words.length}\r\n${words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`).join('')}`;
}

/**
 * A MUF in this process, on a simulated disk and a free port of loopback, with accounts 1 to `rows` in ACT, or no table if that is null.
 * If it is still up when the test ends, it must verify clean.
 */
export async function startMuf({
  cards = '',
  rows = 5,
  home = temporaryFolder(),
  disk = new SimulatedDisk(),
  network = { port: 0 },
  httpPort = undefined,
  follow = undefined,
} = {}) {
  const lines = [];
  const options = parseOptions(cards, 'options');
  if (!/DATAPOOL/.test(cards)) options.pools.data = CACHE_MIB * 2 ** 20;
  const muf = await Muf.start({ home, disk, network, httpPort, follow, options, print: (line) => lines.push(line) });
  onTestFinished(async () => {
    const problems = muf.isEnding ? [] : problemsOf(muf.engine);
    await muf.end();
    expect(problems).toEqual([]);
  });
  if (rows !== null && muf.engine.directory.tables.length === 0) await addAccounts(muf.engine, rows);
  const port = Number(new URL(muf.listeners[0].address).port);
  const owner = clientOf({ path: socketPathOf(home), lazyConnect: true });
  return Object.assign(muf, {
    home,
    disk,
    lines,
    port,
    client: (more = {}) => clientOf({ port, host: '127.0.0.1', ...more }),
    socket: () => socketTo({ port, host: '127.0.0.1', noDelay: true }),
    /** A console command from the home's owner, as one text. */
    console: async (command) => [await owner.send('CONSOLE', command)].flat().join('\n'),
    /** Resolves with the task of this job, once it is parked. */
    waiting: (job) =>
      until(() => [...muf.engine.tasks.values()].find((task) => task.job === job && task.scheduler.waitingFor < 0)),
  });
}

export async function addAccounts(engine, rows) {
  await defineAccounts(engine, { sqlName: 'ACCOUNTS' });
  const task = engine.task();
  const cursor = task.cursor('ACT');
  for (let id = 1; id <= rows; id++) expect(await cursor.request('ADDIT', null, account(id, { balance: 100 }))).toBe(0);
  await task.commit();
  await task.close();
}

/** Runs the built command. `line` resolves with the first line of its output that matches; `exited`, with its exit code. */
export const spawnRaat = (...args) => spawnNode(RAAT, ...args);

function spawnNode(...args) {
  const child = spawn(process.execPath, args);
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = [];
  for (const input of [child.stdout, child.stderr])
    createInterface({ input }).on('line', (line) => child.emit('line', lines.push(line)));
  let hasEnded = false;
  const exited = once(child, 'close').then(([code]) => {
    hasEnded = true;
    return code;
  });
  const line = async (pattern) => {
    const find = () => lines.find((each) => pattern.test(each));
    while (!find() && !hasEnded) await Promise.race([once(child, 'line'), exited]);
    return find() ?? expect.fail(`no line matches ${pattern}:\n${lines.join('\n')}`);
  };
  return Object.assign(child, { lines, exited, line });
}

/** The built daemon, once it is ready. */
export const spawnMuf = (home, ...args) => whenReady(spawnRaat('muf', '--home', home, '--port', '0', ...args));

/**
 * A daemon that loads its code now, which is most of a start, and runs only when the function is called. So one MUF can
 * load while the one before it works.
 */
export function preloadMuf(home) {
  const code = new URL('../../dist/muf/muf.js', import.meta.url).href;
  const hold = `await import(${JSON.stringify(code)}); for await (const _ of process.stdin);`;
  const preload = `data:text/javascript,${encodeURIComponent(hold)}`;
  // It lives for a moment, which is too short to repay the optimizing compiler.
  const child = spawnNode('--no-opt', '--import', preload, RAAT, 'muf', '--home', home, '--port', '0');
  return () => {
    child.stdin.end();
    return whenReady(child);
  };
}

async function whenReady(child) {
  await child.line(/DB00201I/);
  const port = Number(/:(\d+)$/.exec(await child.line(/LISTENING ON redis/))[1]);
  return Object.assign(child, { port, client: (more = {}) => clientOf({ port, host: '127.0.0.1', ...more }) });
}
