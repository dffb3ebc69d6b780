import { once } from 'node:events';
import { createConnection } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describeBackend, FRONTEND } from './messages.js';

export const CLOSED = 'Closed';

/** A connection that sends any bytes, and reads replies only when asked to. */
export async function rawConnect(url, { bytewise = false } = {}) {
  const { hostname, port, username, pathname } = new URL(url);
  const socket = createConnection({ host: hostname, port, noDelay: true });
  await once(socket, 'connect');
  socket.on('error', () => {});
  const chunks = socket[Symbol.asyncIterator]();
  let unread = Buffer.alloc(0);

  async function read(length) {
    while (unread.length < length) {
      // A server that hangs up on unread input resets the connection.
      const { done, value } = await chunks.next().catch(() => ({ done: true }));
      if (done) return undefined;
      unread = Buffer.concat([unread, value]);
    }
    const bytes = unread.subarray(0, length);
    unread = unread.subarray(length);
    return bytes;
  }

  /** Each message is its name, then its arguments. */
  async function send(...messages) {
    const login = { user: username, database: pathname.slice(1) };
    const encode = ([name, ...args]) =>
      name === 'Startup' ? FRONTEND.Startup({ ...login, ...args[0] }, args[1]) : FRONTEND[name](...args);
    const bytes = Buffer.concat(messages.map(encode));
    if (!bytewise) return void socket.write(bytes);
    for (const byte of bytes) {
      socket.write(Buffer.of(byte));
      await nextTurn();
    }
  }

  async function receive() {
    const header = await read(5);
    const body = header && (await read(header.readInt32BE(1) - 4));
    return body ? describeBackend(String.fromCharCode(header[0]), body) : CLOSED;
  }

  /** The replies up to and including the next that starts with `last`. */
  async function until(last = 'ReadyForQuery') {
    const lines = [await receive()];
    while (!lines.at(-1).startsWith(last) && lines.at(-1) !== CLOSED) lines.push(await receive());
    return lines;
  }

  async function exchange(...messages) {
    await send(...messages);
    return until();
  }
  return { socket, read, send, receive, until, exchange };
}

/** A raw connection that has logged in. `cancel` sends a CancelRequest, and waits until the server has taken it. */
export async function rawLogin(url, options) {
  const client = await rawConnect(url, options);
  const greeting = await client.exchange(['Startup']);
  const [, pid, secret] = greeting
    .find((line) => line.startsWith('BackendKeyData'))
    .split(' ')
    .map(Number);
  async function cancel(key = secret) {
    const other = await rawConnect(url);
    await other.exchange(['CancelRequest', pid, key]);
  }
  return { ...client, greeting, pid, secret, cancel };
}
