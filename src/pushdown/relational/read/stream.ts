import { BlockQueue } from '../../../catalog/block-queue.js';
import { decodeRows, type RowBlock } from '../../../catalog/row-block.js';
import type { Row, Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { onAbort, Wakeup } from '../../../runtime/signals.js';
import type { ReadContext } from '../../source.js';
import { type Connection, type Decoder, LostConnectionError } from '../connect/connection.js';
import type { Pool } from '../connect/pool.js';

/** A statement that may be sent again: it only reads, or its transaction is lost with its connection. */
export interface Request<Field> {
  readonly text: string;
  readonly values?: readonly Value[];
  /** Statements to run first. They change the session, so its connection is not used again. */
  readonly setup?: readonly string[];
  /** Checks the result's columns, and says how to turn its rows into pgspan's, if they are not already. */
  decoder?(fields: readonly Field[]): Decoder | undefined;
}

type Context = Pick<ReadContext, 'signal'> & Partial<ReadContext>;

/** How long a reader may leave its rows untaken before it gives way to those who wait for a connection. */
const PATIENCE_MS = 50;
/** The limit on disk is the source's own, and pauses the connection rather than failing the read. */
const BACKLOG = { memoryBytes: 512 << 10, diskBytes: Number.POSITIVE_INFINITY, contents: "the store's rows" };

/** Streams a result with backpressure. Leaving the loop, or aborting the signal, stops the statement in the store. */
export async function* stream<Field>(
  pool: Pool<Field>,
  request: Request<Field>,
  context: Context,
): AsyncGenerator<RowBlock> {
  for (let attempt = 1, started = false; ; attempt++) {
    const connection = await pool.acquire(context.signal);
    context.countRequest?.();
    const result = new Result(pool, connection, request, context.signal);
    try {
      for (let rows = await result.next(); rows; rows = await result.next()) {
        started = true;
        context.countBytes?.(rows.bytes.length);
        yield rows;
      }
      return;
    } catch (error) {
      // The store, or a firewall, may have dropped the connection while it was idle.
      if (!(error instanceof LostConnectionError) || started || attempt > 1) throw error;
      pool.discardIdle();
    } finally {
      result.abandon();
    }
  }
}

export async function* decoded(blocks: AsyncIterable<RowBlock>): AsyncGenerator<readonly Row[]> {
  for await (const block of blocks) yield decodeRows(block);
}

export async function allRows<Field>(pool: Pool<Field>, request: Request<Field>, context: Context): Promise<Row[]> {
  const batches: (readonly Row[])[] = [];
  for await (const rows of decoded(stream(pool, request, context))) batches.push(rows);
  return batches.flat();
}

/**
 * One statement's rows on their way to the reader. It holds its connection only until the store has sent them all.
 *
 * A reader that has stopped may be waiting, directly or not, for someone who needs its connection: a join reads all
 * its inputs at once. So while the pool is contended the rows go to disk instead, and nobody waits for a reader.
 */
class Result<Field> {
  readonly #backlog = new BlockQueue(BACKLOG);
  readonly #changed = new Wakeup();
  #stopListening: (() => void) | undefined;
  #outcome: { error?: unknown } | undefined;
  /** Runs while the connection is paused. */
  #watch: NodeJS.Timeout | undefined;
  #givesWay = false;

  constructor(
    private readonly pool: Pool<Field>,
    private readonly connection: Connection<Field>,
    request: Request<Field>,
    signal: AbortSignal,
  ) {
    this.#stopListening = onAbort(signal, () => this.abandon(signal.reason));
    if (!signal.aborted) void this.#run(request);
  }

  /** Undefined after the last batch. */
  async next(): Promise<RowBlock | undefined> {
    for (;;) {
      if (this.#outcome?.error) throw this.#outcome.error;
      const rows = this.#backlog.shift();
      if (!this.#backlog.isMemoryFull) this.#resume();
      if (rows || this.#outcome) return rows;
      await this.#arrival();
    }
  }

  abandon(error?: unknown): void {
    this.#stopListening?.();
    this.#end(error, false);
    this.#outcome = { error };
    this.#backlog.clear();
  }

  async #run({ text, values, setup, decoder }: Request<Field>): Promise<void> {
    const fail = (error: unknown): undefined => void this.#end(error, false);
    const guarded =
      <T, R>(handle: (message: T) => R) =>
      (message: T): R | undefined => {
        try {
          return this.#outcome ? undefined : handle(message);
        } catch (error) {
          return fail(error);
        }
      };
    try {
      for (const statement of setup ?? []) await this.connection.send(statement);
      await this.connection.send(
        text,
        { fields: guarded((fields) => decoder?.(fields)), rows: guarded((block) => this.#receive(block)), fail },
        values,
      );
      this.#end(undefined, !setup);
    } catch (error) {
      this.#end(error, !setup);
    }
  }

  #receive(block: RowBlock): void {
    const spills = this.#givesWay && this.#maySpill();
    this.#backlog.push(block, spills);
    this.#changed.notify();
    if (this.#backlog.isMemoryFull && !spills && !this.#watch) this.#pause();
  }

  #maySpill(): boolean {
    return this.pool.isContended && this.#backlog.diskBytes < this.pool.settings.options.spillBytes;
  }

  #pause(): void {
    this.connection.pause();
    this.#givesWay = false;
    this.#watch = setInterval(() => {
      this.#givesWay = this.#maySpill();
      if (this.#givesWay) this.#resume();
    }, PATIENCE_MS);
  }

  #resume(): void {
    if (!this.#watch) return;
    clearInterval(this.#watch);
    this.#watch = undefined;
    this.connection.resume();
  }

  #arrival(): Promise<void> {
    const { address, options } = this.pool.settings;
    const stalled = (): SqlError =>
      new SqlError(SqlState.connectionFailure, `${address} sent nothing for ${options.stallTimeoutMs} ms`, {
        hint: 'If the store needs longer, raise the source\'s option "stallTimeoutMs".',
      });
    const timer = setTimeout(() => this.#end(stalled(), false), options.stallTimeoutMs);
    return this.#changed.wait().then(() => clearTimeout(timer));
  }

  #end(error: unknown, isReusable: boolean): void {
    if (this.#outcome) return;
    this.#outcome = { error };
    this.#resume();
    if (isReusable) this.pool.release(this.connection);
    else this.pool.discard(this.connection);
    this.#changed.notify();
  }
}
