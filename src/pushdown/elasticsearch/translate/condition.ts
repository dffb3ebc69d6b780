import type { Value } from '../../../catalog/types.js';
import type { ConditionOver } from '../../kit/condition.js';
import { leavesOf, negation } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { IndexColumn } from '../table.js';
import { allOf, anyOf, type Dsl, EVERYTHING, NOTHING, not, unscored } from './dsl.js';
import type { TableQuery } from './table-query.js';

export type Condition = ConditionOver<Leaf>;

export interface Leaf {
  readonly kind: 'leaf';
  /** Right about every document but the `unsure` ones. */
  readonly query: Dsl;
  readonly column?: IndexColumn;
  /** The documents whose value the index lacks. They are fetched, and `test` decides. */
  readonly unsure?: Dsl;
  readonly test?: (value: Value) => boolean;
  /** It is the complement of a test, and so passes where the column has no value. */
  readonly isNegated?: boolean;
  /** It passes the first `count` documents that this search for near vectors finds in the whole table. */
  readonly nearest?: { readonly search: Dsl; readonly count: number };
  /** It tests the objects that this selects. */
  readonly objects?: TableQuery;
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
  return negation<Leaf>(condition, ({ query, test, isNegated, needsValue, scores, span, ...kept }) => {
    const fails = test && ((value: Value) => !test(value));
    return { ...kept, query: not(query), test: fails, isNegated: !isNegated };
  });
}

export function mapLeaves(condition: Condition, map: (leaf: Leaf) => Leaf): Condition {
  return condition.kind === 'leaf'
    ? map(condition)
    : { ...condition, terms: condition.terms.map((term) => mapLeaves(term, map)) };
}

/** The same rows, with pgspan rather than the store making the test if it is costly. */
export function withoutCostly(leaf: Leaf): Leaf {
  return leaf.costly ? { ...leaf, query: NOTHING, unsure: EVERYTHING, costly: false } : leaf;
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
