import { formatArray } from '../catalog/arrays.js';
import { decodeRows } from '../catalog/row-block.js';
import { defaultPath } from '../catalog/table.js';
import { present, SqlError, SqlState } from '../errors.js';
import type { Executor, PreparedQuery } from '../exec/executor.js';
import type { Argument, QueryContext } from '../exec/query.js';
import { engineContext } from '../exec/services.js';
import { parse } from '../planner/parse.js';
import type { Plan } from '../planner/plan.js';
import { pruneColumns } from '../planner/prune-columns.js';
import { quoteIdentifier } from '../planner/sql/quote.js';
import { nodesOf } from '../planner/traverse.js';
import { placed } from '../session/sql-text.js';

/** Types are named as PostgreSQL prints them, such as `timestamp with time zone`. */
export interface QueryDescription {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** The types of `$1`, `$2` and so on. */
  readonly parameters: readonly string[];
  /** The source tables, those behind views included, each with the columns that the query needs. */
  readonly reads: readonly TableRead[];
}

export interface TableRead {
  readonly source: string;
  readonly table: string;
  readonly columns: readonly string[];
}

export interface NativeRequest {
  readonly source: string;
  /** In the store's own language, ready to paste into its console. */
  readonly text: string;
}

const TYPE_NAMES = `
  SELECT format_type(type, modifier) FROM unnest($1::oid[], $2::int[]) WITH ORDINALITY t(type, modifier, n) ORDER BY n`;

export async function describe(executor: Executor, sql: string): Promise<QueryDescription> {
  const context = newContext(executor);
  const { fields, parameterTypes, bound } = await prepareQuery(executor, sql, context);
  const oids = [...fields.map((field) => field.typeOid), ...parameterTypes];
  const modifiers = fields.map((field) => field.typeModifier);
  const rows = await executor.evaluate(TYPE_NAMES, [`{${oids}}`, `{${modifiers}}`], context);
  const types = rows.map(([name]) => String(name));
  return {
    columns: fields.map(({ name }, index) => ({ name, type: present(types[index]) })),
    parameters: types.slice(fields.length),
    reads: bound ? readsOf(bound.plan) : [],
  };
}

/** The requests of the plan that EXPLAIN shows, which is made without reading. */
export async function translate(
  executor: Executor,
  sql: string,
  parameters: readonly unknown[] = [],
): Promise<NativeRequest[]> {
  const context = newContext(executor);
  const { statement, parameterTypes, bound } = await prepareQuery(executor, sql, context);
  if (parameters.length !== parameterTypes.length) {
    const counts = `${parameterTypes.length} parameters, and ${parameters.length} were given`;
    throw new SqlError(SqlState.undefinedParameter, `the query takes ${counts}`);
  }
  const args = parameters.map(argumentOf);
  // The planner would leave a value that is not valid for the run to find.
  await executor.engine.query({ sql: 'SELECT', parameterTypes, args }, engineContext(executor, context));
  if (!bound) return [];

  const explain = present((await parse(`EXPLAIN (FORMAT JSON) ${statement.text}`))[0]);
  const query = await executor.prepare(explain, parameterTypes, context);
  const requests: NativeRequest[] = [];
  for await (const block of executor.execute(query, args, [0], context)) {
    const [{ Plan: root }] = JSON.parse(String(decodeRows(block)[0]?.[0])) as [{ Plan: ExplainedNode }];
    requests.push(...requestsOf(root));
  }
  return requests;
}

/** That of a new session, with the right to read everything. */
function newContext({ catalog }: Executor): QueryContext {
  const path = defaultPath(catalog.snapshot).map(quoteIdentifier).join(', ');
  const { signal } = new AbortController();
  return { user: 'pgspan', settings: new Map([['search_path', path]]), transactionStart: Date.now(), signal };
}

async function prepareQuery(executor: Executor, sql: string, context: QueryContext): Promise<PreparedQuery> {
  const [statement, another] = await parse(sql);
  if (!statement || another || !('SelectStmt' in statement.tree)) {
    throw new SqlError(SqlState.featureNotSupported, 'describe and translate take one SELECT, VALUES or TABLE');
  }
  return executor.prepare(statement, [], context).catch((error) => Promise.reject(placed(error, statement)));
}

function readsOf(plan: Plan): TableRead[] {
  const scans = nodesOf(pruneColumns(plan)).filter((node) => node.kind === 'scan');
  return [...new Set(scans.map((scan) => scan.table))].map((table) => {
    const read = scans.flatMap((scan) => (scan.table === table ? scan.columns.map(({ name }) => name) : []));
    const columns = table.columns.filter(({ name, native }) => !native.hidden && read.includes(name));
    return { source: table.source, table: table.name, columns: columns.map(({ name }) => name) };
  });
}

function argumentOf(value: unknown): Argument {
  return value instanceof Uint8Array ? value : textOf(value);
}

function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return formatArray(value.map(textOf));
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

interface ExplainedNode {
  readonly Source?: string;
  readonly Requests?: readonly string[];
  readonly Plans?: readonly ExplainedNode[];
}

function requestsOf({ Source: source, Requests = [], Plans = [] }: ExplainedNode): NativeRequest[] {
  return source === undefined ? Plans.flatMap(requestsOf) : Requests.map((text) => ({ source, text }));
}
