import { compareBytes } from './bytes.ts';

const INSERTION_SORT_LIMIT = 40;
/** From this many records, two bytes a pass save more than the larger table of counts costs. */
const WIDE_DIGIT_LIMIT = 65_536;

interface Columns {
  readonly words: Uint32Array;
  readonly offsets: Int32Array;
}

const narrowCounts = new Int32Array(2 ** 8);

/** Copies a range in the order of one digit of its words. A digit has as many values as there are `counts`. */
function distribute(
  { words, offsets }: Columns,
  target: Columns,
  from: number,
  to: number,
  shift: number,
  counts: Int32Array,
): void {
  const mask = counts.length - 1;
  counts.fill(0);
  for (let index = from; index < to; index++) counts[(words[index] >>> shift) & mask]++;
  for (let digit = 0, start = from; digit <= mask; digit++) {
    const count = counts[digit];
    counts[digit] = start;
    start += count;
  }
  const { words: targetWords, offsets: targetOffsets } = target;
  for (let index = from; index < to; index++) {
    const word = words[index];
    const place = counts[(word >>> shift) & mask]++;
    targetWords[place] = word;
    targetOffsets[place] = offsets[index];
  }
}

/**
 * Sorts the offsets of records by the bytes of their keys; equal keys keep their order.
 *
 * It takes the keys four bytes at a time. Those words are copied beside the offsets and sorted by counting, so the
 * passes run over two dense arrays and the records themselves, which are far apart, are touched once a word.
 */
export function radixSort(view: DataView, offsets: Int32Array, keyLength: number): void {
  if (keyLength === 0) return;
  const words = new Uint32Array(offsets.length);
  const main: Columns = { words, offsets };
  const spare: Columns = { words: new Uint32Array(offsets.length), offsets: new Int32Array(offsets.length) };

  /** Gives a mask of the bits in which the words differ. */
  const loadWords = (from: number, to: number, depth: number): number => {
    const excess = 8 * Math.max(0, depth + 4 - keyLength);
    let differing = 0;
    for (let index = from; index < to; index++) {
      words[index] = view.getUint32(offsets[index] + depth) >>> excess;
      differing |= words[index] ^ words[from];
    }
    return differing;
  };

  /** Each pass moves the range from one pair of arrays to the other. */
  const sortByCounting = (from: number, to: number, differing: number): void => {
    let [source, target] = [main, spare];
    const bits = to - from < WIDE_DIGIT_LIMIT ? 8 : 16;
    const counts = bits === 8 ? narrowCounts : new Int32Array(2 ** bits);
    for (let shift = 0; shift < 32; shift += bits) {
      if (((differing >>> shift) & (counts.length - 1)) === 0) continue;
      distribute(source, target, from, to, shift, counts);
      [source, target] = [target, source];
    }
    if (source === main) return;
    words.set(spare.words.subarray(from, to), from);
    offsets.set(spare.offsets.subarray(from, to), from);
  };

  const sortByInsertion = (from: number, to: number): void => {
    for (let next = from + 1; next < to; next++) {
      const word = words[next];
      const offset = offsets[next];
      let index = next;
      for (; index > from && words[index - 1] > word; index--) {
        words[index] = words[index - 1];
        offsets[index] = offsets[index - 1];
      }
      words[index] = word;
      offsets[index] = offset;
    }
  };

  const sortRange = (from: number, to: number, depth: number): void => {
    const differing = loadWords(from, to, depth);
    if (to - from <= INSERTION_SORT_LIMIT) sortByInsertion(from, to);
    else sortByCounting(from, to, differing);
    if (depth + 4 >= keyLength) return;
    for (let start = from, end = from; start < to; start = end) {
      while (end < to && words[end] === words[start]) end++;
      if (end - start > 1) sortRange(start, end, depth + 4);
    }
  };

  const isSorted = offsets.every(
    (offset, index) => index === 0 || compareBytes(view, offsets[index - 1], view, offset, keyLength) <= 0,
  );
  if (!isSorted) sortRange(0, offsets.length, 0);
}
