import { inspectTree } from '../btree/inspect.ts';
import type { Storage } from '../buffer/storage.ts';
import { Bytes, compareBytes, copyBytes } from '../io/bytes.ts';
import { RaatError } from '../messages/error.ts';
import { INCONSISTENT } from '../messages/storage.ts';
import { NumberSet } from '../volume/number-set.ts';
import { verifySequentials } from '../volume/sequential.ts';
import { DataHeader, rowsIn, Slot } from './data/block-format.ts';
import type { DataArea } from './data/data-area.ts';
import { freeBytes, VariableFormat } from './data/variable-format.ts';
import type { Database } from './database.ts';
import { WORK_PREFIX } from './definitions.ts';
import type { Directory } from './directory.ts';
import { type KeyIndex, LIVE, neverRepeats } from './key-index.ts';
import type { Table } from './table.ts';

const MAX_PROBLEMS = 1000;

export interface Verdict {
  /** One message line for each fault found. */
  readonly problems: string[];
  volumes: number;
  tables: number;
  blocks: number;
  rows: number;
  entries: number;
}

/**
 * A set of index entries, as a count and a sum of hashes. An index is compared with its rows by making one of these
 * from each, which reads both in their own order and in constant memory.
 */
class Fingerprint {
  count = 0;
  private low = 0;
  private high = 0;

  add(entry: Bytes, at: number, length: number): void {
    let low = 0x811c9dc5;
    let high = 0x2545f491;
    for (let index = at; index < at + length; index++) {
      low = Math.imul(low ^ entry.bytes[index], 0x01000193);
      high = Math.imul(high ^ (high >>> 15) ^ entry.bytes[index], 0x2c1b3c6d);
    }
    this.low = (this.low + (low ^ (low >>> 16))) | 0;
    this.high = (this.high + (high ^ (high >>> 13))) | 0;
    this.count++;
  }

  equals(other: Fingerprint): boolean {
    return this.count === other.count && this.low === other.low && this.high === other.high;
  }
}

/** What the data blocks say of a table. */
interface Census {
  rows: number;
  /** Bodies less the rows that point to one. */
  strayBodies: number;
  isComplete: boolean;
  readonly roomy: NumberSet;
  readonly entries: Map<KeyIndex, Fingerprint>;
}

/** Checks every block, index, count and extent. It goes on after a fault, so as to name all the damage at once. */
export class Verifier {
  private readonly verdict: Verdict = { problems: [], volumes: 0, tables: 0, blocks: 0, rows: 0, entries: 0 };
  private readonly storage: Storage;
  private readonly directory: Directory;
  /** Ghosts are in order only while a transaction is open. */
  private readonly allowsGhosts: boolean;

  constructor(storage: Storage, directory: Directory, allowsGhosts: boolean) {
    this.storage = storage;
    this.directory = directory;
    this.allowsGhosts = allowsGhosts;
  }

  run(): Verdict {
    const { volumes } = this.storage;
    this.expect(
      this.allowsGhosts || this.directory.pending.isEmpty,
      'AREA RAAT.CXX',
      'it has a change of no transaction',
    );
    this.verdict.volumes = this.storage.files.volsers.length;
    for (const volume of volumes.shared) this.attempt(() => volume.verify());
    this.attempt(() => {
      for (const volume of volumes.dedicated) volume.verify();
    });
    this.attempt(() => this.checkOwnership());
    this.verdict.blocks += verifySequentials(volumes, (check) => this.attempt(check));
    for (const database of this.directory.databases.values()) this.checkDatabase(database);
    return this.verdict;
  }

  /** Runs a check, noting its failure as a problem. Says whether it passed. */
  attempt(check: () => void): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof RaatError)) throw error;
      const { problems } = this.verdict;
      if (problems.length < MAX_PROBLEMS && !problems.includes(error.message)) problems.push(error.message);
      return false;
    }
  }

  private expect(holds: boolean, where: string, cause: string): void {
    this.attempt(() => {
      if (!holds) throw INCONSISTENT.error({ where, cause });
    });
  }

  private checkOwnership(): void {
    const owned = new Set([...this.storage.open].map(({ dataSet }) => dataSet.name));
    for (const name of this.storage.volumes.list('RAAT.')) {
      this.expect(
        owned.has(name) || name.startsWith(WORK_PREFIX),
        `DATA SET ${name}`,
        'the directory does not know it',
      );
    }
  }

  private checkDatabase(database: Database): void {
    const indexBlocks = new NumberSet();
    let isComplete = true;
    for (const area of database.areas.values()) {
      for (const [table, census] of this.checkArea(area, database.tenantsOf(area.definition.name))) {
        if (!database.setAside.has(table)) {
          this.verdict.tables++;
          this.verdict.rows += census.rows;
        }
        if (census.isComplete) this.checkCounts(table, census);
        for (const index of table.indexes) {
          if (!this.attempt(() => this.checkIndex(table, index, census, indexBlocks))) isComplete = false;
        }
      }
    }
    const { space, dataSet } = database.index;
    for (const tree of this.directory.pending.looseTreesIn(database.dbid)) {
      if (!this.attempt(() => inspectTree(tree, dataSet.name, { node: (block) => indexBlocks.add(block) })))
        isComplete = false;
    }
    const lost = space.inUse - space.lent - indexBlocks.size;
    if (isComplete) this.expect(lost === 0, `AREA ${dataSet.name}`, `${lost} blocks are neither free nor in a tree`);
  }

  private checkArea(area: DataArea, tables: Table[]): Map<Table, Census> {
    const censuses = new Map<Table, Census>();
    for (const table of tables) {
      const entries = new Map(table.indexes.map((index) => [index, new Fingerprint()]));
      censuses.set(table, { rows: 0, strayBodies: 0, isComplete: true, roomy: new NumberSet(), entries });
    }
    const { blocks } = area;
    for (let number = 0; number < blocks.space.used; number++) {
      if (!blocks.space.isInUse(number)) continue;
      this.verdict.blocks++;
      const isSound = this.attempt(() => {
        const id = blocks.memory.view.getUint16(blocks.read(number) + DataHeader.TABLE, true);
        const table = tables.find(({ definition }) => definition.id === id);
        const cause = table ? this.checkBlock(table, number, censuses.get(table) as Census) : `no table has id ${id}`;
        if (cause) throw INCONSISTENT.error({ where: `AREA ${blocks.dataSet.name} BLOCK ${number}`, cause });
      });
      if (!isSound) for (const census of censuses.values()) census.isComplete = false;
    }
    return censuses;
  }

  /** Gives what is wrong with a data block, if anything. */
  private checkBlock(
    { rows, indexes, minLength, definition }: Table,
    number: number,
    census: Census,
  ): string | undefined {
    const { format, memory, blocks } = rows;
    const { view } = memory;
    let occupied = 0;
    for (let slot = format.slotCount(view, blocks.read(number)) - 1; slot >= 0; slot--) {
      const address = (number << rows.slotBits) | slot;
      const rowAt = rows.locate(address);
      if (rows.state === Slot.FREE) continue;
      occupied++;
      census.strayBodies += Number(rows.state === Slot.BODY) - Number((rows.word & Slot.MOVED) !== 0);
      if (rows.length < minLength || rows.length > definition.layout.length)
        return `slot ${slot} has ${rows.length} bytes`;
      if (rows.state === Slot.GHOST && !this.allowsGhosts) return `slot ${slot} is a deleted row of no transaction`;
      if (rows.state !== Slot.LIVE) continue;
      census.rows++;
      for (const index of indexes) {
        if (index.writeEntry(memory, rowAt, address, index.after, 0)) {
          census.entries.get(index)?.add(index.after, 0, index.entryLength);
        }
      }
    }
    const block = blocks.read(number);
    if (format.isRoomy(view, block)) census.roomy.add(number);
    if (format instanceof VariableFormat && format.countFreeBytes(view, block) !== freeBytes(view, block)) {
      return 'its count of free bytes is wrong';
    }
    return occupied > 0 && occupied === rowsIn(view, block)
      ? undefined
      : `it has ${occupied} rows, not ${rowsIn(view, block)}`;
  }

  private checkCounts(table: Table, census: Census): void {
    const where = `TABLE ${table.title}`;
    this.expect(
      census.rows === table.rowCount,
      where,
      `it has ${census.rows} rows, but the directory says ${table.rowCount}`,
    );
    this.expect(census.roomy.equals(table.rows.roomy), where, 'its free-space map differs from its blocks');
    this.expect(census.strayBodies === 0, where, 'its moved rows and their bodies differ in number');
  }

  private checkIndex(table: Table, index: KeyIndex, census: Census, seen: NumberSet): void {
    const { dataSet, space } = table.indexBlocks;
    const where = `AREA ${dataSet.name}, KEY ${index.definition.name} OF TABLE ${table.title}`;
    const found = new Fingerprint();
    const { keyLength, entryLength } = index;
    const mustBeUnique = neverRepeats(table.definition, index);
    const previous = new Bytes(entryLength);
    inspectTree(index.tree, dataSet.name, {
      node: (block) => {
        if (seen.has(block) || !space.isInUse(block)) {
          throw INCONSISTENT.error({ where, cause: `block ${block} is free, or in the trees twice` });
        }
        seen.add(block);
        this.verdict.blocks++;
      },
      key: (entry, at, mark, leaf) => {
        if (mark !== LIVE) {
          if (this.allowsGhosts) return;
          throw INCONSISTENT.error({ where, cause: `block ${leaf} has a deleted entry of no transaction` });
        }
        if (mustBeUnique && found.count > 0 && compareBytes(entry.view, at, previous.view, 0, keyLength) === 0) {
          throw INCONSISTENT.error({ where, cause: `block ${leaf} repeats a unique value` });
        }
        copyBytes(entry, at, previous, 0, entryLength);
        found.add(entry, at, entryLength);
      },
    });
    this.verdict.entries += found.count;
    const expected = census.entries.get(index) as Fingerprint;
    if (!census.isComplete || !table.isIndexed) return;
    this.expect(
      found.equals(expected),
      where,
      `its ${found.count} entries are not the ${expected.count} that the rows call for`,
    );
  }
}
