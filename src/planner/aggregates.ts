import type { SqlType } from '../catalog/types.js';
import { isFloatType, isNumberType, isTextType } from '../catalog/types.js';
import { present } from '../errors.js';
import { call, cast, type Expr, literal } from './expression.js';
import type { ArgumentType } from './operators.js';

/** What rules and stores know of an aggregate. One that is not in the table is only ever run by the engine. */
export interface AggregateFunction {
  /** For an ordered-set aggregate, the types of its direct arguments and then of its sort keys. */
  readonly resultType: (args: readonly ArgumentType[]) => SqlType | undefined;
  /** It takes WITHIN GROUP. */
  readonly orderedSet?: boolean;
  /** The aggregate that merges its results over parts of a group. */
  readonly merge?: string;
  /** For one that has no `merge`: the aggregates that are its partial states, and its value from theirs. */
  readonly states?: { readonly names: readonly string[]; finish(states: readonly Expr[], type: SqlType): Expr };
  /** It chooses a row by its second argument, as this aggregate of that does. `merge` takes that too. */
  readonly chosenBy?: 'min' | 'max';
  /** It gives the least (-1) or the greatest (1) of its values. */
  readonly extreme?: -1 | 1;
  /** It adds its values, so an exact cast of them to a wider type changes only the type of the result. */
  readonly adds?: boolean;
  readonly deviation?: Deviation;
  readonly ignoresNulls?: boolean;
  readonly ignoresRepeats?: boolean;
  /** Any other gives NULL for no rows. */
  readonly zeroWhenEmpty?: boolean;
}

/** A variance, or with `isRoot` a standard deviation. */
export interface Deviation {
  readonly isSample: boolean;
  readonly isRoot: boolean;
}

type ResultType = AggregateFunction['resultType'];

const own: ResultType = ([type]) => (type === 'unknown' ? undefined : type);
const exactResult = (type: ArgumentType): SqlType | undefined => (isNumberType(type) ? 'numeric' : undefined);
const statistic: AggregateFunction = { resultType: ([type]) => (isFloatType(type) ? 'float8' : exactResult(type)) };
const deviation = (isSample: boolean, isRoot: boolean): AggregateFunction => ({
  ...statistic,
  deviation: { isSample, isRoot },
});
const counter: AggregateFunction = { resultType: () => 'int8', zeroWhenEmpty: true };

const extremeType: ResultType = ([type]) => (type === 'cidr' ? 'inet' : type === 'varchar' ? 'text' : own([type]));
const extreme = (merge: string, direction: -1 | 1, resultType = extremeType): AggregateFunction => ({
  resultType,
  merge,
  extreme: direction,
  ignoresNulls: true,
  ignoresRepeats: true,
});

/** An array of fractions gives an array, which is not modelled. */
const percentile = (valueType: ResultType): AggregateFunction => ({
  orderedSet: true,
  resultType: ([fraction, value]) => (isNumberType(fraction) ? valueType([value]) : undefined),
});

/** An average of this type, from its sum and its count. */
export function average(sum: Expr, count: Expr, type: SqlType): Expr {
  return call('/', cast(sum, type), call('nullif', cast(count, type), literal(type, '0')));
}

const AGGREGATES: ReadonlyMap<string, AggregateFunction> = new Map(
  Object.entries<AggregateFunction>({
    count: { ...counter, merge: 'sum', ignoresNulls: true },
    regr_count: counter,
    sum: {
      resultType: ([type]) =>
        type === 'int2' || type === 'int4' ? 'int8' : isFloatType(type) ? type : exactResult(type),
      merge: 'sum',
      adds: true,
      ignoresNulls: true,
    },
    avg: {
      ...statistic,
      states: { names: ['sum', 'count'], finish: ([sum, count], type) => average(present(sum), present(count), type) },
      adds: true,
      ignoresNulls: true,
    },
    min: extreme('min', -1),
    max: extreme('max', 1),
    bool_and: extreme('bool_and', -1, () => 'bool'),
    bool_or: extreme('bool_or', 1, () => 'bool'),
    first: { resultType: own, merge: 'first', chosenBy: 'min' },
    last: { resultType: own, merge: 'last', chosenBy: 'max' },
    stddev: deviation(true, true),
    stddev_pop: deviation(false, true),
    stddev_samp: deviation(true, true),
    variance: deviation(true, false),
    var_pop: deviation(false, false),
    var_samp: deviation(true, false),
    string_agg: { resultType: ([type]) => (isTextType(type) ? 'text' : undefined) },
    percentile_cont: percentile(([type]) => (isNumberType(type) ? 'float8' : undefined)),
    percentile_disc: percentile(own),
    mode: { orderedSet: true, resultType: own },
    approx_count_distinct: { ...counter, ignoresRepeats: true },
    approx_percentile: { resultType: () => 'float8' },
    grouping: { resultType: () => 'int4', ignoresRepeats: true },
  }),
);

const UNKNOWN: AggregateFunction = { resultType: () => undefined };

export function aggregateNamed(name: string): AggregateFunction {
  return AGGREGATES.get(name) ?? UNKNOWN;
}

const offsetType: ResultType = (args) => (args.length < 3 || args[2] === args[0] ? own(args) : undefined);

const WINDOW_FUNCTIONS: ReadonlyMap<string, ResultType> = new Map(
  Object.entries<ResultType>({
    row_number: () => 'int8',
    rank: () => 'int8',
    dense_rank: () => 'int8',
    ntile: () => 'int4',
    percent_rank: () => 'float8',
    cume_dist: () => 'float8',
    first_value: own,
    last_value: own,
    nth_value: own,
    lag: offsetType,
    lead: offsetType,
  }),
);

/** The result of a window function, or of an aggregate over a window. */
export function windowType(name: string, args: readonly ArgumentType[]): SqlType | undefined {
  return (WINDOW_FUNCTIONS.get(name) ?? aggregateNamed(name).resultType)(args);
}
