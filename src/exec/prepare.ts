import { setTimeout as delay } from 'node:timers/promises';
import type { RangeVar } from 'libpg-query';
import type { Catalog } from '../catalog/catalog.js';
import { sourceError } from '../catalog/discovery.js';
import type { CatalogSnapshot, Table, View } from '../catalog/table.js';
import { present, SqlError, SqlState } from '../errors.js';
import { bind } from '../planner/bind/bind.js';
import { type Environment, isView, resolveRelation } from '../planner/bind/environment.js';
import { bindOpaque } from '../planner/bind/opaque-statement.js';
import { as, builtinName, findAll, nodeType, relationsIn } from '../planner/bind/syntax.js';
import type { Builtins } from '../planner/builtins.js';
import { parse, type Statement } from '../planner/parse.js';
import { columnsOf, output, type Plan, project } from '../planner/plan.js';
import { quoteIdentifier } from '../planner/sql/quote.js';
import type { Engine, EngineContext } from './engine/engine.js';
import { type ExplainOptions, explainedStatement, explainOptions } from './explain.js';
import type { Description, QueryContext } from './query.js';
import { searchPathOf } from './settings.js';

/** A validated query. It holds for one catalog and one session's settings, and is prepared again when they change. */
export interface PreparedQuery extends Description {
  readonly statement: Statement;
  readonly catalog: CatalogSnapshot;
  readonly settings: QueryContext['settings'];
  /** Absent when it names no source table, and so goes to the engine as it is. */
  readonly bound?: BoundQuery;
}

export interface BoundQuery {
  readonly plan: Plan;
  /** The same query with nothing modelled. */
  opaque(reason: string): Plan;
  /** The type OIDs of the query's own columns, which under EXPLAIN are not those of the result. */
  readonly resultTypes: readonly number[];
  readonly sources: readonly string[];
  readonly explain?: ExplainOptions;
}

export interface Services {
  readonly engine: Engine;
  readonly catalog: Catalog;
  readonly builtins: Builtins;
}

/** How long a query waits for stores to say whether a name is new, and a catalog query for them to be current. */
const UNKNOWN_NAME_WAIT_MS = 5000;
const CATALOG_WAIT_MS = 500;
const CHANGED_TABLE_WAIT_MS = 120_000;

export async function prepare(
  statement: Statement,
  parameterTypes: readonly number[],
  services: Services,
  context: QueryContext,
): Promise<PreparedQuery> {
  const { catalog, builtins } = services;
  const query = queryOf(statement);
  const names = relationsIn(query.tree);
  const resolve = (name: RangeVar): Table | View | undefined =>
    resolveRelation(name, { catalog: catalog.snapshot, builtins, searchPath: searchPathOf(context) });
  const isSystem = ({ schemaname, relname = '' }: RangeVar): boolean =>
    schemaname === 'information_schema' || builtins.relations.has(relname);
  if (names.some(isSystem)) await atMost(CATALOG_WAIT_MS, catalog.revalidate(), context.signal);
  // Once the result's columns have been described, it is too late for them to change.
  const tables = names
    .flatMap((name) => resolve(name) ?? [])
    .filter((relation): relation is Table => !isView(relation));
  for (const source of await catalog.outdatedSources(tables)) {
    await atMost(CHANGED_TABLE_WAIT_MS, catalog.refresh(source), context.signal);
  }

  try {
    return await validate(statement, query, parameterTypes, services, context);
  } catch (error) {
    const code = error instanceof SqlError ? error.code : undefined;
    if (code !== SqlState.undefinedTable && code !== SqlState.undefinedColumn) throw error;
    // The name may be newer than the catalog, so the sources that could have it are asked.
    const suspects = (name: RangeVar): string[] => {
      const known = resolve(name);
      if (known && !isView(known)) return code === SqlState.undefinedColumn ? [known.source] : [];
      if (isSystem(name)) return [];
      const isSource = !known && name.schemaname && catalog.sourceNames.includes(name.schemaname);
      return isSource ? [name.schemaname as string] : catalog.sourceNames;
    };
    const sources = [...new Set(names.flatMap(suspects))];
    await atMost(UNKNOWN_NAME_WAIT_MS, Promise.all(sources.map((source) => catalog.refresh(source))), context.signal);
    return validate(statement, query, parameterTypes, services, context).catch(async (again) => {
      if (again instanceof SqlError && again.code === SqlState.undefinedColumn) {
        throw blameTables(again, names.map(resolve));
      }
      if (!(again instanceof SqlError) || again.code !== SqlState.undefinedTable) throw again;
      const missing = names.find((name) => !isSystem(name) && !resolve(name));
      if (missing) throw blameSources(again, missing, catalog);
      for (const view of names.map(resolve)) if (view && isView(view)) await checkView(view, services, context);
      throw again;
    });
  }
}

/** A view whose query is not valid has no shadow. Validating the query itself says what is wrong with it. */
async function checkView(view: View, services: Services, context: QueryContext): Promise<void> {
  const { snapshot } = services.catalog;
  const settings = new Map(context.settings).set('search_path', viewPath(snapshot).map(quoteIdentifier).join(', '));
  await services.engine.describe(view.sql, [], { ...context, settings, catalog: snapshot }).catch((thrown) => {
    const error = SqlError.from(thrown).with({ position: undefined });
    const { code, message, fields } =
      error.code === SqlState.undefinedTable ? blameSources(error, {}, services.catalog) : error;
    throw new SqlError(code, `view "${view.name}": ${message}`, fields);
  });
}

/** A table of a source that is down is not known to be missing. */
function blameSources(error: SqlError, { schemaname }: RangeVar, catalog: Catalog): SqlError {
  if (schemaname) return catalog.failure(schemaname) ?? error;
  const failures = catalog.sourceNames.flatMap((source) => catalog.failure(source)?.message ?? []);
  if (failures.length === 0) return error;
  return new SqlError(error.code, `${error.message}, unless it is in ${failures.join(', or in ')}`, error.fields);
}

/** Nor is a column of a table that cannot be read. */
function blameTables(error: SqlError, relations: readonly (Table | View | undefined)[]): SqlError {
  for (const table of relations) {
    if (table && !isView(table) && table.native.failure) return sourceError(table.source, table.native.failure);
  }
  return error;
}

async function atMost(milliseconds: number, work: Promise<unknown>, signal: AbortSignal): Promise<void> {
  const done = new AbortController();
  const stop = (): void => done.abort();
  signal.addEventListener('abort', stop);
  await Promise.race([work, delay(milliseconds, undefined, { signal: done.signal }).catch(() => {})]);
  signal.removeEventListener('abort', stop);
  stop();
  signal.throwIfAborted();
}

/** The query in a statement. The engine is sent nothing else, and nothing that would write. */
function queryOf(statement: Statement): Statement {
  const explained = as('ExplainStmt', statement.tree);
  const query = explained ? explainedStatement(statement, explained) : statement;
  const bodies = [query.tree, ...findAll('CommonTableExpr', query.tree).map((cte) => present(cte.ctequery))];
  const other = bodies.find((body) => !as('SelectStmt', body));
  if (other) {
    const command = nodeType(other).replace(/Stmt$/, '').toUpperCase();
    throw new SqlError(SqlState.featureNotSupported, `${command} is not supported inside EXPLAIN or WITH`);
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
  session: QueryContext,
): Promise<PreparedQuery> {
  const { engine, builtins } = services;
  const context: EngineContext = { ...session, catalog: services.catalog.snapshot };
  const description = await engine.describe(statement.text, types, context);
  const prepared = { ...description, statement, catalog: context.catalog, settings: context.settings };

  const names = { catalog: context.catalog, builtins, searchPath: searchPathOf(context) };
  const relations = relationsIn(query.tree).flatMap((name) => resolveRelation(name, names) ?? []);
  const isNative = findAll('FuncCall', query.tree).some((call) => builtinName(call.funcname) === 'native_query');
  if (relations.length === 0 && !isNative) return prepared;
  if (findAll('LockingClause', query.tree).length > 0) {
    throw new SqlError(
      SqlState.featureNotSupported,
      'FOR UPDATE and FOR SHARE are not supported on the tables of a source',
    );
  }
  const { parameterTypes } = description;
  const { fields } = query === statement ? description : await engine.describe(query.text, parameterTypes, context);
  const views = new Map<View, ViewQuery>();
  const sources = new Set<string>();
  await resolveViews(relations, views, sources, services, context);

  const environment: Environment = {
    ...names,
    parameterTypes,
    expand: (view) => {
      const own = present(views.get(view));
      const plan = bind(own.statement, own.columnNames, { ...environment, searchPath: viewPath(context.catalog) });
      return project(
        plan,
        columnsOf(plan).map((column, index) => output(present(own.columnNames[index]), column)),
      );
    },
  };
  const columnNames = fields.map((field) => field.name);
  const explained = as('ExplainStmt', statement.tree);
  const bound: BoundQuery = {
    plan: bind(query, columnNames, environment),
    opaque: (reason) => bindOpaque(query, columnNames, environment, reason),
    resultTypes: fields.map((field) => field.typeOid),
    sources: [...sources],
    explain: explained && explainOptions(explained),
  };
  return { ...prepared, bound };
}

interface ViewQuery {
  readonly statement: Statement;
  readonly columnNames: readonly string[];
}

/** A view's names mean the same in every session. */
function viewPath(catalog: CatalogSnapshot): string[] {
  return ['public', ...catalog.schemas.keys()];
}

/** Parses the views that the relations lead to, and notes the sources of the tables. */
async function resolveViews(
  relations: readonly (Table | View)[],
  views: Map<View, ViewQuery>,
  sources: Set<string>,
  services: Services,
  context: EngineContext,
): Promise<void> {
  for (const relation of relations) {
    if (!isView(relation)) sources.add(relation.source);
    if (!isView(relation) || views.has(relation)) continue;
    const statement = present((await parse(relation.sql))[0]);
    const name = `${quoteIdentifier(relation.schema)}.${quoteIdentifier(relation.name)}`;
    const { fields } = await services.engine.describe(`TABLE ${name}`, [], context);
    views.set(relation, { statement, columnNames: fields.map((field) => field.name) });
    const names = { catalog: context.catalog, builtins: services.builtins, searchPath: viewPath(context.catalog) };
    const inner = relationsIn(statement.tree).flatMap((node) => resolveRelation(node, names) ?? []);
    await resolveViews(inner, views, sources, services, context);
  }
}
