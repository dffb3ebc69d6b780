import type { Json, JsonObject } from '../../kit/json/parse.js';

/** A clause of the store's query language. */
export type Dsl = JsonObject;

export const EVERYTHING: Dsl = { match_all: {} };
export const NOTHING: Dsl = { match_none: {} };

export function exists(field: string): Dsl {
  return { exists: { field } };
}

export function range(field: string, bounds: JsonObject): Dsl {
  return { range: { [field]: bounds } };
}

/** A list longer than the index allows in one clause is cut into several. */
export function terms(field: string, values: readonly Json[], maxTerms = Number.POSITIVE_INFINITY): Dsl {
  if (values.length === 1) return { term: { [field]: values[0] } };
  const clauses: Dsl[] = [];
  for (let from = 0; from < values.length; from += maxTerms) {
    clauses.push({ terms: { [field]: values.slice(from, from + maxTerms) } });
  }
  return anyOf(clauses);
}

export function allOf(clauses: readonly Dsl[]): Dsl {
  if (clauses.includes(NOTHING)) return NOTHING;
  const filter = clauses.filter((clause) => clause !== EVERYTHING);
  return filter.length > 1 ? { bool: { filter } } : (filter[0] ?? EVERYTHING);
}

export function anyOf(clauses: readonly Dsl[]): Dsl {
  if (clauses.includes(EVERYTHING)) return EVERYTHING;
  const should = [...new Set(clauses)].filter((clause) => clause !== NOTHING);
  return should.length > 1 ? { bool: { should } } : (should[0] ?? NOTHING);
}

/** Every other document, including those that lack the field. */
export function not(clause: Dsl): Dsl {
  if (clause === EVERYTHING || clause === NOTHING) return clause === NOTHING ? EVERYTHING : NOTHING;
  return { bool: { must_not: clause } };
}

/** The same documents, each with a score of 0. */
export function unscored(clause: Dsl): Dsl {
  return { bool: { filter: clause } };
}

/** The documents with an object in this `nested` field that the clause matches. With no such field, just the clause. */
export function inNested(path: string | undefined, clause: Dsl): Dsl {
  if (path === undefined || clause === NOTHING) return clause;
  return { nested: { path, query: clause, score_mode: 'none', ignore_unmapped: true } };
}
