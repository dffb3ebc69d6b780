import { sourceError } from '../catalog/discovery.js';
import { BlockWriter, decodeRows, type RowBlock } from '../catalog/row-block.js';
import { hasOwnSpellings, type Row } from '../catalog/types.js';
import { present, SqlError, SqlState } from '../errors.js';
import { type Column, type Expr, type Literal, sql, typesOf } from '../planner/expression.js';
import {
  columnsOf,
  constantLimit,
  type Output,
  output,
  type Plan,
  passThrough,
  project,
  type Remote,
} from '../planner/plan.js';
import type { StoreReader } from '../planner/read-ahead/reader.js';
import type { Batches } from '../pushdown/kit/batches.js';
import { windowOf } from '../pushdown/kit/batches.js';
import type { Declined } from '../pushdown/source.js';
import { isDeclined, type ReadContext, type Source, StaleSchemaError } from '../pushdown/source.js';
import { ABANDONED, linkAbort } from '../runtime/signals.js';
import { codecsFor, encodeRows } from './encode-rows.js';
import type { EngineContext, Finisher, ResidualPlan } from './engine.js';
import { Meter } from './meter.js';
import type { Format } from './query.js';
import { printsAsIs } from './settings.js';

/** One execution of a query: runs split plans, and keeps count of what the sources did. */
export class Run implements StoreReader {
  readonly meter: Meter;
  /** The sources that found their tables changed. */
  readonly stale = new Set<string>();
  /** Also aborted by `close`, which releases whatever is still being read. */
  readonly context: EngineContext;
  readonly #running = new AbortController();
  readonly #unlink: () => void;

  constructor(
    private readonly finisher: Finisher,
    readonly sources: ReadonlyMap<string, Source>,
    outer: EngineContext,
  ) {
    outer.signal.throwIfAborted();
    this.meter = new Meter(outer);
    this.#unlink = linkAbort(outer.signal, this.#running);
    this.context = { ...outer, signal: this.#running.signal };
  }

  close(): void {
    this.#unlink();
    this.#running.abort(ABANDONED);
  }

  /** The plan's rows as the client takes them. Rows that need nothing of the engine go straight from the store. */
  async *blocks(plan: Plan, formats: readonly Format[], extra: Partial<ResidualPlan> = {}): AsyncGenerator<RowBlock> {
    this.meter.watch(plan);
    const batches = this.direct(plan);
    const codecs = batches && codecsFor(typesOf(columnsOf(plan)), formats, this.context);
    if (!batches || !codecs) return yield* this.#finish(plan, { ...extra, formats });
    const ready = codecs.length > 0 && !codecs.some(Boolean) ? this.#readyBlocks(plan) : undefined;
    if (ready) return yield* ready;
    const writer = new BlockWriter();
    for await (const rows of batches) if (rows.length > 0) yield encodeRows(rows, codecs, writer);
  }

  /** The rows of a plan that one store answers whole, if it can give them as the client takes them. */
  #readyBlocks(plan: Plan): AsyncIterable<RowBlock> | undefined {
    if (plan.kind !== 'remote' || plan.native) return undefined;
    const store = this.sources.get(plan.source);
    const read = store?.readBlocks?.bind(store, plan.query, plan.columns);
    return read && this.#metered(plan.source, read, (block) => block.count);
  }

  #finish(plan: Plan, extra?: Partial<ResidualPlan>): AsyncIterable<RowBlock> {
    return this.finisher.finish({ ...extra, plan, rowsOf: (leaf) => present(this.direct(leaf)) }, this.context);
  }

  /** The plan's rows as pgspan spells values, whatever the session's settings are. */
  rows(plan: Plan): Batches {
    this.meter.watch(plan);
    return (typesOf(columnsOf(plan)).some(hasOwnSpellings) ? undefined : this.direct(plan)) ?? this.#computed(plan);
  }

  /** All of them, or undefined as soon as there are more than `most`. */
  async collect(plan: Plan, most: number): Promise<Row[] | undefined> {
    const rows: Row[] = [];
    for await (const batch of this.rows(plan)) {
      if (rows.length + batch.length > most) return undefined;
      for (const row of batch) rows.push(row);
    }
    return rows;
  }

  async *#computed(plan: Plan): AsyncGenerator<readonly Row[]> {
    const spelled = (column: Column): Output =>
      printsAsIs(present(column.type), this.context)
        ? passThrough(column)
        : output(column.name, sql`pg_catalog.pgspan_canonical(${column})`);
    for await (const block of this.#finish(project(plan, columnsOf(plan).map(spelled)))) yield decodeRows(block);
  }

  /** The rows of a plan that only picks columns and rows of one leaf. Nothing is read until they are asked for. */
  direct(plan: Plan): Batches | undefined {
    if (plan.kind === 'remote') return this.#read(plan);
    if (plan.kind === 'fetched') return [plan.rows];
    const constants = constantRows(plan);
    if (constants) return [constants];
    if (plan.kind === 'limit') {
      const [bounds, input] = [constantLimit(plan), this.direct(plan.input)];
      return (
        bounds && input && windowOf(input, bounds.offset, bounds.offset + (bounds.count ?? Number.POSITIVE_INFINITY))
      );
    }
    if (plan.kind !== 'project') return undefined;
    const ids = columnsOf(plan.input).map((column) => column.id);
    const positions = plan.outputs.map(({ expr }) => (expr.kind === 'column' ? ids.indexOf(expr.id) : -1));
    const input = positions.includes(-1) ? undefined : this.direct(plan.input);
    const isSame = positions.length === ids.length && positions.every((position, index) => position === index);
    return input && (isSame ? input : pick(input, positions));
  }

  async readInRounds({ source, query, columns }: Remote): Promise<Row[] | Declined> {
    const store = present(this.sources.get(source));
    async function* read(context: ReadContext): AsyncGenerator<Row[] | Declined> {
      yield present(await store.readInRounds?.(query, columns, context));
    }
    let outcome: Row[] | Declined = [];
    for await (const only of this.#metered(source, read, (rows) => (isDeclined(rows) ? 0 : rows.length)))
      outcome = only;
    return outcome;
  }

  /** About how many rows a remote has. A store that fails here fails again when it is read, with the error to report. */
  async estimate({ source, query, native }: Remote): Promise<number | undefined> {
    const store = native ? undefined : this.sources.get(source);
    return store?.estimate?.(query, this.#readContext(source)).catch(() => undefined);
  }

  get hasStaleTables(): boolean {
    return this.stale.size > 0;
  }

  #readContext(source: string): ReadContext {
    const usage = this.meter.of(source);
    return {
      signal: this.context.signal,
      countRequest: () => void usage.requests++,
      countBytes(bytes) {
        usage.bytes += bytes;
      },
      countExtraRows: (rows) => this.meter.count(source, 'extraRows', rows),
      reportDoubt: (doubt) => {
        const { message, fields } = sourceError(source, doubt);
        this.context.onNotice?.({ ...fields, severity: 'WARNING', code: SqlState.warning, message });
      },
    };
  }

  #read(remote: Remote): AsyncIterable<readonly Row[]> {
    const { source, query, columns } = remote;
    if (remote.native) return this.#native(remote);
    const read = (context: ReadContext): Batches => present(this.sources.get(source)).read(query, columns, context);
    return this.#metered(source, read, (rows) => rows.length);
  }

  /** Keeps count of a read, and names the source in its errors. */
  async *#metered<Batch>(
    source: string,
    read: (context: ReadContext) => AsyncIterable<Batch> | Iterable<Batch>,
    rowsIn: (batch: Batch) => number,
  ): AsyncGenerator<Batch> {
    const usage = this.meter.of(source);
    let since = performance.now();
    try {
      for await (const batch of read(this.#readContext(source))) {
        usage.milliseconds += performance.now() - since;
        this.meter.count(source, 'rows', rowsIn(batch));
        yield batch;
        this.context.signal.throwIfAborted();
        since = performance.now();
      }
      usage.milliseconds += performance.now() - since;
    } catch (error) {
      this.context.signal.throwIfAborted();
      if (error instanceof StaleSchemaError) this.stale.add(source);
      throw sourceError(source, error);
    }
  }

  async *#native({ source, query, columns }: Remote): AsyncGenerator<readonly Row[]> {
    this.context.grants?.requireWholeSource(source, this.context.catalog.schemas.get(source)?.hidesRows);
    const store = this.sources.get(source);
    if (!store) throw new SqlError(SqlState.undefinedObject, `source "${source}" does not exist`);
    if (!store.nativeQuery)
      throw new SqlError(SqlState.featureNotSupported, `source "${source}" has no query language`);
    const values = this.#metered(source, store.nativeQuery.bind(store, query as string), (rows) => rows.length);
    yield* columns.length > 0 ? values : pick(values, []);
  }
}

/** The rows of a VALUES, or of a select list with no FROM, whose expressions have all been folded. */
function constantRows(plan: Plan): Row[] | undefined {
  const isFromless = plan.kind === 'project' && plan.input.kind === 'values' && plan.input.rows.length === 1;
  const rows = plan.kind === 'values' ? plan.rows : isFromless ? [plan.outputs.map(({ expr }) => expr)] : undefined;
  const types = columnsOf(plan).map((column) => column.type);
  const isFolded = (row: readonly Expr[]): row is Literal[] =>
    row.every((expr, i) => expr.kind === 'literal' && expr.type === types[i]);
  return types.every(Boolean) && rows?.every(isFolded) ? rows.map((row) => row.map(({ value }) => value)) : undefined;
}

async function* pick(batches: Batches, positions: readonly number[]): AsyncGenerator<readonly Row[]> {
  for await (const rows of batches) yield rows.map((row) => positions.map((position) => row[position] ?? null));
}
