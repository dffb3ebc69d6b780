import type { ExplainStmt } from 'libpg-query';
import { present, SqlError, SqlState } from '../errors.js';
import { as, expect } from '../planner/bind/syntax.js';
import type { Statement } from '../planner/parse.js';
import type { Plan } from '../planner/plan.js';
import { showNode, shownChildren, showPlan } from '../planner/show.js';
import { tokensOf } from '../planner/sql/tokens.js';
import { inputsOf, nodesOf } from '../planner/traverse.js';
import type { Run } from './run.js';

export interface ExplainOptions {
  readonly analyze: boolean;
  readonly format: 'text' | 'json';
}

/** PostgreSQL's other options are accepted, because tools send them, and change nothing. */
const IGNORED_OPTIONS = ['verbose', 'costs', 'settings', 'buffers', 'wal', 'timing', 'summary', 'memory', 'serialize'];

export function explainOptions({ options = [] }: ExplainStmt): ExplainOptions {
  const values = new Map(
    options.map((node) => {
      const { defname = '', arg } = expect('DefElem', node);
      const value = as('String', arg)?.sval ?? (as('Integer', arg) && (as('Integer', arg)?.ival ?? 0)) ?? true;
      return [defname, String(value).toLowerCase()];
    }),
  );
  const unknown = [...values.keys()].find((name) => !['analyze', 'format', ...IGNORED_OPTIONS].includes(name));
  if (unknown) throw new SqlError(SqlState.syntaxError, `unrecognized EXPLAIN option "${unknown}"`);
  const format = values.get('format') ?? 'text';
  if (format !== 'text' && format !== 'json') {
    throw new SqlError(SqlState.featureNotSupported, `EXPLAIN has no format "${format}"`, {
      hint: 'Use TEXT or JSON.',
    });
  }
  return { analyze: !['false', 'off', '0'].includes(values.get('analyze') ?? 'off'), format };
}

/** The query that follows EXPLAIN and its options. */
export function explainedStatement(statement: Statement, { query, options }: ExplainStmt): Statement {
  const tokens = statement.endTokens ?? tokensOf(statement.text);
  const inParentheses = options && tokens[1]?.text === '(';
  const first = inParentheses ? tokens.findIndex((token) => token.text === ')') + 1 : 1 + (options?.length ?? 0);
  const start = present(tokens[first]).start;
  const text = Buffer.from(statement.text).toString('utf8', start);
  return { ...statement, text, tree: present(query), endTokens: undefined, byteOffset: statement.byteOffset + start };
}

/** How much of the work the stores do. */
export type PushdownLevel = 'full' | 'finished' | 'partial' | 'none';

const LEVEL_TEXTS: Readonly<Record<PushdownLevel, string>> = {
  full: 'full (the store does all the work)',
  finished: "finished (the engine only merges, computes or orders the store's result)",
  partial: 'partial (the engine works on rows from the stores)',
  none: 'none (the stores only scan)',
};

function pushdownLevel(plan: Plan): PushdownLevel {
  const nodes = nodesOf(plan).flatMap((node) =>
    node.kind === 'fetched' && node.origin ? nodesOf(node.origin) : [node],
  );
  const onlyPicks = (node: Plan): boolean =>
    node.kind === 'project' && node.outputs.every(({ expr }) => expr.kind === 'column');
  if (nodes.every((node) => node.kind === 'remote' || onlyPicks(node))) return 'full';
  const finishes = (node: Plan): boolean => {
    if (node.kind === 'remote') return node.answers.kind === 'aggregate';
    if (node.kind === 'fetched') return node.origin !== undefined && finishes(node.origin);
    return inputsOf(node).length > 0 && node.kind !== 'join' && inputsOf(node).every(finishes);
  };
  const isRead = (node: Plan): boolean => node.kind === 'remote' || node.kind === 'values' || node.kind === 'project';
  if (finishes(plan) || nodes.every(isRead) || !nodes.some((node) => node.kind === 'remote')) return 'finished';
  const isNarrowed = (node: Plan): boolean =>
    node.kind === 'remote' && (node.answers.kind !== 'scan' || node.superset === true);
  return nodes.some(isNarrowed) ? 'partial' : 'none';
}

/** The rows of EXPLAIN. `milliseconds` is given when the plan was run. */
export function explain(plan: Plan, run: Run, { format }: ExplainOptions, milliseconds?: number): string[] {
  const requestsOf = (node: Plan): readonly string[] => {
    if (node.kind !== 'remote') return [];
    if (node.native) run.context.grants?.requireWholeSource(node.source);
    return node.native
      ? [String(node.query)]
      : present(run.sources.get(node.source)).translator.explain(node.query, node.columns);
  };
  const rounded = (time: number): number => Number(time.toFixed(3));
  const usage = milliseconds === undefined ? [] : [...run.meter.usage];
  const level = pushdownLevel(plan);

  if (format === 'text') {
    const requestLines = (node: Plan): string[] => requestsOf(node).flatMap((text) => text.split('\n'));
    const annotate = (node: Plan): string[] => [
      ...(node.notes ?? []).map((note) => `-- ${note}`),
      ...requestLines(node),
    ];
    return [
      ...showPlan(plan, annotate),
      `Pushdown: ${LEVEL_TEXTS[level]}`,
      ...usage.map(([name, u]) => {
        const rows = `rows=${u.rows}${u.extraRows > 0 ? ` extra rows=${u.extraRows}` : ''}`;
        return `Source ${name}: requests=${u.requests} ${rows} time=${rounded(u.milliseconds)} ms bytes=${u.bytes}`;
      }),
      ...(milliseconds === undefined ? [] : [`Execution Time: ${rounded(milliseconds)} ms`]),
    ];
  }
  const tree = (node: Plan): object => {
    const [type, detail] = showNode(node);
    const children = shownChildren(node);
    const remote = node.kind === 'remote' ? { Source: node.source, Requests: requestsOf(node) } : {};
    return {
      'Node Type': type,
      Detail: detail,
      Notes: node.notes,
      ...remote,
      Plans: children.length > 0 ? children.map(tree) : undefined,
    };
  };
  const sources = usage.map(([name, u]) => ({
    Source: name,
    Requests: u.requests,
    Rows: u.rows,
    'Extra Rows': u.extraRows,
    Bytes: u.bytes,
    Time: rounded(u.milliseconds),
  }));
  const measured = milliseconds === undefined ? {} : { Sources: sources, 'Execution Time': rounded(milliseconds) };
  return [JSON.stringify([{ Plan: tree(plan), Pushdown: level, ...measured }], undefined, 2)];
}
