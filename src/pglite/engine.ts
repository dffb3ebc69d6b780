import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeRows, type RowBlock } from '../catalog/row-block.js';
import type { Row } from '../catalog/types.js';
import { type Notice, SqlError, SqlState } from '../errors.js';
import type { Reach, Rehearsed } from '../exec/define/listing.js';
import type { Engine, EngineContext, EngineOptions, EngineQuery, ResidualPlan } from '../exec/engine.js';
import { RejectedQueryError } from '../exec/engine.js';
import type { Description } from '../exec/query.js';
import { QUESTION } from '../exec/session-link.js';
import { ABANDONED, linkAbort, onAbort, untilAborted } from '../runtime/signals.js';
import { BOOTSTRAP } from './bootstrap.js';
import { loadBuiltins } from './builtins.js';
import type { JobListener } from './engine-worker.js';
import { REHEARSED, rehearsalOf } from './functions/definitions.js';
import { type Input, InputFeed } from './input.js';
import { ANSWERS, type InputReply } from './job.js';
import { readWasm } from './package.js';
import { type JobLength, WorkerPool } from './pool.js';
import type { PrintedPlan } from './print-residual.js';
import { printResidual } from './print-residual.js';
import { Questions } from './questions.js';
import { ReplyReader } from './replies.js';
import { describeMessages, executeMessages, parseMessage } from './requests.js';
import { Spool } from './spool.js';
import { UnreadResults } from './unread-results.js';

/** How long an aborted job may take to end by itself. Its client does not wait for that, and a new worker is costly. */
const ABORT_GRACE_MS: Readonly<Record<JobLength, number>> = { brief: 10_000, open: 1000 };

const DESCRIBE = describeMessages();

interface Query extends Omit<ResidualPlan, 'plan' | 'rowsOf'> {
  readonly sql: string | PrintedPlan['sql'];
  readonly inputs?: readonly Input[];
  readonly rehearses?: string;
}

export async function startPglite(options: EngineOptions): Promise<Engine> {
  const binary = await readWasm();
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
  const engine = new PgliteEngine(new WorkerPool(workerOptions, options.maxWorkers), options);
  return Object.assign(engine, { builtins: await loadBuiltins(engine) });
}

/** PostgreSQL in worker threads. It runs queries only, read-only and unprivileged, and keeps nothing of them. */
class PgliteEngine implements Omit<Engine, 'builtins'> {
  readonly #unread: UnreadResults;

  constructor(
    private readonly pool: WorkerPool,
    readonly options: EngineOptions,
  ) {
    this.#unread = new UnreadResults(pool, options.unreadTimeoutMs);
  }

  get workers(): number {
    return this.pool.size;
  }

  get waitingJobs(): number {
    return this.pool.waiting;
  }

  async describe(sql: string, parameterTypes: readonly number[], context: EngineContext): Promise<Description> {
    const reader = new ReplyReader(() => {}, context.onNotice);
    await this.#run('brief', { sql, parameterTypes }, DESCRIBE, [], reader, context);
    return reader.description;
  }

  async query(query: Omit<EngineQuery, 'formats'>, context: EngineContext): Promise<Row[]> {
    const blocks: RowBlock[] = [];
    const reader = new ReplyReader((block) => blocks.push(block), context.onNotice);
    await this.#run('brief', query, executeMessages(query.args ?? [], []), [], reader, context);
    return blocks.flatMap(decodeRows);
  }

  async rehearse(statement: string, reach: Reach, context: EngineContext): Promise<Rehearsed> {
    let outcome = '';
    const onNotice = (notice: Notice): void => {
      if (notice.code === REHEARSED) outcome = notice.message;
      else context.onNotice?.(notice);
    };
    const query = { sql: rehearsalOf(statement, reach), rehearses: statement };
    await this.#run('brief', query, executeMessages([], []), [], new ReplyReader(() => {}, onNotice, true), context);
    return JSON.parse(outcome);
  }

  async *finish(residual: ResidualPlan, context: EngineContext): AsyncGenerator<RowBlock> {
    try {
      yield* this.stream({ ...residual, ...printResidual(residual) }, context);
    } catch (error) {
      // A position would point into the printed query, which the client never wrote.
      throw error instanceof SqlError && error.fields.position ? error.with({ position: undefined }) : error;
    }
  }

  async *stream(query: Query, context: EngineContext): AsyncGenerator<RowBlock> {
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

  async #run(
    length: JobLength,
    query: Query,
    rest: Uint8Array,
    feeds: readonly InputFeed[],
    reader: ReplyReader,
    context: EngineContext,
  ): Promise<void> {
    const questions = new Questions(context);
    reader.intercept = ({ code, message }) => {
      if (code === QUESTION) questions.ask(message);
      return code === QUESTION;
    };
    const pull = async (input: number): Promise<InputReply> =>
      input === ANSWERS ? questions.reply(feeds.length === 0 && !reader.hasRows) : (feeds[input]?.next() ?? 'fail');
    for (;;) {
      try {
        return await this.#attempt(length, query, { rest, feeds, pull }, reader, context);
      } catch (error) {
        if (!(await untilAborted(questions.waited(), context.signal))) throw questions.failure ?? error;
        reader.error = undefined;
      }
    }
  }

  #attempt(
    length: JobLength,
    query: Query,
    { rest, feeds, pull }: { rest: Uint8Array; feeds: readonly InputFeed[]; pull: JobListener['pull'] },
    reader: ReplyReader,
    context: EngineContext,
  ): Promise<void> {
    const { signal, transactionStart } = context;
    const job = this.pool.use(length, context.grants?.audience, signal, async (worker) => {
      const inputTypes = (query.inputs ?? []).map((input) => input.types);
      try {
        const { steps, sql } = worker.state.prepare({ ...context, ...query, inputs: inputTypes });
        const opening = parseMessage(sql, query.parameterTypes ?? []);
        await worker.run(
          { setup: steps, opening, transactionStart, rest, inputs: feeds.map((feed) => feed.head()) },
          { pull, output: (bytes) => reader.push(bytes) },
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

function checkTypes({ resultTypes }: Query, reader: ReplyReader): void {
  const actual = reader.description.fields.map((field) => field.typeOid);
  if (!resultTypes || actual.join() === resultTypes.join()) return;
  throw new RejectedQueryError(SqlState.internalError, `the plan gives the types ${actual} instead of ${resultTypes}`);
}
