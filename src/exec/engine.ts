import type { RowBlock } from '../catalog/row-block.js';
import type { CatalogSnapshot } from '../catalog/table.js';
import type { Row } from '../catalog/types.js';
import { SqlError } from '../errors.js';
import type { Builtins } from '../planner/builtins.js';
import type { Fetched, Plan, Remote } from '../planner/plan.js';
import type { Batches } from '../pushdown/kit/batches.js';
import type { Reach, Rehearsed } from './define/listing.js';
import type { Argument, Description, Format, QueryContext } from './query.js';

/** The contract with whatever does the work that the stores leave. */

/** Runs what is left of a split plan over the rows of its leaves. */
export interface Finisher {
  /** Leaving the loop early stops the work, and stops reading the leaves. */
  finish(residual: ResidualPlan, context: EngineContext): AsyncIterable<RowBlock>;
}

export interface ResidualPlan extends Omit<EngineQuery, 'sql'> {
  readonly plan: Plan;
  /** It is called once for each leaf, and nothing is read until the rows are asked for. */
  rowsOf(leaf: Remote | Fetched): Batches;
  /** The type OIDs that the result must have. */
  readonly resultTypes?: readonly number[];
}

/** A PostgreSQL that knows the catalog but holds no rows. Besides finishing plans, it validates and evaluates SQL. */
export interface Engine extends Finisher {
  readonly options: EngineOptions;
  readonly builtins: Builtins;
  readonly workers: number;
  readonly waitingJobs: number;

  /** Validates a statement without running it. */
  describe(sql: string, parameterTypes: readonly number[], context: EngineContext): Promise<Description>;
  /** Runs a change of schema on the shadows, and undoes it. */
  rehearse(statement: string, reach: Reach, context: EngineContext): Promise<Rehearsed>;
  /** Runs a short query of pgspan's own. */
  query(query: Omit<EngineQuery, 'formats'>, context: EngineContext): Promise<Row[]>;
  /** Runs a query of any length that reads no source. Leaving the loop early stops it. */
  stream(query: EngineQuery, context: EngineContext): AsyncIterable<RowBlock>;
  close(): Promise<void>;
}

export interface EngineQuery {
  readonly sql: string;
  readonly parameterTypes?: readonly number[];
  readonly args?: readonly Argument[];
  readonly formats?: readonly Format[];
}

/** The session that a job runs for, and the shadows that it must see. */
export interface EngineContext extends QueryContext {
  readonly catalog: CatalogSnapshot;
}

/** The engine would not take a query that pgspan printed, or reads it as having other types. */
export class RejectedQueryError extends SqlError {}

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
