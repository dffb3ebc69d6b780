/**
 * The least or the greatest sum or difference of two columns, from a store that sorts by one at a time. This is Fagin's
 * threshold algorithm. A row that is among the first by neither column is behind the last of both lists, so it can win
 * only in a small box. The next round lists the first rows in that box, until no row is left in it.
 */

import { formatFloat4, formatFloat8 } from '../../catalog/floats.js';
import type { SqlType, Value } from '../../catalog/types.js';
import { INTEGER_RANGES, isFloatType, isIntegerType, isNumberType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../../planner/aggregates.js';
import type { Column } from '../../planner/expression.js';
import { isCall } from '../../planner/expression.js';
import { withoutWidening } from '../../planner/numbers/chain.js';
import type { Measure } from '../../planner/plan.js';
import type { Interval } from './order-statistics.js';

export interface Pair {
  readonly columns: readonly [Column, Column];
  readonly operator: '+' | '-';
  readonly extreme: -1 | 1;
  /** Of the sum. */
  readonly type: SqlType;
  /** For each column, 1 if a larger value brings the sum nearer to the wanted extreme, and else -1. */
  readonly signs: readonly [number, number];
}

export type Point = readonly [number, number];

/** Some rows, and for each column the first of them by it and then by the other, in the direction of their signs. */
export interface Leaders {
  readonly count: number;
  readonly lists: readonly (readonly Point[])[];
}

/** For each column, the values from `from` up to `before`, in the direction of its sign. */
export type Box = readonly { readonly from: number; readonly before: number }[];

const MAX_ROUNDS = 6;

/** Undefined unless the measure is `min` or `max` of a sum or a difference of two columns. */
export function pairOf({ name, args: [arg] }: Measure): Pair | undefined {
  const { extreme } = aggregateNamed(name);
  if (!extreme || !arg || !(isCall(arg, '+') || isCall(arg, '-')) || !isNumberType(arg.type)) return undefined;
  const [left, right] = arg.args.map(withoutWidening);
  if (left?.kind !== 'column' || right?.kind !== 'column' || left.id === right.id) return undefined;
  const operator = arg.name;
  return {
    columns: [left, right],
    operator,
    extreme,
    type: arg.type,
    signs: [extreme, operator === '+' ? extreme : -extreme],
  };
}

/** Whether no sum of values within these ranges overflows, or is an integer that a double lacks. */
export function isInRange({ operator, type }: Pair, [left, right]: readonly Interval[]): boolean {
  const largest = isIntegerType(type) ? Number(INTEGER_RANGES[type][1]) : type === 'float4' ? 3e38 : Number.MAX_VALUE;
  const limit = isFloatType(type) ? largest : Math.min(largest, 2 ** 52);
  const corners = present(left).flatMap((a) => present(right).flatMap((b) => [a, b, operator === '+' ? a + b : a - b]));
  return corners.every((value) => Math.abs(value) <= limit);
}

/**
 * The extreme of each set, or null for an empty one. `list` gives the leaders of boxes within sets, all from the snapshot
 * that `first` came from. Undefined if the boxes do not empty, as when the two columns add up to a constant.
 */
export async function findExtremes(
  pair: Pair,
  first: readonly Leaders[],
  list: (asks: readonly (readonly [set: number, box: Box])[]) => Promise<readonly Leaders[]>,
): Promise<Value[] | undefined> {
  const { signs, extreme, type } = pair;
  const round = type === 'float4' ? Math.fround : (value: number): number => value;
  /** Values are turned so that the greatest sum is wanted. */
  const turned = ([x, y]: Point): Point => [x * signs[0], y * signs[1]];
  const best = first.map(() => Number.NEGATIVE_INFINITY);

  /** Takes in a set's leaders, and gives the box in which a better row could still be. */
  function boxAfter(set: number, { count, lists }: Leaders): Box | undefined {
    const [byX = [], byY = []] = lists.map((points) => points.map(turned));
    const top = Math.max(present(best[set]), ...[...byX, ...byY].map(([x, y]) => round(x + y)));
    best[set] = top;
    if (count <= byX.length) return undefined;
    const last: Point = [present(byX.at(-1))[0], present(byY.at(-1))[1]];
    if (round(last[0] + last[1]) <= top) return undefined;
    const slack = isFloatType(type) ? 1e-6 * (Math.abs(last[0]) + Math.abs(last[1]) + Math.abs(top)) : 0;
    return signs.map((sign, side) => ({
      from: sign * (top - present(last[1 - side]) - slack),
      before: sign * present(last[side]),
    }));
  }

  let open = first.map((leaders, set) => [set, leaders] as const);
  for (let rounds = 1; rounds <= MAX_ROUNDS; rounds++) {
    const asks = open.flatMap(([set, leaders]) => {
      const box = boxAfter(set, leaders);
      return box ? [[set, box] as const] : [];
    });
    if (asks.length === 0) return best.map((top) => (Number.isFinite(top) ? spelled(extreme * top + 0, type) : null));
    const before = open.reduce((sum, [, { count }]) => sum + count, 0);
    open = (await list(asks)).map((leaders, index) => [present(asks[index])[0], leaders]);
    const isStuck = open.reduce((sum, [, { count }]) => sum + count, 0) > 0.99 * before;
    if (isStuck) return undefined;
  }
  return undefined;
}

function spelled(value: number, type: SqlType): string {
  return type === 'float4' ? formatFloat4(value) : type === 'float8' ? formatFloat8(value) : String(value);
}
