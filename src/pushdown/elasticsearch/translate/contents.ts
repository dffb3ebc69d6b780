/** Narrows a read by a test of a `nested` or flattened field. The engine then makes the test itself. */

import type { Expr } from '../../../planner/expression.js';
import { type Implication, type Implied, impliedBy } from '../../kit/json/implied.js';
import { declined, superset } from '../../source.js';
import { type Contents, type Field, INTEGER_MAPPINGS, type IndexColumn } from '../table.js';
import { beyond } from './bounds.js';
import { allOf, anyOf, type Dsl, EVERYTHING, inNested, NOTHING, terms } from './dsl.js';
import type { Translation } from './leaves.js';

/** Each may take a dozen clauses. */
const MAX_SCALARS = 20;
const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:e[-+]?\d+)?$/i;

/** Undefined if the predicate is no test of JSON. */
export function byContents(predicate: Expr): Translation | undefined {
  const implied = impliedBy(predicate);
  const column = implied?.column.field as IndexColumn | undefined;
  if (!implied || !column) return undefined;
  const { contents } = column;
  let room = MAX_SCALARS;
  const queryOf = (implication: Implication): Dsl => {
    if (implication.kind === 'leaf') return (contents && room-- > 0 && having(contents, implication)) || EVERYTHING;
    return (implication.kind === 'and' ? allOf : anyOf)(implication.terms.map(queryOf));
  };
  const query = column.present === NOTHING ? NOTHING : queryOf(implied.implication);
  if (query === EVERYTHING) return declined(`the index of "${column.name}" cannot rule out any document for this test`);
  const leaf = { kind: 'leaf', query, column, test: () => true, costly: true } as const;
  return superset(leaf, 'the index does not tell where in the JSON a value lies, nor its type');
}

function having(contents: Contents, implied: Implied): Dsl | undefined {
  const { keys } = implied;
  if (keys.length === 0 || !keys.every((key) => /^[^*?\\\0.]+(?:\.[^*?\\\0.]+)*$/.test(key))) return undefined;
  const name = [contents.field, ...keys].join('.');
  if (contents.kind === 'flattened') return havingTerm(name, contents.fromLength, implied);
  const leaf = Object.hasOwn(contents.leaves, name) ? contents.leaves[name] : undefined;
  const query = leaf && inField(leaf, implied);
  return query && inNested(leaf.nested, query);
}

function inField({ mirror, lenient, type }: Field, implied: Implied): Dsl | undefined {
  if (!mirror?.searchable || lenient) return undefined;
  const { field, mapping, gap } = mirror;
  const { operator, value } = implied;
  if (mapping === 'keyword') return havingTerm(field, gap?.fromLength ?? Number.POSITIVE_INFINITY, implied);
  if (type === 'bool') return operator === '=' && /^(?:true|false)$/.test(value) ? terms(field, [value]) : undefined;
  const isComparable =
    NUMBER.test(value) && (operator === '=' || implied.type === 'number') && Math.abs(Number(value)) < 2 ** 52;
  if (!isComparable || !(INTEGER_MAPPINGS.has(mapping) || mapping === 'double')) return undefined;
  // The store cuts a fraction off, or rounds to a double. Either keeps the order, but may make two numbers equal.
  const isInteger = mapping !== 'double';
  const slack = isInteger && !/^-?\d+$/.test(value) ? 1 : 0;
  const held = isInteger ? Math.trunc(Number(value)) : Number(value);
  return allOf([
    (operator.startsWith('<') ? undefined : beyond(mirror, '>=', String(held - slack))) ?? EVERYTHING,
    (operator.startsWith('>') ? undefined : beyond(mirror, '<=', String(held + slack))) ?? EVERYTHING,
  ]);
}

/** The term of a number is as the document spells it: 400 may be `400.0`, `4e2` or `0.4e3`. */
function havingTerm(field: string, fromLength: number, { operator, type, value }: Implied): Dsl | undefined {
  const [, sign, whole, fraction = ''] = (type === 'string' ? undefined : NUMBER.exec(value)) ?? [];
  if (operator !== '=' || value.length >= fromLength) return undefined;
  if (whole === undefined) return terms(field, [value]);
  const digits = (whole + fraction).replace(/^0+|0+$/g, '');
  if (digits === '' || digits.length > 12) return undefined;
  const points = Array.from(digits, (_, n) => `${digits.slice(0, n + 1)}.${digits.slice(n + 1)}`);
  const starts = ['0.', ...points, `${digits}0`, `${digits}e`, `${digits}E`];
  return anyOf([
    terms(field, [...new Set([value, sign + digits])]),
    ...starts.map((start) => ({ prefix: { [field]: sign + start } })),
  ]);
}
