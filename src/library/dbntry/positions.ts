/**
 * Keeps a cursor's state in a Request Area's own bytes, so that a program may copy, save and restore the area.
 *
 * 1. The control bytes are sealed with a secret of this program, and of the key's index. Any others mean no position.
 * 2. An index entry is too long for them. They have its digest, and it is looked for in three places: among the latest
 *    entries of each area, in a ring of all recent ones, and in the row itself. Only one with that digest is taken.
 */
import { randomInt } from 'node:crypto';
import { NO_ADDRESS } from '../../areas/data/row-store.ts';
import type { KeyIndex } from '../../areas/key-index.ts';
import type { Table } from '../../areas/table.ts';
import { Place } from '../../engine/binding.ts';
import { holdsCurrentRow } from '../../engine/commands/changes.ts';
import type { Cursor } from '../../engine/cursor.ts';
import { Bytes, copyBytes } from '../../io/bytes.ts';
import { At, FIXED_PART } from './request-area.ts';

/** Offsets in the Request Area. TICKET is an entry's place in the ring, or the next address of a physical scan. */
const FLAGS = At.CONTROL;
const KEY_ID = FLAGS + 1;
const ADDRESS = KEY_ID + 2;
const STAMP = ADDRESS + 4;
const TICKET = STAMP + 3;
const ENTRY_DIGEST = TICKET + 4;
const ROW_DIGEST = ENTRY_DIGEST + 4;
const SEAL = ROW_DIGEST + 4;

const PLACE_MASK = 3;
const HAS_RANGE = 4;
const IS_HELD = 8;
const HAS_ROW_DIGEST = 16;
const PACE_SHIFT = 5;
export const TOP_PACE = 7;

const RING_BYTES = 1 << 20;
const LATEST_ENTRIES = 1024;

export function digestOf(view: DataView, at: number, length: number, seed = 0): number {
  const end = at + length;
  let hash = seed ^ length;
  for (let next = at; next < end; ) {
    const isWord = next + 4 <= end;
    hash = Math.imul(hash ^ (isWord ? view.getInt32(next, true) : view.getUint8(next)), 0x9e3779b1);
    hash ^= hash >>> 15;
    next += isWord ? 4 : 1;
  }
  return hash;
}

/** What sound control bytes say. */
export interface Control {
  readonly view: DataView;
  readonly index: KeyIndex;
  /** How far a scan has earned the right to read ahead. */
  readonly pace: number;
  /** Of a row that a scan has read without holding it. */
  readonly rowDigest: number | undefined;
}

export class Positions {
  private secrets = new WeakMap<KeyIndex, number>();
  private readonly ring = new Bytes(RING_BYTES);
  private nextTicket = 0;
  /** By ticket, oldest first. */
  private readonly latest = new Map<number, Bytes>();

  forgetAll(): void {
    this.secrets = new WeakMap();
    this.latest.clear();
  }

  controlOf(area: Uint8Array, table: Table): Control | undefined {
    const { view } = new Bytes(Buffer.from(area.subarray(0, FIXED_PART)));
    const index = table.indexes.find(({ definition }) => definition.id === view.getUint16(KEY_ID));
    if (!index || view.getInt32(SEAL) !== this.sealOf(view, 0, index)) return undefined;
    const flags = view.getUint8(FLAGS);
    const rowDigest = flags & HAS_ROW_DIGEST ? view.getInt32(ROW_DIGEST) : undefined;
    return { view, index, pace: flags >> PACE_SHIFT, rowDigest };
  }

  /** Puts a bound cursor where the area was. On another key it gets the current row, but no position. */
  restore(cursor: Cursor, control: Control | undefined): void {
    const { binding } = cursor;
    cursor.address = cursor.heldAddress = NO_ADDRESS;
    binding.place = Place.NOWHERE;
    binding.hasRange = false;
    if (!control) return;
    const { view, index } = control;
    const flags = view.getUint8(FLAGS);
    cursor.address = view.getInt32(ADDRESS);
    cursor.stamp = view.getUint32(STAMP - 1) & 0xffffff;
    if (flags & IS_HELD) cursor.heldAddress = cursor.address;
    const place = index === binding.index ? flags & PLACE_MASK : Place.NOWHERE;
    if (place === Place.PHYSICAL) binding.nextAddress = view.getUint32(TICKET);
    else if (place === Place.NOWHERE || !this.restoreEntry(cursor, view, (flags & HAS_RANGE) !== 0)) return;
    binding.place = place;
  }

  /** Writes the cursor's state into the Request Area at `at`, with its row's record id. */
  save(cursor: Cursor, { view }: Bytes, at: number, pace: number, rowDigest: number | undefined): void {
    const { address, stamp, binding } = cursor;
    const { place, hasRange, index } = binding;
    const flags =
      (hasRange ? HAS_RANGE : 0) |
      (holdsCurrentRow(cursor) ? IS_HELD : 0) |
      (rowDigest === undefined ? 0 : HAS_ROW_DIGEST);
    view.setUint8(at + FLAGS, place | flags | (pace << PACE_SHIFT));
    view.setUint16(at + KEY_ID, index.definition.id);
    writeRecordId(view, at + ADDRESS, address, stamp);
    if (address !== NO_ADDRESS) writeRecordId(view, at + At.RECORD_ID, address, stamp);
    view.setInt32(at + ROW_DIGEST, rowDigest ?? 0);
    if (place === Place.PHYSICAL) view.setUint32(at + TICKET, binding.nextAddress);
    else if (place !== Place.NOWHERE) this.saveEntry(cursor, view, at);
    view.setInt32(at + SEAL, this.sealOf(view, at, index));
  }

  /** Keeps the entry that was last saved, however many follow it, in place of the one that its area had before. */
  keepLatest({ binding }: Cursor, view: DataView, before: Control | undefined): void {
    const { latest } = this;
    if (before) latest.delete(before.view.getUint32(TICKET));
    if (binding.place === Place.NOWHERE || binding.place === Place.PHYSICAL) return;
    const ticket = view.getUint32(TICKET);
    const at = ticket % RING_BYTES;
    const length = binding.index.entryLength * (binding.hasRange ? 2 : 1);
    if (latest.size === LATEST_ENTRIES) latest.delete(latest.keys().next().value as number);
    latest.set(ticket, new Bytes(Buffer.from(this.ring.bytes.subarray(at, at + length))));
  }

  private sealOf(view: DataView, at: number, index: KeyIndex): number {
    let secret = this.secrets.get(index);
    if (secret === undefined) {
      secret = randomInt(2 ** 30);
      this.secrets.set(index, secret);
    }
    return digestOf(view, at + FLAGS, SEAL - FLAGS, secret);
  }

  private saveEntry({ binding }: Cursor, view: DataView, at: number): void {
    const { ring } = this;
    const { entryLength } = binding.index;
    const length = binding.hasRange ? 2 * entryLength : entryLength;
    const room = RING_BYTES - (this.nextTicket % RING_BYTES);
    const ticket = (this.nextTicket + (room < length ? room : 0)) >>> 0;
    const ringAt = ticket % RING_BYTES;
    copyBytes(binding.position.key, 0, ring, ringAt, entryLength);
    if (binding.hasRange) copyBytes(binding.high, 0, ring, ringAt + entryLength, entryLength);
    view.setUint32(at + TICKET, ticket);
    view.setInt32(at + ENTRY_DIGEST, digestOf(ring.view, ringAt, length));
    this.nextTicket = (ticket + length) >>> 0;
  }

  private restoreEntry({ binding, address }: Cursor, view: DataView, hasRange: boolean): boolean {
    const { index, table, low, high, position } = binding;
    const { entryLength } = index;
    const length = hasRange ? 2 * entryLength : entryLength;
    const take = (source: Bytes | undefined, at: number): boolean => {
      if (!source || at + length > source.bytes.length) return false;
      if (digestOf(source.view, at, length) !== view.getInt32(ENTRY_DIGEST)) return false;
      if (source !== low) copyBytes(source, at, low, 0, entryLength);
      if (hasRange) copyBytes(source, at + entryLength, high, 0, entryLength);
      position.place(low);
      binding.hasRange = hasRange;
      return true;
    };
    const ticket = view.getUint32(TICKET);
    if (take(this.latest.get(ticket), 0) || take(this.ring, ticket % RING_BYTES)) return true;
    const { rows } = table;
    if (address === NO_ADDRESS || !rows.exists(address)) return false;
    const rowAt = rows.locate(address);
    return index.writeEntry(rows.memory, rowAt, address, low, 0) && take(low, 0);
  }
}

/** Four bytes of address and three of stamp. */
function writeRecordId(view: DataView, at: number, address: number, stamp: number): void {
  view.setInt32(at + 3, stamp);
  view.setInt32(at, address);
}
