import type { RangeVar, ScanToken, SelectStmt } from 'libpg-query';
import { present, SqlError } from '../errors.js';
import { as, findAll } from '../planner/bind/syntax.js';
import { parse, type Statement } from '../planner/parse.js';
import { quoteIdentifier } from '../planner/sql/quote.js';
import { tokensOf } from '../planner/sql/tokens.js';

/** Statements such as PREPARE and COPY hold other SQL. The engine takes text, so this cuts that text out. */

const UNRESERVED_KEYWORD = 1;

/** Quotes as `quote_ident` does. */
export function quoteIfNeeded(name: string): string {
  const plain = /^[a-z_][a-z0-9_]*$/.test(name) && (tokensOf(name)[0]?.keywordKind ?? 0) <= UNRESERVED_KEYWORD;
  return plain ? name : quoteIdentifier(name);
}

/** The tokens outside any brackets, and the outermost brackets themselves. */
function outerTokens(tokens: readonly ScanToken[]): ScanToken[] {
  let depth = 0;
  return tokens.filter(({ text }) => {
    if (text === '(' || text === '[') return depth++ === 0;
    return (text === ')' || text === ']' ? --depth : depth) === 0;
  });
}

/** The query after a reserved word, as in `PREPARE … AS` and `DECLARE … FOR`. */
export function queryAfter(outer: Statement, keyword: string): Promise<Statement> {
  const token = outerTokens(outer.endTokens ?? tokensOf(outer.text)).find(({ text }) => text.toUpperCase() === keyword);
  return innerStatement(outer, present(token, keyword).end);
}

/** The query in a statement's first parentheses. */
export function queryInParentheses(outer: Statement): Promise<Statement> {
  const [open, close] = firstParentheses(tokensOf(outer.text));
  return innerStatement(outer, open.end, close.start);
}

/** The items, between commas, in a statement's first parentheses. */
export function itemsInParentheses({ text }: Statement): string[] {
  const tokens = tokensOf(text);
  const [open, close] = firstParentheses(tokens);
  const inside = tokens.slice(tokens.indexOf(open) + 1, tokens.indexOf(close));
  const bounds = [open, ...outerTokens(inside).filter((token) => token.text === ','), close];
  const bytes = Buffer.from(text);
  // The line break ends a trailing comment.
  return bounds.slice(1).map((bound, i) => `${bytes.toString('utf8', bounds[i]?.end, bound.start)}\n`);
}

/** A statement that pgspan wrote itself. */
export async function ownStatement(sql: string): Promise<Statement> {
  return present((await parse(sql))[0]);
}

/** The executor counts positions from the statement's start, and the client from the start of all it sent. */
export function placed(error: unknown, { offset }: Statement): unknown {
  return error instanceof SqlError && error.fields.position
    ? error.with({ position: error.fields.position + offset })
    : error;
}

/** Rethrows an error about SQL that the client never saw, so without a position. */
export function throwUnplaced(error: unknown): never {
  throw error instanceof SqlError ? error.with({ position: undefined }) : error;
}

function firstParentheses(tokens: readonly ScanToken[]): [ScanToken, ScanToken] {
  const [open, close] = outerTokens(tokens).filter(({ text }) => text === '(' || text === ')');
  return [present(open), present(close)];
}

async function innerStatement(outer: Statement, start: number, end?: number): Promise<Statement> {
  const bytes = Buffer.from(outer.text);
  const inner = await ownStatement(bytes.toString('utf8', start, end));
  return { ...inner, offset: outer.offset + Array.from(bytes.toString('utf8', 0, start)).length + inner.offset };
}

/** The engine answers the keyword CURRENT_SCHEMA by itself, and only the function of that name can be replaced. */
export async function withSchemaCalls(statement: Statement): Promise<Statement> {
  const { text, tree, byteOffset } = statement;
  const keywords = /current_schema/i.test(text)
    ? findAll('SQLValueFunction', tree).filter(({ op }) => op === 'SVFOP_CURRENT_SCHEMA')
    : [];
  if (keywords.length === 0) return statement;
  const ends = keywords
    .map(({ location = 0 }) => location - byteOffset + 'current_schema'.length)
    .sort((a, b) => a - b);
  const parts = [0, ...ends].map((start, index) => Buffer.from(text).toString('utf8', start, ends[index]));
  return { ...(await ownStatement(parts.join('()'))), offset: statement.offset };
}

/** SELECT … INTO as the CREATE TABLE AS that it means. Undefined for any other statement. */
export async function asCreateTable({ text, tree, byteOffset }: Statement): Promise<Statement | undefined> {
  const name = intoIn(as('SelectStmt', tree));
  if (!name) return undefined;
  const [tokens, bytes] = [tokensOf(text), Buffer.from(text)];
  const first = tokens.findIndex(({ start }) => start === (name.location ?? 0) - byteOffset);
  const last = present(tokens[first + (name.catalogname ? 4 : name.schemaname ? 2 : 0)]);
  const into = present(tokens.slice(0, first).findLast((token) => token.text.toUpperCase() === 'INTO'));
  const table = `${name.relpersistence === 't' ? 'TEMP ' : ''}TABLE ${bytes.toString('utf8', tokens[first]?.start, last.end)}`;
  return ownStatement(
    `CREATE ${table} AS ${bytes.toString('utf8', 0, into.start)} ${bytes.toString('utf8', last.end)}`,
  );
}

/** PostgreSQL allows INTO only in the leftmost SELECT. */
export function intoIn(query: SelectStmt | undefined): RangeVar | undefined {
  return query && (query.intoClause?.rel ?? intoIn(query.larg));
}
