import { hasOwnSpellings, isIntegerType, isTextType, type SqlType } from '../catalog/types.js';
import { type Column, callWith, type Expr, isCall, type Literal, type Parameter } from './expression.js';
import { foldSimpleCasts } from './fold-constants.js';
import { columnsOf, constantLimit, filter, isUniqueOn, output, type Plan, project } from './plan.js';
import { definitionsOf } from './traverse.js';

/** A query that only picks columns of the row whose primary key is a parameter. */
export interface KeyLookup {
  readonly parameter: Parameter;
  readonly types: readonly SqlType[];
  /** Its LIMIT, which matters where a store lets a key repeat. */
  readonly most: number;
  /** The query for several keys at once. Each row ends with its key. */
  forKeys(keys: readonly Literal[]): Plan;
}

export function keyLookup(bound: Plan): KeyLookup | undefined {
  let [plan, most] = [bound, Number.POSITIVE_INFINITY];
  let picked: readonly (Expr | undefined)[] = columnsOf(bound);
  for (; plan.kind === 'project' || plan.kind === 'limit'; plan = plan.input) {
    if (plan.kind === 'project') {
      if (plan.outputs.some(({ expr }) => expr.kind !== 'column')) return undefined;
      const definitions = definitionsOf(plan.outputs);
      picked = picked.map((column) => definitions.get((column as Column).id));
    } else {
      const bounds = constantLimit({ ...plan, count: plan.count && foldSimpleCasts(plan.count, 'UTC') });
      if (!bounds?.count || bounds.offset > 0) return undefined;
      most = Math.min(most, bounds.count);
    }
  }
  if (plan.kind !== 'filter' || plan.input.kind !== 'scan' || !isCall(plan.predicate, '=')) return undefined;

  const scan = plan.input;
  const key = plan.predicate.args.find((arg) => arg.kind === 'column');
  const parameter = plan.predicate.args.find((arg) => arg.kind === 'parameter');
  if (!key || !parameter || !isUniqueOn(scan, [key]) || !isEqualBySpelling(key.type, parameter.type)) return undefined;
  const columns = picked as readonly Column[];
  const types = columns.flatMap(({ type }) => (type && !hasOwnSpellings(type) ? type : []));
  if (types.length < columns.length) return undefined;
  const outputs = [...columns, key].map((column) => output(column.name, column));
  return {
    parameter,
    types,
    most,
    forKeys: (keys) => project(filter(scan, [callWith('in', [key, ...keys])]), outputs),
  };
}

/** Whether values of these types are equal just when their texts are. */
function isEqualBySpelling(...types: readonly Expr['type'][]): boolean {
  return types.every(isIntegerType) || types.every(isTextType) || types.every((type) => type === 'uuid');
}
