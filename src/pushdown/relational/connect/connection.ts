import { type BlockWriter, decodeRows, type RowBlock } from '../../../catalog/row-block.js';
import type { Row, Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { Settings, Tls } from '../options.js';

/** One session in a store, which runs one statement at a time. `Field` describes a column of a result. */
export interface Connection<Field> {
  /** False once it is lost or closed. */
  readonly isOpen: boolean;
  /**
   * Resolves when the statement has ended. Rejects with a `SqlError`, also when the connection goes first. `values`
   * are its parameters, which only PostgreSQL takes.
   */
  send(statement: string, receiver?: Receiver<Field>, values?: readonly Value[]): Promise<void>;
  /** Stops reading the socket, so that the store stops sending. */
  pause(): void;
  resume(): void;
  /** Asks the store to fail the running statement, and keep the session. Never rejects. */
  interrupt(): Promise<void>;
  /** Ends the session, and asks the store to stop a statement that still runs. Never rejects. */
  close(): Promise<void>;
}

/** No method may throw: they are called from the socket's handler. */
export interface Receiver<Field> {
  fields(fields: readonly Field[]): Decoder | undefined;
  rows(block: RowBlock): void;
  /** A value could not be decoded, and no more rows will come. The statement runs on. */
  fail(error: unknown): void;
}

/** Writes a value, given as the bytes that the store printed, in pgspan's own text. */
export type Spelling = (writer: BlockWriter, bytes: Buffer, start: number, end: number) => void;

/** How to write each of a result's first columns. Any others are dropped. PostgreSQL's rows need none. */
export type Decoder = readonly Spelling[];

/** The values of a statement whose rows are few. */
export async function rowsOf<Field>(connection: Connection<Field>, statement: string): Promise<Row[]> {
  const blocks: RowBlock[] = [];
  const failures: unknown[] = [];
  await connection.send(statement, {
    fields: () => undefined,
    rows: (block) => blocks.push(block),
    fail: (error) => failures.push(error),
  });
  if (failures.length > 0) throw failures[0];
  return blocks.flatMap(decodeRows);
}

/** Opens a connection, or gives undefined if TLS was asked for and the store has none. */
export type Dial<C> = (tls: Tls | undefined) => Promise<C | undefined>;

/** Connects as `sslmode` says. A store's lack of TLS is remembered until a connection fails. */
export function negotiating<C>({ tls, address }: Settings, dial: Dial<C>): () => Promise<C> {
  let wanted = tls;
  return async () => {
    try {
      const connection = await dial(wanted);
      if (connection) return connection;
      wanted = undefined;
      const plain = tls?.optional ? await dial(undefined) : undefined;
      if (plain) return plain;
      throw new SqlError(SqlState.unableToConnect, `could not connect to ${address}: it does not offer TLS`, {
        hint: 'Turn TLS on in the store, or set the option "sslmode" to "prefer".',
      });
    } catch (error) {
      wanted = tls;
      throw error;
    } finally {
      if (!tls?.optional) wanted = tls;
    }
  };
}

function reasonOf(thrown: unknown): string {
  return (
    (thrown instanceof Error && (thrown.message || ('code' in thrown && String(thrown.code)))) || 'no reason given'
  );
}

export function unreachable({ address }: Settings, thrown: unknown): SqlError {
  const reason = reasonOf(thrown);
  const hint = /certificate/i.test(reason)
    ? 'Give the certificate of its authority as the option "tls.ca".'
    : undefined;
  return new SqlError(SqlState.unableToConnect, `could not connect to ${address}: ${reason}`, { hint });
}

export class LostConnectionError extends SqlError {
  constructor({ address }: Settings, thrown: unknown) {
    super(SqlState.connectionFailure, `the connection to ${address} was lost: ${reasonOf(thrown)}`);
  }
}
