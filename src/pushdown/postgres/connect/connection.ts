import { connect as connectSocket, type Socket } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import pg from 'pg';
import { serialize } from 'pg-protocol';
import { MessageCutter } from '../../../catalog/message-cutter.js';
import type { Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { quoteIdentifier } from '../../../planner/sql/quote.js';
import {
  type Connection,
  LostConnectionError,
  type Receiver,
  unreachable,
} from '../../relational/connect/connection.js';
import type { Tls } from '../../relational/options.js';
import type { PostgresSettings } from '../options.js';
import type { Schemas } from '../schemas.js';

export type Field = pg.FieldDef;

/** With these the store prints values in pgspan's own text, whatever its defaults are. */
const SESSION = {
  client_encoding: 'UTF8',
  TimeZone: 'UTC',
  DateStyle: 'ISO, MDY',
  IntervalStyle: 'postgres',
  extra_float_digits: '3',
  bytea_output: 'hex',
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
};

/** What follows Bind. The extended protocol takes one statement only, whatever the text holds. */
const RUN = Buffer.concat([serialize.describe({ type: 'P' }), serialize.execute()]);

/**
 * Makes those settings until the transaction ends, and gives no row. Nothing is set for the session: behind a pooler
 * the next transaction may get another one, and this one may serve another application.
 */
function localSettings(schema: string): Buffer {
  const assignments = [
    ...Object.entries(SESSION).map(([name, value]) => `'${name}', '${value}'`),
    `'search_path', pg_catalog.concat_ws(', ', $1::text, nullif(pg_catalog.current_setting('search_path'), ''))`,
  ];
  const calls = assignments.map((pair) => `pg_catalog.set_config(${pair}, true)`);
  const text = `SELECT WHERE pg_catalog.concat(${calls.join(', ')}) IS NULL`;
  const values = [quoteIdentifier(schema)];
  return Buffer.concat([serialize.parse({ text }), serialize.bind({ values }), serialize.execute()]);
}

/** Undefined if the store has no TLS. */
export async function dial(
  settings: PostgresSettings,
  schemas: Schemas,
  tls: Tls | undefined,
): Promise<Connection<Field> | undefined> {
  const { host, port, database, user, password, options } = settings;
  const client = new pg.Client({
    ...{ host, port, database, user, application_name: 'pgspan', keepAlive: true, keepAliveInitialDelayMillis: 60_000 },
    ...{ client_encoding: 'UTF8', sslnegotiation: 'postgres' },
    // A function, so that the driver does not look for a password in the environment.
    password: () => password || Promise.reject(new Error('it asks for a password, and none is configured')),
    ssl: tls ? { ...tls, host, checkServerIdentity: tls.checksHost ? checkServerIdentity : () => undefined } : false,
  });
  // The driver fills whatever is left empty from PGOPTIONS and the like, which are meant for other programs.
  const { connectionParameters } = client as unknown as { connectionParameters: object };
  Object.assign(connectionParameters, { options: undefined, replication: undefined });
  const connection = new PostgresConnection(settings, schemas, client);
  const late = new Error(`no answer in ${options.connectTimeoutMs} ms`);
  const timer = setTimeout(() => client.connection.stream.destroy(late), options.connectTimeoutMs);

  try {
    await client.connect();
    connection.divertRows();
    return connection;
  } catch (error) {
    client.connection.stream.destroy();
    if (error instanceof Error && error.message.includes('does not support SSL')) return undefined;
    const failure = unreachable(settings, error);
    const isLogin = error instanceof pg.DatabaseError && error.code?.startsWith('28');
    throw isLogin ? new SqlError(SqlState.invalidAuthorizationSpecification, failure.message) : failure;
  } finally {
    clearTimeout(timer);
  }
}

class PostgresConnection implements Connection<Field> {
  isOpen = true;
  #isRunning = false;
  #isInTransaction = false;
  #receiver: Receiver<Field> | undefined;
  readonly #localSettings: Buffer;

  constructor(
    private readonly settings: PostgresSettings,
    private readonly schemas: Schemas,
    private readonly client: pg.Client,
  ) {
    this.#localSettings = localSettings(schemas.own);
    client.connection.prependListener('readyForQuery', ({ status }: { status: string }) => {
      this.#isInTransaction = status !== 'I';
    });
    client.on('error', () => {
      this.isOpen = false;
    });
  }

  get #socket(): Socket {
    return this.client.connection.stream as Socket;
  }

  /** From here on the driver gets all messages but the rows, which are never parsed. It must be between two. */
  divertRows(): void {
    const [toDriver] = this.#socket.listeners('data') as [(bytes: Buffer) => void];
    const cutter = new MessageCutter((block) => this.#receiver?.rows(block), toDriver);
    this.#socket.on('data', (chunk) => cutter.push(chunk)).off('data', toDriver);
  }

  send(text: string, receiver?: Receiver<Field>, values: readonly Value[] = []): Promise<void> {
    this.#isRunning = true;
    return new Promise((resolve, reject) => {
      const query = {
        submit: (): void => {
          this.#receiver = receiver;
          this.#socket.write(this.#messagesFor(text, values));
        },
        handleRowDescription: ({ fields }: { fields: Field[] }): void => void receiver?.fields(fields),
        handleCommandComplete: (): void => {},
        handleEmptyQuery: (): void => {},
        handleReadyForQuery: (): void => {
          this.#isRunning = false;
          resolve();
        },
        handleError: (error: Error): void => {
          this.#isRunning = false;
          reject(this.#failure(error));
        },
      };
      this.client.query(query);
    });
  }

  /** All that precedes a Sync is one transaction, so the settings cost no round trip. No query may precede a BEGIN. */
  #messagesFor(text: string, values: readonly Value[]): Buffer {
    const messages = [serialize.parse({ text }), serialize.bind({ values: [...values] }), RUN];
    if (!this.#isInTransaction) messages[text.startsWith('BEGIN') ? 'push' : 'unshift'](this.#localSettings);
    return Buffer.concat([...messages, serialize.sync()]);
  }

  pause(): void {
    this.#socket.pause();
  }

  resume(): void {
    this.#socket.resume();
  }

  async close(): Promise<void> {
    const mustCancel = this.isOpen && this.#isRunning;
    if (this.isOpen && !this.#isRunning) this.#socket.write(serialize.end());
    this.isOpen = false;
    this.#receiver = undefined;
    // A backend notices a closed socket only when it next writes to it. A pooler passes on a cancel only while it is open.
    if (mustCancel) await this.interrupt();
    this.#socket.destroy();
  }

  interrupt(): Promise<void> {
    const { processID, secretKey } = this.client as unknown as { processID: number; secretKey: number };
    const { host, port, options } = this.settings;
    return new Promise((resolve) => {
      const socket = connectSocket({ host, port, timeout: options.connectTimeoutMs });
      socket.on('timeout', () => socket.destroy()).on('error', () => {});
      socket.on('close', () => resolve()).resume();
      socket.write(serialize.cancel(processID, secretKey));
    });
  }

  #failure(error: Error): SqlError {
    // The severity is translated, so the classes that end a session are told by their codes too.
    if (error instanceof pg.DatabaseError && error.severity !== 'FATAL' && !error.code?.startsWith('57P')) {
      const { code = SqlState.systemError, message, detail, hint, table, column, constraint } = error;
      const schema = error.schema && this.schemas.declared(error.schema);
      return new SqlError(code, message, { detail, hint, schema, table, column, constraint }, { cause: error });
    }
    this.isOpen = false;
    return new LostConnectionError(this.settings, error);
  }
}
