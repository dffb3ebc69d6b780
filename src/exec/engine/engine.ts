import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeRows, type RowBlock } from '../../catalog/row-block.js';
import type { CatalogSnapshot } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { SqlError, SqlState } from '../../errors.js';
import { ABANDONED, linkAbort, onAbort, untilAborted } from '../../runtime/signals.js';
import type { Argument, Description, Format, QueryContext } from '../query.js';
import { BOOTSTRAP } from './bootstrap.js';
import { type Input, InputFeed } from './input.js';
import { type JobLength, WorkerPool } from './pool.js';
import { ReplyReader } from './replies.js';
import { describeMessages, executeMessages, parseMessage } from './requests.js';
import { Spool } from './spool.js';
import { UnreadResults } from './unread-results.js';

export interface EngineOptions {
  /** At least two: one is kept for validation. */
  readonly maxWorkers: number;
  /** What one worker, and so one query, may hold in memory. */
  readonly memoryBytes: number;
  /** What one sort or hash may use before it spills to disk. */
  readonly workMemoryBytes: number;
  /** What one query may spill, and again what may wait on disk for its client. */
  readonly spillBytes: number;
  /** How long a large result that is not being read may keep other queries from a worker. */
  readonly unreadTimeoutMs: number;
}

export const DEFAULT_ENGINE_OPTIONS: EngineOptions = {
  maxWorkers: 4,
  memoryBytes: 2 ** 30,
  workMemoryBytes: 32 << 20,
  spillBytes: 2 ** 33,
  unreadTimeoutMs: 2000,
};

/** The session that a job runs for, and the shadows that it must see. */
export interface EngineContext extends QueryContext {
  readonly catalog: CatalogSnapshot;
}

export interface EngineQuery {
  /** With inputs, a function from the names of the tables that read them. Each table can be scanned once. */
  readonly sql: string | ((inputTables: readonly string[]) => string);
  readonly parameterTypes?: readonly number[];
  readonly args?: readonly Argument[];
  readonly formats?: readonly Format[];
  readonly inputs?: readonly Input[];
  /** For a printed query, the type OIDs that its columns must have. */
  readonly resultTypes?: readonly number[];
}

/** The engine would not take a query that pgspan printed, or reads it as having other types. */
export class RejectedQueryError extends SqlError {}

/** How long an aborted job may take to end by itself. Its client does not wait for that, and a new worker is costly. */
const ABORT_GRACE_MS: Readonly<Record<JobLength, number>> = { brief: 10_000, open: 1000 };

const DESCRIBE = describeMessages();

/** PostgreSQL in worker threads. It runs queries only, read-only and unprivileged, and keeps nothing of them. */
export class Engine {
  readonly #unread: UnreadResults;

  private constructor(
    private readonly pool: WorkerPool,
    readonly options: EngineOptions,
  ) {
    this.#unread = new UnreadResults(pool, options.unreadTimeoutMs);
  }

  static async create(options: EngineOptions): Promise<Engine> {
    const binary = await readFile(new URL('pglite.wasm', import.meta.resolve('@electric-sql/pglite')));
    const version = createHash('sha256').update(binary).update(BOOTSTRAP).digest('hex').slice(0, 16);
    const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
    const workerOptions = {
      // Compiled once, so the workers share their machine code.
      wasm: await WebAssembly.compile(binary),
      imagePath: join(cache, 'pgspan', `engine-${version}.tar`),
      memoryBytes: options.memoryBytes,
      workMemoryKb: Math.ceil(options.workMemoryBytes / 1024),
      spillLimitKb: Math.ceil(options.spillBytes / 1024),
    };
    return new Engine(new WorkerPool(workerOptions, options.maxWorkers), options);
  }

  get workers(): number {
    return this.pool.size;
  }

  get waitingJobs(): number {
    return this.pool.waiting;
  }

  /** Validates a statement without running it. */
  async describe(sql: string, parameterTypes: readonly number[], context: EngineContext): Promise<Description> {
    const reader = new ReplyReader(() => {}, context.onNotice);
    await this.#run('brief', { sql, parameterTypes }, DESCRIBE, [], reader, context);
    return reader.description;
  }

  /** Runs a short query of pgspan's own. */
  async query(query: Omit<EngineQuery, 'formats' | 'inputs'>, context: EngineContext): Promise<Row[]> {
    const blocks: RowBlock[] = [];
    const reader = new ReplyReader((block) => blocks.push(block), context.onNotice);
    await this.#run('brief', query, executeMessages(query.args ?? [], []), [], reader, context);
    return blocks.flatMap(decodeRows);
  }

  /** Runs a query of any length. Leaving the loop early stops it, and stops reading its inputs. */
  async *stream(query: EngineQuery, context: EngineContext): AsyncGenerator<RowBlock> {
    context.signal.throwIfAborted();
    const running = new AbortController();
    const unlink = linkAbort(context.signal, running);

    const spool = new Spool(this.options.spillBytes);
    onAbort(running.signal, () => spool.end(running.signal.reason));
    const onRows = (block: RowBlock): void => {
      try {
        checkTypes(query, reader);
        spool.push(block);
      } catch (error) {
        running.abort(error);
      }
    };
    const reader = new ReplyReader(onRows, context.onNotice);
    const feeds = (query.inputs ?? []).map((input) => new InputFeed(input, running));
    const rest = executeMessages(query.args ?? [], query.formats ?? []);
    const job = Promise.all(feeds.map((feed) => feed.primed)).then(() =>
      this.#run('open', query, rest, feeds, reader, { ...context, signal: running.signal }),
    );
    this.#unread
      .watch(spool, running, job)
      .then(
        () => spool.end(),
        (error) => spool.end(error),
      )
      .finally(() => running.abort(ABANDONED));
    try {
      yield* spool.read(context.signal);
    } finally {
      unlink();
      running.abort(ABANDONED);
    }
  }

  close(): Promise<void> {
    this.#unread.close();
    return this.pool.close();
  }

  #run(
    length: JobLength,
    query: EngineQuery,
    rest: Uint8Array,
    feeds: readonly InputFeed[],
    reader: ReplyReader,
    context: EngineContext,
  ): Promise<void> {
    const { signal, transactionStart } = context;
    const job = this.pool.use(length, context.grants?.audience, signal, async (worker) => {
      const inputTypes = (query.inputs ?? []).map((input) => input.types);
      const text = typeof query.sql === 'string' ? query.sql : undefined;
      const { steps, inputTables } = worker.state.prepare({ ...context, inputs: inputTypes, sql: text });
      try {
        const sql = typeof query.sql === 'string' ? query.sql : query.sql(inputTables);
        const opening = parseMessage(sql, query.parameterTypes ?? []);
        await worker.run(
          { setup: steps, opening, transactionStart, rest, inputs: feeds.map((feed) => feed.head()) },
          { pull: async (input) => feeds[input]?.next() ?? 'fail', output: (bytes) => reader.push(bytes) },
          signal,
          ABORT_GRACE_MS[length],
        );
        if (reader.fatal) throw reader.error;
        // PGlite swallows a WebAssembly trap. The reply then stops short, or finds that Parse left no statement.
        if (
          reader.error
            ? reader.error.code === SqlState.invalidSqlStatementName
            : reader.reached !== (rest === DESCRIBE ? 'described' : 'executed')
        ) {
          throw new SqlError(SqlState.systemError, 'the query engine failed');
        }
      } catch (error) {
        worker.stop();
        signal.throwIfAborted();
        throw error;
      }
      signal.throwIfAborted();
      if (!reader.error) return;
      const isRejected = query.resultTypes && reader.reached === 'nothing' && reader.error.code.startsWith('42');
      throw isRejected ? new RejectedQueryError(reader.error.code, reader.error.message) : reader.error;
    });
    return untilAborted(job, signal);
  }
}

function checkTypes({ resultTypes }: EngineQuery, reader: ReplyReader): void {
  const actual = reader.description.fields.map((field) => field.typeOid);
  if (!resultTypes || actual.join() === resultTypes.join()) return;
  throw new RejectedQueryError(SqlState.internalError, `the plan gives the types ${actual} instead of ${resultTypes}`);
}
