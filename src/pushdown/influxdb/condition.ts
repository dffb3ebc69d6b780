import type { Reference } from './schema.js';

/** A WHERE clause over tags and fields. It is true or false of a point, never NULL. */
export type Condition = Test | { readonly kind: 'AND' | 'OR'; readonly terms: readonly Condition[] };

export interface Test {
  readonly kind: 'test';
  readonly text: string;
  /** The test that passes exactly the other points, where InfluxQL has one. */
  readonly opposite?: string;
  /** A field that every point that passes has. */
  readonly needs?: Reference;
}

export const ALWAYS: Condition = { kind: 'AND', terms: [] };
export const NEVER: Condition = { kind: 'OR', terms: [] };

export function test(text: string, opposite?: string, needs?: Reference): Test {
  return { kind: 'test', text, opposite, needs };
}

export function all(terms: readonly Condition[]): Condition {
  return terms.includes(NEVER) ? NEVER : (connect('AND', terms) ?? ALWAYS);
}

export function any(terms: readonly Condition[]): Condition {
  return terms.includes(ALWAYS) ? ALWAYS : (connect('OR', terms) ?? NEVER);
}

function connect(kind: 'AND' | 'OR', given: readonly Condition[]): Condition | undefined {
  const terms = given.filter((term) => term !== ALWAYS && term !== NEVER);
  if (terms.length < 2) return terms[0];
  return { kind, terms: terms.flatMap((term) => (term.kind === kind ? term.terms : [term])) };
}

/** True of exactly the other points; undefined where InfluxQL cannot say that. */
export function opposite(condition: Condition): Condition | undefined {
  if (condition.kind === 'test') return condition.opposite ? test(condition.opposite, condition.text) : undefined;
  const terms = condition.terms.map(opposite);
  if (!terms.every((term) => term !== undefined)) return undefined;
  return condition.kind === 'AND' ? any(terms) : all(terms);
}

/** Fields that every point that passes has. */
export function neededFields(condition: Condition): readonly Reference[] {
  if (condition.kind === 'test') return condition.needs ? [condition.needs] : [];
  const needs = condition.terms.map(neededFields);
  if (condition.kind === 'AND') return [...new Set(needs.flat())];
  return needs[0]?.filter((field) => needs.every((other) => other.includes(field))) ?? [];
}

const LONGEST_CHAIN = 16;

/** The store walks a chain of terms recursively and copies it at each level, so a long one is printed as a tree. */
export function printCondition(condition: Condition): string {
  if (condition.kind === 'test') return condition.text;
  const { kind, terms } = condition;
  const half = terms.length >> 1;
  const parts: readonly Condition[] =
    terms.length > LONGEST_CHAIN
      ? [terms.slice(0, half), terms.slice(half)].map((part) => ({ kind, terms: part }))
      : terms;
  return parts.map((part) => (part.kind === 'test' ? part.text : `(${printCondition(part)})`)).join(` ${kind} `);
}
