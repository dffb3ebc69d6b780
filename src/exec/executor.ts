import { channel } from 'node:diagnostics_channel';
import { isDeepStrictEqual } from 'node:util';
import { Catalog, type CatalogOptions } from '../catalog/catalog.js';
import type { RowBlock } from '../catalog/row-block.js';
import type { Row } from '../catalog/types.js';
import { present, type SqlError } from '../errors.js';
import type { Builtins } from '../planner/builtins.js';
import type { Expr } from '../planner/expression.js';
import type { KeyLookup } from '../planner/key-lookup.js';
import type { Statement } from '../planner/parse.js';
import type { Plan } from '../planner/plan.js';
import { nodesOf } from '../planner/traverse.js';
import type { Source } from '../pushdown/source.js';
import { atMost, untilAborted } from '../runtime/signals.js';
import { withColumnNotes } from './column-notes.js';
import { codecsFor, encodeRows } from './encode-rows.js';
import { DEFAULT_ENGINE_OPTIONS, type Engine, type EngineOptions, RejectedQueryError } from './engine.js';
import { parameterValues, plainValue } from './evaluate.js';
import { explain } from './explain.js';
import { followDefinitions } from './locks/generations.js';
import { LockManager } from './locks/manager.js';
import { hasClashingNames, rejectClashingNames } from './long-names.js';
import { Lookups } from './lookups.js';
import type { SourceUsage } from './meter.js';
import { planRun } from './plan-run.js';
import { type PreparedQuery, prepare } from './prepare.js';
import type { Argument, Format, QueryContext } from './query.js';
import { Revalidator, withoutRetryHint } from './revalidator.js';
import { Run } from './run.js';
import { engineContext, snapshotFor, sourcesFor } from './services.js';
import { isPushdownOn, timeZoneOf } from './settings.js';
import { studyArguments } from './statement-catalog.js';
import { TableSizes } from './table-sizes.js';
import { DEFAULT_MAX_PENDING_ROWS, Writes } from './write/writes.js';

export type { PreparedQuery };

export interface ExecutorOptions extends CatalogOptions {
  readonly sources: ReadonlyMap<string, Source>;
  readonly engine?: Partial<EngineOptions>;
  /** How many changed rows a transaction may hold for a store that has no transactions. */
  readonly maxPendingRows?: number;
  /** Told what each run of a query asked of each source. */
  readonly onUsage?: (source: string, usage: SourceUsage) => void;
}

/** The server starts without a source that takes longer than this to list its tables. */
const FIRST_DISCOVERY_WAIT_MS = 10_000;

/** After this a server that stops leaves its locks to run out. */
const LAST_UNLOCK_WAIT_MS = 2000;

/** A rejected plan still ends in the right answer, so this is how the tests learn of one. */
const rejectedPlans = channel('pgspan:rejected-plan');

/** Each new attempt may teach a source one more thing about its data. */
const MAX_ATTEMPTS = 4;

/** Validates, plans and runs queries, for all sessions. */
export class Executor {
  sources: ReadonlyMap<string, Source>;
  readonly builtins: Builtins;
  readonly writes: Writes;
  readonly #revalidator = new Revalidator<PreparedQuery>(this, this.prepare.bind(this));
  readonly #lookups = new Lookups();

  private constructor(
    readonly engine: Engine,
    readonly catalog: Catalog,
    readonly sizes: TableSizes,
    private readonly options: ExecutorOptions,
  ) {
    this.sources = options.sources;
    this.builtins = engine.builtins;
    this.writes = new Writes(this, options.maxPendingRows);
  }

  /** A store that is down does not fail the start. */
  static async start(
    options: ExecutorOptions,
    startEngine: (options: EngineOptions) => Promise<Engine>,
  ): Promise<Executor> {
    const catalog = new Catalog(options);
    const discovered = atMost(FIRST_DISCOVERY_WAIT_MS, catalog.refresh());
    const [engine] = await Promise.all([startEngine({ ...DEFAULT_ENGINE_OPTIONS, ...options.engine }), discovered]);
    return new Executor(engine, catalog, new TableSizes(catalog, options.sources), options);
  }

  /** Changes to other sources and views, all at once. The sources that it drops are the caller's to close. */
  async reconfigure(options: Omit<ExecutorOptions, 'engine' | 'onUsage'>): Promise<void> {
    const { discovered, adopt } = this.catalog.stage(options);
    await atMost(FIRST_DISCOVERY_WAIT_MS, discovered);
    adopt();
    this.sources = options.sources;
    this.sizes.sources = options.sources;
    this.writes.maxPendingRows = options.maxPendingRows ?? DEFAULT_MAX_PENDING_ROWS;
  }

  /** Throws if a name in the text is so long that it would be taken for another's. */
  rejectClashingNames(text: string, grants: QueryContext['grants']): void {
    if (hasClashingNames(this.catalog.snapshot)) rejectClashingNames(text, snapshotFor(this, { grants }));
  }

  /** Validates a query, or the EXPLAIN of one. An error's position counts within the statement's own text. */
  prepare(statement: Statement, parameterTypes: readonly number[], context: QueryContext): Promise<PreparedQuery> {
    return prepare(statement, parameterTypes, this, context).catch((error) =>
      Promise.reject(withColumnNotes(error, statement, this, context)),
    );
  }

  /** Runs a query as its rows are asked for. Leaving the loop, or aborting the signal, releases all that it holds. */
  async *execute(
    prepared: PreparedQuery,
    args: readonly Argument[],
    formats: readonly Format[],
    context: QueryContext,
  ): AsyncGenerator<RowBlock> {
    if (prepared.showsColumns && args.length > 0) await studyArguments(args, this, context);
    await followDefinitions(prepared.bound?.relations ?? [], this, context);
    let query = await this.#revalidator.current(prepared, context);
    const shared = query.bound?.lookup && (await this.#lookUp(query, query.bound.lookup, args, formats, context));
    if (shared) return yield shared;

    let rejection: RejectedQueryError | undefined;
    for (let attempt = 1, started = false; ; attempt++) {
      const run = this.#start(query, context);
      try {
        for await (const block of this.#attempt(query, args, formats, run, rejection)) {
          started = true;
          yield block;
        }
        return;
      } catch (thrown) {
        const error = withColumnNotes(thrown, query.statement, this, context);
        run.close();
        if (error instanceof RejectedQueryError && !rejection && !started) {
          // The planner's fault, so the query runs once more without it.
          this.options.onWarning?.(`a plan was rejected by the engine, and its query ran unplanned: ${error.message}`);
          rejectedPlans.publish(error);
          rejection = error;
          continue;
        }
        if (run.stale.size === 0) throw error;
        await untilAborted(Promise.all([...run.stale].map((source) => this.catalog.refresh(source))), context.signal);
        const again = await this.#revalidator.current(query, context).catch(() => Promise.reject(error));
        if (hasSameTables(again, query)) throw withoutRetryHint(error);
        if (started || attempt >= MAX_ATTEMPTS) throw error;
        query = again;
      } finally {
        this.#finish(run);
      }
    }
  }

  /** Runs a short query of pgspan's own on the engine alone, as the user and under the session's settings. */
  evaluate(sql: string, args: readonly Argument[], context: QueryContext): Promise<Row[]> {
    return this.engine.query({ sql, args }, engineContext(this, context));
  }

  async close(): Promise<void> {
    this.catalog.close();
    this.sizes.close();
    const keepers = [...this.sources.values()].flatMap(({ writer }) => writer?.keeper ?? []);
    await atMost(LAST_UNLOCK_WAIT_MS, Promise.all(keepers.map(({ records }) => LockManager.of(records).settle())));
    await Promise.allSettled([this.engine.close(), ...[...this.sources.values()].map((source) => source.close?.())]);
  }

  #start({ catalog }: PreparedQuery, context: QueryContext): Run {
    return new Run(this.engine, sourcesFor(this, context), { ...context, catalog });
  }

  #finish(run: Run): void {
    run.close();
    for (const [source, usage] of run.meter.usage) this.options.onUsage?.(source, usage);
  }

  /** A query that reads also prompts a look for changed tables. A probe such as LIMIT 0 leaves the stores alone. */
  async #plan(plan: Plan, values: readonly Expr[], { bound }: PreparedQuery, run: Run): Promise<Plan> {
    const { explain, sources } = present(bound);
    const planned = await planRun(plan, values, this.engine, run, { mayRead: explain?.analyze ?? true });
    if (run.meter.usage.size > 0 || nodesOf(planned).some((node) => node.kind === 'remote')) {
      for (const source of sources) void this.catalog.revalidate(source);
    }
    return planned;
  }

  /** The answer, if it came with those of other sessions. A transaction that has written sees other rows than they do. */
  async #lookUp(
    query: PreparedQuery,
    lookup: KeyLookup,
    args: readonly Argument[],
    formats: readonly Format[],
    context: QueryContext,
  ): Promise<RowBlock | undefined> {
    if (args.length !== 1 || context.overlay || !isPushdownOn(context)) return undefined;
    const key = plainValue(args[0] ?? null, present(lookup.parameter.type), timeZoneOf(context))?.value;
    const codecs = codecsFor(lookup.types, formats, context);
    if (typeof key !== 'string' || !codecs) return undefined;
    const rows = await this.#lookups.find(lookup, key, context.signal, async (plan, most, signal) => {
      const run = this.#start(query, { ...context, signal, maxRowsFetched: undefined, onNotice: undefined });
      try {
        return await run.collect(await this.#plan(plan, [], query, run), most);
      } finally {
        this.#finish(run);
      }
    });
    return rows && encodeRows(rows, codecs);
  }

  async *#attempt(
    query: PreparedQuery,
    args: readonly Argument[],
    formats: readonly Format[],
    run: Run,
    rejection: SqlError | undefined,
  ): AsyncGenerator<RowBlock> {
    const { bound, statement, parameterTypes } = query;
    if (!bound) return yield* this.engine.stream({ sql: statement.text, parameterTypes, args, formats }, run.context);

    const startedAt = performance.now();
    const root = rejection ? bound.opaque(`this query: ${rejection.message}`) : bound.plan;
    const values = await parameterValues(args, parameterTypes, this, run.context);
    const plan = await this.#plan(root, values, query, run);
    // An opaque statement still holds its own `$1`.
    const extra = root.kind === 'opaque' ? { parameterTypes, args } : { resultTypes: bound.resultTypes };
    if (!bound.explain) return yield* run.blocks(plan, formats, extra);

    if (bound.explain.analyze) for await (const _ of run.blocks(plan, [], extra));
    const lines = explain(plan, run, bound.explain, bound.explain.analyze ? performance.now() - startedAt : undefined);
    yield encodeRows(
      lines.map((line) => [line]),
      [undefined],
    );
  }
}

function hasSameTables(a: PreparedQuery, b: PreparedQuery): boolean {
  const tablesOf = ({ bound }: PreparedQuery): unknown[] =>
    (bound ? nodesOf(bound.plan) : []).flatMap((node) => (node.kind === 'scan' ? node.table.native : []));
  return isDeepStrictEqual(tablesOf(a), tablesOf(b));
}
