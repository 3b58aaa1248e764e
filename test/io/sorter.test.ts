import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Sorter } from '../../src/io/sorter.ts';
import { randomSource } from '../support/random.ts';
import { SimulatedDisk } from '../support/simulated-disk.ts';

function sortAll(records, keyLength, memoryBytes, disk = new SimulatedDisk()) {
  const sorter = new Sorter({ keyLength, maxRecordLength: keyLength + 60, memoryBytes, disk, folder: '/' });
  for (const record of records) {
    const at = sorter.add(record.length);
    sorter.memory.bytes.set(record, at);
  }
  sorter.sort();
  const sorted = [];
  while (sorter.next()) sorted.push(Buffer.from(sorter.memory.bytes.subarray(sorter.at, sorter.at + sorter.length)));
  sorter.close();
  return { sorted, writes: sorter.folder.counters.writes };
}

it('sorts by key and keeps equal keys in order, in memory or through runs on disk', () => {
  let spilled = 0;
  const cases = fc.record({
    seed: fc.integer(),
    count: fc.nat(3000),
    keyLength: fc.nat(21),
    alphabet: fc.constantFrom(1, 2, 10, 256),
    memoryBytes: fc.constantFrom(500, 20_000, 1_000_000),
  });
  const property = fc.property(cases, ({ seed, count, keyLength, alphabet, memoryBytes }) => {
    const random = randomSource(seed);
    const records = Array.from({ length: count }, () =>
      Buffer.from(
        Array.from({ length: keyLength + random(61) }, (_, at) => 255 - random(at < keyLength ? alphabet : 256)),
      ),
    );
    const disk = new SimulatedDisk();
    const { sorted, writes } = sortAll(records, keyLength, memoryBytes, disk);
    const expected = records.toSorted((left, right) => left.compare(right, 0, keyLength, 0, keyLength));
    expect(sorted.length === count && sorted.every((record, index) => record.equals(expected[index]))).toBe(true);
    expect(disk.list('/')).toEqual([]);
    spilled += Number(writes > 0);
  });
  fc.assert(property, { numRuns: 60 });
  expect(spilled).toBeGreaterThan(10);
});

it('sorts so many records that it takes their keys two bytes at a time', () => {
  const random = randomSource(1);
  const records = Array.from({ length: 70_000 }, (_, number) =>
    Buffer.of(7, 7, 7, 7, random(256), random(3), random(256), random(3), random(2), number >> 16, number >> 8, number),
  );
  const { sorted, writes } = sortAll(records, 9, 4_000_000);
  expect(Buffer.concat(sorted).equals(Buffer.concat(records.toSorted(Buffer.compare)))).toBe(true);
  expect(writes).toBe(0);
});

it('fails if a run does not read back as it was written', () => {
  const disk = new SimulatedDisk();
  const remove = disk.remove;
  disk.remove = () => {};
  disk.onCall = (kind, path) => {
    if (kind !== 'read' || disk.remove === remove) return;
    disk.remove = remove;
    disk.flipBit(path, 20, 0);
  };
  const records = Array.from({ length: 500 }, (_, index) => Buffer.alloc(30, index));
  expect(() => sortAll(records, 4, 5000, disk)).toThrow('a sort run differs from what was written');
});
