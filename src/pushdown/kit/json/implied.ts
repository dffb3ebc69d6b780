/**
 * What a test of a JSON column implies about the scalars inside it. Lists are looked through, as a store that indexes JSON
 * does, so a row may have all that is implied and still fail the test.
 */

import { parseArray } from '../../../catalog/arrays.js';
import { type Column, constantText, type Expr, isCall } from '../../../planner/expression.js';
import { ALWAYS, all, any, type ConditionOver } from '../condition.js';
import type { Inequality } from '../filter.js';
import { impliedByPath } from './jsonpath.js';
import { isList, isObject, type Json, parseSpelled, spellingOf } from './parse.js';

/** Under these keys lies a scalar that compares so. A `text` is a scalar of any type, as `->>` prints it. */
export interface Implied {
  readonly kind: 'leaf';
  readonly keys: readonly string[];
  readonly operator: '=' | Inequality;
  readonly type: 'string' | 'number' | 'boolean' | 'text';
  readonly value: string;
}

export type Implication = ConditionOver<Implied>;

/** Undefined if the predicate is no such test. */
export function impliedBy(predicate: Expr): { column: Column; implication: Implication } | undefined {
  if (predicate.kind !== 'call') return undefined;
  const { name, args } = predicate;
  const [subject, ...operands] = name === '<@' ? args.toReversed() : args;
  const place = subject && placeOf(subject);
  const constants = operands.map(constantIn).filter((constant) => constant !== undefined);
  const [first, second] = constants;
  if (!place || first === undefined || constants.length < operands.length) return undefined;
  const { column, keys, isText } = place;
  if (isText) {
    if (name !== '=' && name !== 'in') return undefined;
    // An object or a list is printed as JSON.
    const texts = constants.map(
      (value): Implication =>
        /^[[{]/.test(value) ? ALWAYS : { kind: 'leaf', keys, operator: '=', type: 'text', value },
    );
    return { column, implication: any(texts) };
  }
  switch (name) {
    case '@>':
    case '<@':
    case '=':
      return { column, implication: scalarsIn(parsed(first), keys) };
    case '@?':
    case '@@':
    case 'jsonb_path_exists':
    case 'jsonb_path_match': {
      const isPredicate = name === '@@' || name === 'jsonb_path_match';
      return {
        column,
        implication: impliedByPath(first, isPredicate, keys, second === undefined ? {} : parsed(second)),
      };
    }
    default:
      return undefined;
  }
}

function placeOf(expr: Expr): { column: Column; keys: readonly string[]; isText?: boolean } | undefined {
  if (expr.kind === 'column') return expr.type === 'jsonb' ? { column: expr, keys: [] } : undefined;
  if (!(['->', '->>', '#>', '#>>'] as const).some((name) => isCall(expr, name)) || expr.kind !== 'call')
    return undefined;
  const [document, step] = expr.args;
  const [outer, text] = [document && placeOf(document), constantText(step)];
  if (!outer || outer.isText || text === undefined) return undefined;
  const keys = expr.name.startsWith('#')
    ? parseArray(text)
    : step?.type === 'text'
      ? [text]
      : step?.type === 'int4'
        ? []
        : undefined;
  // In a path, a number may be a key or a position.
  const isClear = (key: string | null): key is string =>
    key !== null && !(expr.name.startsWith('#') && /^\s*[-+]?\d+$/.test(key));
  return keys?.every(isClear)
    ? { ...outer, keys: [...outer.keys, ...keys], isText: expr.name.endsWith('>>') }
    : undefined;
}

/** The planner does not model `jsonpath`, so a cast to it is still there. */
function constantIn(expr: Expr): string | undefined {
  const isCast =
    expr.kind === 'opaque' && expr.construct === 'cast' && expr.type === undefined && expr.args.length === 1;
  return constantText(isCast ? expr.args[0] : expr);
}

/** The engine reports what is not valid. */
function parsed(text: string): Json {
  try {
    return parseSpelled(text);
  } catch {
    return null;
  }
}

function scalarsIn(value: Json | undefined, keys: readonly string[]): Implication {
  if (isList(value)) return all(value.map((element) => scalarsIn(element, keys)));
  if (isObject(value)) return all(Object.entries(value).map(([key, inner]) => scalarsIn(inner, [...keys, key])));
  return comparing(keys, '=', value);
}

export function comparing(
  keys: readonly string[],
  operator: Implied['operator'],
  value: Json | undefined,
): Implication {
  const number = spellingOf(value);
  if (typeof value === 'string') return { kind: 'leaf', keys, operator, type: 'string', value };
  if (typeof value === 'boolean') return { kind: 'leaf', keys, operator, type: 'boolean', value: String(value) };
  return number === undefined ? ALWAYS : { kind: 'leaf', keys, operator, type: 'number', value: number };
}
