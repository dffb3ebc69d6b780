import type { Expr, Literal } from '../../../planner/expression.js';
import { literal } from '../../../planner/expression.js';
import { OPERATORS } from '../../../planner/operators.js';
import type { PrintTerm, StoredName } from '../../../planner/sql/dialect.js';
import { columnOf, type MysqlColumn } from '../table.js';

/** Under these a LIKE over an index finds every value with the prefix, whatever character follows it. */
const PLAIN_COLLATIONS = /_(?:general|swedish)_ci$/;

/** MySQL's default and its kin. No letters combine in them, so the texts with a prefix lie before the next prefix. */
const ROOT_COLLATIONS = /^utf8mb4_0900_(?:a[is]_c[is]|bin)$/;
/** The start of a LIKE pattern, up to its last character that has a next one in every such collation. */
const PREFIX = /^([^%_\\]*)([a-yA-Y0-8])/;

/**
 * A converted column hides its index, so the test is also made on the stored value. That one may pass more rows,
 * such as those that differ in case only, but never fewer.
 */
export function indexTests(condition: Expr, term: PrintTerm, stored: StoredName): string[] {
  if (condition.kind !== 'call') return [];
  const { name, args } = condition;
  const [left, ...rest] = args as [Expr, ...Expr[]];
  const isEquality = name === '=' || name === 'in';
  const isRange = name !== '<>' && OPERATORS[name].holdsWhen !== undefined;
  if (!isEquality && !isRange && name !== 'like') return [];

  if (rest.every((item) => item.kind === 'literal')) {
    const [column, field] = [stored(left), columnOf(left)];
    if (!column || !field?.conversion) return [];
    if (name === 'like' && ROOT_COLLATIONS.test(field.collation ?? '')) return prefixRange(column, rest, term);
    const takesOperator =
      isEquality || (name === 'like' ? PLAIN_COLLATIONS.test(field.collation ?? '') : field.conversion !== 'text');
    const items = rest.map((item) => asStored(item, field, term));
    return takesOperator && !items.includes(undefined) ? [`${column} ${name.toUpperCase()} (${items.join(', ')})`] : [];
  }
  const [right] = rest;
  if (name !== '=' || !right) return [];
  const [a, b] = [left, right].map((side) => (stored(side) ? columnOf(side) : undefined));
  const isAlike = a?.storedAs === b?.storedAs || (isCharacters(a) && isCharacters(b));
  if (a && b && isAlike && a.collation === b.collation) {
    const mayDiffer = a.conversion === 'date' || a.storedAs === 'uuid' || isCharacters(a);
    return mayDiffer ? [`${stored(left)} = ${stored(right)}`] : [];
  }
  const lookup = (column: Expr, field: MysqlColumn | undefined, value: Expr): string[] =>
    isCharacters(field) ? [`${stored(column)} = ${inCollationOf(field, term(value))}`] : [];
  return [...lookup(left, a, right), ...lookup(right, b, left)];
}

function prefixRange(column: string, [pattern, ...others]: readonly Literal[], term: PrintTerm): string[] {
  const [, start, last] = PREFIX.exec(others.length === 0 ? (pattern?.value ?? '') : '') ?? [];
  if (!last) return [];
  const next = String.fromCharCode(last.charCodeAt(0) + 1);
  return [`${column} >= ${term(literal('text', start + last))}`, `${column} < ${term(literal('text', start + next))}`];
}

/** In other character sets two codes may stand for one character, so a conversion need not give back the stored one. */
function isCharacters(field: MysqlColumn | undefined): field is MysqlColumn {
  return /(?:char|text)$/.test(field?.storedAs ?? '') && /^(?:utf|ucs2|latin1|ascii)/.test(field?.charset ?? '');
}

function inCollationOf({ charset, collation }: MysqlColumn, text: string): string {
  return `CONVERT(${text} USING ${charset}) COLLATE ${collation}`;
}

function asStored(item: Literal, field: MysqlColumn, term: PrintTerm): string | undefined {
  const value = item.value ?? '';
  if (field.conversion === 'text') {
    const isRepresentable = field.charset === 'utf8mb4' || /^[\w %.-]*$/.test(value);
    // An ENUM takes a number for a position.
    if (field.storedAs === 'enum') return isRepresentable && /[a-z]/i.test(value) ? term(item) : undefined;
    if (field.storedAs === 'uuid') return item.type === 'uuid' ? term(item) : undefined;
    if (!field.charset || field.storedAs === 'set') return undefined;
    return isRepresentable ? term(item) : isCharacters(field) ? inCollationOf(field, term(item)) : undefined;
  }
  if (field.storedAs === 'timestamp') return value > '1971' && value < '2038' ? term(item) : undefined;
  const isZerofilled = field.conversion === 'integer' && field.storedAs !== 'year' && field.storedAs !== 'bit';
  return field.conversion === 'date' || (isZerofilled && item.type === field.type) ? term(item) : undefined;
}
