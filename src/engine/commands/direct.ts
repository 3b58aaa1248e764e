/** The commands that go by a row's address, without the index. */
import { Slot } from '../../areas/data/block-format.ts';
import { NO_ADDRESS } from '../../areas/data/row-store.ts';
import { OK, type Outcome, RC } from '../../messages/return-codes.ts';
import { Place } from '../binding.ts';
import type { Cursor } from '../cursor.ts';
import { SLICE, Wait } from '../waits.ts';
import type { Finder } from './keyed.ts';
import {
  type Action,
  deliver,
  findNothing,
  isCurrentRow,
  isDelivered,
  mustAwait,
  prepareRead,
  RECORD_ID_SIZE,
} from './rows.ts';

/** REDLE and RDULE: the current row, again. */
export const current: Finder = (cursor, _key, work, action) => {
  const { address } = cursor;
  if (address === NO_ADDRESS) return RC.BAD_SEQUENCE;
  const refusal = prepareRead(cursor, action);
  if (refusal !== OK) return refusal;
  const isThere = cursor.table.rows.exists(address) && isCurrentRow(cursor);
  return isThere ? takeRow(cursor, address, action, work) : RC.STALE_RECORD_ID;
};

/** REDID and RDUID. With no record id given, they take the cursor's own. */
export const byRecordId: Finder = (cursor, key, work, action) => {
  if (key === null) return current(cursor, key, work, action);
  if (key.length !== RECORD_ID_SIZE || key[0] > 0x7f) return RC.BAD_RECORD_ID;
  const refusal = prepareRead(cursor, action);
  if (refusal !== OK) return refusal;
  const { binding } = cursor;
  const { rows } = binding.table;
  const address = (key[0] << 24) | (key[1] << 16) | (key[2] << 8) | key[3];
  const stamp = (key[4] << 16) | (key[5] << 8) | key[6];
  if (!rows.exists(address) || rows.stamp !== stamp) return RC.STALE_RECORD_ID;
  const isIndexed = binding.index.writeEntry(rows.memory, rows.locate(address), address, binding.low, 0);
  const outcome = takeRow(cursor, address, action, work);
  if (isDelivered(outcome)) {
    binding.position.place(binding.low);
    binding.place = isIndexed ? Place.AT_ENTRY : Place.NOWHERE;
    binding.hasRange = false;
  }
  return outcome;
};

/** GSETP */
export function setPhysicalStart(cursor: Cursor): Outcome {
  cursor.binding.place = Place.PHYSICAL;
  cursor.binding.nextAddress = 0;
  cursor.address = NO_ADDRESS;
  return OK;
}

/** GETPS. What it has passed over stays passed, so a stretch of other tables' blocks can take several slices. */
export const nextPhysical: Finder = (cursor, _key, work, action) => {
  const { binding } = cursor;
  const { rows } = binding.table;
  if (binding.place !== Place.PHYSICAL) return RC.BAD_SEQUENCE;
  const refusal = prepareRead(cursor, action);
  if (refusal !== OK) return refusal;
  for (let steps = 0; binding.nextAddress < rows.addressLimit; steps++) {
    if (steps === SLICE) return Wait.TURN;
    const address = rows.nextInBlock(binding.nextAddress);
    const isInBlock = address >>> rows.slotBits === binding.nextAddress >>> rows.slotBits;
    binding.nextAddress = address;
    if (!isInBlock) continue;
    const outcome = takeRow(cursor, address, action, work);
    if (isDelivered(outcome) || outcome === RC.ROW_DELETED) binding.nextAddress++;
    if (outcome !== RC.ROW_DELETED) return outcome;
  }
  return findNothing(cursor, action);
};

/** Takes the row that the row store has just found. */
function takeRow(cursor: Cursor, address: number, action: Action, work: Uint8Array | null): Outcome {
  const isLive = cursor.table.rows.state === Slot.LIVE;
  if (mustAwait(cursor, address, action, isLive)) return Wait.LOCK;
  return isLive ? deliver(cursor, address, action, work) : RC.ROW_DELETED;
}
