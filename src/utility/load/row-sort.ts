import { effectiveKeys, type KeyDefinition, type TableDefinition } from '../../areas/definitions.ts';
import { KeyFormat } from '../../areas/key-index.ts';
import { minLengthOf } from '../../areas/table.ts';
import { type Bytes, copyBytes } from '../../io/bytes.ts';
import type { Sorter } from '../../io/sorter.ts';
import { LENGTH_MISMATCH, ROW_LACKS_KEY } from '../../messages/utility.ts';
import { codePage } from '../../record/code-page.ts';
import type { JobContext } from '../job/context.ts';
import { closeSorter, ORIGIN_SIZE, openSorter } from './index-build.ts';
import { titleOf } from './space.ts';

const ROW_SORT_BYTES = 144 * 2 ** 20;

/** A table that is being loaded, and what has come for it so far. */
export class Intake {
  readonly definition: TableDefinition;
  readonly keys: readonly KeyFormat[];
  readonly native: KeyFormat;
  readonly blank: number;
  /** The shortest row that it takes. */
  readonly minLength: number;
  rows = 0;
  bytes = 0;
  /** Of the rows, those that it had before. */
  keptRows = 0;

  constructor(definition: TableDefinition) {
    this.definition = definition;
    this.keys = effectiveKeys(definition).map((key: KeyDefinition) => new KeyFormat(definition, key));
    this.native = this.keys.find((key) => key.definition.native) as KeyFormat;
    this.blank = codePage(definition.codePage).blank;
    this.minLength = definition.variable ? minLengthOf(definition, this.keys) : 0;
  }
}

/**
 * Sorts the rows of all a load's tables at once: by table, then by native key, then as they came.
 *
 *     table number, if there are several | native key, padded to the longest | origin | row
 */
export class RowSort {
  readonly sorter: Sorter;
  readonly keyAt: number;
  readonly originAt: number;
  readonly rowAt: number;
  private readonly context: JobContext;
  private readonly intakes: readonly Intake[];

  constructor(context: JobContext, intakes: readonly Intake[]) {
    this.context = context;
    this.intakes = intakes;
    this.keyAt = intakes.length > 1 ? 1 : 0;
    this.originAt = this.keyAt + Math.max(...intakes.map(({ native }) => native.keyLength));
    this.rowAt = this.originAt + ORIGIN_SIZE;
    const longest = Math.max(...intakes.map(({ definition }) => definition.layout.length));
    this.sorter = openSorter(context, this.originAt, this.rowAt + longest, ROW_SORT_BYTES);
  }

  /** A short row for a table of fixed rows is padded with blanks. */
  add(table: number, row: Bytes, rowAt: number, length: number, origin: number): void {
    const intake = this.intakes[table];
    const { layout, variable } = intake.definition;
    if (length > layout.length || length < intake.minLength) throw lengthError(intake, length, origin);
    const storedLength = variable ? length : layout.length;
    const at = this.sorter.add(this.rowAt + storedLength);
    const { memory } = this.sorter;
    const to = at + this.rowAt;
    copyBytes(row, rowAt, memory, to, length);
    if (length < storedLength) memory.bytes.fill(intake.blank, to + length, to + storedLength);
    if (this.keyAt > 0) {
      memory.bytes[at] = table;
      for (let pad = this.keyAt + intake.native.keyLength; pad < this.originAt; pad++) memory.bytes[at + pad] = 0;
    }
    intake.native.codec.fromRow(memory, to, memory, at + this.keyAt);
    memory.view.setUint32(at + this.originAt, origin, true);
    intake.rows++;
    intake.bytes += storedLength;
  }

  close(): void {
    closeSorter(this.context, this.sorter);
  }
}

function lengthError({ definition, minLength }: Intake, length: number, origin: number): Error {
  const row = origin > 0 ? `RECORD ${origin}` : 'A ROW';
  return length < minLength
    ? ROW_LACKS_KEY.error({ row, length, table: titleOf(definition), needed: minLength })
    : LENGTH_MISMATCH.error({ length, table: definition.name, expected: definition.layout.length });
}
