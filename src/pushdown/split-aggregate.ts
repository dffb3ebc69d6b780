import { present } from '../errors.js';
import { isConditional, mayRaise } from '../planner/correlation.js';
import { equivalentMeasures, operandsOf } from '../planner/equivalence.js';
import {
  and,
  argsOf,
  type Bucket,
  type Column,
  call,
  type Expr,
  type Grid,
  isCall,
  literal,
  mapArgs,
  sameExpr,
} from '../planner/expression.js';
import { binFor, binsOf, steppedColumn } from '../planner/numbers/bins.js';
import {
  finish,
  ignoresRepeats,
  keyFor,
  type Merged,
  Partials,
  stage,
  tellsEqualValuesApart,
} from '../planner/partial-aggregation.js';
import {
  type Aggregate,
  columnsOf,
  filter,
  type Grouping,
  type Measure,
  measure,
  type Output,
  output,
  type Plan,
  type Remote,
} from '../planner/plan.js';
import { isFirstOrLast } from '../planner/series/first-last.js';
import { showExpr } from '../planner/show.js';
import { earliest } from '../planner/time/earliest.js';
import { commonRefinement, refinements } from '../planner/time/grids.js';
import { type StepContext, stepOf } from '../planner/time/steps.js';
import {
  columnsIn,
  expressionsOf,
  freeColumns,
  hasSubquery,
  isInlinable,
  isRowWise,
  isVolatile,
} from '../planner/traverse.js';
import { type Declined, declined, type Exact, type PartialGroups } from './source.js';

/** Offers a grouping of the rows of one remote. */
export type OfferGrouping = (grouping: Grouping) => Exact<unknown> | PartialGroups<unknown> | Declined;

const AFTER_FILTER = declined('the filter is applied to the groups of a finer grouping');
const BY_ELEMENTS = declined('the store groups by each element of the list');
const WITH_SETS = declined('grouping sets are merged from one finer grouping');

/**
 * Pushes an aggregate whole, or else a finer one that the engine finishes. Its input is the remote, or a filter over
 * it that the store declined. The engine then applies that filter to the finer groups. Whatever the store
 * groups by must include `needed`.
 */
export function splitAggregate(
  plan: Aggregate,
  input: Remote,
  offer: OfferGrouping,
  timeZone: string,
  needed?: Column,
): Plan | Declined {
  const kept = plan.input.kind === 'filter' ? plan.input : undefined;
  const exprs = [...expressionsOf(plan), ...(kept ? [kept.predicate] : [])];
  if (exprs.some((expr) => isVolatile(expr) || hasSubquery(expr) || !isRowWise(expr)) || freeColumns(plan).size > 0) {
    return declined('it reads a subquery, an outer query or a volatile function');
  }
  if (kept && plan.measures.flatMap(operandsOf).some(mayRaise)) {
    return declined('an aggregate could fail on the rows that the filter drops');
  }
  const contextOf = (column: Column): StepContext => ({ timeZone, since: earliest(column, input.answers) });
  const remote = (grouping: Grouping, query: unknown): Remote => {
    const answers: Aggregate = { kind: 'aggregate', input: input.answers, ...grouping };
    return { ...input, query, answers, columns: columnsOf(answers) };
  };

  const whole = {
    keys: plan.keys.map((key) => ({ ...key, expr: asBucket(key.expr, contextOf) })),
    measures: plan.measures,
  };
  const lacksKey = needed && !plan.keys.some(({ expr }) => expr === needed);
  const answer = kept ? AFTER_FILTER : plan.sets ? WITH_SETS : lacksKey ? BY_ELEMENTS : offer(whole);
  if (answer.kind === 'exact') return remote(whole, answer.query);

  const finer = new FinerGrouping(offer, contextOf, exprs);
  if (needed) finer.fromKeys(needed);
  const keys = plan.keys.map((key) => ({ ...key, expr: finer.fromKeys(key.expr, kept !== undefined) }));
  const stages = plan.measures.map((own) => finer.stage(own));
  const predicate = kept && finer.filterFromKeys(kept.predicate);
  // With no keys the store gives one row even for no input, of which constant keys must not make a group.
  const inputRows = finer.keys.length === 0 && keys.length > 0 ? finer.countRows() : undefined;
  const finerAnswer = finer.refusal ?? offer(finer);
  if (finerAnswer.kind === 'declined') return finerAnswer;
  const isOwnKey = ({ expr }: Output): boolean => plan.keys.some((key) => sameExpr(key.expr, expr));
  const splitsBuckets = finer.keys.some((key) => key !== finer.orderingKey && !isOwnKey(key));
  if (finer.orderingKey && (splitsBuckets || plan.sets || finerAnswer.kind === 'partial')) {
    return declined('first() and last() cannot be merged from groups that overlap in time');
  }
  const notes = [...(plan.notes ?? []), `finished in the engine: ${answer.reason}`];
  const partsOf = answer.kind === 'partial' ? partialColumns(plan, finer) : undefined;
  const groups = { ...remote({ keys: finer.keys, measures: finer.measures }, finerAnswer.query), partsOf };
  const nonEmpty = inputRows ? [call('>', inputRows, literal('int8', '0'))] : [];
  const rows = filter(groups, nonEmpty);
  return finish({ ...plan, notes }, predicate ? { ...kept, input: rows, predicate } : rows, keys, stages);
}

/** For the keys and measures that the finer grouping has too. Undefined if it has other keys. */
function partialColumns(plan: Aggregate, finer: Grouping): Map<number, Column> | undefined {
  const keys = plan.keys.map(
    ({ column, expr }) => [column.id, finer.keys.find((key) => sameExpr(key.expr, expr))] as const,
  );
  if (finer.keys.length !== keys.length || keys.some(([, key]) => !key)) return undefined;
  const measures = plan.measures.map(
    (own) => [own.column.id, finer.measures.find((it) => equivalentMeasures(it, own))] as const,
  );
  return new Map([...keys, ...measures].flatMap(([id, part]) => (part ? [[id, part.column]] : [])));
}

function timeColumn(expr: Expr): Column | undefined {
  const [column, ...others] = columnsIn([expr]).values();
  return column?.type === 'timestamptz' && others.length === 0 ? column : undefined;
}

function bucket(column: Column, grid: Grid): Bucket {
  return { kind: 'bucket', args: [column], grid, type: 'timestamptz' };
}

export function asBucket(expr: Expr, contextOf: (column: Column) => StepContext): Expr {
  const column = timeColumn(expr);
  const step = column && stepOf(expr, contextOf(column));
  return step?.isBucket ? bucket(step.column, step.grid) : expr;
}

/** A grouping made of what the store can do, from which the engine can compute the one that was asked for. */
export class FinerGrouping implements Grouping {
  readonly keys: Output[] = [];
  readonly #partials = new Partials();
  readonly measures: readonly Measure[] = this.#partials.measures;
  refusal: Declined | undefined;
  /** The bucket that stands in for the time of `first` and `last`, which holds if no other key divides it. */
  orderingKey: Output | undefined;

  constructor(
    private readonly offer: OfferGrouping,
    private readonly contextOf: (column: Column) => StepContext,
    /** All that the aggregate computes. The steps on one column share one key. */
    private readonly exprs: readonly Expr[],
  ) {}

  /**
   * The expression over the finer keys, which gain whatever it needs. A store computes a key for every row, so a part
   * that `isGuarded` from some rows by a condition is a key only if it cannot fail.
   */
  fromKeys(expr: Expr, isGuarded = false): Expr {
    if (columnsIn([expr]).size === 0) return expr;
    const column = timeColumn(expr);
    const buckets = column && stepOf(expr, this.contextOf(column)) && this.#bucketOf(column);
    if (buckets) return replaceColumn(expr, keyFor(this.keys, buckets));
    const mayBeKey = isInlinable(expr) && expr.type && !(isGuarded && mayRaise(expr));
    const answer = mayBeKey ? this.#offerKey(expr) : undefined;
    if (answer && answer.kind !== 'declined') return keyFor(this.keys, expr);
    const stepped = steppedColumn(expr);
    const bin = stepped && binFor(stepped, this.exprs);
    if (bin && this.#offerKey(bin).kind !== 'declined') return replaceColumn(expr, keyFor(this.keys, bin));
    if (tellsEqualValuesApart(expr))
      this.refusal ??= declined('a key could tell equal numbers apart, such as 0 and -0');
    if (expr.kind !== 'column') return mapArgs(expr, (arg) => this.fromKeys(arg, isGuarded || isConditional(expr)));
    this.refusal ??= answer ?? declined(`the type of ${expr.name} is not known`);
    return expr;
  }

  /** A filter on the rows, as one on the finer groups. */
  filterFromKeys(predicate: Expr): Expr {
    const before = this.keys.length;
    const result = this.fromKeys(predicate);
    const fine = this.keys.slice(before).find(({ expr }) => !makesFewGroups(expr));
    if (fine) this.refusal ??= declined(`the filter would need a group for each value of ${showExpr(fine.expr)}`);
    return result;
  }

  stage(own: Measure): Merged {
    const byBucket = this.#stageByBucket(own);
    if (byBucket) return byBucket;
    const staged = stage(own);
    const refusal = staged?.partials
      .map((partial) => this.offer({ keys: [], measures: [partial] }))
      .find((answer) => answer.kind === 'declined');
    if (staged && !refusal) return this.#partials.addFor(staged);
    const over = (expr: Expr): Expr => this.fromKeys(expr, own.filter !== undefined);
    if (ignoresRepeats(own)) {
      const order = own.order?.map((key) => ({ ...key, expr: over(key.expr) }));
      const before = this.keys.length;
      const merge = { ...own, args: own.args.map(over), filter: own.filter && over(own.filter), order };
      if (this.keys.slice(before).filter(({ expr }) => !makesFewGroups(expr)).length > 1) {
        this.refusal ??= declined(`${own.name}() would need a group for nearly every row`);
      }
      return { merges: [merge], result: own.column };
    }
    const rows =
      own.name === 'count' &&
      (own.args.length > 0 || own.filter) &&
      this.stage({ ...own, args: [], filter: undefined });
    if (rows && own.args.every((arg) => arg.type)) {
      const conditions = [...(own.filter ? [own.filter] : []), ...own.args.map((arg) => call('is not null', arg))];
      return { ...rows, merges: rows.merges.map((merge) => ({ ...merge, filter: over(and(conditions)) })) };
    }
    this.refusal ??= refusal ?? declined(`${own.name}() cannot be computed from the store's groups`);
    return { merges: [], result: own.column };
  }

  /** The column that tells how many rows each finer group has. */
  countRows(): Column {
    return this.#partials.add(measure('count', []));
  }

  /** For a store that gives the first value in a bucket, but not its time. */
  #stageByBucket(own: Measure): Merged | undefined {
    if (!isFirstOrLast(own) || own.filter || !own.column.type) return undefined;
    const key = this.keys.find(({ expr }) => expr.kind === 'bucket' && expr.args[0] === own.args[1]);
    const partial = measure(own.name, own.args);
    if (!key || (this.orderingKey ?? key) !== key) return undefined;
    if (this.offer({ keys: [key], measures: [partial] }).kind === 'declined') return undefined;
    this.orderingKey = key;
    const merge = measure(own.name, [this.#partials.add(partial), key.column]);
    return { merges: [merge], result: merge.column };
  }

  #offerKey(expr: Expr): ReturnType<OfferGrouping> {
    return this.offer({ keys: [output('key', expr)], measures: [] });
  }

  /** The coarsest buckets that the store takes, and in which every step on the column has one value. */
  #bucketOf(column: Column): Bucket | undefined {
    const context = this.contextOf(column);
    const gridsIn = (expr: Expr): Grid[] => {
      const step = stepOf(expr, context);
      return step ? (step.column.id === column.id ? [step.grid] : []) : argsOf(expr).flatMap(gridsIn);
    };
    const grid = this.exprs.flatMap(gridsIn).reduce((a, b) => commonRefinement(a, b, context.since));
    const candidates = refinements(grid, context.since).map((candidate) => bucket(column, candidate));
    return candidates.find((candidate) => this.#offerKey(candidate).kind !== 'declined');
  }
}

/** A group for nearly every row costs several times as much as the rows themselves. */
function makesFewGroups(key: Expr): boolean {
  if (isCall(key, 'bin')) return makesFewGroups(present(key.args[0])) || binsOf(key)?.cuts !== undefined;
  return key.kind === 'bucket' || key.type === 'bool' || (key.kind === 'column' && key.field?.fewValues === true);
}

function replaceColumn(expr: Expr, replacement: Column): Expr {
  return expr.kind === 'column' ? replacement : mapArgs(expr, (arg) => replaceColumn(arg, replacement));
}
