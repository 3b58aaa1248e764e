import { spawn, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { runOperation } from '../../src/utility/operations.ts';
import { temporaryFolder } from './engine.ts';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Whether `shell` has bash, and the tools that the tests' pipelines use. */
export const HAS_SHELL = spawnSync('bash', ['-c', 'type cat grep head mkfifo']).status === 0;

/** Starts a program. `ended` gives its exit code and what it printed. It is killed if it outlives the test. */
export function start(program, args, { input = '', ...options } = {}) {
  const child = spawn(program, args, options);
  const chunks = { stdout: [], stderr: [] };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (chunk) => chunks[name].push(chunk));
  // Unheard, a failure to start would keep `close` from coming.
  child.on('error', (error) => chunks.stderr.push(Buffer.from(error.message)));
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const ended = new Promise((resolve) =>
    child.on('close', (code, signal) => {
      const bytes = Buffer.concat(chunks.stdout);
      resolve({ code, signal, bytes, stdout: bytes.toString(), stderr: Buffer.concat(chunks.stderr).toString() });
    }),
  );
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  /** Resolves once this text has been printed, on either stream. */
  const printed = (text) =>
    new Promise((resolve, reject) => {
      const look = () => Buffer.concat([...chunks.stdout, ...chunks.stderr]).includes(text) && resolve();
      child.stdout.on('data', look);
      child.stderr.on('data', look);
      ended.then((result) => reject(new Error(`it ended without ${text}: ${result.stdout}${result.stderr}`)));
      look();
    });
  return { child, ended, printed };
}

/** A temporary folder in which to run the built command, as a user would. Its home is `./raat-data`. */
export function workplace() {
  const folder = temporaryFolder();
  const { RAAT_HOME: _, ...inherited } = process.env;
  const options = { cwd: folder, env: { ...inherited, TMPDIR: folder } };
  const launch = (args, more) => start(process.execPath, [MAIN, ...args], { ...options, ...more });
  return {
    folder,
    home: join(folder, 'raat-data'),
    launch,
    raat: (args, more) => launch(args, more).ended,
    /** Runs a line of bash, in which `raat` is the command. */
    shell: (line) =>
      start('bash', ['-o', 'pipefail', '-c', `raat() { "$NODE" "$MAIN" "$@"; }; ${line}`], {
        cwd: folder,
        env: { ...options.env, NODE: process.execPath, MAIN },
      }).ended,
    write(name, content) {
      writeFileSync(join(folder, name), content);
      return { path: join(folder, name), name };
    },
    async startMuf(...args) {
      const muf = launch(['muf', ...args]);
      await muf.printed('DB00201I');
      return muf;
    },
  };
}

/** Runs an operation on an engine of this process. `hooks` replace parts of its context. */
export async function operate(engine, name, args, hooks = {}) {
  const chunks = [];
  const said = [];
  const context = {
    engine,
    signal: new AbortController().signal,
    write: async (result) => void chunks.push(Buffer.from(result)),
    say: (line) => said.push(line),
    progress() {},
    ...hooks,
  };
  const code = await runOperation(context, { name, args });
  const bytes = Buffer.concat(chunks);
  return { code, bytes, stdout: bytes.toString(), said };
}

/** Runs cards. `dds` gives a `HostFile` for each DD name. */
export const runCards = (engine, deck, dds = {}, json = false) =>
  operate(engine, 'util', { deck, dds: Object.entries(dds), json });

export const copybookOf = (...fields) =>
  ['01 ROW.', ...fields.map((field) => `05 ${field}.`)].map((line) => `       ${line}\n`).join('');
