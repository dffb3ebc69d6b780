import type { RangeVar } from 'libpg-query';
import type { Table, View } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { type Column, newColumn } from '../expression.js';
import type { Statement } from '../parse.js';
import { columnsOf, type OpaquePlan, type Plan, select } from '../plan.js';
import { misuse } from '../series/calls.js';
import { quoteIdentifier } from '../sql/quote.js';
import { tokensOf } from '../sql/tokens.js';
import { type Environment, isView, resolveRelation } from './environment.js';
import { scanOf } from './from.js';
import { rewrittenCalls } from './series.js';
import { as, findAll, relationsIn } from './syntax.js';

/** A span of the statement, in bytes, and its replacement: text, with an input between two pieces. */
interface Edit {
  readonly start: number;
  readonly end: number;
  readonly pieces: readonly string[];
  readonly input?: Plan;
}

/** The statement as the client wrote it, with a hole in place of each source table. Only columns are pushed. */
export function bindOpaque(
  statement: Statement,
  columnNames: readonly string[],
  environment: Environment,
  reason: string,
): OpaquePlan {
  const [rewritten] = rewrittenCalls(statement.tree);
  if (rewritten) throw misuse(`${rewritten}() needs the planner, which does not model ${reason}`);
  const sampled = findAll('RangeTableSample', statement.tree).flatMap(({ relation }) => relationsIn(relation));
  if (sampled.some((name) => resolveRelation(name, environment))) {
    throw new SqlError(SqlState.featureNotSupported, 'TABLESAMPLE is not supported on a source table in this query', {
      hint: 'Give a constant from 0 to 100 and no REPEATABLE, or use WHERE random() < fraction.',
    });
  }
  const tokens = tokensOf(statement.text);
  const tokenAt = (location = 0): number =>
    tokens.findIndex((token) => token.start === location - statement.byteOffset);
  const word = (index: number): string | undefined => tokens[index]?.text.toLowerCase();
  const span = (first: number, last: number): Pick<Edit, 'start' | 'end'> => ({
    start: tokens[first]?.start ?? 0,
    end: tokens[last]?.end ?? 0,
  });

  const tables = relationsIn(statement.tree).flatMap((node): Edit[] => {
    const relation = resolveRelation(node, environment);
    if (!relation) return [];
    let first = tokenAt(node.location);
    let last = first + (node.catalogname ? 4 : node.schemaname ? 2 : 0);
    if (word(last + 1) === '*') last++;
    if (word(first - 1) === '(' && word(first - 2) === 'only') [first, last] = [first - 1, last + 1];
    if (word(first - 1) === 'only') first--;
    const isTableCommand = word(first - 1) === 'table';
    const input = inputFor(relation, node, statement, environment);
    const list = columnsOf(input).map((column) => quoteIdentifier(column.name));
    const alias = node.alias ? '' : ` ${quoteIdentifier(relation.name)}`;
    const pieces = [
      `${isTableCommand ? 'SELECT * FROM ' : ''}(SELECT * FROM (`,
      `) r${list.length > 0 ? `(${list.join(', ')})` : ''})${alias}`,
    ];
    return [{ ...span(isTableCommand ? first - 1 : first, last), pieces, input }];
  });

  // A subquery has no schema, so `schema.table.column` loses its.
  const qualifiers = findAll('ColumnRef', statement.tree).flatMap(({ fields = [], location }): Edit[] => {
    if (fields.length < 3 || !environment.catalog.schemas.has(as('String', fields.at(-3))?.sval ?? '')) return [];
    return [{ ...span(tokenAt(location), tokenAt(location) + 2 * (fields.length - 2) - 1), pieces: [''] }];
  });

  const edits = [...tables, ...qualifiers].sort((a, b) => a.start - b.start);
  return {
    kind: 'opaque',
    form: 'statement',
    parts: applyEdits(statement.text, edits),
    args: [],
    inputs: edits.flatMap((edit) => edit.input ?? []),
    columns: columnNames.map((name) => newColumn(name, undefined)),
    volatile: true,
    notes: [`not pushed: the planner does not model ${reason}`],
  };
}

function applyEdits(text: string, edits: readonly Edit[]): string[] {
  const bytes = Buffer.from(text);
  const parts = [''];
  let done = 0;
  for (const { start, end, pieces } of edits) {
    parts.push(parts.pop() + bytes.toString('utf8', done, start) + pieces[0], ...pieces.slice(1));
    done = end;
  }
  // The line break ends any trailing comment.
  parts.push(`${parts.pop()}${bytes.toString('utf8', done)}\n`);
  return parts;
}

/** The relation's columns, less those whose names the statement never mentions and so cannot read. */
function inputFor(relation: Table | View, node: RangeVar, { tree }: Statement, environment: Environment): Plan {
  const plan = isView(relation) ? environment.expand(relation) : scanOf(relation);
  const visible = columnsOf(plan).filter((column) => !column.field?.hidden);
  const alias = node.alias?.aliasname ?? relation.name;
  const mayBeWholeRow = findAll('ColumnRef', tree).some(({ fields = [] }) => {
    const [last, qualifier] = fields.map((field) => as('String', field)?.sval).reverse();
    return last === undefined || last === alias || (qualifier === alias && !visible.some((c) => c.name === last));
  });
  const readsByPosition = node.alias?.colnames || findAll('JoinExpr', tree).some((j) => j.isNatural || j.alias);
  const mentioned = new Set(findAll('String', tree).map((name) => name.sval));
  const isRead = (column: Column): boolean => mayBeWholeRow || Boolean(readsByPosition) || mentioned.has(column.name);
  return select(plan, visible.filter(isRead));
}
