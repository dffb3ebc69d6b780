import { isFloatType } from '../catalog/types.js';
import { call, cast, type Expr, literal } from './expression.js';
import { type Aggregate, type Measure, measure, type Output, type Plan, passThrough, project } from './plan.js';
import { edgeTime, isEdge } from './series/edges.js';

/** A measure in two stages: `partials` over parts of a group, then `merges` over their results. */
export interface Staged {
  readonly partials: readonly Measure[];
  readonly merges: readonly Measure[];
  /** The measure's value, from the columns of `merges`. */
  readonly result: Expr;
}

const IDEMPOTENT = ['min', 'max', 'bool_and', 'bool_or'];

/** Whether repeating a row leaves it unchanged, so that the distinct values of its operands are enough for it. */
export function ignoresRepeats({ name, distinct }: Measure): boolean {
  return Boolean(distinct) || [...IDEMPOTENT, 'approx_count_distinct', 'grouping'].includes(name);
}

/** Undefined for a measure whose parts cannot be combined, such as a median. */
export function stage(own: Measure): Staged | undefined {
  const { name, args, filter, column } = own;
  const { type } = column;
  const isIdempotent = IDEMPOTENT.includes(name);
  if (!type || own.order || (own.distinct && !isIdempotent)) return undefined;
  const twice = (partial: Measure, mergeName: string): { partial: Measure; merge: Measure } => ({
    partial,
    merge: measure(mergeName, [partial.column]),
  });

  if (isEdge(own)) {
    const partials = [measure(name, args, filter), edgeTime(own)];
    const merge = measure(
      name,
      partials.map((partial) => partial.column),
    );
    return own.args[1].type && { partials, merges: [merge], result: merge.column };
  }
  if (name === 'avg') {
    // The sum of a float4 is a float4, but its average is summed in doubles.
    const operands = args.map((arg) => (isFloatType(arg.type) ? cast(arg, 'float8') : arg));
    const [sum, count] = [twice(measure('sum', operands, filter), 'sum'), twice(measure('count', args, filter), 'sum')];
    const divisor = call('nullif', cast(count.merge.column, type), literal(type, '0'));
    return {
      partials: [sum.partial, count.partial],
      merges: [sum.merge, count.merge],
      result: call('/', sum.merge.column, divisor),
    };
  }
  if (!isIdempotent && name !== 'sum' && name !== 'count') return undefined;
  const { partial, merge } = twice(measure(name, args, filter), isIdempotent ? name : 'sum');
  const value = cast(merge.column, type);
  return {
    partials: [partial],
    merges: [merge],
    result: name === 'count' ? call('coalesce', value, literal(type, '0')) : value,
  };
}

/** The upper stage: has the columns of `original`, computed from partial results. `stages` follows its measures. */
export function finish(original: Aggregate, partials: Plan, keys: readonly Output[], stages: readonly Staged[]): Plan {
  const measures = stages.flatMap((staged) => staged.merges);
  const results = original.measures.map(({ column }, index) => ({ column, expr: (stages[index] as Staged).result }));
  const merged: Aggregate = { ...original, input: partials, keys, measures };
  return project(merged, [...keys.map(({ column }) => passThrough(column)), ...results]);
}
