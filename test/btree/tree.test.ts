import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { OUTLINE_WORDS } from '../../src/btree/block-source.ts';
import { TreeBuilder } from '../../src/btree/builder.ts';
import { BACKWARD, FORWARD, TreeCursor } from '../../src/btree/cursor.ts';
import { inspectTree } from '../../src/btree/inspect.ts';
import { NODE_SIZE } from '../../src/btree/node.ts';
import { ABSENT, Tree } from '../../src/btree/tree.ts';
import { Bytes } from '../../src/io/bytes.ts';
import { randomSource } from '../support/random.ts';

/** Shows one block at a time, so that any use of an offset after the next call reads the wrong node. */
class OneFrame {
  memory = new Bytes(NODE_SIZE);
  outlines = new Uint32Array(OUTLINE_WORDS);
  stored = new Map();
  /** A block that comes back unchanged keeps its outline, as it would in a pool with room for it. */
  keptOutlines = new Map();
  current = -1;
  changed = false;
  next = 0;
  reserved = 0;

  read(block) {
    if (block === this.current) return 0;
    if (this.changed) this.stored.get(this.current).set(this.memory.bytes);
    this.keptOutlines.set(this.current, this.outlines.slice());
    this.outlines.fill(0).set(this.keptOutlines.get(block) ?? []);
    this.memory.bytes.set(this.stored.get(block));
    this.current = block;
    this.changed = false;
    return 0;
  }
  change(block) {
    this.read(block);
    this.changed = true;
    this.outlines[0] = 0;
    return 0;
  }
  create(block) {
    this.change(block);
    this.memory.bytes.fill(0);
    return 0;
  }
  reserve(count) {
    this.reserved = count;
  }
  allocate() {
    if (this.reserved-- <= 0) throw new Error('allocated without a reservation');
    this.stored.set(this.next, new Uint8Array(NODE_SIZE));
    return this.next++;
  }
  release(block) {
    if (!this.stored.delete(block)) throw new Error(`block ${block} released twice`);
    if (block === this.current) [this.current, this.changed] = [-1, false];
  }
  append() {
    this.reserve(1);
    this.block = this.allocate();
    return this.create(this.block);
  }
}

const toBytes = (key) => new Bytes(Buffer.from(key, 'latin1'));
const toText = (bytes) => Buffer.from(bytes).toString('latin1');
const textOf = (length, byteAt) => toText(new Uint8Array(length).map(byteAt));

/** The sorted map that the tree must agree with. */
class Model {
  keys = [];
  marks = new Map();

  lowerBound(key) {
    let [low, high] = [0, this.keys.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  put(key, mark) {
    const previous = this.marks.get(key) ?? ABSENT;
    if (previous === ABSENT) this.keys.splice(this.lowerBound(key), 0, key);
    this.marks.set(key, mark);
    return previous;
  }
  remove(key, mark) {
    if (this.marks.get(key) !== mark) return false;
    this.keys.splice(this.lowerBound(key), 1);
    return this.marks.delete(key);
  }
  seek(key, direction, inclusive) {
    const index = this.lowerBound(key);
    if (this.keys[index] === key) return inclusive ? key : this.keys[index + direction];
    return this.keys[direction === FORWARD ? index : index - 1];
  }
}

const counter = (value) => toText(Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value));

/** Each gives the front of a key; four bytes of row address follow it, as in an index. */
const KEY_STYLES = {
  random: (random, length) => textOf(length, () => random(256)),
  sharedPrefix: (random, length) => `${random(5000)}`.padStart(length, 'P').slice(-length || Infinity),
  duplicates: (random, length) => String.fromCharCode(random(3) * 127).repeat(length),
  zeros: (random, length) => textOf(length, () => (random(8) === 0 ? 1 : 0)),
  ascending: (_, length) => 'A'.repeat(length),
};

function keyMaker(random, styles, keyLength) {
  let serial = 0;
  return () => {
    const style = styles[random(styles.length)];
    return KEY_STYLES[style](random, keyLength - 4) + counter(style === 'ascending' ? serial++ : random(1 << 20));
  };
}

function expectSame(tree, model) {
  const found = [];
  let nodes = 0;
  const shapes = inspectTree(tree, 'TEST', {
    node: () => nodes++,
    key: (keys, at, mark) => found.push(`${toText(keys.bytes.subarray(at, at + tree.keyLength))}${mark}`),
  });
  expect(found.join() === model.keys.map((key) => `${key}${model.marks.get(key)}`).join()).toBe(true);
  expect(nodes).toBe(tree.blocks.stored.size);
  return shapes;
}

function build(keys, keyLength) {
  const blocks = new OneFrame();
  const builder = new TreeBuilder(blocks, keyLength);
  const model = new Model();
  for (const key of [...new Set(keys)].sort()) {
    builder.add(toBytes(key), 0, 1);
    model.put(key, 1);
  }
  return { tree: new Tree(blocks, keyLength, builder.finish()), model };
}

const workloads = fc.record({
  seed: fc.integer(),
  keyLength: fc.constantFrom(4, 5, 20, 184, 400, 512),
  styles: fc.subarray(Object.keys(KEY_STYLES), { minLength: 1 }),
  loaded: fc.constantFrom(0, 1, 3000),
});

describe('the prefix B-tree', () => {
  it('agrees with a sorted map through growth and shrinkage, under an open cursor', () => {
    let tallest = 0;
    const property = fc.property(workloads, ({ seed, keyLength, styles, loaded }) => {
      const random = randomSource(seed);
      const newKey = keyMaker(random, styles, keyLength);
      const { tree, model } = build(Array.from({ length: loaded }, newKey), keyLength);
      const oldKey = () => model.keys[random(model.keys.length || 1)] ?? newKey();
      const cursor = new TreeCursor(tree);
      let place = newKey();
      cursor.place(toBytes(place));
      const same = (actual, expected) => actual === expected || expect(actual).toBe(expected);
      const expectMove = (moved, expected) => {
        same(moved, expected !== undefined);
        place = expected ?? place;
        same(toText(cursor.key.bytes), place);
        if (moved) same(cursor.mark, model.marks.get(place));
      };

      for (const addPercent of [90, 15, 70, 0]) {
        for (let step = 0; step < 2500; step++) {
          if (random(100) < addPercent) {
            const [key, mark] = [random(10) === 0 ? oldKey() : newKey(), random(2)];
            same(tree.put(toBytes(key), mark), model.put(key, mark));
          } else {
            const key = [place, newKey(), model.keys[0] ?? place][random(8)] ?? oldKey();
            const mark = random(10) === 0 ? 0 : (model.marks.get(key) ?? 0);
            tree.blocks.reserved = 0;
            same(tree.remove(toBytes(key), mark), model.remove(key, mark));
          }
          const direction = (step >> 7) % 2 ? FORWARD : BACKWARD;
          for (let moves = random(3); moves > 0; moves--) {
            expectMove(cursor.step(cursor, direction), model.seek(place, direction, false));
          }
          if (random(20) === 0) {
            const [key, inclusive] = [random(2) ? oldKey() : newKey(), random(2) === 0];
            expectMove(cursor.seek(toBytes(key), direction, inclusive), model.seek(key, direction, inclusive));
          }
        }
        expectSame(tree, model);
        tallest = Math.max(tallest, tree.height);
      }
      for (const key of [...model.keys]) tree.remove(toBytes(key), model.marks.get(key));
      expect([tree.height, tree.blocks.stored.size]).toEqual([0, 0]);
    });
    fc.assert(property, { numRuns: 30 });
    expect(tallest).toBeGreaterThanOrEqual(4);
  });

  it('builds bottom-up within its stated bound, and clears without a leak', () => {
    const property = fc.property(workloads, fc.nat(5000), ({ seed, keyLength, styles }, count) => {
      const newKey = keyMaker(randomSource(seed), styles, keyLength);
      const { tree, model } = build(Array.from({ length: count }, newKey), keyLength);
      expectSame(tree, model);
      expect(tree.blocks.stored.size).toBeLessThanOrEqual(TreeBuilder.mostBlocks(model.keys.length, keyLength));
      tree.clear();
      expect(tree.blocks.stored.size).toBe(0);
    });
    fc.assert(property, { numRuns: 30 });
  });

  it.each([
    ['ascending', 0.95],
    ['random', 0.75],
  ])('keeps leaves full under %s adds', (style, fill) => {
    const { tree, model } = build([], 20);
    const newKey = keyMaker(randomSource(1), [style], 20);
    for (let count = 0; count < 30_000; count++) {
      const key = newKey();
      tree.put(toBytes(key), 0);
      model.put(key, 0);
    }
    const [leaves] = expectSame(tree, model);
    expect(leaves.usedBytes / leaves.nodes / NODE_SIZE).toBeGreaterThan(fill);
  });

  it('stores a long shared prefix once a node, and cuts separators short', () => {
    const keys = Array.from({ length: 20_000 }, (_, index) => `${index}`.padStart(170, 'P').padEnd(184, '.'));
    const { tree, model } = build(keys, 184);
    const [leaves, branches] = expectSame(tree, model);
    expect(leaves.keys / leaves.nodes).toBeGreaterThan(180);
    expect(branches.usedBytes / branches.keys).toBeLessThan(12);
  });

  it('finds the same place in a node with an outline as in one without', () => {
    let outlined = 0;
    const property = fc.property(workloads, fc.integer({ min: 1, max: 900 }), ({ seed, keyLength, styles }, count) => {
      const random = randomSource(seed);
      const newKey = keyMaker(random, styles, keyLength);
      const { tree, model } = build(Array.from({ length: count }, newKey), keyLength);
      const cursor = new TreeCursor(tree);
      for (const key of [...model.keys, ...Array.from({ length: 300 }, newKey)]) {
        const [direction, inclusive] = [random(2) ? FORWARD : BACKWARD, random(2) === 0];
        const found = cursor.seek(toBytes(key), direction, inclusive) ? toText(cursor.key.bytes) : undefined;
        if (found !== model.seek(key, direction, inclusive)) throw new Error(`wrong place for ${JSON.stringify(key)}`);
        outlined += Number(tree.blocks.outlines[0] > 0xffff);
      }
    });
    fc.assert(property, { numRuns: 60 });
    expect(outlined).toBeGreaterThan(5000);
  });

  it('adds a key at its own place, wherever the search before it ended', () => {
    const keyOf = (number) => `${number}`.padStart(8, '0');
    const evens = Array.from({ length: 2000 }, (_, number) => keyOf(2 * number));
    const { tree, model } = build(evens, 8);
    const random = randomSource(1);
    for (let step = 0; step < 3000; step++) {
      const sought = 1000 + random(2000);
      // A key that is a thousand away may differ from the one sought only in its leaf's prefix.
      const key = keyOf(sought + [0, 0, 1, -1, 2, -2, 1000, -1000][random(8)]);
      new TreeCursor(tree).seek(toBytes(keyOf(sought)), FORWARD, true);
      expect(tree.put(toBytes(key), 0)).toBe(model.put(key, 0));
    }
    expectSame(tree, model);
  });

  it('merges leaves as they empty', () => {
    const keys = Array.from({ length: 20_000 }, keyMaker(randomSource(2), ['random'], 20));
    const { tree, model } = build(keys, 20);
    const before = tree.blocks.stored.size;
    for (const key of keys.slice(1000)) expect(tree.remove(toBytes(key), 1)).toBe(model.remove(key, 1));
    expect(expectSame(tree, model)[0].nodes).toBeLessThan(before / 4);
  });
});
