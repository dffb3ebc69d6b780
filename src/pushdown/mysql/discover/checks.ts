import { isNumberType, isTextType } from '../../../catalog/types.js';
import { quoteIdentifier } from '../../../planner/sql/quote.js';
import type { MysqlColumn } from '../table.js';
import { isCalendarDate } from './defaults.js';

interface Token {
  readonly sql: string;
  /** What it is, or what it works on. The store mixes these freely, and PostgreSQL does not. */
  readonly family?: 'number' | 'text' | 'date';
  readonly column?: string;
}

const TOKEN =
  /char_length\(`(?:[^`]|``)+`\)|`(?:[^`]|``)+`|(?:_[a-z0-9]+)?'(?:[^']|'')*'|\d+(?:\.\d+)?\b|\w+|<=>|[<>=!]+|\S/g;
const NEUTRAL = /^(?:and|or|not|between|in|is|null|[(),=<>]|<>|<=|>=)$/i;

/** The store's check in PostgreSQL's SQL, if it only compares columns, constants, lengths, sums and products. */
export function checkText(
  clause: string,
  columns: readonly MysqlColumn[],
): { expression: string; columns: string[] } | undefined {
  const tokens = (clause.match(TOKEN) ?? []).map((word) => tokenOf(word, columns));
  if (!tokens.every((token) => token !== undefined)) return undefined;
  const tests: Token[][] = [[]];
  let isInRange = false;
  for (const token of tokens) {
    if (token.sql === 'OR' || (token.sql === 'AND' && !isInRange)) tests.push([]);
    else tests.at(-1)?.push(token);
    isInRange = token.sql === 'BETWEEN' || (isInRange && token.sql !== 'AND');
  }
  if (!tests.every(isWellTyped)) return undefined;
  return {
    expression: tokens.map(({ sql }) => sql).join(' '),
    columns: [...new Set(tokens.flatMap(({ column }) => column ?? []))],
  };
}

function tokenOf(word: string, columns: readonly MysqlColumn[]): Token | undefined {
  if (NEUTRAL.test(word)) return { sql: word.toUpperCase() };
  if (/^(?:[\d.]+|[-+*])$/.test(word)) return { sql: word, family: 'number' };
  if (word.endsWith("'")) return word.includes('\\') ? undefined : { sql: word.replace(/^\w+/, ''), family: 'text' };
  const name = /`(.+)`/s.exec(word)?.[1]?.replaceAll('``', '`');
  const column = columns.find((each) => each.name === name);
  const family = column && familyOf(column);
  if (!column || !family) return undefined;
  const sql = quoteIdentifier(column.name);
  if (word.startsWith('`')) return { sql, family, column: column.name };
  return family === 'text' ? { sql: `char_length(${sql})`, family: 'number', column: column.name } : undefined;
}

function familyOf({ type, conversion, isKeptAsText }: MysqlColumn): Token['family'] {
  if (isKeptAsText) return undefined;
  return isNumberType(type) ? 'number' : isTextType(type) ? 'text' : conversion === 'date' ? 'date' : undefined;
}

function isWellTyped(test: readonly Token[]): boolean {
  const hasDates = test.some(({ family }) => family === 'date');
  const families = test.flatMap(({ sql, family }) =>
    hasDates && isCalendarDate(sql.slice(1, -1)) ? [] : (family ?? []),
  );
  const comparisons = test.filter(({ sql }) => /^(?:[<>=]+|BETWEEN|IN|IS)$/.test(sql));
  return new Set(families).size <= 1 && comparisons.length === 1;
}
