import type { Node, RangeVar } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import { newColumn } from '../expression.js';
import type { Statement } from '../parse.js';
import type { OpaquePlan, Plan } from '../plan.js';
import { misuse } from '../series/calls.js';
import { quoteIdentifier } from '../sql/quote.js';
import { tokensOf } from '../sql/tokens.js';
import { type Environment, resolveRelation } from './environment.js';
import { rewrittenCalls } from './series.js';
import { type StandIn, standIn } from './stand-ins.js';
import { as, findAll, relationsIn } from './syntax.js';

/** A span of the statement, in bytes, and its replacement: text, with an input between two pieces. */
interface Edit {
  readonly start: number;
  readonly end: number;
  readonly pieces: readonly string[];
  readonly input?: Plan;
}

interface Read extends StandIn {
  readonly node: RangeVar;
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

  const reads = relationsIn(statement.tree).flatMap((node): Read[] => {
    const relation = resolveRelation(node, environment);
    return relation ? [{ node, ...standIn(relation, node, statement.tree, environment) }] : [];
  });
  const shared = sharedReads(reads, statement.tree);

  const tables = reads.map(({ node, input, key, around: [before, after] }): Edit => {
    let first = tokenAt(node.location);
    let last = first + (node.catalogname ? 4 : node.schemaname ? 2 : 0);
    if (word(last + 1) === '*') last++;
    if (word(first - 1) === '(' && word(first - 2) === 'only') [first, last] = [first - 1, last + 1];
    if (word(first - 1) === 'only') first--;
    const isTableCommand = word(first - 1) === 'table';
    const place = span(isTableCommand ? first - 1 : first, last);
    const head = `${isTableCommand ? 'SELECT * FROM ' : ''}${before}`;
    const tail = node.alias ? after : `${after} ${quoteIdentifier(node.relname ?? '')}`;
    const index = shared.findIndex((read) => read.key === key);
    if (index < 0) return { ...place, pieces: [head, tail], input };
    return { ...place, pieces: [`${head}TABLE ${sharedName(index)}${tail}`] };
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
    parts: underWith(shared.length, applyEdits(statement.text, edits)),
    args: [],
    inputs: [...shared, ...edits].flatMap(({ input }) => input ?? []),
    columns: columnNames.map((name) => newColumn(name, undefined)),
    volatile: true,
    notes: [`not pushed: the planner does not model ${reason}`],
  };
}

/**
 * One of each read that several subqueries have. GROUP BY, DISTINCT and ORDER BY match a subquery that is written
 * twice only if both copies name the same relations, so those are read once, in a WITH.
 */
function sharedReads(reads: readonly Read[], tree: Node): Read[] {
  const inSubqueries = new Set(findAll('RangeVar', findAll('SubLink', tree)));
  const candidates = reads.filter(({ node }) => inSubqueries.has(node));
  return candidates.filter((read) => candidates.filter(({ key }) => key === read.key)[1] === read);
}

function sharedName(index: number): string {
  return `pgspan_shared_${index + 1}`;
}

/** Puts a statement under a WITH that has a hole for each of `count` shared reads. */
function underWith(count: number, parts: readonly string[]): readonly string[] {
  if (count === 0) return parts;
  const heads = Array.from(
    { length: count },
    (_, i) => `${i === 0 ? 'WITH' : '),'} ${sharedName(i)} AS MATERIALIZED (`,
  );
  const body = parts.with(0, `) SELECT * FROM (${parts[0]}`);
  return [...heads, ...body.with(-1, `${body.at(-1)}) statement`)];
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
