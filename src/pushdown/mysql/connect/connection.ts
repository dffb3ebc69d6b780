import { connect as connectSocket, type Socket } from 'node:net';
import mysql, { type FieldPacket, type ResultSetHeader } from 'mysql2';
import { BlockWriter, type RowBlock } from '../../../catalog/row-block.js';
import { SqlError, SqlState } from '../../../errors.js';
import {
  type Connection,
  LostConnectionError,
  type Receiver,
  rowsOf,
  unreachable,
} from '../../relational/connect/connection.js';
import type { Tls } from '../../relational/options.js';
import type { MysqlSettings } from '../options.js';
import { AS_BYTEA, AS_IT_IS, receiveRows } from '../read/rows.js';
import { serverOf, sessionSetup } from '../server.js';
import { quoteText } from '../translate/quote.js';
import { isOutOfSortMemory, isServerError, sqlError } from './errors.js';

/** A column of a result. Values of the kind `bytes` arrive in the text of a `bytea`. */
export interface Field {
  readonly name: string;
  readonly kind: 'integer' | 'decimal' | 'float' | 'date' | 'datetime' | 'time' | 'json' | 'text' | 'bytes' | 'null';
}

const { Types, Charsets } = mysql;

const KINDS = new Map<number | undefined, Field['kind']>([
  ...[Types.TINY, Types.SHORT, Types.INT24, Types.LONG, Types.LONGLONG, Types.YEAR].map((t) => [t, 'integer'] as const),
  ...[Types.DECIMAL, Types.NEWDECIMAL].map((type) => [type, 'decimal'] as const),
  ...[Types.FLOAT, Types.DOUBLE].map((type) => [type, 'float'] as const),
  ...[Types.DATETIME, Types.TIMESTAMP].map((type) => [type, 'datetime'] as const),
  [Types.DATE, 'date'],
  [Types.TIME, 'time'],
  [Types.JSON, 'json'],
  [Types.NULL, 'null'],
]);

const ACCESS_DENIED = new Set([1044, 1045, 1698]);
/** Shutdown, a killed connection, and an idle one timed out: the session ends with each. */
const SESSION_ENDED = new Set([1053, 1927, 4031]);
const LARGER_SORT_BUFFERS = [2 ** 24, 2 ** 28];

/** Undefined if the store has no TLS. */
export async function dial(
  settings: MysqlSettings,
  tls: Tls | undefined,
  setup: readonly string[] = [],
): Promise<Connection<Field> | undefined> {
  const connection = new MysqlConnection(settings, tls);
  try {
    await connection.open(async () => {
      const version = (await rowsOf(connection, 'SELECT VERSION()'))[0]?.[0] ?? '';
      for (const statement of [sessionSetup(serverOf(version)), ...setup]) await connection.send(statement);
    });
    return connection;
  } catch (error) {
    const code = error instanceof Error && 'code' in error ? error.code : undefined;
    if (code === 'HANDSHAKE_NO_SSL_SUPPORT') return undefined;
    if (code === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED') {
      const message = `could not connect to ${settings.address}: without TLS, this login needs the store's public key`;
      throw new SqlError(SqlState.invalidAuthorizationSpecification, message, {
        hint: 'Use TLS, give the key as the option "serverPublicKey", or set "allowPublicKeyRetrieval" to true.',
      });
    }
    const failure = unreachable(settings, error);
    const isLogin = isServerError(error) && ACCESS_DENIED.has(error.errno);
    throw isLogin ? new SqlError(SqlState.invalidAuthorizationSpecification, failure.message) : failure;
  }
}

class MysqlConnection implements Connection<Field> {
  isOpen = true;
  readonly #socket: Socket;
  readonly #driver: mysql.Connection;
  #running: { readonly text: string; fail(error: unknown): void } | undefined;

  constructor(
    private readonly settings: MysqlSettings,
    private readonly tls: Tls | undefined,
  ) {
    const { host, port, database, user, password } = settings;
    const { serverPublicKey, allowPublicKeyRetrieval } = settings.options;
    const socket = connectSocket({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 });
    // The driver does not tell TLS of a host that is an address, and a certificate would be checked for "localhost".
    this.#socket = Object.assign(socket, { _host: host });
    this.#driver = mysql.createConnection({
      ...{ host, port, database, user, password, stream: socket, connectTimeout: 0 },
      ...{ charset: 'utf8mb4', flags: ['-LOCAL_FILES'], serverPublicKey, allowPublicKeyRetrieval },
      ssl: tls && { ...tls, verifyIdentity: tls.checksHost },
    });
    this.#driver.on('error', (error) => this.#lose(error));
    socket.on('close', () => this.#lose(new Error('the store closed it')));
  }

  /** Logs in and does `first`, within the time allowed for connecting. */
  async open(first: () => Promise<void>): Promise<void> {
    const { connectTimeoutMs } = this.settings.options;
    const timer = setTimeout(
      () => this.#socket.destroy(new Error(`no answer in ${connectTimeoutMs} ms`)),
      connectTimeoutMs,
    );
    try {
      await new Promise<void>((resolve, reject) =>
        this.#driver.connect((error) => (error ? reject(error) : resolve())),
      );
      await first();
    } catch (error) {
      this.#socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** A sort must hold several whole rows in its buffer. It fails before its first row, so it can be asked again. */
  async send(
    text: string,
    receiver?: Receiver<Field>,
    _values?: unknown,
    buffers = LARGER_SORT_BUFFERS,
  ): Promise<void> {
    let hasRows = false;
    const rows = (block: RowBlock): void => {
      hasRows = true;
      receiver?.rows(block);
    };
    try {
      await this.#send(text, receiver && { ...receiver, rows });
    } catch (error) {
      const [bytes, ...larger] = buffers;
      if (hasRows || !bytes || !isOutOfSortMemory(error)) throw error;
      await this.#send(`SET sort_buffer_size = ${bytes}`);
      await this.send(text, receiver, [], larger).finally(() => this.#send('SET sort_buffer_size = DEFAULT'));
    }
  }

  #send(text: string, receiver?: Receiver<Field>): Promise<void> {
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        this.#running = undefined;
        const isOwn = isServerError(error) && !SESSION_ENDED.has(error.errno);
        if (!isOwn) this.isOpen = false;
        reject(isOwn ? sqlError(error) : new LostConnectionError(this.settings, error));
      };
      if (!this.isOpen) return fail(new Error('it is closed'));
      const running = { text, fail };
      this.#running = running;
      const query = this.#driver.query(text);
      query.on('error', fail).on('end', () => {
        if (this.#running === running) this.#running = undefined;
        resolve();
      });
      query.on('result', ({ affectedRows }: ResultSetHeader) => receiver?.rows(countBlock(affectedRows)));
      query.on('fields', (packets: FieldPacket[] | undefined) => {
        if (!packets || !receiver) return;
        const fields = packets.map(fieldOf);
        const decoder = receiver.fields(fields) ?? fields.map(({ kind }) => (kind === 'bytes' ? AS_BYTEA : AS_IT_IS));
        receiveRows(query, decoder, receiver);
      });
    });
  }

  /** The driver's own `pause` would also hold back the packets that it has read, and with them a statement's end. */
  get #stream(): Socket {
    return (this.#driver as unknown as { stream: Socket }).stream;
  }

  pause(): void {
    this.#stream.pause();
  }

  resume(): void {
    this.#stream.resume();
  }

  async close(): Promise<void> {
    const running = this.isOpen ? this.#running : undefined;
    if (this.isOpen && !running) this.#driver.end(() => {});
    this.#lose(new Error('it is closed'));
    if (running) await this.#kill('CONNECTION', running.text).catch(() => {});
  }

  async interrupt(): Promise<void> {
    if (this.#running) await this.#kill('QUERY', this.#running.text).catch(() => {});
  }

  /** Behind a balancer, or after a restart, the thread's number may be another's. So its statement is checked. */
  async #kill(what: 'CONNECTION' | 'QUERY', text: string): Promise<void> {
    const id = this.#driver.threadId;
    const start = quoteText(/^[ -~]{0,200}/.exec(text.trimStart())?.[0].replace(/[\s;]+$/, '') ?? '');
    const other = new MysqlConnection(this.settings, this.tls);
    await other.open(async () => {
      const ours = `SELECT 1 FROM information_schema.PROCESSLIST WHERE ID = ${id} AND LOCATE(${start}, INFO)`;
      if ((await rowsOf(other, ours)).length > 0) await other.send(`KILL ${what} ${id}`);
    });
    await other.close();
  }

  #lose(error: Error): void {
    this.isOpen = false;
    this.#running?.fail(error);
    this.#socket.destroy();
  }
}

/** A statement without a result gives one row: the number of rows that it wrote. */
function countBlock(count: number): RowBlock {
  const writer = new BlockWriter();
  writer.startRow(1);
  writer.text(String(count));
  writer.endRow();
  return writer.take();
}

function fieldOf({ name, columnType, characterSet, extendedFormat, decimals }: FieldPacket): Field {
  const own = extendedFormat === 'json' ? 'json' : KINDS.get(columnType);
  // A sum of integers is a DECIMAL without decimals.
  const kind =
    own === 'decimal' && decimals === 0 ? 'integer' : (own ?? (characterSet === Charsets.BINARY ? 'bytes' : 'text'));
  return { name, kind };
}
