import type { BlockSource } from '../btree/block-source.ts';
import { TreeCursor } from '../btree/cursor.ts';
import { Tree, type TreeRoot } from '../btree/tree.ts';
import { Bytes } from '../io/bytes.ts';
import { codePage } from '../record/code-page.ts';
import { KeyCodec } from '../record/key-codec.ts';
import { type KeyDefinition, refusesDuplicates, type TableDefinition } from './definitions.ts';

const ADDRESS_SIZE = 4;

/**
 * An entry's mark. A key value that a transaction has deleted or changed stays as a ghost until the commit. That
 * reserves a unique value, lets readers who must wait find the row to wait for, and means a backout never splits a node.
 */
export const LIVE = 0;
export const GHOST = 1;

/** Makes one key's index entries: the sortable form of its value, then the row's address, so that no two are equal. */
export class KeyFormat {
  definition: KeyDefinition;
  readonly codec: KeyCodec;
  /** Of the sortable form alone. */
  readonly keyLength: number;
  readonly entryLength: number;

  constructor(table: TableDefinition, definition: KeyDefinition) {
    this.definition = definition;
    this.codec = new KeyCodec(table.layout, codePage(table.codePage), definition.parts);
    this.keyLength = this.codec.length;
    this.entryLength = this.keyLength + ADDRESS_SIZE;
  }

  /** Writes a row's entry, unless the key leaves such rows out. */
  writeEntry(row: Bytes, rowAt: number, address: number, into: Bytes, at: number): boolean {
    if (!this.definition.includeNil && this.codec.isNil(row.bytes, rowAt)) return false;
    this.codec.fromRow(row, rowAt, into, at);
    into.view.setInt32(at + this.keyLength, address);
    return true;
  }
}

/** Whether no two live entries can have one value. Rows with a null in a unique key can. */
export function neverRepeats(table: TableDefinition, { definition, codec }: KeyFormat): boolean {
  return refusesDuplicates(table, definition) && !codec.fields.some(({ nullable }) => nullable);
}

/** One key's tree in its database's IXX. */
export class KeyIndex extends KeyFormat {
  readonly tree: Tree;
  /** Working space for the entries of a row before and after a change. */
  readonly before: Bytes;
  readonly after: Bytes;
  /** For looking round the place of a new entry. */
  readonly neighbours: TreeCursor;

  constructor(table: TableDefinition, definition: KeyDefinition, blocks: BlockSource, root?: TreeRoot) {
    super(table, definition);
    this.tree = new Tree(blocks, this.entryLength, root);
    this.before = new Bytes(this.entryLength);
    this.after = new Bytes(this.entryLength);
    this.neighbours = new TreeCursor(this.tree);
  }
}
