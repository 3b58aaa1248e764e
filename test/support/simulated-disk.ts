import { basename, dirname } from 'node:path';

const SECTOR = 512;
/** Most sectors of a new home are empty, and sharing this one spares the collector an object for each. */
const ZEROS = Buffer.alloc(SECTOR);

/** What every call throws once the power is off. */
export class PowerFailure extends Error {}

/** A file as sectors. A sector's bytes are never changed in place, so copies of a file can share them. */
class Inode {
  durable = new Map();
  visible = new Map();
  /** By sector, each version since the last sync. One with no bytes is a hole. */
  unsynced = new Map();
  size = 0;

  set(sector, bytes) {
    if (bytes) this.visible.set(sector, bytes);
    else this.visible.delete(sector);
    const versions = this.unsynced.get(sector);
    if (versions) versions.push({ bytes });
    else this.unsynced.set(sector, [{ bytes }]);
  }

  write(from, position) {
    for (let done = 0; done < from.length; ) {
      const sector = Math.floor((position + done) / SECTOR);
      const at = (position + done) % SECTOR;
      const part = from.subarray(done, done + SECTOR - at);
      this.set(sector, ZEROS.equals(part) ? ZEROS : this.patched(sector, part, at));
      done += part.length;
    }
    this.size = Math.max(this.size, position + from.length);
  }

  patched(sector, part, at) {
    const bytes = Buffer.allocUnsafe(SECTOR);
    if (part.length < SECTOR) bytes.set(this.visible.get(sector) ?? ZEROS);
    bytes.set(part, at);
    return bytes;
  }

  read(into, position) {
    const length = Math.max(0, Math.min(into.length, this.size - position));
    for (let done = 0; done < length; ) {
      const at = (position + done) % SECTOR;
      const part = Math.min(SECTOR - at, length - done);
      const bytes = this.visible.get(Math.floor((position + done) / SECTOR)) ?? ZEROS;
      into.set(part === SECTOR ? bytes : bytes.subarray(at, at + part), done);
      done += part;
    }
    return length;
  }

  punch(position, end) {
    for (const sector of [...this.visible.keys()]) {
      if (sector * SECTOR >= position && sector * SECTOR < end) this.set(sector, undefined);
    }
  }

  /** A sync covers the writes made before it began, and no others. Gives the function that completes it. */
  beginSync() {
    const covered = [...this.unsynced].map(([sector, versions]) => [sector, versions.at(-1)]);
    return () => {
      for (const [sector, version] of covered) {
        // Syncs may overlap, so another may have made this version, or a later one, durable already.
        const versions = this.unsynced.get(sector) ?? [];
        const count = versions.indexOf(version) + 1;
        if (count === 0) continue;
        if (version.bytes) this.durable.set(sector, version.bytes);
        else this.durable.delete(sector);
        if (versions.length === count) this.unsynced.delete(sector);
        else versions.splice(0, count);
      }
    };
  }

  /** What a power failure could leave: for each unsynced sector its old bytes, any of its versions, or noise. */
  survivor(random, keepPercent, garbles) {
    const copy = new Inode();
    copy.durable = new Map(this.durable);
    for (const [sector, versions] of this.unsynced) {
      if (random(100) >= keepPercent) continue;
      let { bytes } = random(4) === 0 ? versions[random(versions.length)] : versions.at(-1);
      if (garbles && random(16) === 0) bytes = Buffer.from(Array.from({ length: SECTOR }, () => random(256)));
      if (bytes) copy.durable.set(sector, bytes);
      else copy.durable.delete(sector);
    }
    copy.visible = new Map(copy.durable);
    for (const sector of copy.durable.keys()) copy.size = Math.max(copy.size, (sector + 1) * SECTOR);
    return copy;
  }

  /** What a killed process leaves: everything readable, and nothing more durable than it was. */
  clone() {
    const unsynced = new Map([...this.unsynced].map(([sector, versions]) => [sector, [...versions]]));
    return Object.assign(new Inode(), {
      durable: new Map(this.durable),
      visible: new Map(this.visible),
      unsynced,
      size: this.size,
    });
  }
}

/**
 * A `Disk` in memory that keeps only what was synced. `onCall(kind, path)` runs before every call, and may throw an
 * error, take a crash image, or give a number to cut a write short. Awaited calls complete after a seeded delay.
 */
export class SimulatedDisk {
  folders = new Set(['/']);
  names = new Map();
  durableNames = new Map();
  locks = new Map();
  calls = 0;
  isOff = false;
  onCall = () => undefined;

  constructor(random = () => 0) {
    this.random = random;
  }

  /** The disk as a power failure now might leave it. Unsynced writes are dropped, reordered and torn by the sector. */
  afterPowerFailure(random) {
    const keepPercent = [0, 50, 50, 90, 99, 100][random(6)];
    const garbles = random(4) === 0;
    // A folder's changes reach the disk in order, so the names are as at some moment since its last sync.
    const names =
      this.nameHistory?.length && random(2) ? this.nameHistory[random(this.nameHistory.length)] : this.durableNames;
    const image = new SimulatedDisk(random);
    image.folders = new Set(this.folders);
    image.names = new Map([...names].map(([path, inode]) => [path, inode.survivor(random, keepPercent, garbles)]));
    image.durableNames = new Map(image.names);
    return image;
  }

  /** The disk as it would be if the process were killed now. */
  afterKill(random) {
    const image = new SimulatedDisk(random);
    const clones = new Map();
    const copy = (names) =>
      new Map(
        [...names].map(([path, inode]) => [path, clones.get(inode) ?? clones.set(inode, inode.clone()).get(inode)]),
      );
    return Object.assign(image, {
      folders: new Set(this.folders),
      names: copy(this.names),
      durableNames: copy(this.durableNames),
    });
  }

  flipBit(path, position, bit) {
    const inode = this.names.get(path);
    const byte = new Uint8Array(1);
    inode.read(byte, position);
    inode.write(Uint8Array.of(byte[0] ^ (1 << bit)), position);
    inode.beginSync()();
  }

  list(folder) {
    if (!this.folders.has(folder)) return undefined;
    return [...this.names.keys()].filter((path) => dirname(path) === folder).map((path) => basename(path));
  }

  createFolder(folder) {
    this.call('createFolder', folder);
    this.folders.add(folder);
  }

  syncFolder(folder) {
    this.call('syncFolder', folder);
    this.durableNames = new Map(this.names);
    this.nameHistory = [];
  }

  rename(from, to) {
    this.call('rename', from);
    this.names.set(to, this.names.get(from));
    this.names.delete(from);
    this.noteNames();
  }

  remove(path) {
    this.call('remove', path);
    this.names.delete(path);
    this.noteNames();
  }

  lock(path, owner) {
    if (this.locks.has(path)) return this.locks.get(path);
    this.locks.set(path, owner);
    return { release: () => this.locks.delete(path) };
  }

  open(path, mode) {
    this.call('open', path);
    if (mode === 'create') {
      this.names.set(path, new Inode());
      this.noteNames();
    }
    const inode = this.names.get(path);
    if (!inode) throw Object.assign(new Error(`ENOENT: no such file or directory, open '${path}'`), { code: 'ENOENT' });
    const later = async (call) => {
      await this.delay();
      const result = call();
      await this.delay();
      return result;
    };
    const file = {
      read: (into, at, length, position) => {
        const limit = this.call('read', path) ?? length;
        return inode.read(into.subarray(at, at + Math.min(limit, length)), position);
      },
      write: (from, at, length, position) => {
        const count = Math.min(this.call('write', path) ?? length, length);
        inode.write(from.subarray(at, at + count), position);
        return count;
      },
      sync: () => {
        this.call('sync', path);
        inode.beginSync()();
      },
      readLater: (...call) => later(() => file.read(...call)),
      writeLater: (...call) => later(() => file.write(...call)),
      syncLater: () => {
        const complete = inode.beginSync();
        return later(() => {
          this.call('sync', path);
          complete();
        });
      },
      discard: (position, length) => inode.punch(position, position + length),
      truncate: (size) => {
        this.call('truncate', path);
        inode.punch(size, Number.POSITIVE_INFINITY);
        inode.size = size;
      },
      close() {},
    };
    return file;
  }

  call(kind, path) {
    if (this.isOff) throw new PowerFailure('the power is off');
    this.calls++;
    return this.onCall(kind, path);
  }

  noteNames() {
    this.nameHistory = [...(this.nameHistory ?? []), new Map(this.names)];
  }

  async delay() {
    for (let turns = this.random(3); turns > 0; turns--) await new Promise(setImmediate);
  }
}
