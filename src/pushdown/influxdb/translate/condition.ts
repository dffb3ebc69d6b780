import { present } from '../../../errors.js';
import type { ConditionOver } from '../../kit/condition.js';
import { leavesOf, negation } from '../../kit/condition.js';
import type { Reference } from '../table.js';

/** A WHERE clause over tags and fields. It is true or false of a point, never NULL. */
export type Condition = ConditionOver<Test>;

export interface Test {
  readonly kind: 'leaf';
  readonly text: string;
  /** The test that passes exactly the other points, where InfluxQL has one. */
  readonly opposite?: string;
  /** A field that every point that passes has. */
  readonly needs?: Reference;
}

export function test(text: string, opposite?: string, needs?: Reference): Test {
  return { kind: 'leaf', text, opposite, needs };
}

/** True of exactly the other points; undefined where InfluxQL cannot say that. */
export function opposite(condition: Condition): Condition | undefined {
  if (leavesOf(condition).some((leaf) => !leaf.opposite)) return undefined;
  return negation<Test>(condition, (leaf) => test(present(leaf.opposite), leaf.text));
}

/** Fields that every point that passes has. */
export function neededFields(condition: Condition): readonly Reference[] {
  if (condition.kind === 'leaf') return condition.needs ? [condition.needs] : [];
  const needs = condition.terms.map(neededFields);
  if (condition.kind === 'and') return [...new Set(needs.flat())];
  return needs[0]?.filter((field) => needs.every((other) => other.includes(field))) ?? [];
}

const LONGEST_CHAIN = 16;

/** The store walks a chain of terms recursively and copies it at each level, so a long one is printed as a tree. */
export function printCondition(condition: Condition): string {
  if (condition.kind === 'leaf') return condition.text;
  const { kind, terms } = condition;
  const half = terms.length >> 1;
  const parts: readonly Condition[] =
    terms.length > LONGEST_CHAIN
      ? [terms.slice(0, half), terms.slice(half)].map((part) => ({ kind, terms: part }))
      : terms;
  return parts
    .map((part) => (part.kind === 'leaf' ? part.text : `(${printCondition(part)})`))
    .join(` ${kind.toUpperCase()} `);
}
