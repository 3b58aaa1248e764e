/**
 * The rules of a table, beyond its unique keys, for every ADDIT, UPDAT and DELET, whoever issues it.
 *
 * A foreign key takes no lock. Both of its sides have an index, in which a deleted value stays as a ghost, so each side
 * looks for the other's entries and waits for any that another task has yet to commit. A change of definition locks
 * the tables on both sides.
 */
import type { CheckConstraint, ForeignKey } from '../areas/definitions.ts';
import type { KeyIndex } from '../areas/key-index.ts';
import { type LogRecord, RecordHeader, RecordType, tableCode } from '../areas/log/record.ts';
import { GAINS_ENTRY, LOSES_ENTRY, type Table } from '../areas/table.ts';
import type { Bytes } from '../io/bytes.ts';
import { OK, type Outcome } from '../messages/return-codes.ts';
import { Violation } from '../messages/schema.ts';
import { Cascade, type ChildKey } from './cascade.ts';
import type { Engine } from './engine.ts';
import { compileCondition, type RowCondition } from './expression/row-condition.ts';
import { KeyLookup } from './key-lookup.ts';
import { Mode, WHOLE_TABLE } from './locks/modes.ts';
import type { Task } from './task.ts';
import { Wait } from './waits.ts';

/** False only for a row that makes the condition false: an unknown result passes. */
type RowTest = (row: Bytes, at: number, length: number) => boolean;

const NO_ROW = -1;

interface Rules {
  readonly checks: readonly { readonly constraint: CheckConstraint; readonly test: RowTest }[];
  /** A parent that a utility has replaced may no longer have the key, and then no row has a parent. */
  readonly parents: readonly { readonly key: ForeignKey; readonly from: KeyIndex; readonly lookup?: KeyLookup }[];
  readonly children: readonly ChildKey[];
}

export interface Reference {
  readonly child: Table;
  readonly key: ForeignKey;
}

export class Constraints {
  private readonly engine: Engine;
  /** By task, the rows with children that it has deleted in order to add them again. */
  private readonly moved = new WeakMap<Task, { table: Table; key: ForeignKey; from: KeyIndex; row: Uint8Array }[]>();
  private readonly compiled = new Map<Table, Rules>();
  private suspensions = 0;

  constructor(engine: Engine) {
    this.engine = engine;
  }

  /** After any change of definition. */
  refresh(): void {
    this.compiled.clear();
    const { tables } = this.engine.directory;
    for (const table of tables) table.isConstrained = hasRules(table) || (table.isConstrained && this.suspensions > 0);
    for (const { definition } of tables) {
      for (const key of definition.foreignKeys ?? []) {
        const parent = this.parentOf(key);
        if (parent) parent.isConstrained = true;
      }
    }
  }

  /**
   * For a change to these tables that is not logged. Until it is durable, a restart would bring back the children or the
   * parents that they had, so no row may be judged by the new ones. Gives what to call then.
   */
  suspend(tables: readonly Table[]): () => void {
    const isRelated = (table: Table): boolean =>
      (table.definition.foreignKeys ?? []).length + this.referencesTo(table).length > 0;
    // An embedded engine makes such a change durable before any request can run.
    if (!this.engine.runsInBackground || !tables.some(isRelated)) return () => {};
    this.suspensions++;
    return () => {
      this.suspensions--;
      this.refresh();
      this.engine.keeper.wake();
    };
  }

  parentOf({ parent }: ForeignKey): Table | undefined {
    return this.engine.directory.databases.get(parent.dbid)?.tables.get(tableCode(parent.name));
  }

  referencesTo(parent: Table): Reference[] {
    return this.engine.directory.tables.flatMap((child) =>
      (child.definition.foreignKeys ?? []).flatMap((key) => (this.parentOf(key) === parent ? { child, key } : [])),
    );
  }

  /** Puts tables whose rows came in unchecked into CHECK PENDING, with those that refer to them. A checkpoint stores it. */
  suspect(tables: readonly Table[]): void {
    const children = tables.flatMap((table) => this.referencesTo(table).map(({ child }) => child));
    for (const table of [...tables, ...children]) {
      const { checks = [], foreignKeys = [] } = table.definition;
      // A backout may yet bring rows back to a table that another task is changing.
      const isChanging = this.engine.locks.allModesOf(table.number, WHOLE_TABLE) & Mode.INTENT_UPDATE;
      table.isCheckPending = (table.rowCount > 0 || isChanging !== 0) && checks.length + foreignKeys.length > 0;
    }
  }

  /**
   * Whether a change that has yet to be applied keeps every rule. If not, `task.violation` says which. A delete that
   * passes has cascaded, so nothing may refuse it afterwards.
   */
  check(task: Task, table: Table, record: LogRecord): Outcome {
    if (this.suspensions > 0) return Wait.SPILL;
    const { type, address } = record;
    const rules = this.rulesOf(table);
    if (type !== RecordType.DELETE) {
      if (table.isCheckPending) return violate(task, table, Violation.CHECK_PENDING, 'run CONFIRM');
      const refusal = this.checkRow(task, table, record, record.afterAt, record.afterLength, address, record);
      if (refusal !== OK || type === RecordType.ADD) return refusal;
    }
    if (type === RecordType.DELETE && !task.isMovingRows && rules.children.some(({ key }) => key.onDelete))
      return new Cascade(task, (each) => this.rulesOf(each).children).run(table, address);
    for (const { key, lookup } of rules.children) {
      if ((table.effectOn(lookup.from, record) & LOSES_ENTRY) === 0) continue;
      if (lookup.from.codec.hasNull(record.bytes, RecordHeader.SIZE)) continue;
      if (!lookup.aim(record.bytes, RecordHeader.SIZE)) continue;
      const isOwnChild = lookup.table === table;
      const staysOwnChild = isOwnChild && type === RecordType.UPDATE && lookup.isValueOf(record, record.afterAt);
      const outcome = staysOwnChild
        ? Violation.HAS_CHILDREN
        : lookup.find(task, isOwnChild ? address : NO_ROW, Violation.HAS_CHILDREN, OK);
      if (outcome === OK) continue;
      if (task.isMovingRows && outcome === Violation.HAS_CHILDREN) {
        if (!this.moved.has(task)) this.moved.set(task, []);
        this.moved.get(task)?.push({ table, key, from: lookup.from, row: record.before.slice() });
        continue;
      }
      task.violation = lookup.describeChild(key, record.bytes, RecordHeader.SIZE);
      return outcome;
    }
    return OK;
  }

  /** Ends a move of rows: each value that children refer to must be back. With `isAbandoned` it only forgets them. */
  checkMoved(task: Task, isAbandoned = false): Outcome {
    const moved = isAbandoned ? undefined : this.moved.get(task);
    this.moved.delete(task);
    const lookups = new Map<KeyIndex, KeyLookup>();
    for (const { table, key, from, row } of moved ?? []) {
      const lookup = lookups.get(from) ?? new KeyLookup(table, from, table, from);
      lookups.set(from, lookup);
      lookup.aim(row, 0);
      // The ghost of the old row has kept other tasks from taking the value, so there is nothing to wait for.
      if (lookup.find(task, NO_ROW, OK, Violation.HAS_CHILDREN) !== OK)
        return violate(task, table, Violation.HAS_CHILDREN, `constraint ${key.name} (${from.codec.describe(row, 0)})`);
    }
    return OK;
  }

  /** Like `check`, for a row that is in the table already. */
  checkStored(task: Task, table: Table, address: number): Outcome {
    const { rows } = table;
    const { record } = this.engine;
    const rowAt = rows.locate(address);
    // Reading a parent's index may push the row's block out of the pool.
    record.bytes.set(rows.memory.bytes.subarray(rowAt, rowAt + rows.length));
    return this.checkRow(task, table, record, 0, rows.length, address);
  }

  private checkRow(
    task: Task,
    table: Table,
    row: Bytes,
    at: number,
    length: number,
    address: number,
    change?: LogRecord,
  ): Outcome {
    const { checks, parents } = this.rulesOf(table);
    const fault = table.definition.isTypeChecked && table.codec.check(row.bytes, at, length);
    if (fault) return violate(task, table, Violation.INVALID_DATA, fault.text);
    for (const { constraint, test } of checks) {
      if (!test(row, at, length))
        return violate(task, table, Violation.CHECK, `constraint ${constraint.name} (${constraint.text})`);
    }
    for (const { key, from, lookup } of parents) {
      if (change && (table.effectOn(from, change) & GAINS_ENTRY) === 0) continue;
      if (from.codec.hasNull(row.bytes, at)) continue;
      let outcome = Violation.NO_PARENT;
      if (lookup?.aim(row.bytes, at)) {
        const isOwnParent = lookup.table === table;
        if (isOwnParent && lookup.isValueOf(row, at)) continue;
        outcome = lookup.find(task, isOwnParent ? address : NO_ROW, OK, outcome);
      }
      if (outcome !== OK)
        return violate(task, table, outcome, `constraint ${key.name} (${from.codec.describe(row.bytes, at)})`);
    }
    return OK;
  }

  private rulesOf(table: Table): Rules {
    let rules = this.compiled.get(table);
    if (rules) return rules;
    const { checks = [], foreignKeys = [] } = table.definition;
    rules = {
      checks: checks.map((constraint) => ({
        constraint,
        test: compileCondition(constraint.condition as RowCondition, table.definition),
      })),
      parents: foreignKeys.map((key) => {
        const from = table.index(key.key) as KeyIndex;
        const parent = this.parentOf(key);
        const index = parent?.index(key.parent.key);
        return { key, from, lookup: parent && index && new KeyLookup(table, from, parent, index) };
      }),
      children: this.referencesTo(table).flatMap(({ child, key }) => {
        const from = table.index(key.parent.key);
        return from ? { key, lookup: new KeyLookup(table, from, child, child.index(key.key) as KeyIndex) } : [];
      }),
    };
    this.compiled.set(table, rules);
    return rules;
  }
}

function hasRules({ definition: { isTypeChecked, checks, foreignKeys } }: Table): boolean {
  return Boolean(isTypeChecked || checks?.length || foreignKeys?.length);
}

function violate(task: Task, { definition }: Table, outcome: Outcome, particulars: string): Outcome {
  task.violation = `table ${definition.sqlName}, ${particulars}`;
  return outcome;
}
