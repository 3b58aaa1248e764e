import { randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { IO_FAILED } from '../messages/storage.ts';
import { Bytes, compareBytes, copyBytes } from './bytes.ts';
import type { Disk } from './disk.ts';
import { type File, Folder } from './folder.ts';
import { radixSort } from './radix-sort.ts';

export interface SorterOptions {
  /** A record starts with its key, which is compared bytewise. */
  readonly keyLength: number;
  readonly maxRecordLength: number;
  readonly memoryBytes: number;
  /** Where runs go when memory is full. */
  readonly disk: Disk;
  readonly folder: string;
}

const LENGTH_SIZE = 4;
/** What the sort itself needs for each record: its offset and a word of its key, twice. */
const SORT_BYTES_PER_RECORD = 16;
/** The sort reads whole words, so it may look this far past the last key. */
const OVERRUN = 4;
/** Most sorts are small, and V8 collects the whole heap for every 64 MB of buffers that are made, used or not. */
const FIRST_MEMORY_BYTES = 256 * 1024;
const WRITE_SIZE = 256 * 1024;
const LOOK_AHEAD = 16;
const LOOK_AHEAD_BYTES = 128;
const MIN_READ_SIZE = 32 * 1024;

/** A sorted run in the work file, and the part of it that is in memory. */
interface Run {
  position: number;
  readonly endPosition: number;
  readonly checksum: number;
  checksumSoFar: number;
  bufferAt: number;
  /** The current record, and the end of what has been read. */
  at: number;
  end: number;
}

/**
 * A stable sort of any number of records in bounded memory. Fill the space that each `add` gives, call `sort`, then
 * after each `next` find a record at `at` in `memory`.
 */
export class Sorter {
  memory: Bytes;
  at = 0;
  length = 0;
  count = 0;
  /** Its own folder, so that a full disk fails the sort and not the home. Its counters have the sort's I/O. */
  readonly folder: Folder;
  private readonly options: SorterOptions;
  private readonly memoryLimit: number;
  private offsets = new Int32Array(256);
  private held = 0;
  private end = 0;
  private nextIndex = 0;
  private file: File | undefined;
  private fileSize = 0;
  private readonly runs: Run[] = [];
  private bufferSize = 0;
  /** Indexes into `runs`, as a binary heap by each run's current record. */
  private heap: number[] = [];

  constructor(options: SorterOptions) {
    this.options = options;
    this.memoryLimit = Math.max(options.memoryBytes, 2 * (options.maxRecordLength + LENGTH_SIZE)) + OVERRUN;
    this.memory = new Bytes(Math.min(this.memoryLimit, FIRST_MEMORY_BYTES));
    this.folder = new Folder(options.disk, options.folder);
  }

  /** Gives the offset in `memory` at which to put a record of this length. It may replace `memory`. */
  add(length: number): number {
    const needed = this.end + LENGTH_SIZE + length + OVERRUN + this.held * SORT_BYTES_PER_RECORD;
    if (needed > this.memory.bytes.length) this.makeRoom(needed);
    if (this.held === this.offsets.length) {
      const offsets = new Int32Array(this.held * 2);
      offsets.set(this.offsets);
      this.offsets = offsets;
    }
    this.memory.view.setInt32(this.end, length, true);
    const at = this.end + LENGTH_SIZE;
    this.offsets[this.held++] = at;
    this.end = at + length;
    this.count++;
    return at;
  }

  sort(): void {
    if (!this.file) {
      this.sortHeld();
      return;
    }
    if (this.held > 0) this.writeRun();
    const share = Math.floor(this.memory.bytes.length / this.runs.length);
    this.bufferSize = Math.max(share, MIN_READ_SIZE + this.options.maxRecordLength + LENGTH_SIZE);
    if (this.bufferSize > share) this.memory = new Bytes(this.bufferSize * this.runs.length);
    this.runs.forEach((run, index) => {
      run.bufferAt = run.end = index * this.bufferSize;
      this.advance(run, run.end);
    });
    this.heap = this.runs.map((_, index) => index);
    for (let index = this.heap.length >> 1; index >= 0; index--) this.siftDown(index);
  }

  next(): boolean {
    if (this.nextIndex === this.count) return false;
    if (this.file && this.nextIndex > 0) {
      const { heap } = this;
      if (!this.advance(this.runs[heap[0]], this.at + this.length)) heap[0] = heap.pop() as number;
      this.siftDown(0);
    }
    if (!this.file && this.nextIndex % LOOK_AHEAD === 0) this.lookAhead();
    this.at = this.file ? this.runs[this.heap[0]].at : this.offsets[this.nextIndex];
    this.length = this.memory.view.getInt32(this.at - LENGTH_SIZE, true);
    this.nextIndex++;
    return true;
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
    this.nextIndex = this.count;
  }

  /** Sorted records lie far apart. Touching the next few together has the processor wait for them all at once. */
  private lookAhead(): void {
    const { bytes } = this.memory;
    const reach = Math.min(Math.max(this.length, 1), LOOK_AHEAD_BYTES);
    const end = Math.min(this.nextIndex + LOOK_AHEAD, this.held);
    let sum = 0;
    for (let index = this.nextIndex; index < end; index++) {
      const at = this.offsets[index];
      const last = Math.min(at + reach, bytes.length) - 1;
      sum += bytes[at - LENGTH_SIZE] + bytes[(at + last) >>> 1] + bytes[last];
    }
    // Kept only so that the compiler cannot drop the loads; `next` sets the real length.
    this.length = sum;
  }

  private makeRoom(needed: number): void {
    const { bytes } = this.memory;
    if (bytes.length < this.memoryLimit) {
      this.memory = new Bytes(this.memoryLimit);
      this.memory.bytes.set(bytes);
    }
    if (needed > this.memoryLimit) this.writeRun();
  }

  private sortHeld(): void {
    radixSort(this.memory.view, this.offsets.subarray(0, this.held), this.options.keyLength);
  }

  private writeRun(): void {
    this.file ??= this.createWorkFile();
    this.sortHeld();
    const staging = new Bytes(WRITE_SIZE + this.options.maxRecordLength + LENGTH_SIZE);
    const position = this.fileSize;
    let checksum = 0;
    for (let index = 0; index < this.held; ) {
      let end = 0;
      for (; index < this.held && end < WRITE_SIZE; index++) {
        const from = this.offsets[index] - LENGTH_SIZE;
        const length = LENGTH_SIZE + this.memory.view.getInt32(from, true);
        copyBytes(this.memory, from, staging, end, length);
        end += length;
      }
      checksum = crc32(staging.bytes.subarray(0, end), checksum);
      this.file.write(staging.bytes, 0, end, this.fileSize);
      this.fileSize += end;
    }
    this.runs.push({ position, endPosition: this.fileSize, checksum, checksumSoFar: 0, bufferAt: 0, at: 0, end: 0 });
    this.held = 0;
    this.end = 0;
  }

  /** The file loses its name at once, so that nothing is left of it however the process ends. */
  private createWorkFile(): File {
    const name = `sort-${randomUUID()}.tmp`;
    const file = this.folder.open(name, 'create');
    this.folder.remove(name);
    return file;
  }

  /** Moves a run to the record whose length is at `from`, reading more if that record is not all in memory. */
  private advance(run: Run, from: number): boolean {
    const { bytes, view } = this.memory;
    const left = run.end - from;
    run.at = from + LENGTH_SIZE;
    if (left >= LENGTH_SIZE && left >= LENGTH_SIZE + view.getUint32(from, true)) return true;
    const length = Math.min(this.bufferSize - left, run.endPosition - run.position);
    if (length === 0 && left === 0) return false;
    bytes.copyWithin(run.bufferAt, from, run.end);
    run.at = run.bufferAt + LENGTH_SIZE;
    run.end = run.bufferAt + left + length;
    const file = this.file as File;
    file.read(bytes, run.end - length, length, run.position);
    run.position += length;
    run.checksumSoFar = crc32(bytes.subarray(run.end - length, run.end), run.checksumSoFar);
    const isWhole = run.at + view.getUint32(run.bufferAt, true) <= run.end;
    if (!isWhole || (run.position === run.endPosition && run.checksumSoFar !== run.checksum)) {
      throw IO_FAILED.error({ operation: 'READ', path: file.path, cause: 'a sort run differs from what was written' });
    }
    return true;
  }

  private siftDown(start: number): void {
    const { heap } = this;
    for (let parent = start, child = 2 * start + 1; child < heap.length; parent = child, child = 2 * child + 1) {
      if (child + 1 < heap.length && this.isBefore(heap[child + 1], heap[child])) child++;
      if (!this.isBefore(heap[child], heap[parent])) return;
      const run = heap[parent];
      heap[parent] = heap[child];
      heap[child] = run;
    }
  }

  /** Of two equal keys, the one in the earlier run was added first. */
  private isBefore(left: number, right: number): boolean {
    const { view } = this.memory;
    return (
      (compareBytes(view, this.runs[left].at, view, this.runs[right].at, this.options.keyLength) || left - right) < 0
    );
  }
}
