import type { Table, View } from '../catalog/table.js';
import { present, SqlError, SqlState } from '../errors.js';
import { bind } from '../planner/bind/bind.js';
import { relationsRead } from '../planner/bind/environment.js';
import { bindOpaque } from '../planner/bind/opaque-statement.js';
import { rewrittenCalls } from '../planner/bind/series.js';
import { as, builtinName, findAll, nodeType } from '../planner/bind/syntax.js';
import { type KeyLookup, keyLookup } from '../planner/key-lookup.js';
import type { Statement } from '../planner/parse.js';
import type { Plan } from '../planner/plan.js';
import { atMost } from '../runtime/signals.js';
import { withCurrentNames } from './current-names.js';
import { describe } from './descriptions.js';
import type { EngineContext } from './engine.js';
import { type ExplainOptions, explainedStatement, explainOptions } from './explain.js';
import type { QueryContext } from './query.js';
import type { Prepared } from './revalidator.js';
import type { Services } from './services.js';
import { searchPathOf } from './settings.js';
import { StatementCache } from './statement-cache.js';
import { relationsNamed, showsColumns } from './statement-catalog.js';
import { asksForSizes } from './table-sizes.js';
import { environmentFor } from './views.js';

export interface PreparedQuery extends Prepared {
  /** Absent when it names no source table, and so goes to the engine as it is. */
  readonly bound?: BoundQuery;
  /** Whether it reads what the catalog says of columns. */
  readonly showsColumns: boolean;
}

export interface BoundQuery {
  readonly plan: Plan;
  readonly lookup?: KeyLookup;
  /** The same query with nothing modelled. */
  opaque(reason: string): Plan;
  /** The type OIDs of the query's own columns, which under EXPLAIN are not those of the result. */
  readonly resultTypes: readonly number[];
  readonly sources: readonly string[];
  /** The tables and views that it names. */
  readonly relations: readonly (Table | View)[];
  readonly explain?: ExplainOptions;
}

/** After this a query for the tables' sizes gets those that are known. */
const SIZES_WAIT_MS = 2000;

export async function prepare(
  statement: Statement,
  parameterTypes: readonly number[],
  services: Services,
  context: QueryContext,
): Promise<PreparedQuery> {
  const query = queryOf(statement);
  if (asksForSizes(query)) await atMost(SIZES_WAIT_MS, services.sizes.measure(), context.signal);
  return withCurrentNames(query, services, context, (asked) =>
    preparations.get(statement.text, parameterTypes, asked, () =>
      validate(statement, query, parameterTypes, services, asked),
    ),
  );
}

/** Clients send the same text again and again, and all who do share one preparation. */
const preparations = new StatementCache<PreparedQuery>();

/** The query in a statement. The engine is sent nothing else, and nothing that would write. */
function queryOf(statement: Statement): Statement {
  const explained = as('ExplainStmt', statement.tree);
  const query = explained ? explainedStatement(statement, explained) : statement;
  const bodies = [query.tree, ...findAll('CommonTableExpr', query.tree).map((cte) => present(cte.ctequery))];
  const other = bodies.find((body) => !as('SelectStmt', body));
  if (other) {
    const command = nodeType(other).replace(/Stmt$/, '').toUpperCase();
    throw new SqlError(SqlState.featureNotSupported, `${command} is not supported inside EXPLAIN`);
  }
  if (findAll('intoClause' as 'IntoClause', query.tree).length > 0) {
    throw new SqlError(SqlState.featureNotSupported, 'SELECT INTO is not supported', { hint: 'Use CREATE TABLE AS.' });
  }
  return query;
}

async function validate(
  statement: Statement,
  query: Statement,
  types: readonly number[],
  services: Services,
  context: EngineContext,
): Promise<PreparedQuery> {
  const { engine, builtins } = services;
  const description = await describe(statement, types, engine, context);
  const prepared = {
    ...description,
    statement,
    catalog: context.catalog,
    searchPath: context.settings.get('search_path'),
    showsColumns: showsColumns(relationsNamed(query), builtins),
  };

  const names = { catalog: context.catalog, builtins, searchPath: searchPathOf(context) };
  const relations = relationsRead(query.tree, names);
  const isNative = findAll('FuncCall', query.tree).some((call) => builtinName(call.funcname) === 'native_query');
  if (relations.length === 0 && !isNative && rewrittenCalls(query.tree).length === 0) return prepared;
  if (findAll('LockingClause', query.tree).length > 0) {
    throw new SqlError(SqlState.featureNotSupported, 'FOR UPDATE and FOR SHARE are not supported inside EXPLAIN');
  }
  const { parameterTypes } = description;
  const { fields } = query === statement ? description : await describe(query, parameterTypes, engine, context);
  const { environment, sources } = await environmentFor(relations, parameterTypes, services, context);
  const columnNames = fields.map((field) => field.name);
  const explained = as('ExplainStmt', statement.tree);
  const plan = bind(query, columnNames, environment);
  const bound: BoundQuery = {
    plan,
    lookup: explained ? undefined : keyLookup(plan),
    opaque: (reason) => bindOpaque(query, columnNames, environment, reason),
    resultTypes: fields.map((field) => field.typeOid),
    sources,
    relations,
    explain: explained && explainOptions(explained),
  };
  return { ...prepared, bound };
}
