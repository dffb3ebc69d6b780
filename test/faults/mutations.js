import assert from 'node:assert/strict';
import { connect as connectSocket } from 'node:net';
import { createVerifier } from '#pgspan/access/verifier.js';
import { startServer } from '#pgspan/server.js';
import { NumbersSource } from '../session/numbers-source.js';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { seeded } from '../support/random.js';
import { FRONTEND } from '../wire/messages.js';

const { Startup, Query, Parse, Bind, Describe, Execute, Close, Sync, Flush, Raw } = FRONTEND;
const hex = (text) => Buffer.from(text).toString('hex');
const LOGIN = Startup({ user: 'tester', database: 'pgspan' });

/** Each is valid as it stands. Those that start with LOGIN keep it whole, so that the mutation is what gets read. */
const CONVERSATIONS = [
  [LOGIN, Query('SELECT n, upper(label) FROM ten WHERE n > 8; SHOW timezone')],
  [
    LOGIN,
    Parse('s', 'SELECT $1::int, $2::text', [23, 25]),
    Describe('S', 's'),
    Bind('', 's', ['1', null]),
    Execute(''),
    Sync(),
  ],
  [
    LOGIN,
    Parse('', 'SELECT * FROM ten WHERE n = $1', [23]),
    Bind('p', '', [{ hex: '00000002' }], [1], [1, 0]),
    Describe('P', 'p'),
    Execute('p'),
    Close('P', 'p'),
    Sync(),
  ],
  [
    LOGIN,
    Parse('', 'SELECT $1, $2 FROM ten', [1007, 1700]),
    Bind(
      '',
      '',
      [{ hex: '00000001000000000000001700000001000000010000000400000007' }, { hex: '00010000000000000007' }],
      [1],
      [1],
    ),
    Execute(''),
    Sync(),
  ],
  [
    LOGIN,
    Query('BEGIN'),
    Parse('', 'TABLE ten'),
    Bind('p', ''),
    Execute('p', 3),
    Flush(),
    Execute('p', 3),
    Close('S', ''),
    Sync(),
    Query('COMMIT'),
  ],
  [LOGIN, Query('BEGIN; DECLARE c SCROLL CURSOR FOR TABLE ten'), Query('FETCH LAST c'), Execute('c', 1), Sync()],
  [
    LOGIN,
    Query("SET client_encoding = 'LATIN1'"),
    Query('COPY ten TO STDOUT (FORMAT csv)'),
    FRONTEND.CopyData('1\n'),
    FRONTEND.CopyFail('no'),
    FRONTEND.CopyDone(),
  ],
  [
    FRONTEND.SSLRequest(),
    FRONTEND.GSSENCRequest(),
    Startup({ user: 'tester', options: '-c DateStyle=ISO', '_pq_.x': '1' }, [3, 2]),
    Query(''),
  ],
  [FRONTEND.CancelRequest(1, 2)],
];
const WITH_PASSWORD = [
  [LOGIN, Raw('p', hex('SCRAM-SHA-256\0\0\0\0\x0bn,,n=,r=abc')), Raw('p', hex(`c=biws,r=abc,p=${'A'.repeat(43)}=`))],
];

const EDGES = [0, 1, 3, 4, 5, 0x7f, 0xff, 0x7fff, 0xffff, 0x7fffffff, -1, -2, -0x80000000];

/** Each changes a copy of one message. */
const MUTATIONS = [
  (bytes, at, { integer }) => bytes.fill(bytes[at] ^ (1 << integer(0, 7)), at, at + 1),
  (bytes, at, { integer }) => bytes.fill(integer(0, 255), at, at + 1),
  (bytes, at, { pick }) => {
    const edge = Buffer.from(Int32Array.of(pick(EDGES)).buffer).swap32();
    edge.copy(bytes, at, pick([0, 2]));
    return bytes;
  },
  (bytes, at) => bytes.subarray(0, at),
  (bytes, at, { integer }) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + integer(1, 8))]),
  (bytes, at, { integer, several }) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(several(1, 8, () => integer(0, 255))), bytes.subarray(at)]),
  (bytes, _at, { pick }) => bytes.fill(pick([...'QPBDECHSFXdcfp']), 0, 1),
  (_bytes, _at, { pick }) => Buffer.from(pick(pick(CONVERSATIONS))),
];

/** More than any message may be, and no valid one: a server that waits for the rest of a message gets it, and must hang up. */
const MAX_MESSAGE_BYTES = 10_000;
const ENDING = Buffer.concat([Sync(), FRONTEND.Terminate(), Buffer.alloc(MAX_MESSAGE_BYTES + 10)]);
const HANG_MS = 120_000;
const AT_ONCE = 4;

function mutated(conversations, random) {
  const messages = [...random.pick(conversations)];
  const index = random.integer(messages[0] === LOGIN ? 1 : 0, messages.length - 1);
  const original = messages[index];
  const bytes = random.pick(MUTATIONS)(Buffer.from(original), random.integer(0, original.length - 1), random);
  // With its length put right, a message gets past the framing.
  const lengthAt = original[0] === 0 ? 0 : 1;
  if (bytes.length !== original.length && bytes.length >= 5 && random.chance(0.8))
    bytes.writeInt32BE(bytes.length - lengthAt, lengthAt);
  return bytes.equals(original) ? mutated(conversations, random) : Buffer.concat(messages.with(index, bytes));
}

/** Gives the SQLSTATEs in the replies, once the server has hung up. */
function play(port, bytes) {
  return new Promise((resolve, reject) => {
    const socket = connectSocket({ host: '127.0.0.1', port, noDelay: true });
    const timer = setTimeout(() => reject(new Error(`the server hangs on ${bytes.toString('hex')}`)), HANG_MS);
    let replies = '';
    socket.on('data', (chunk) => {
      replies += chunk.toString('latin1');
    });
    // Hanging up on unread bytes resets the connection.
    socket.on('error', (error) => error.syscall === 'connect' && reject(error));
    socket.on('close', () => {
      clearTimeout(timer);
      resolve(Array.from(replies.matchAll(/\0V(?:ERROR|FATAL)\0C(\w{5})\0/g), ([, code]) => code));
    });
    socket.write(Buffer.concat([bytes, ENDING]));
  });
}

/**
 * Sends a server of its own `count` conversations with one message mutated in each. Throws if it hangs or stops
 * answering. Gives how often each SQLSTATE came, and the conversations that met an internal error or broke the engine.
 */
export async function mutationCampaign(count, seed) {
  const store = new NumbersSource();
  const options = {
    sources: { store },
    port: 0,
    limits: { maxMessageBytes: MAX_MESSAGE_BYTES, loginTimeoutMs: 10 * HANG_MS },
  };
  const server = await startServer(options);
  const random = seeded(seed);
  const [codes, faults] = [{}, []];

  async function send(conversations, total) {
    let left = total;
    const sender = async () => {
      while (left-- > 0) {
        const bytes = mutated(conversations, random);
        const seen = await play(server.port, bytes);
        for (const code of seen.length > 0 ? seen : ['none']) codes[code] = (codes[code] ?? 0) + 1;
        if (seen.some((code) => /^(?:XX|58)/.test(code))) faults.push(`${seen} ${bytes.toString('hex')}`);
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, sender));
  }

  try {
    for (const messages of CONVERSATIONS) assert.deepEqual(await play(server.port, Buffer.concat(messages)), []);
    const logins = Math.floor(count / 10);
    await send(CONVERSATIONS, count - logins);
    await server.reload({ ...options, users: { tester: { verifier: createVerifier('pw'), read: ['*'] } } });
    await send(WITH_PASSWORD, logins);

    const client = await connect(`postgres://tester:pw@127.0.0.1:${server.port}/pgspan`);
    const state = 'SELECT sum(n), (SELECT count(*) FROM pg_stat_activity) FROM ten';
    await eventually(async () => assert.deepEqual([await client.rows(state), store.open], [[['55', '1']], 0]));
    return { codes, faults };
  } finally {
    await server.close();
  }
}
