import { afterEach, describe, expect, it, vi } from 'vitest';
import { Log } from '../../src/areas/log/log.ts';
import { PendingSchema } from '../../src/areas/pending-schema.ts';
import { Journal } from '../../src/buffer/journal.ts';
import { randomSource } from '../support/random.ts';
import { SEED } from '../support/seed.ts';
import { SimulatedDisk } from '../support/simulated-disk.ts';
import { faultAfterRestart, Workload } from '../support/workload.ts';

const WANTED_POINTS = Number(process.env.RAAT_CRASH_POINTS ?? 2000);

/** A read changes nothing on the disk, so a crash at one is the same as a crash at the next call that does. */
const changesTheDisk = (kind) => kind !== 'read';

/**
 * Runs a workload once, and takes what a crash would leave at each of its I/O calls in turn. Some of the restarts
 * are themselves crashed at each of their calls. Gives the first fault found.
 */
async function crashEverywhere(seed, totals, options) {
  const random = randomSource(seed + 1);
  const disk = new SimulatedDisk(random);
  const workload = new Workload(seed, disk, options);
  const pending = [];
  let fault;

  const check = ({ image, promises, where, crashesRestart }) => {
    if (crashesRestart) {
      image.onCall = (kind) => {
        if (!changesTheDisk(kind)) return;
        totals.duringRestart++;
        pending.push({
          image: image.afterPowerFailure(random),
          promises,
          where: `${where}, then at call ${image.calls}`,
        });
      };
    }
    totals.points++;
    const found = faultAfterRestart(image, promises);
    if (found) fault ??= `seed ${seed}, ${where}: ${found}`;
  };
  // The engine's working space is shared by all engines of a thread, so no check may run inside one of its calls.
  const checkPending = () => {
    while (pending.length > 0 && !fault) check(pending.pop());
  };
  disk.onCall = (kind, path) => {
    if (!changesTheDisk(kind) || fault) return;
    const crashesRestart = random(200) === 0;
    const isKill = random(crashesRestart ? 2 : 10) === 0;
    const image = isKill ? disk.afterKill(random) : disk.afterPowerFailure(random);
    const where = `${isKill ? 'killed' : 'power off'} at call ${disk.calls} (${kind} ${path})`;
    if (pending.push({ image, promises: workload.promises(), where, crashesRestart }) === 1)
      queueMicrotask(checkPending);
  };

  // An engine with a protection removed may go wrong while it runs too. The first fault is the one to give.
  await workload.run().catch((error) => {
    checkPending();
    if (!fault) throw error;
  });
  checkPending();
  const { engine, counts } = workload;
  for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
  totals.wraps += Math.floor(engine.log.head / engine.keeper.size);
  totals.checkpoints += engine.checkpointer.count;
  totals.volumesAdded += engine.storage.volumes.shared.length - 1;
  return fault;
}

const newTotals = () => ({ points: 0, duringRestart: 0, wraps: 0, checkpoints: 0, volumesAdded: 0 });

describe('a crash at any I/O call', () => {
  afterEach(() => vi.restoreAllMocks());

  it(`loses no commit and keeps no unfinished work, at ${WANTED_POINTS} points or more`, { timeout: 0 }, async () => {
    const totals = newTotals();
    // The seed also picks the engine's mode, its LOGRCV and whether its log may grow: three in a row cover each.
    for (let seed = SEED; seed < SEED + 3 || totals.points < WANTED_POINTS; seed++) {
      expect(await crashEverywhere(seed, totals, { transactions: WANTED_POINTS > 10_000 ? 25 : 10 })).toBeUndefined();
    }
    console.log('Crashed and checked:', JSON.stringify(totals));
    for (const name of [
      'duringRestart',
      'wraps',
      'checkpoints',
      'volumesAdded',
      'commits',
      'spills',
      'loads',
      'definitionCommits',
      'definitionBackouts',
    ]) {
      expect(totals[name], name).toBeGreaterThan(0);
    }
  });

  it('is found to lose a commit if commits do not sync', async () => {
    vi.spyOn(Log.prototype, 'syncLater').mockImplementation(async function () {
      this.flush();
    });
    expect(await crashEverywhere(7, newTotals())).toMatch(/the rows of JOB\d are not as promised/);
  });

  it('is found to keep a definition if a restart does not take it back', async () => {
    const { undo } = PendingSchema.prototype;
    vi.spyOn(PendingSchema.prototype, 'undo').mockImplementation(function (lsn) {
      if (/restart\.[jt]s/.test(new Error().stack)) this.entries = this.entries.filter((entry) => entry.lsn !== lsn);
      else undo.call(this, lsn);
    });
    expect(await crashEverywhere(7, newTotals())).toMatch(/JOB5 are not as promised|not in the directory|DAMAGE/);
  });

  it('is found to do damage if changed blocks overwrite the last checkpoint', async () => {
    const { writeRecent } = Journal.prototype;
    vi.spyOn(Journal.prototype, 'writeRecent').mockImplementation(function (block) {
      writeRecent.call(this, { ...block, isFresh: true });
    });
    expect(await crashEverywhere(7, newTotals())).toMatch(/DAMAGE|not as promised/);
  });
});
