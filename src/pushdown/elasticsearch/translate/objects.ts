/**
 * Tables of the objects in a list. The store finds documents, whose objects pgspan then tests. It also indexes each object
 * of a `nested` field by itself, so those it can count and group.
 */

import { fieldOf } from '../../../planner/expression.js';
import { all } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Related } from '../../kit/related.js';
import { declined, exact } from '../../source.js';
import { ID, INDEX, type IndexColumn, type IndexTable, isMetadata } from '../table.js';
import { type Condition, candidates, isCertain } from './condition.js';
import { allOf, anyOf, type Dsl, EVERYTHING, inNested, NOTHING, not, terms } from './dsl.js';
import type { Translation } from './leaves.js';
import type { TableQuery } from './table-query.js';

export function isNested({ objects }: IndexTable): boolean {
  return objects?.nested.every((path) => path === objects.path) ?? false;
}

/** The documents with an object that may pass. With `only`, they must also have one that this matches. */
export function documentsHaving(table: IndexTable, condition: Condition, only: Dsl = EVERYTHING): Dsl {
  const [scope, ...others] = new Set(table.objects?.nested);
  if (others.length > 0) return EVERYTHING;
  if (!isNested(table)) return inNested(scope, inAnyObject(condition));
  return allOf([inNested(scope, candidates(condition)), only === EVERYTHING ? only : inNested(scope, only)]);
}

/** The values of all a document's objects are indexed together. One that lacks a value or has an odd one leaves no trace. */
function inAnyObject(condition: Condition): Dsl {
  if (condition.kind !== 'leaf') return (condition.kind === 'and' ? allOf : anyOf)(condition.terms.map(inAnyObject));
  return condition.isNegated || condition.unsure ? EVERYTHING : condition.query;
}

/**
 * A search for aggregations, as it must be sent if its rows are objects. A document with an object that the body's
 * `except` matches is left out whole, because it is fetched whole.
 */
export function overRows(table: IndexTable, { except = NOTHING, ...body }: JsonObject): JsonObject {
  const query = (body.query ?? EVERYTHING) as Dsl;
  if (!table.objects) return { ...body, query: allOf([query, not(except as Dsl)]) };
  const { path } = table.objects;
  return {
    size: 0,
    track_total_hits: false,
    query: allOf([inNested(path, query), not(inNested(path, except as Dsl))]),
    aggs: { objects: { nested: { path }, aggs: { passing: { filter: query, aggs: body.aggs } } } },
  };
}

/** For an EXISTS over the objects of the row's own document. */
export function hasObjects(table: IndexTable, { query, pairs }: Related): Translation {
  const objects = query as TableQuery;
  const key = table.kind === 'index' ? [ID] : [ID, INDEX];
  const isOn = (part: IndexColumn) => (pair: Related['pairs'][number]) =>
    pair.every((side) => isMetadata(fieldOf<IndexColumn>(side) ?? part, part));
  const isOwn =
    objects.table.objects?.parent === table.name &&
    key.every((part) => pairs.some(isOn(part))) &&
    pairs.every((pair) => key.some((part) => isOn(part)(pair)));
  if (!isOwn)
    return declined(
      `its subquery is not of the objects in the same document, by ${key.map(({ name }) => name).join(' and ')}`,
    );

  const parts = objects.parts.map(({ query: { table: part, filters } }) => ({ part, condition: all(filters) }));
  if (!parts.every(({ part }) => isNested(part)))
    return declined('the store tells objects apart only in a nested field');
  if (!parts.every(({ condition }) => isCertain(condition))) {
    return declined('the index lacks some values of the objects');
  }
  const clauses = parts.map(({ part, condition }) =>
    allOf([
      parts.length > 1 ? terms('_index', Object.keys(part.indices)) : EVERYTHING,
      documentsHaving(part, condition),
    ]),
  );
  return exact({ kind: 'leaf', query: anyOf(clauses), objects });
}
