import type { Node, ScanToken } from 'libpg-query';
import { present, SqlError } from '../../errors.js';
import { as } from '../../planner/bind/syntax.js';
import { parse, type Statement } from '../../planner/parse.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { closingParenthesis, tokensOf } from '../../planner/sql/tokens.js';
import { createdName } from './statements.js';

/** A statement as the engine is to rehearse it. */
export interface RehearsalText {
  readonly sql: string;
  /** Makes an error's position count in the client's text. */
  placed(error: unknown): unknown;
}

/**
 * What it creates goes into `schema`, and gets no rows. The table's options are the store's, and CONCURRENTLY makes no
 * difference to an empty table, so both are blanked out.
 */
export function rehearsalText(statement: Statement, schema: string | undefined): RehearsalText {
  const { text, tree, byteOffset } = statement;
  const tokens = statement.endTokens ?? tokensOf(text);
  const bytes = Buffer.from(text);
  const blank = (first: ScanToken, last = first): void => void bytes.fill(' ', first.start, last.end);
  const indexOf = (word: string): number => tokens.findIndex((token) => token.text.toUpperCase() === word);

  if (as('IndexStmt', tree)?.concurrent || as('DropStmt', tree)?.concurrent)
    blank(present(tokens[indexOf('CONCURRENTLY')]));
  const option = as('DefElem', optionsOf(tree)[0]);
  if (option) {
    const keyword = tokens.findIndex(({ start }) => start === (option.location ?? 0) - byteOffset) - 2;
    blank(present(tokens[keyword]), closingParenthesis(tokens, keyword));
  }
  const data = 'CreateTableAsStmt' in tree ? dataClause(tokens) : undefined;
  if (data) blank(data, tokens.at(-1));

  const name = createdName(tree);
  const start = name?.location === undefined ? (tokens[2]?.start ?? 0) : name.location - byteOffset;
  const head = bytes.toString('utf8', 0, start);
  const qualifier = name && !name.schemaname && schema !== undefined ? `${quoteIdentifier(schema)}.` : '';
  const sql = `${head}${qualifier}${bytes.toString('utf8', start)}\n${'CreateTableAsStmt' in tree ? 'WITH NO DATA' : ''}`;
  const [before, added] = [Array.from(head).length, Array.from(qualifier).length];
  return {
    sql,
    placed(error) {
      const position = error instanceof SqlError ? (error.fields.position ?? 0) : 0;
      return position > before + added ? SqlError.from(error).with({ position: position - added }) : error;
    },
  };
}

function optionsOf(tree: Node): readonly Node[] {
  return as('CreateStmt', tree)?.options ?? as('CreateTableAsStmt', tree)?.into?.options ?? [];
}

/** From `WITH (name = 'value')`. */
export function tableOptions(tree: Node): Record<string, string> {
  const entries = optionsOf(tree)
    .flatMap((option) => as('DefElem', option) ?? [])
    .map(({ defname = '', arg }) => {
      const word = as('TypeName', arg)?.names?.[0] ?? arg;
      return [
        defname,
        as('String', word)?.sval ?? String(as('Integer', word)?.ival ?? as('Float', word)?.fval ?? (word ? 0 : true)),
      ];
    });
  return Object.fromEntries(entries);
}

/** The first token of a closing WITH [NO] DATA. */
function dataClause(tokens: readonly ScanToken[]): ScanToken | undefined {
  const last = tokens.slice(-3).map(({ text }) => text.toUpperCase());
  const length = /\bWITH (NO )?DATA$/.exec(last.join(' '))?.[0].split(' ').length;
  return length ? tokens.at(-length) : undefined;
}

/** The query of a CREATE TABLE AS. Its offset counts from the statement's start. */
export async function queryAfterAs({ text, endTokens }: Statement): Promise<Statement> {
  const tokens = endTokens ?? tokensOf(text);
  const start = present(tokens.find((token) => token.text.toUpperCase() === 'AS')).end;
  const bytes = Buffer.from(text);
  const query = present((await parse(bytes.toString('utf8', start, dataClause(tokens)?.start)))[0]);
  return { ...query, offset: Array.from(bytes.toString('utf8', 0, start)).length + query.offset };
}
