import type { Value } from '../../../catalog/types.js';
import type { ConditionOver } from '../../kit/condition.js';
import { leavesOf, negation } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { IndexColumn } from '../table.js';
import { allOf, anyOf, type Dsl, EVERYTHING, NOTHING, not, unscored } from './dsl.js';

export type Condition = ConditionOver<Leaf>;

export interface Leaf {
  readonly kind: 'leaf';
  /** Right about every document but the `unsure` ones. */
  readonly query: Dsl;
  readonly column?: IndexColumn;
  /** The documents whose value the index lacks. They are fetched, and `test` decides. */
  readonly unsure?: Dsl;
  readonly test?: (value: Value) => boolean;
  /** It compares the column's value, and so means nothing for a document with several. */
  readonly comparesValue?: boolean;
  /** No document without a term in the column's mirror passes. */
  readonly needsValue?: boolean;
  /** The store builds an automaton for it, and may refuse to. */
  readonly costly?: boolean;
  /** A full-text query, which adds to `score()`. */
  readonly scores?: boolean;
  /** It is a range of times, which can be joined with another into one clause. */
  readonly span?: { readonly field: string; readonly bounds: JsonObject };
}

export function isCertain(condition: Condition): boolean {
  return leavesOf(condition).every((leaf) => !leaf.unsure);
}

/** All the other rows. */
export function complement(condition: Condition): Condition {
  return negation<Leaf>(condition, ({ query, test, column, unsure, comparesValue, costly }) => {
    const fails = test && ((value: Value) => !test(value));
    return { kind: 'leaf', query: not(query), test: fails, column, unsure, comparesValue, costly };
  });
}

/** The same rows, with pgspan rather than the store testing the costly leaves. */
export function withoutCostly(condition: Condition): Condition {
  if (condition.kind !== 'leaf') return { ...condition, terms: condition.terms.map(withoutCostly) };
  return condition.costly ? { ...condition, query: NOTHING, unsure: EVERYTHING, costly: false } : condition;
}

/** Matches every document that passes, and the unsure ones that might. Only full-text leaves add to the score. */
export function candidates(condition: Condition): Dsl {
  if (condition.kind === 'leaf') return anyOf([condition.query, condition.unsure ?? NOTHING]);
  const searches = condition.terms.filter(scores);
  const plain = condition.terms.filter((term) => !searches.includes(term)).map(candidates);
  if (searches.length === 0) return condition.kind === 'and' ? allOf(plain) : anyOf(plain);
  const scored = searches.map(candidates);
  if (condition.kind === 'or') return anyOf([...scored, ...plain.map(unscored)]);
  return plain.length === 0 && scored.length === 1 ? allOf(scored) : { bool: { must: scored, filter: plain } };
}

export function scores(condition: Condition): boolean {
  return leavesOf(condition).some((leaf) => leaf.scores);
}

/** The scalar columns in which a second value would leave the conditions without meaning. */
export function comparedColumns(conditions: readonly Condition[]): IndexColumn[] {
  return conditions.flatMap(leavesOf).flatMap((leaf) => (leaf.comparesValue && leaf.column) || []);
}
