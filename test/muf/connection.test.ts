import { execFile, spawnSync } from 'node:child_process';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { RaatError } from '../../src/messages/error.ts';
import { Limit } from '../../src/muf/limits.ts';
import { FrameReader } from '../../src/muf/resp/frame-reader.ts';
import { socketPathOf } from '../../src/muf/socket-path.ts';
import { account, rowsOf } from '../support/engine.ts';
import { frameOf, socketTo, startMuf, until } from '../support/muf.ts';
import { randomSource } from '../support/random.ts';

function framesIn(...chunks) {
  const reader = new FrameReader(1000);
  const frames = [];
  for (const chunk of chunks) {
    reader.push(chunk);
    while (reader.next()) frames.push(reader.texts(0));
  }
  return frames;
}

describe('the frame reader', () => {
  const stream = Buffer.from(
    `${frameOf('A', '', 'x\r\ny'.repeat(5))}*0\r\n\r\nADDIT T {"A":"voilà"} "b \\x41\\n" 'it\\'s'\n${frameOf('é')}`,
  );
  const frames = [['A', '', 'x\r\ny'.repeat(5)], ['ADDIT', 'T', '{"A":"voilà"}', 'b A\n', "it's"], ['é']];

  test('gives the same frames wherever the stream is cut', () => {
    for (let cut = 0; cut <= stream.length; cut++) {
      expect(framesIn(stream.subarray(0, cut), stream.subarray(cut))).toEqual(frames);
    }
    expect(framesIn(...[...stream].map((byte) => Buffer.of(byte)))).toEqual(frames);
  });

  test('meets a damaged stream with its own error, and no other', () => {
    const random = randomSource(1);
    const errors = [];
    for (let run = 0; run < 2000; run++) {
      const damaged = Buffer.from(stream);
      damaged[random(damaged.length)] = random(256);
      try {
        framesIn(damaged);
      } catch (error) {
        errors.push(error);
      }
    }
    expect(errors.length).toBeGreaterThan(100);
    expect(errors.filter((error) => !(error instanceof RaatError))).toEqual([]);
  });
});

test('of the replies of one turn, that to a task which holds a row goes out first', async () => {
  const muf = await startMuf();
  const sockets = { READER: await muf.socket(), HOLDER: await muf.socket() };
  for (const [job, socket] of Object.entries(sockets)) socket.write(frameOf('CLIENT', 'SETNAME', job));
  await until(() => sockets.READER.received && sockets.HOLDER.received);
  const order = [];
  for (const { socket, session } of muf.connections) {
    const { write } = socket;
    socket.write = (bytes) => order.push(session.job) && write.call(socket, bytes);
  }
  sockets.READER.write(frameOf('REDKX', 'ACT', 'ID', '1'));
  sockets.HOLDER.write(frameOf('RDUKX', 'ACT', 'ID', '2'));
  await until(() => order.length === 2);
  expect(order).toEqual(['HOLDER', 'READER']);
});

test('a request that comes a byte at a time is answered', async () => {
  const socket = await (await startMuf()).socket();
  for (const byte of Buffer.from(`${frameOf('REDKX.RAW', 'ACT', 'ID', '0001')}HELLO 3\r\nREDKX ACT ID 9\r\nQUIT\r\n`)) {
    socket.write(Buffer.of(byte));
    await nextTurn();
  }
  expect(await socket.hungUp).toMatch(/^\$20\r\n0001OSLO {4}00000100\r\n%7\r\n.*\r\n_\r\n\+OK\r\n$/s);
});

test.each([
  ['garbage', '*2\r\n\x00\xff\x01\r\n', /must be a bulk string/],
  ['a negative length', '*1\r\n$-5\r\n', /not a number/],
  ['an oversized length', '*1\r\n$2000000000\r\n', /passes the limit of 1048576 bytes/],
  ['too many arguments', '*999999\r\n', /the limit is 4096/],
  ['an endless line', 'x'.repeat(70_000), /passes the limit of 65536 bytes/],
  ['HTTP', 'POST / HTTP/1.1\r\nHost: localhost\r\n\r\nCOMIT\r\n', /does not speak HTTP/],
])('%s costs only that connection, whose work is backed out', async (_, bytes, reply) => {
  const muf = await startMuf();
  const bystander = muf.client();
  await bystander.send('ADDIT ACT {"ID":7}');
  const socket = await muf.socket();
  socket.write(`ADDIT ACT {"ID":8}\r\n${bytes}`, 'latin1');
  expect(await socket.hungUp).toMatch(reply);
  expect(await bystander.send('COMIT')).toBe('OK');
  expect(await bystander.send('CNTKR ACT ID 7 8')).toBe(1);
});

test('a client that never reads is held to a bounded backlog, and then dropped', async () => {
  const muf = await startMuf();
  const socket = (await muf.socket()).pause();
  const request = Buffer.from(frameOf('ECHO', 'x'.repeat(50_000)));
  for (let count = 0; count < 800; count++) socket.write(request);
  const connection = await until(() => [...muf.connections].find((each) => each.socket.isPaused()));
  expect(connection.socket.writableLength).toBeLessThan(2 * Limit.UNREAD_REPLY_BYTES);
  expect(connection.request.unreadBytes).toBeLessThan(2 * Limit.UNREAD_REQUEST_BYTES);
  expect(await muf.client().send('CNTTB ACT')).toBe(5);
  await until(() => {
    muf.review(Date.now() + Limit.UNREAD_REPLY_MS + 1);
    return !muf.connections.has(connection);
  });
  expect(muf.lines.at(-1)).toMatch(/RT05011W .* it has not read its replies/);
});

test('a long pipeline lets other connections in, and is answered whole and in order', async () => {
  const muf = await startMuf();
  const [socket, other] = [await muf.socket(), await muf.socket()];
  const before = muf.engine.requestCount;
  const numbers = Array.from({ length: 3000 }, (_, index) => index + 10);
  socket.end(numbers.map((id) => `CNTTB ACT\nECHO ${id}\n`).join(''));
  other.write('NOOPS\n');
  await until(() => other.received);
  const { sequence } = [...muf.engine.tasks.values()].find(({ scheduler }) => scheduler.command === 'NOOPS').scheduler;
  expect(sequence - before).toBeLessThan(1000);
  expect(await socket.hungUp).toBe(numbers.map((id) => `:5\r\n$${String(id).length}\r\n${id}\r\n`).join(''));
});

describe('when a client hangs up', () => {
  test('what it sent whole is run, a cut request is not, and the rest is backed out', async () => {
    const muf = await startMuf({ rows: 0 });
    const socket = await muf.socket();
    socket.end(`ADDIT ACT {"ID":1}\nCOMIT\nADDIT ACT {"ID":2}\nCOMIT\nADDIT ACT {"ID":3}\n*1\r\n$5\r\nCOMIT`);
    expect(await socket.hungUp).toBe('+OK\r\n'.repeat(5));
    await until(() => muf.attachedTasks === 0);
    expect(rowsOf(muf.engine, 'ACT')).toEqual([1, 2].map((id) => String(account(id, { city: '' }))));
  });

  test('its end is noticed although its backlog is too long to be read', async () => {
    const muf = await startMuf();
    await muf.client().send('RDUKX ACT ID 2');
    const socket = await socketTo({ path: socketPathOf(muf.home) });
    socket.write(`RDUKX ACT ID 2\n${'NOOPS\n'.repeat(600_000)}`);
    await until(() => [...muf.connections].some((each) => each.socket.isPaused()));
    socket.destroy();
    await until(() => {
      muf.review(Date.now());
      return muf.attachedTasks === 1;
    });
    expect(muf.engine.requestCount).toBeLessThan(20);
  });

  test('a waiting request ends, and the commit behind it does not commit half a transaction', async () => {
    const muf = await startMuf();
    const holder = muf.client();
    await holder.send('RDUKX ACT ID 2');
    const socket = await muf.socket();
    socket.write('CLIENT SETNAME MOVER\nRDUKX ACT ID 1\nUPDAT ACT {"BAL":0}\n');
    socket.write('RDUKX ACT ID 2\nUPDAT ACT {"BAL":200}\nCOMIT\n');
    await muf.waiting('MOVER');
    socket.destroy();
    expect(await holder.row('RDUKX ACT#2 ID 1')).toMatchObject({ BAL: 100 });
  });
});

test('TASKS limits the tasks with 85, and leaves the console open', async () => {
  const muf = await startMuf({ cards: 'TASKS 1' });
  const [first, second] = [muf.client(), muf.client()];
  expect(await first.send('CNTTB ACT')).toBe(5);
  expect(await second.send('CNTTB ACT')).toMatch(/^-RC85/);
  for (let count = 2; count < 1 + Limit.SPARE_CONNECTIONS; count++) await muf.socket();
  expect(await (await muf.socket()).hungUp).toMatch(/^-RC85 .* the limit is 33 connections/);
  expect(await muf.console('STATUS')).toMatch(/ATTACHED-----1, AVAILABLE-----0/);
  await first.quit();
  await until(() => muf.attachedTasks === 0);
  expect(await second.send('CNTTB ACT')).toBe(5);
});

describe.skipIf(spawnSync('redis-cli', ['--version']).error)("with Redis's own tools", () => {
  const run = promisify(execFile);

  test.each(['-2', '-3'])('redis-cli %s reads a row', async (flag) => {
    const { port } = await startMuf();
    const { stdout, stderr } = await run('redis-cli', [flag, '-p', port, 'REDKX', 'ACT', 'ID', '1']);
    expect([stdout, stderr]).toEqual(['{"ID":1,"CITY":"OSLO","TAG":"","BAL":100}\n', '']);
  });

  test('redis-benchmark runs without a warning', async () => {
    const muf = await startMuf();
    const args = `-p ${muf.port} -q -n 640 -c 4 -P 16 REDKX.RAW ACT ID 0001`.split(' ');
    expect((await run('redis-benchmark', args)).stderr).toBe('');
    expect(muf.engine.names.get('ACT').requests.reads).toBeGreaterThanOrEqual(640);
    expect(muf.failedRequests.items).toEqual([]);
  });
});
