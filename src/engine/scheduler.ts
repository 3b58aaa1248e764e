import { BlockMiss } from '../buffer/buffered-data-set.ts';
import { TASK_BUSY } from '../messages/engine.ts';
import { OK, type Outcome, RC } from '../messages/return-codes.ts';
import { Mode } from './locks/modes.ts';
import type { Task } from './task.ts';
import { Wait } from './waits.ts';

/** After this many misses a request reads on the thread, so that it ends even if the pool cannot hold all it needs. */
const MAX_DEFERRED_MISSES = 16;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One try at a request. It gives an outcome, or a `Wait`, in which case it has changed nothing and will be run again. */
export type Attempt = (isFirst: boolean) => Outcome;

/** Runs one task's requests, in order, parking each that has to wait. It keeps what COMM STATUS shows of the task. */
export class Scheduler {
  /** The `Wait` that the task is parked on, or OK. */
  waitingFor: Outcome = OK;
  waitingSinceMs = 0;
  /** The task's current or last request: its command, its table, and its number among all of the engine's. */
  command = '';
  tableName = '';
  sequence = 0;
  readonly counts = { requests: 0, references: 0, physicalIo: 0 };
  /** After 16 or 61, the task that was in the way. */
  blocker: Task | undefined;
  defersMisses = false;
  private readonly task: Task;
  private queued = 0;
  private last: Promise<unknown> = Promise.resolve();
  private resume: ((outcome: Outcome) => void) | undefined;
  private miss: BlockMiss | undefined;

  constructor(task: Task) {
    this.task = task;
  }

  get isIdle(): boolean {
    return this.queued === 0;
  }

  checkIdle(): void {
    if (this.queued > 0) throw TASK_BUSY.error(this.task);
  }

  /** Notes the start of a request. */
  begin(command: string, tableName: string): void {
    this.command = command;
    this.tableName = tableName;
    this.sequence = ++this.task.engine.requestCount;
    this.counts.requests++;
  }

  /** Does some work once the task's earlier work is done. If it need not wait at all, no promise is made. */
  inTurn<Result>(work: () => Result | Promise<Result>): Result | Promise<Result> {
    return this.holdTurn(this.queued > 0 ? this.last.then(work) : work());
  }

  /** Keeps the task's later work back until this result has come. */
  holdTurn<Result>(result: Result | Promise<Result>): Result | Promise<Result> {
    if (!(result instanceof Promise)) return result;
    this.queued++;
    // This runs before whatever the caller adds. `finally` would do the same with three promises more.
    this.last = result.then(this.leaveTurn, this.leaveTurn);
    return result;
  }

  /** Runs a request to its outcome, waiting as often as it must. The caller has the task's turn. */
  drive(attempt: Attempt): Outcome | Promise<Outcome> {
    const outcome = this.attempt(attempt, true, 0);
    if (outcome === OK) return OK;
    return outcome > OK ? this.refuse(outcome) : this.park(attempt, outcome);
  }

  /**
   * Ends a request that did not succeed, or whose caller cannot wait, and gives its outcome. If it took an intent
   * for a row that it did not get, that must not keep utilities out of the table.
   */
  refuse(outcome: Outcome): Outcome {
    const { engine, locker } = this.task;
    if (outcome === Wait.LOCK) this.noteBlocker();
    engine.locks.releaseIdleIntents(locker);
    if (outcome > OK) return outcome;
    return outcome === Wait.LOCK ? RC.LOCK_WAIT_EXCEEDED : RC.LOG_FULL;
  }

  /** Shows the task as waiting until something that cannot be interrupted is done, and then goes on. */
  waitOn(wait: Outcome, done: Promise<void>, next: () => Outcome | Promise<Outcome>): Promise<Outcome> {
    this.waitingFor = wait;
    this.waitingSinceMs = Date.now();
    return done.then(() => {
      this.waitingFor = OK;
      return next();
    }, this.failWait);
  }

  /** Ends a parked request with this outcome, or with OK has it try again. Says whether one was parked. */
  interrupt(outcome: Outcome): boolean {
    const { resume } = this;
    resume?.(outcome);
    return resume !== undefined;
  }

  private readonly leaveTurn = (): number => this.queued--;

  private readonly failWait = (error: unknown): never => {
    this.waitingFor = OK;
    throw error;
  };

  private attempt(attempt: Attempt, isFirst: boolean, misses: number): Outcome {
    const { engine, locker } = this.task;
    const { storage } = engine;
    const { counters } = storage;
    const references = counters.references;
    const physicalIo = counters.reads + counters.writes;
    let outcome: Outcome = OK;
    this.defersMisses = storage.deferMisses = engine.runsInBackground && misses < MAX_DEFERRED_MISSES;
    try {
      outcome = attempt(isFirst);
      if (outcome === RC.DEFINITION_UNCOMMITTED) outcome = Wait.LOCK;
    } catch (error) {
      if (!(error instanceof BlockMiss)) throw error;
      this.miss = error;
      this.counts.physicalIo++;
      outcome = Wait.IO;
    } finally {
      this.defersMisses = storage.deferMisses = false;
      this.counts.references += counters.references - references;
      this.counts.physicalIo += counters.reads + counters.writes - physicalIo;
      if (outcome !== Wait.IO) engine.locks.dropGrant(locker);
    }
    return outcome;
  }

  private async park(attempt: Attempt, firstWait: Outcome): Promise<Outcome> {
    const { engine, locker } = this.task;
    let lockDeadlineMs: number | undefined;
    let outcome = firstWait;
    this.waitingSinceMs = Date.now();
    try {
      for (let misses = 0; outcome < OK; ) {
        if (outcome === Wait.LOCK) lockDeadlineMs ??= performance.now() + this.task.lockWaitMs;
        if (outcome === Wait.IO) misses++;
        // A slice is progress, so the next wait for a lock or a block is a new one.
        if (outcome === Wait.TURN) [misses, lockDeadlineMs] = [0, undefined];
        const interruption = await this.sleep(outcome, lockDeadlineMs ?? 0);
        engine.checkHealth();
        outcome = interruption || (this.task.isClosed ? RC.ABORTED : this.attempt(attempt, false, misses));
      }
    } finally {
      engine.locks.dropGrant(locker);
    }
    return outcome === OK ? OK : this.refuse(outcome);
  }

  /** Resolves with OK when the cause of the wait may have cleared, or with the outcome that ends the request. */
  private sleep(wait: Outcome, lockDeadlineMs: number): Promise<Outcome> {
    const { engine, locker } = this.task;
    return new Promise((resolve) => {
      let cleanUp: (() => void) | undefined;
      const resume = (outcome: Outcome): void => {
        if (this.resume !== resume) return;
        this.resume = undefined;
        this.waitingFor = OK;
        cleanUp?.();
        engine.locks.cancelWait(locker);
        resolve(outcome);
      };
      const proceed = (): void => resume(OK);
      this.resume = resume;
      this.waitingFor = wait;
      if (wait === Wait.TURN) setImmediate(proceed);
      else if (wait === Wait.SPILL) cleanUp = engine.keeper.waitForRoom(proceed);
      else if (wait === Wait.IO) (this.miss as BlockMiss).fetch().then(proceed);
      else cleanUp = this.queueForLock(resume, lockDeadlineMs - performance.now());
    });
  }

  private queueForLock(resume: (outcome: Outcome) => void, timeoutMs: number): (() => void) | undefined {
    const { engine, locker } = this.task;
    const expire = (): void => resume(RC.LOCK_WAIT_EXCEEDED);
    const lose = (): void => {
      this.noteBlocker();
      resume(RC.DEADLOCK);
      engine.locks.releaseAll(locker, Mode.PRIMARY);
    };
    this.noteBlocker();
    if (timeoutMs <= 0) expire();
    else engine.locks.wait(locker, () => resume(OK), lose);
    if (!locker.onGrant || timeoutMs > LONGEST_TIMER_MS) return undefined;
    const timer = setTimeout(expire, timeoutMs);
    return () => clearTimeout(timer);
  }

  private noteBlocker(): void {
    const { engine, locker } = this.task;
    this.blocker = engine.tasks.get(engine.locks.blockersOf(locker)[0]);
  }
}
