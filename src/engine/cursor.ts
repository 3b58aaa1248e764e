import { NO_ADDRESS } from '../areas/data/row-store.ts';
import type { Table } from '../areas/table.ts';
import { printable } from '../messages/message.ts';
import { OK, type Outcome, RC } from '../messages/return-codes.ts';
import { isViolation } from '../messages/schema.ts';
import { Binding, missingKey, Place } from './binding.ts';
import type { Command } from './commands/command.ts';
import { COMMANDS } from './commands/commands.ts';
import type { NotePlace } from './commands/notes.ts';
import { recordIdOf, UNKNOWN_STAMP } from './commands/rows.ts';
import { leaveSharedRow } from './commands/shares.ts';
import type { Engine } from './engine.ts';
import type { Scheduler } from './scheduler.ts';
import type { SelectionPlan } from './selection/description.ts';
import type { RowSet } from './selection/row-set.ts';
import type { CursorOptions } from './specs.ts';
import type { Task } from './task.ts';
import { Wait } from './waits.ts';
import { WorkArea } from './work-area.ts';

export type { CursorOptions };

const UNBOUND = -1;

/** One Request Area: a table, a key, a list of elements, and a place among the rows. */
export class Cursor {
  readonly task: Task;
  readonly engine: Engine;
  readonly tableName: string;
  forUpdate: boolean;
  autoRelease: boolean;
  readonly share: CursorOptions['share'];
  /** It is set whenever a command runs. */
  binding!: Binding;
  /** The current row. A LOCxx does not learn its stamp, but notes the area's, which no older row can be past. */
  address = NO_ADDRESS;
  stamp = UNKNOWN_STAMP;
  areaStamp = 0;
  /** The row that it last read for update, for `autoRelease`. */
  heldAddress = NO_ADDRESS;
  /** The row that it has a `current` share lock on. */
  sharedAddress = NO_ADDRESS;
  /** How the last SELFR searched, and its set until that is freed. */
  plan: SelectionPlan | undefined;
  set: RowSet | undefined;
  /** What was wrong with the last SELFR's selection. */
  selectionFault = '';
  notes: NotePlace | undefined;
  /** Where CNTxx searches, so that it disturbs no position or range. */
  counting: Binding | undefined;
  /** How many bytes the last read put in the work area. */
  length = 0;
  /** The caller's word for the length of a variable row in the work area, or -1. */
  statedLength = -1;
  /** The result of a CNTxx. */
  count = 0;
  /** False when a command is being run again after a wait, so that long work can go on where it was. */
  isFirstAttempt = true;
  outcome: Outcome = OK;
  /** After 10 or 94 (193), the key whose value was taken. */
  violatedKey = '';
  private readonly scheduler: Scheduler;
  private keyName: string | undefined;
  private elementNames: readonly string[] | undefined;
  private generation = UNBOUND;
  private commandName = '';
  private command: Command | undefined;

  constructor(task: Task, tableName: string, options: CursorOptions) {
    this.task = task;
    this.engine = task.engine;
    this.scheduler = task.scheduler;
    this.tableName = tableName;
    this.keyName = options.key;
    this.elementNames = options.elements;
    this.forUpdate = options.forUpdate ?? false;
    this.autoRelease = options.autoRelease ?? false;
    this.share = options.share;
    this.plan = this.set = this.notes = this.counting = undefined;
  }

  /** Turns to another key, or with nothing to the master key. A different key has no position yet. */
  useKey(name: string | undefined): void {
    if (name === this.keyName) return;
    this.keyName = name;
    this.generation = UNBOUND;
  }

  useElements(names: readonly string[] | undefined): void {
    this.elementNames = names;
    this.generation = UNBOUND;
  }

  /** Says whether it had a set. */
  freeSet(): boolean {
    this.set?.close();
    this.set = undefined;
    return this.task.selecting.delete(this);
  }

  /** Gives up its set and its `current` share lock. It can still be used. */
  release(): void {
    this.freeSet();
    leaveSharedRow(this);
    if (this.task.sharing.delete(this)) this.engine.locks.releaseIdleIntents(this.task.locker);
  }

  /** Runs a command without ever waiting, and gives its return code. */
  call(name: string, key: Uint8Array | null = null, work: Uint8Array | null = null, length = -1): number {
    const { scheduler } = this;
    const { counters } = this.engine.storage;
    const references = counters.references;
    const physicalIo = counters.reads + counters.writes;
    scheduler.checkIdle();
    scheduler.begin(name, this.tableName);
    const command = this.lookUp(name);
    let outcome = this.attempt(command, key, work, length, true);
    while (outcome === Wait.TURN) outcome = this.attempt(command, key, work, length, false);
    scheduler.counts.references += counters.references - references;
    scheduler.counts.physicalIo += counters.reads + counters.writes - physicalIo;
    return this.conclude(outcome === OK ? OK : scheduler.refuse(outcome));
  }

  /** Runs a command after the task's earlier ones, waiting if it must. Only then does it give a promise. */
  request(
    name: string,
    key: Uint8Array | null = null,
    work: Uint8Array | null = null,
    length = -1,
  ): number | Promise<number> {
    const { scheduler } = this;
    const outcome = scheduler.isIdle
      ? scheduler.holdTurn(this.drive(name, key, work, length))
      : this.driveInTurn(name, key, work, length);
    return typeof outcome === 'number' ? this.conclude(outcome) : outcome.then(this.concludeLater);
  }

  /** The same for a caller that already has the task's turn. It gives the whole outcome. */
  drive(name: string, key: Uint8Array | null, work: Uint8Array | null, length = -1): Outcome | Promise<Outcome> {
    const command = this.lookUp(name);
    this.scheduler.begin(name, this.tableName);
    if (!command?.later) return this.scheduler.drive((isFirst) => this.attempt(command, key, work, length, isFirst));
    this.task.checkHealth();
    this.statedLength = length;
    return command.later(this, work);
  }

  /** One try at a command, as a step of a caller's own `Attempt`. It cannot be one that waits for a sync. */
  step(name: string, key: Uint8Array | null, work: Uint8Array | null, length = -1, isFirst = true): Outcome {
    return this.attempt(this.lookUp(name), key, work, length, isFirst);
  }

  /** Looks up the table, key and elements if they may have changed, and says whether the task can read through them. */
  bind(): Outcome {
    if (this.generation === this.engine.generation && !this.task.isClosed) return OK;
    const { task, engine, keyName } = this;
    task.checkHealth();
    if (!task.isOpen) return RC.TABLE_NOT_OPEN;
    const table = engine.names.find(this.tableName);
    if (typeof table === 'number') return table;
    const refusal = task.refusalOf(table, false) || (table.isIndexed ? OK : RC.NO_VALID_INDEX);
    if (refusal !== OK) return refusal;
    const index = keyName === undefined ? table.master : table.index(keyName.trimEnd().toUpperCase());
    if (!index) return RC.INVALID_KEY;
    const workArea = WorkArea.of(table, this.elementNames);
    if (!workArea) return RC.INVALID_ELEMENT;

    if (this.binding?.table !== table) this.address = this.heldAddress = this.sharedAddress = NO_ADDRESS;
    if (this.binding?.index !== index) this.binding = new Binding(task, table, index, workArea);
    this.binding.workArea = workArea;
    this.binding.hints = engine.hints.hintsOf(table, index);
    this.binding.updateRefusal = task.refusalOf(table, true);
    this.generation = engine.generation;
    return OK;
  }

  /** The table, if `bind` has succeeded. */
  get table(): Table {
    return this.binding.table;
  }

  /** The key value at the cursor's position, in the row's own field format. */
  get keyValue(): Uint8Array | undefined {
    if (this.binding?.place !== Place.AT_ENTRY) return undefined;
    const { index, position } = this.binding;
    const value = new Uint8Array(index.codec.valueLength);
    index.codec.toValue(position.key.bytes, 0, value, 0);
    return value;
  }

  /** The current row's record id, which REDID takes as its key. */
  get recordId(): Uint8Array | undefined {
    return this.address === NO_ADDRESS || this.bind() !== OK ? undefined : recordIdOf(this);
  }

  /** What to say after the text of an outcome: the name that was wrong, or the job that was in the way. */
  particulars(outcome: Outcome): string {
    const { blocker } = this.scheduler;
    const command = this.commandName;
    if (isViolation(outcome)) return printable(this.task.violation);
    if (outcome === RC.INVALID_COMMAND) return printable(String(command).slice(0, 80));
    if (outcome === RC.INVALID_TABLE || outcome === RC.AMBIGUOUS_TABLE)
      return this.engine.names.explain(this.tableName);
    if (command === 'SELFR' && this.selectionFault) return this.selectionFault;
    const table = this.engine.names.find(this.tableName);
    if (typeof table === 'number') return '';
    const details: Record<Outcome, () => string> = {
      [RC.INVALID_KEY]: () => missingKey(table, this.keyName),
      [RC.INVALID_ELEMENT]: () => `elements ${this.elementNames?.join().slice(0, 200)}`,
      [RC.BAD_KEY_LENGTH]: () =>
        `key ${this.binding.index.definition.name} takes ${this.binding.index.codec.valueLength} bytes`,
      [RC.BAD_WORK_LENGTH]: () => `the work area takes ${this.binding.workArea.length} bytes`,
      [RC.DUPLICATE_MASTER_KEY]: () => `key ${this.violatedKey}`,
      [RC.DUPLICATE_KEY]: () => `key ${this.violatedKey}`,
      [RC.DEADLOCK]: () => `job ${blocker?.job} holds the lock`,
      [RC.LOCK_WAIT_EXCEEDED]: () => `job ${blocker?.job} holds the lock`,
    };
    return printable([`table ${table.title}`, details[outcome]?.() ?? []].flat().join(', '));
  }

  /** Apart from `request`, which would otherwise make this closure's scope at every call. */
  private driveInTurn(...args: Parameters<Cursor['drive']>): Outcome | Promise<Outcome> {
    return this.scheduler.inTurn(() => this.drive(...args));
  }

  private readonly concludeLater = (outcome: Outcome): number => this.conclude(outcome);

  private lookUp(name: string): Command | undefined {
    if (name !== this.commandName) {
      this.commandName = name;
      this.command = COMMANDS.get(name);
    }
    return this.command;
  }

  private attempt(
    command: Command | undefined,
    key: Uint8Array | null,
    work: Uint8Array | null,
    length: number,
    isFirst: boolean,
  ): Outcome {
    if (command === undefined) return RC.INVALID_COMMAND;
    this.statedLength = length;
    this.isFirstAttempt = isFirst;
    if (this.generation !== this.engine.generation || this.task.isClosed) {
      const { binding } = this;
      this.task.checkHealth();
      this.selectionFault = '';
      const refusal = command.needsTable ? this.bind() : OK;
      if (refusal !== OK) return refusal;
      // What a command had done before it waited is worth nothing in a table that has since been replaced.
      if (this.binding !== binding) this.isFirstAttempt = true;
    }
    return command.run(this, key, work);
  }

  private conclude(outcome: Outcome): number {
    this.outcome = outcome;
    return outcome & 0xff;
  }
}
