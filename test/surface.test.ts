/**
 * The public surface, taken from the product's own tables and compared with surface.txt. A release may add lines to that
 * file, and never takes one away. After an intended change, `make surface` writes it again.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { createProgram } from '../src/cli/program.ts';
import { FUNCTIONS } from '../src/engine/expression/functions/functions.ts';
import { BUILT_IN } from '../src/jobs/programs/built-in.ts';
import { readManual } from '../src/messages/manual.ts';
import { NOT_SUPPORTED } from '../src/messages/utility.ts';
import { WIRE_COMMANDS } from '../src/muf/commands/commands.ts';
import { CONSOLE_COMMANDS } from '../src/muf/console/console.ts';
import { OPTIONS } from '../src/muf/options.ts';
import { PLAN_OPTIONS } from '../src/sql/plans/plan-options.ts';
import { DIRECTORY_TABLES } from '../src/sql/system/directory-tables.ts';
import { MUF_TABLES } from '../src/sql/system/muf-tables.ts';
import { DYNCAT } from '../src/utility/catalog/dyncat/dyncat.ts';
import { DBUTLTY } from '../src/utility/functions/functions.ts';
import { PROCESSOR_OPTIONS } from '../src/utility/sql/options.ts';
import { startMuf } from './support/muf.ts';

/** What a declaration file declares, by name, and where the names that it imports or passes on come from. */
function declarationsIn(path) {
  const text = readFileSync(path, 'utf8').replace(/ *\/\*\*.*?\*\/\n/gs, '');
  const statements = text.split(/^(?=[a-z])/m);
  const declared = new Map();
  const sources = new Map();
  for (const statement of statements) {
    const [, names, from] = /^(?:import|export) (?:type )?\{(.*)\} from '(\..*)\.ts'/.exec(statement) ?? [];
    for (const name of names?.match(/\w+/g) ?? []) sources.set(name, join(dirname(path), `${from}.d.ts`));
    const [, name] = /^(?:export )?(?:declare )?(?:interface|type|class|function|const) (\w+)/.exec(statement) ?? [];
    if (name) declared.set(name, statement.replace(/^(export )?(declare )?/, '').trimEnd());
  }
  return { declared, sources, statements };
}

function exportsOf(path) {
  return declarationsIn(path).statements.flatMap((statement) => {
    const [, all] = /^export (?:type )?\* from '(.*)\.ts'/.exec(statement) ?? [];
    if (all) return exportsOf(join(dirname(path), `${all}.d.ts`));
    const [, list, name] = /^export (?:(?:type )?\{(.*)\}|(?:declare )?\w+ (\w+))/.exec(statement) ?? [];
    return (list?.match(/\w+/g) ?? (name ? [name] : [])).map((each) => ({ name: each, path }));
  });
}

/** Each export, and every type that one mentions. */
function library() {
  const found = new Map();
  const visit = (name, path) => {
    const { declared, sources } = declarationsIn(path);
    if (sources.has(name)) return visit(name, sources.get(name));
    if (!declared.has(name) || found.has(name)) return;
    found.set(name, declared.get(name));
    for (const word of new Set(declared.get(name).match(/\b[A-Z]\w*/g))) visit(word, path);
  };
  const exported = exportsOf('dist/index.d.ts');
  for (const { name, path } of exported) visit(name, path);
  const mark = (name) => (exported.some((each) => each.name === name) ? 'export ' : '');
  return [...found.keys()].sort().map((name) => mark(name) + found.get(name));
}

function commandsOf(command, words) {
  const name = [...words, command.name()];
  const operands = command.registeredArguments.map(
    (each) => `${each.required ? '<' : '['}${each.name()}${each.variadic ? '...' : ''}${each.required ? '>' : ']'}`,
  );
  const options = command.options.map(
    ({ flags, defaultValue }) => `${name.join(' ')} ${flags}${defaultValue === undefined ? '' : ` = ${defaultValue}`}`,
  );
  return [[...name, ...operands].join(' '), ...options, ...command.commands.flatMap((each) => commandsOf(each, name))];
}

function isRefused(keyword) {
  try {
    keyword.read([{ card: 1, column: 1, text: '' }], '');
    return false;
  } catch ({ message }) {
    return message.startsWith(NOT_SUPPORTED.id);
  }
}

/** A keyword has ! if it is required, and ~ if it is only accepted. */
function cardsOf({ functions, aliases }) {
  const forms = functions.map(({ name, when = [], keywords }) => {
    const words = Object.entries(keywords)
      .filter(([, kind]) => !isRefused(kind))
      .map(([word, { isRequired, isTuning }]) => `${word}${isRequired ? '!' : isTuning ? '~' : ''}`);
    return `${[name, when.join('=')].join(' ').trim()}: ${words.sort().join(' ')}`.trimEnd();
  });
  const spellings = Object.entries(aliases).filter(([alias, word]) => alias !== word);
  const words = [...new Set(spellings.map(([, word]) => word))];
  const others = (word) => spellings.filter(([, each]) => each === word).map(([alias]) => alias);
  return [...forms, ...words.map((word) => `${word} = ${others(word).join(' ')}`)];
}

/** A job passes RAAT_JOB_PID and RAAT_DCB_name to its own programs, and users have no part in that. */
function variablesRead() {
  const sources = ['src', 'tools']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => /\.(ts|c)$/.test(path));
  const reads = /(?<=process\.env\.|getenv\("|setting\(")RAAT_(?!JOB_PID)\w+/g;
  return new Set(sources.flatMap((path) => readFileSync(path, 'utf8').match(reads) ?? []));
}

async function monitor() {
  const muf = await startMuf({ httpPort: 0 });
  const { address } = muf.listeners.find((listener) => listener.address.startsWith('http:'));
  const get = async (path) => (await fetch(address + path)).text();
  const routes = (await get('/nothing')).match(/\/\w*/g);
  return [...routes, ...[...(await get('/metrics')).matchAll(/^# TYPE (.*)/gm)].map(([, metric]) => metric)];
}

it('is what surface.txt says', async () => {
  const manual = readManual();
  const sorted = (lines) => [...lines].sort();
  const sections = {
    Library: library(),
    Commands: sorted(commandsOf(createProgram(), [])),
    'DBUTLTY cards': sorted(cardsOf(DBUTLTY)),
    'DYNCAT cards': sorted(cardsOf(DYNCAT)),
    'MUF options': sorted(OPTIONS.keys()),
    'Console commands': sorted([...CONSOLE_COMMANDS].map(([name, { usage }]) => `${name} ${usage}`.trimEnd())),
    'Wire commands': sorted(WIRE_COMMANDS.keys()),
    'Routes and metrics': sorted(await monitor()),
    'SQL functions': sorted(FUNCTIONS.keys()),
    'System tables': sorted(
      Object.entries({ ...DIRECTORY_TABLES, ...MUF_TABLES }).map(
        ([name, { columns }]) => `${name}: ${columns.map((column) => column.name).join(' ')}`,
      ),
    ),
    'Plan options': sorted(Object.keys(PLAN_OPTIONS)),
    'DBSQLPR options': sorted(Object.keys(PROCESSOR_OPTIONS).filter((name) => !(name in PLAN_OPTIONS))),
    'Environment variables': sorted(variablesRead()),
    'Programs of a job': sorted(BUILT_IN.keys()),
    'Return codes and SQLCODEs': manual.filter(({ kind }) => kind !== 'MESSAGE').map(({ id }) => id),
  };
  const text = Object.entries(sections).map(([title, lines]) => `== ${title}\n${lines.join('\n')}\n`);
  await expect(text.join('\n')).toMatchFileSnapshot('surface.txt', 'If the change is meant, run make surface');
});
