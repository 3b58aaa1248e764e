import { type KeyDefinition, refusesDuplicates, type TableDefinition } from '../../areas/definitions.ts';
import { KeyFormat, LIVE } from '../../areas/key-index.ts';
import { TreeBuilder } from '../../btree/builder.ts';
import type { TreeRoot } from '../../btree/tree.ts';
import { Bytes, compareBytes, copyBytes } from '../../io/bytes.ts';
import { Sorter } from '../../io/sorter.ts';
import { DUPLICATE_IN_LOAD } from '../../messages/utility.ts';
import { findField } from '../../record/layout.ts';
import type { BulkWriter } from '../../volume/bulk-writer.ts';
import { type JobContext, PROGRESS_MASK } from '../job/context.ts';
import { titleOf } from './space.ts';

/** An origin says where a row came from: its record number in the input, or this. */
export const STORED_ROW = 0;
export const ORIGIN_SIZE = 4;
/** In the place of an origin, for a value with a null in it. Such a value is never a duplicate. */
const HAS_NULL = 0xffffffff;

/** Shared by the keys of a table, which are all gathered in one pass over its rows. */
export const KEY_SORT_BYTES = 64 * 2 ** 20;
/** No less than a `Sorter` needs for each record, beside the record. */
const SORT_OVERHEAD = 32;

export interface BuiltTree extends TreeRoot {
  readonly key: string;
  /** How much of its loan it took. */
  readonly blocks: number;
}

export function openSorter(context: JobContext, keyLength: number, recordLength: number, memoryBytes: number): Sorter {
  return new Sorter({
    keyLength,
    maxRecordLength: recordLength,
    memoryBytes,
    disk: context.disk,
    folder: context.home,
  });
}

export function closeSorter(context: JobContext, sorter: Sorter): void {
  context.counters.add(sorter.folder.counters);
  sorter.close();
}

/** Builds one key's tree from entries in their order, and refuses a duplicate where the key does. */
export class IndexBuild {
  readonly format: KeyFormat;
  private readonly table: TableDefinition;
  private readonly writer: BulkWriter;
  private readonly builder: TreeBuilder;
  private readonly isUnique: boolean;
  private readonly previous: Bytes;
  private previousOrigin = HAS_NULL;

  constructor(table: TableDefinition, key: KeyDefinition, writer: BulkWriter) {
    this.table = table;
    this.format = new KeyFormat(table, key);
    this.writer = writer;
    this.builder = new TreeBuilder(writer, this.format.entryLength);
    this.isUnique = refusesDuplicates(table, key);
    this.previous = new Bytes(this.format.keyLength);
  }

  /** What `add` is to be told of a row that came from `origin`. */
  originOf(row: Uint8Array, at: number, origin: number): number {
    return this.format.codec.hasNull(row, at) ? HAS_NULL : origin;
  }

  add(entry: Bytes, at: number, origin: number): void {
    if (this.isUnique) {
      const { previous } = this;
      const { keyLength } = this.format;
      if (this.previousOrigin !== HAS_NULL && compareBytes(entry.view, at, previous.view, 0, keyLength) === 0) {
        throw this.duplicate(origin);
      }
      copyBytes(entry, at, previous, 0, keyLength);
      this.previousOrigin = origin;
    }
    this.builder.add(entry, at, LIVE);
  }

  finish(): BuiltTree {
    const root = this.builder.finish();
    this.writer.flush();
    return { ...root, key: this.format.definition.name, blocks: this.writer.count };
  }

  private duplicate(origin: number): Error {
    const [first, second] = [this.previousOrigin, origin].sort((left, right) => left - right);
    const withStored = second === STORED_ROW ? 'TWO ROWS OF THE TABLE' : `RECORD ${second} AND A ROW OF THE TABLE`;
    return DUPLICATE_IN_LOAD.error({
      value: this.describePrevious(),
      key: this.format.definition.name,
      table: titleOf(this.table),
      rows: first === STORED_ROW ? withStored : `RECORDS ${first} AND ${second}`,
    });
  }

  /** The row is no longer at hand, so the key's fields are put back into an empty one. */
  private describePrevious(): string {
    const { codec, definition } = this.format;
    const { layout } = this.table;
    const value = new Uint8Array(codec.valueLength);
    codec.toValue(this.previous.bytes, 0, value, 0);
    const row = new Uint8Array(layout.length);
    let at = 0;
    for (const { offset, length } of definition.parts.map(({ field }) => findField(layout, field))) {
      row.set(value.subarray(at, at + length), offset);
      at += length;
    }
    return codec.describe(row, 0);
  }
}

/** Gathers one key's entries from rows that come in the order of their addresses, and then sorts them for its tree. */
export class EntrySort {
  private readonly context: JobContext;
  private readonly format: KeyFormat;
  private readonly sorter: Sorter;

  constructor(context: JobContext, format: KeyFormat, rows: number, memoryBytes: number) {
    const length = format.entryLength + ORIGIN_SIZE;
    this.context = context;
    this.format = format;
    // The sort is stable, so equal values stay in the order of their addresses without those being compared.
    this.sorter = openSorter(context, format.keyLength, length, Math.min(memoryBytes, rows * (length + SORT_OVERHEAD)));
  }

  get count(): number {
    return this.sorter.count;
  }

  add(row: Bytes, rowAt: number, address: number, origin: number): void {
    const { format, sorter } = this;
    if (!format.definition.includeNil && format.codec.isNil(row.bytes, rowAt)) return;
    const at = sorter.add(format.entryLength + ORIGIN_SIZE);
    format.writeEntry(row, rowAt, address, sorter.memory, at);
    sorter.memory.view.setUint32(
      at + format.entryLength,
      format.codec.hasNull(row.bytes, rowAt) ? HAS_NULL : origin,
      true,
    );
  }

  build(table: TableDefinition, writer: BulkWriter): BuiltTree {
    const { format, sorter, context } = this;
    const build = new IndexBuild(table, format.definition, writer);
    const label = `Indexing ${table.name} ${format.definition.name}`;
    sorter.sort();
    for (let done = 0; sorter.next(); done++) {
      if ((done & PROGRESS_MASK) === 0) context.progress(label, done, sorter.count, 'rows');
      build.add(sorter.memory, sorter.at, sorter.memory.view.getUint32(sorter.at + format.entryLength, true));
    }
    return build.finish();
  }

  close(): void {
    closeSorter(this.context, this.sorter);
  }
}
