import { elementType, isFloatType, isNumberType, type SqlType } from '../catalog/types.js';
import { present } from '../errors.js';
import { aggregateNamed } from './aggregates.js';
import { equivalentMeasures, operandsOf } from './equivalence.js';
import { type Column, call, cast, type Expr, isCall, literal, sameExpr } from './expression.js';
import { OPERATORS } from './operators.js';
import { type Aggregate, type Measure, measure, type Output, output, type Plan, passThrough, project } from './plan.js';
import { isFirstOrLast, timeOfChoice } from './series/first-last.js';
import { columnsIn, isVolatile, substitute } from './traverse.js';

/** The upper stage of a measure. */
export interface Merged {
  readonly merges: readonly Measure[];
  /** The measure's value, from the columns of `merges`. */
  readonly result: Expr;
}

/** A measure in two stages: `partials` over parts of a group, then `merges` over their results. */
export interface Staged extends Merged {
  readonly partials: readonly Measure[];
}

/** Whether repeating a row leaves it unchanged, so that the distinct values of its operands are enough for it. */
export function ignoresRepeats({ name, distinct }: Measure): boolean {
  return Boolean(distinct || aggregateNamed(name).ignoresRepeats);
}

/** Undefined for a measure whose parts cannot be combined, such as a median. */
export function stage(own: Measure): Staged | undefined {
  const { name, args, filter, column } = own;
  const { type } = column;
  const aggregate = aggregateNamed(name);
  if (!type || own.order || (own.distinct && !aggregate.ignoresRepeats)) return undefined;
  if (aggregate.states) {
    // The sum of a float4 is a float4, but its average is summed in doubles.
    const operands = (state: string): readonly Expr[] =>
      aggregateNamed(state).adds ? args.map((arg) => (isFloatType(arg.type) ? cast(arg, 'float8') : arg)) : args;
    const partials = aggregate.states.names.map((state) => measure(state, operands(state), filter));
    const merges = partials.map((partial) => mergeOf(partial));
    return {
      partials,
      merges,
      result: aggregate.states.finish(
        merges.map((merge) => merge.column),
        type,
      ),
    };
  }
  if (!aggregate.merge) return undefined;
  const partial = measure(name, args, filter);
  if (aggregate.chosenBy) {
    if (!isFirstOrLast(own) || !own.args[1].type) return undefined;
    const time = timeOfChoice(own);
    const merge = mergeOf(partial, time);
    return { partials: [partial, time], merges: [merge], result: merge.column };
  }
  const merge = mergeOf(partial);
  const value = cast(merge.column, type);
  const result = aggregate.zeroWhenEmpty ? call('coalesce', value, literal(type, '0')) : value;
  return { partials: [partial], merges: [merge], result };
}

function mergeOf(partial: Measure, ...others: readonly Measure[]): Measure {
  return measure(
    present(aggregateNamed(partial.name).merge),
    [partial, ...others].map(({ column }) => column),
  );
}

/** The column of the key for an expression, which is added to the keys unless it is among them. */
export function keyFor(keys: Output[], expr: Expr): Column {
  const known = keys.find((key) => sameExpr(key.expr, expr));
  const name = expr.kind === 'column' || isCall(expr, 'bin') ? expr.name : expr.kind === 'bucket' ? 'bucket' : 'key';
  const key = known ?? output(name, expr);
  if (!known) keys.push(key);
  return key.column;
}

/** The partial measures of one grouping, each of which is computed once however many measures need it. */
export class Partials {
  readonly measures: Measure[] = [];

  /** The column that has the partial's result. */
  add(partial: Measure): Column {
    const isRepeatable = !operandsOf(partial).some(isVolatile);
    const twin = isRepeatable ? this.measures.find((other) => equivalentMeasures(other, partial)) : undefined;
    if (!twin) this.measures.push(partial);
    return (twin ?? partial).column;
  }

  /** By the id of each partial's own column, the column that has its result. */
  addAll(partials: readonly Measure[]): Map<number, Column> {
    return new Map(partials.map((partial) => [partial.column.id, this.add(partial)]));
  }

  /** Adds the partials of a staged measure, and gives its upper stage over their columns here. */
  addFor({ partials, merges, result }: Staged): Merged {
    const columns = this.addAll(partials);
    const over = (merge: Measure): Measure => ({ ...merge, args: merge.args.map((arg) => substitute(arg, columns)) });
    return { merges: merges.map(over), result };
  }
}

/** A measure as an expression over the columns of others. */
export interface MeasureRewrite {
  readonly measures: readonly Measure[];
  readonly expr: Expr;
}

/** Has the aggregate's columns. `rewrites` follows its measures, and is undefined for one that stays. */
export function withMeasures(plan: Aggregate, rewrites: readonly (MeasureRewrite | undefined)[]): Plan {
  const shared = new Partials();
  const results = plan.measures.map((own, index) => {
    const { measures, expr } = rewrites[index] ?? { measures: [own], expr: own.column };
    return { column: own.column, expr: substitute(expr, shared.addAll(measures)) };
  });
  const keys = plan.keys.map(({ column }) => passThrough(column));
  return project({ ...plan, measures: shared.measures }, [...keys, ...results]);
}

const SEVERAL_SPELLINGS: ReadonlySet<SqlType> = new Set(['float4', 'float8', 'numeric', 'interval', 'bpchar', 'jsonb']);

/** A group shows one spelling of its key, though 0 and -0, or 1.0 and 1.00, may all be in it. */
export function tellsEqualValuesApart(expr: Expr): boolean {
  const seesSpelling =
    expr.kind === 'opaque' ||
    (expr.kind === 'call' && OPERATORS[expr.name].showsSpelling === true) ||
    (expr.kind === 'cast' && !isNumberType(expr.type));
  const hasSpellings = ({ type }: Column): boolean => type !== undefined && SEVERAL_SPELLINGS.has(elementType(type));
  return seesSpelling && [...columnsIn([expr]).values()].some(hasSpellings);
}

/** The upper stage: has the columns of `original`, computed from partial results. `stages` follows its measures. */
export function finish(original: Aggregate, partials: Plan, keys: readonly Output[], stages: readonly Merged[]): Plan {
  const measures = stages.flatMap((staged) => staged.merges);
  const results = original.measures.map(({ column }, index) => ({ column, expr: (stages[index] as Merged).result }));
  const merged: Aggregate = { ...original, input: partials, keys, measures };
  return project(merged, [...keys.map(({ column }) => passThrough(column)), ...results]);
}
