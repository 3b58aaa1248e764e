/**
 * One client: its bytes in, its requests run in order, its replies out.
 *
 * 1. One request runs at a time, and the reader does not move until it is done.
 * 2. Memory is bounded. Replies that are not taken stop the requests, and requests that are not run stop the reading.
 * 3. When the client hangs up, what it sent whole is still run, since `ADDIT, COMIT` down a pipe is a fair thing to do.
 *    But once one of those requests has to wait for another task, none after it runs: a COMIT that went on past a failed
 *    update would commit half a transaction.
 */
import type { Socket } from 'node:net';
import { Wait } from '../engine/waits.ts';
import { RaatError } from '../messages/error.ts';
import { CONNECTION_DROPPED, REQUEST_FAULT } from '../messages/muf.ts';
import { dispatch } from './commands/commands.ts';
import { Limit } from './limits.ts';
import type { Muf } from './muf.ts';
import type { Entrance } from './principal.ts';
import { FrameReader } from './resp/frame-reader.ts';
import { FrameWriter } from './resp/frame-writer.ts';
import { Session } from './session.ts';

/** How many requests a pipeline runs before other connections have their turn. */
const REQUESTS_PER_TURN = 128;
const FLUSH_BYTES = 64 * 1024;
/** How long replies may be held back for a request that waits for the disk. */
const HELD_REPLY_MS = 10;
const HANG_UP_POLL_MS = 10;
/** How long a client that is being disconnected has to take its last replies. */
const LINGER_MS = 2000;
const NO_BYTES = Buffer.alloc(0);

/**
 * Replies go out once every ready socket has been read. Waking a client is the dear part of a write, and one that has
 * many connections is then woken once for all of them. Tasks that hold a row for update go first: others may be
 * queueing for it, and it stays held for as long as its client takes to answer.
 */
const answered: Connection[] = [];

function sendAnswers(): void {
  for (const { replies, socket, session } of answered) if (session.task?.locker.primaryCount) replies.flushTo(socket);
  for (const { replies, socket } of answered) replies.flushTo(socket);
  answered.length = 0;
}

export class Connection {
  readonly muf: Muf;
  readonly socket: Socket;
  readonly session: Session;
  readonly request: FrameReader;
  readonly replies = new FrameWriter();
  /** The client's address, for counting its failed logins, and the same with its port, for messages. */
  readonly address: string;
  readonly peer: string;
  /** Aborted when the client hangs up, or is disconnected. */
  readonly hangUp = new AbortController();
  failedLogins = 0;
  /** Whether errors go as JSON, from which `connect()` makes the same `RaatError`. */
  sendsFacts = false;
  private isBusy = false;
  private isReading = true;
  private hasHungUp = false;
  private isClosed = false;
  private requestsThisTurn = 0;
  private stalledSinceMs = 0;
  private flushTimer: NodeJS.Timeout | undefined;
  private readonly openedMs = Date.now();

  constructor(muf: Muf, socket: Socket, entrance: Entrance, number: number) {
    this.muf = muf;
    this.socket = socket;
    this.address = socket.remoteAddress ?? 'THE SOCKET';
    this.peer = socket.remotePort ? `${this.address}:${socket.remotePort}` : this.address;
    this.session = new Session(muf, entrance, number);
    this.request = new FrameReader(0);
    this.setFrameLimit();
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    for (const event of ['end', 'error', 'close']) socket.on(event, () => this.noteHangUp());
  }

  setFrameLimit(): void {
    const { principal } = this.session;
    const limit = principal.isAdministrator ? Limit.ADMINISTRATOR_FRAME_BYTES : Limit.FRAME_BYTES;
    this.request.maxFrameBytes = principal.isKnown ? limit : Limit.FRAME_BYTES_BEFORE_LOGIN;
  }

  /** Answers the request in hand with an error, and keeps a note of it for PXX. */
  refuse(message: string, reply = message): void {
    this.replies.error(reply);
    this.muf.noteFailure({ job: this.session.job, command: this.request.word(0), message });
  }

  /** Sends what has been gathered. If that leaves too much untaken, it resolves when the client has it, or has gone. */
  async flush(allowedBytes: number = Limit.UNREAD_REPLY_BYTES): Promise<void> {
    const { socket } = this;
    this.replies.flushTo(socket);
    if (socket.writable && socket.writableLength > allowedBytes) {
      await new Promise((resolve) => socket.write(NO_BYTES, resolve));
    }
  }

  /** The end that a client asks for: its task is backed out at once, but it has its usual time to take its replies. */
  async finish(): Promise<void> {
    this.isBusy = true;
    this.stalledSinceMs = Date.now();
    await this.session.detach();
    await this.flush(0);
    await this.close();
  }

  /** Enforces the limits on time. The MUF calls it every second. */
  review(nowMs: number): void {
    if (this.stalledSinceMs > 0 && nowMs - this.stalledSinceMs > Limit.UNREAD_REPLY_MS) {
      this.drop(`it has not read its replies for ${Limit.UNREAD_REPLY_MS / 1000} seconds`);
    } else if (nowMs - this.openedMs > Limit.LOGIN_MS && !this.session.principal.isKnown) {
      this.drop('it has not logged in');
    } else if (!this.isReading && this.socket.writable && this.socket.writableLength === 0) {
      // A socket that is not being read does not report its end, but a write to it fails.
      this.socket.write(NO_BYTES);
    }
  }

  /** Closes the connection against the client's will, and says why on the console. */
  drop(cause: string): Promise<void> {
    if (!this.isClosed) this.muf.say(CONNECTION_DROPPED.line({ job: this.session.job, peer: this.peer, cause }));
    return this.close();
  }

  /** Runs nothing more, backs out the task, and hangs up after the replies so far. */
  close(): Promise<void> {
    const { socket } = this;
    if (!this.isClosed) {
      this.isClosed = true;
      this.hangUp.abort();
      this.replies.flushTo(socket);
      // Closing a socket with unread input resets it, which can lose the last replies. So the input is read away.
      socket.end().resume();
      const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
      socket.once('close', () => clearTimeout(timer));
    }
    return this.session.detach().finally(() => this.muf.forget(this));
  }

  private get isBackedUp(): boolean {
    return this.socket.writableLength > Limit.UNREAD_REPLY_BYTES && this.socket.writable;
  }

  private receive(chunk: Buffer): void {
    if (this.isClosed) return;
    this.request.push(chunk);
    if (!this.isBusy) this.run();
    else if (this.request.unreadBytes > Limit.UNREAD_REQUEST_BYTES) {
      this.isReading = false;
      this.socket.pause();
    }
  }

  private readonly run = (): void => {
    const { request, replies } = this;
    this.isBusy = true;
    while (!this.isClosed) {
      if (this.requestsThisTurn++ === REQUESTS_PER_TURN || replies.length >= FLUSH_BYTES) {
        this.yieldTurn();
        return;
      }
      if (!this.takeRequest()) break;
      let pending: Promise<void> | void;
      try {
        pending = dispatch(this, request);
      } catch (error) {
        this.fail(error);
        continue;
      }
      if (pending) {
        this.continueAfter(pending);
        return;
      }
    }
    if (answered.push(this) === 1) setImmediate(sendAnswers);
    if (this.isBackedUp) this.yieldTurn();
    else this.rest();
  };

  private takeRequest(): boolean {
    try {
      return this.request.next();
    } catch (error) {
      const { message } = error as Error;
      this.replies.error(message);
      this.drop(message);
      return false;
    }
  }

  private continueAfter(pending: Promise<void>): void {
    // The client may be waiting for an earlier reply before it frees the lock. Any shorter wait keeps the one write.
    if (this.isBlocked) this.replies.flushTo(this.socket);
    else if (this.replies.length > 0) this.flushSoon();
    pending.catch((error) => this.fail(error)).then(() => (this.isBackedUp ? this.yieldTurn() : this.run()));
  }

  private flushSoon(): void {
    this.flushTimer ??= setTimeout(() => this.replies.flushTo(this.socket), HELD_REPLY_MS).unref();
    this.flushTimer.refresh();
  }

  private yieldTurn(): void {
    this.requestsThisTurn = 0;
    this.replies.flushTo(this.socket);
    if (!this.isBackedUp) {
      setImmediate(this.run);
      return;
    }
    this.stalledSinceMs = Date.now();
    this.flush().then(() => {
      this.stalledSinceMs = 0;
      this.run();
    });
  }

  private rest(): void {
    this.requestsThisTurn = 0;
    this.isBusy = false;
    if (!this.isReading && this.socket.writable) {
      this.isReading = true;
      this.socket.resume();
    } else if (this.hasHungUp) this.finish();
  }

  /** Whether the request in hand waits for something that only another client or an operator can bring about. */
  private get isBlocked(): boolean {
    const wait = this.session.task?.scheduler.waitingFor;
    return wait === Wait.LOCK || wait === Wait.SPILL;
  }

  private noteHangUp(): void {
    if (this.hasHungUp) return;
    this.hasHungUp = true;
    this.hangUp.abort();
    const closeIfDone = (): void => {
      if (this.isClosed) return;
      if (!this.isBusy) this.finish();
      else if (this.isBlocked) this.close();
      else setTimeout(closeIfDone, HANG_UP_POLL_MS);
    };
    closeIfDone();
  }

  private fail(error: unknown): void {
    if (this.isClosed) return;
    const command = this.request.word(0);
    const failure = error instanceof RaatError ? error : REQUEST_FAULT.error({ command, cause: String(error) });
    this.refuse(failure.message, this.sendsFacts ? `FACTS ${JSON.stringify(failure.facts())}` : undefined);
    // After a fault of ours the client's next COMIT might commit half of what it meant.
    if (failure !== error) this.drop(REQUEST_FAULT.line({ command, cause: (error as Error)?.stack ?? String(error) }));
  }
}
