/**
 * A few groups of very many. A store can list groups in the order of one value, and stop early. This says which list
 * to ask for, and proves that its start holds every group that the query wants.
 */

import { isNumberType } from '../../catalog/types.js';
import type { Column, Direction, Expr } from '../../planner/expression.js';
import { argsOf, constantText, sameExpr } from '../../planner/expression.js';
import { OPERATORS } from '../../planner/operators.js';
import type { Declined, WantedGroups } from '../source.js';
import { declined } from '../source.js';

export interface Ranking extends Direction {
  /** The grouping's key, or one of its measures. */
  readonly by: Column;
  readonly end: Count | Threshold;
}

interface Count {
  readonly kind: 'count';
  readonly count: number;
  /** Which of several groups with the same value come first: `any` will do, or those with the least or greatest key. */
  readonly ties: 'any' | 'least key' | 'greatest key' | 'unknown';
}

interface Threshold {
  readonly kind: 'threshold';
  readonly value: number;
  /** Whether a group that has just this value may be wanted. */
  readonly isIncluded: boolean;
}

/** The start of a store's list. */
export interface RankedList {
  /** In order, without NULLs. The true value of a group is this, or one that comes earlier. */
  readonly values: readonly number[];
  /** No group that is not listed has a value that comes before this one. */
  readonly bound: number;
  /** The store chose among equal values as the ranking does, so a group that only ties with them is not wanted. */
  readonly breaksTies: boolean;
}

/** The ranking that begins with the wanted groups. */
export function rankingOf(wanted: WantedGroups, keys: readonly Column[]): Ranking | Declined {
  const [key, ...others] = keys;
  if (!key) return declined('there is only one group');
  if (wanted.kind === 'passing') return thresholdOf(wanted.predicate, keys);
  const [first = { expr: key, descending: false, nullsFirst: false }, second] = wanted.order;
  const { expr: by, descending, nullsFirst } = first;
  if (by.kind !== 'column') return declined('the store cannot order groups by an expression');
  const byKey = second?.descending ? 'greatest key' : 'least key';
  const ties = !second ? 'any' : others.length === 0 && sameExpr(second.expr, key) ? byKey : 'unknown';
  return { by, descending, nullsFirst, end: { kind: 'count', count: wanted.count, ties } };
}

/**
 * Whether no group can come before the coarser one that it is part of. For a sum, no value may be negative, and if
 * NULLs come first, none may be NULL.
 */
export function isBoundedByCoarser(aggregate: string, { descending }: Ranking): boolean {
  return descending ? ['count', 'sum', 'max'].includes(aggregate) : aggregate === 'min';
}

/** A ranking of coarser groups, at whose start the wanted finer ones are likely to lie. */
export function coarserRanking(ranking: Ranking, isByMeasure: boolean, most: number): Ranking {
  const { end } = ranking;
  if (end.kind === 'threshold') return { ...ranking, end: { ...end, isIncluded: true } };
  const count = isByMeasure ? Math.min(most, 5 * end.count + 20) : end.count;
  return { ...ranking, end: { kind: 'count', count, ties: 'any' } };
}

function thresholdOf(predicate: Expr, keys: readonly Column[]): Ranking | Declined {
  const [by, bound] = argsOf(predicate);
  const [less, equal, greater] = (predicate.kind === 'call' && OPERATORS[predicate.name].holdsWhen) || [];
  const text = constantText(bound) ?? '';
  const value = bound?.type === 'float4' ? Math.fround(Number(text)) : Number.parseFloat(text);
  if (
    less === greater ||
    by?.kind !== 'column' ||
    keys.some(({ id }) => id === by.id) ||
    !isNumberType(by.type) ||
    !Number.isFinite(value)
  ) {
    return declined('the store can only stop at the first group that is below or above a number');
  }
  // A decimal may have been rounded to the same double as a value that passes it.
  const isIncluded =
    Boolean(equal) || (by.type === 'numeric' && !/^-?\d{1,15}$/.test(text)) || bound?.type === 'numeric';
  return { by, descending: Boolean(greater), nullsFirst: false, end: { kind: 'threshold', value, isIncluded } };
}

/** Whether every wanted group whose value is not NULL is among `values`. */
export function coversRanking({ descending, end }: Pick<Ranking, 'descending' | 'end'>, list: RankedList): boolean {
  const { values, bound, breaksTies } = list;
  const last = end.kind === 'count' ? values[end.count - 1] : end.value;
  if (last === undefined) return false;
  if (last !== bound) return descending ? last > bound : last < bound;
  return end.kind === 'count' ? breaksTies && end.ties !== 'unknown' : !end.isIncluded;
}
