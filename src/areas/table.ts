import type { TreeRoot } from '../btree/tree.ts';
import type { BufferedDataSet } from '../buffer/buffered-data-set.ts';
import { compareBytes } from '../io/bytes.ts';
import { pack } from '../io/packing.ts';
import { INCONSISTENT } from '../messages/storage.ts';
import { type CodePage, codePage } from '../record/code-page.ts';
import { RowCodec } from '../record/row-codec.ts';
import { NumberSet } from '../volume/number-set.ts';
import { Slot } from './data/block-format.ts';
import type { DataArea } from './data/data-area.ts';
import { RowStore } from './data/row-store.ts';
import { DefaultingCodec } from './defaults.ts';
import { effectiveKeys, type TableDefinition, tableNumber } from './definitions.ts';
import { GHOST, type KeyFormat, KeyIndex, LIVE } from './key-index.ts';
import { type LogRecord, RecordHeader, RecordType, tableCode } from './log/record.ts';

/** The roots of a table's trees, by key name. A key that is not here has no entries. */
export type KeyRoots = readonly (TreeRoot & { readonly key: string })[];

export interface TableState {
  readonly rowCount: number;
  /** A bitmap of its blocks with room. */
  readonly roomy: Uint8Array;
  readonly roots: KeyRoots;
  /** False after its IXX has been emptied, until a LOAD or RETIX. */
  readonly isIndexed: boolean;
  /** From a LOAD or RECOVERY of a table with constraints until a CONFIRM. */
  readonly isCheckPending?: boolean;
}

export const EMPTY_TABLE: TableState = { rowCount: 0, roomy: new Uint8Array(0), roots: [], isIndexed: true };

/** What a change does to one key: which of the index's `before` and `after` entries it has, if they differ. */
export const LOSES_ENTRY = 1;
export const GAINS_ENTRY = 2;

/** The shortest row that a table takes: one that holds all its keys. */
export function minLengthOf({ layout, variable }: TableDefinition, keys: readonly KeyFormat[]): number {
  return variable ? Math.max(1, layout.minLength, ...keys.map(({ codec }) => codec.rowEnd)) : layout.length;
}

/**
 * A table's rows and indexes, kept in step. Every change to them is a log record: `apply` does it, whether for the
 * first time or at restart, `undo` takes it back, and `purge` removes what it left reserved, once it is committed.
 */
export class Table {
  definition!: TableDefinition;
  /** The definition as the directory stores it. */
  packedDefinition!: Uint8Array;
  indexes: readonly KeyIndex[] = [];
  master!: KeyIndex;
  native!: KeyIndex;
  /** The shortest row that it takes. */
  minLength = 0;
  readonly name: string;
  readonly dbid: number;
  /** Its name in log records. */
  readonly code: number;
  readonly number: number;
  readonly page: CodePage;
  readonly rows: RowStore;
  readonly indexBlocks: BufferedDataSet;
  /** Counts uncommitted changes too. */
  rowCount: number;
  isIndexed: boolean;
  isCheckPending: boolean;
  /** Whether a change to a row has any rule to keep but its unique keys. The engine sets it. */
  isConstrained = false;
  readonly requests = { reads: 0, adds: 0, updates: 0, deletes: 0 };
  private rowCodec: RowCodec | undefined;

  constructor(definition: TableDefinition, area: DataArea, indexBlocks: BufferedDataSet, state: TableState) {
    this.name = definition.name;
    this.dbid = definition.dbid;
    this.code = tableCode(definition.name);
    this.number = tableNumber(definition);
    this.page = codePage(definition.codePage);
    this.rows = new RowStore(definition, area, NumberSet.fromBitmap(state.roomy));
    this.indexBlocks = indexBlocks;
    this.rowCount = state.rowCount;
    this.isIndexed = state.isIndexed;
    this.isCheckPending = state.isCheckPending ?? false;
    this.redefine(definition, state.roots);
  }

  get codec(): RowCodec {
    const { definition, page } = this;
    this.rowCodec ??=
      definition.isTypeChecked || definition.defaults
        ? new DefaultingCodec(definition, page)
        : new RowCodec(definition.layout, page);
    return this.rowCodec;
  }

  /** `100.ACT` */
  get title(): string {
    return `${this.dbid}.${this.name}`;
  }

  index(name: string): KeyIndex | undefined {
    return this.indexes.find((index) => index.definition.name === name);
  }

  /** Takes a definition with the same rows. A key in `roots` gets that tree; a key that is gone gives its blocks back. */
  redefine(definition: TableDefinition, roots: KeyRoots = []): void {
    const indexes = effectiveKeys(definition).map((key) => {
      const root = roots.find((each) => each.key === key.name);
      const kept = root ? undefined : this.index(key.name);
      if (kept) kept.definition = key;
      return kept ?? new KeyIndex(definition, key, this.indexBlocks, root);
    });
    for (const index of this.indexes) if (!indexes.includes(index)) index.tree.clear();
    this.definition = definition;
    this.packedDefinition = Uint8Array.from(pack(definition));
    this.rowCodec = undefined;
    this.indexes = indexes;
    this.master = indexes.find((index) => index.definition.master) as KeyIndex;
    this.native = indexes.find((index) => index.definition.native) as KeyIndex;
    this.minLength = minLengthOf(definition, indexes);
  }

  state(): TableState {
    const roots = this.indexes.map(({ definition, tree }) => ({
      key: definition.name,
      root: tree.root,
      height: tree.height,
    }));
    const { rowCount, isIndexed, isCheckPending } = this;
    return { rowCount, roomy: this.rows.roomy.toBitmap(), roots, isIndexed, ...(isCheckPending && { isCheckPending }) };
  }

  /** Fills the index's `before` and `after` entries for a change, and says which of them count. */
  effectOn(index: KeyIndex, record: LogRecord): number {
    const { type, bytes, address, afterAt } = record;
    if (type === RecordType.UPDATE && !index.codec.differs(bytes, RecordHeader.SIZE, bytes, afterAt)) return 0;
    const loses = type !== RecordType.ADD && index.writeEntry(record, RecordHeader.SIZE, address, index.before, 0);
    const gains = type !== RecordType.DELETE && index.writeEntry(record, afterAt, address, index.after, 0);
    if (loses && gains && compareBytes(index.before.view, 0, index.after.view, 0, index.keyLength) === 0) return 0;
    return (loses ? LOSES_ENTRY : 0) | (gains ? GAINS_ENTRY : 0);
  }

  /** Makes a change. Says whether it has left anything for `purge`. */
  apply(record: LogRecord): boolean {
    const { type, address, afterAt, afterLength } = record;
    let leavesSomething = afterLength < record.beforeLength;
    if (type === RecordType.ADD) {
      this.rows.insert(address, record.detail, record, afterAt, afterLength);
      this.rowCount++;
    } else if (type === RecordType.UPDATE) {
      this.rows.write(address, record.detail, record, afterAt, afterLength);
    } else {
      this.rows.setState(address, Slot.GHOST);
      this.rowCount--;
    }
    for (const index of this.indexes) {
      const effect = this.effectOn(index, record);
      if (effect & LOSES_ENTRY) {
        if (index.tree.put(index.before, GHOST) !== LIVE) throw this.mismatch(index, address);
        leavesSomething = true;
      }
      if (effect & GAINS_ENTRY && index.tree.put(index.after, LIVE) === GHOST) record.addRevived(index.definition.id);
    }
    return leavesSomething;
  }

  undo(record: LogRecord): void {
    const { type, address } = record;
    for (const index of this.indexes) {
      const effect = this.effectOn(index, record);
      if (effect & GAINS_ENTRY) {
        if (record.hasRevived(index.definition.id)) index.tree.put(index.after, GHOST);
        else if (!index.tree.remove(index.after, LIVE)) throw this.mismatch(index, address);
      }
      if (effect & LOSES_ENTRY && index.tree.put(index.before, LIVE) !== GHOST) throw this.mismatch(index, address);
    }
    if (type === RecordType.ADD) {
      this.rows.remove(address);
      this.rowCount--;
    } else if (type === RecordType.UPDATE) {
      this.rows.write(address, this.rows.bodyOf(address), record, RecordHeader.SIZE, record.beforeLength);
    } else {
      this.rows.setState(address, Slot.LIVE);
      this.rowCount++;
    }
  }

  purge(record: LogRecord): void {
    if (record.type === RecordType.ADD) return;
    for (const index of this.indexes) {
      if (this.effectOn(index, record) & LOSES_ENTRY) index.tree.remove(index.before, GHOST);
    }
    if (record.type === RecordType.DELETE) this.rows.remove(record.address);
    else if (record.afterLength < record.beforeLength) this.rows.trim(record.address);
  }

  /** The error for an index and a row that disagree. */
  mismatch(index: KeyIndex, address: number): Error {
    const where = `AREA ${this.rows.blocks.dataSet.name} BLOCK ${address >>> this.rows.slotBits}`;
    const cause = `key ${index.definition.name} of table ${this.title} does not agree with the row at address ${address}`;
    return INCONSISTENT.error({ where, cause });
  }
}
