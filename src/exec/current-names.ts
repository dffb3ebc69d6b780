import type { RangeVar } from 'libpg-query';
import type { Catalog } from '../catalog/catalog.js';
import { sourceError } from '../catalog/discovery.js';
import { pathOf, type Table, type View } from '../catalog/table.js';
import { SqlError, SqlState } from '../errors.js';
import { isSystemRelation, isView, resolveRelation } from '../planner/bind/environment.js';
import { quoteIdentifier } from '../planner/sql/quote.js';
import { atMost } from '../runtime/signals.js';
import type { EngineContext } from './engine.js';
import { followDefinitions } from './locks/generations.js';
import { rejectClashingNames } from './long-names.js';
import { withNearColumns, withNearTables } from './near-names.js';
import type { QueryContext } from './query.js';
import { type Services, snapshotFor } from './services.js';
import { searchPathOf } from './settings.js';
import { catalogFor, type Naming, relationsNamed } from './statement-catalog.js';

/** How long a query waits for stores to say whether a name is new, and a catalog query for them to be current. */
const UNKNOWN_NAME_WAIT_MS = 5000;
const CATALOG_WAIT_MS = 500;
const CHANGED_TABLE_WAIT_MS = 120_000;

/**
 * Runs `validate` against a catalog that is current enough for the statement: a name that is unknown may be newer than
 * the catalog. When it still fails, the error says what is near, or that a store that is down could be the cause.
 */
export async function withCurrentNames<T>(
  statement: Naming,
  services: Services,
  context: QueryContext,
  validate: (context: EngineContext) => Promise<T>,
): Promise<T> {
  const { catalog, builtins } = services;
  const names = relationsNamed(statement);
  let snapshot = snapshotFor(services, context);
  const resolve = (name: RangeVar): Table | View | undefined =>
    resolveRelation(name, { catalog: snapshot, builtins, searchPath: searchPathOf(context) });
  const tables = (): Table[] =>
    names.flatMap((name) => resolve(name) ?? []).filter((relation): relation is Table => !isView(relation));
  const isSystem = (name: RangeVar): boolean => isSystemRelation(name, builtins);
  if (names.some(isSystem)) await atMost(CATALOG_WAIT_MS, catalog.revalidate(), context.signal);
  await followDefinitions(
    names.flatMap((name) => resolve(name) ?? []),
    services,
    context,
  );
  // Once the result's columns have been described, it is too late for them to change.
  for (const source of await catalog.outdatedSources(tables())) {
    await atMost(CHANGED_TABLE_WAIT_MS, catalog.refresh(source), context.signal);
    const failure = catalog.failure(source);
    if (failure) throw failure;
  }

  async function attempt(): Promise<T> {
    snapshot = await catalogFor(statement, services, context);
    rejectClashingNames(statement.text, snapshot);
    try {
      return await validate({ ...context, catalog: snapshot });
    } catch (error) {
      const former = isMistyped(error) ? await catalogFor(statement, services, context, true) : snapshot;
      if (former === snapshot) throw error;
      return validate({ ...context, catalog: former }).catch(() => Promise.reject(error));
    }
  }

  const before = catalog.snapshot;
  try {
    return await attempt();
  } catch (error) {
    const code = error instanceof SqlError ? error.code : undefined;
    // A type, a schema, or a sequence that is named in a string, may be another replica's work.
    const isObject =
      code === SqlState.undefinedObject ||
      code === SqlState.invalidSchemaName ||
      (code === SqlState.undefinedTable && names.every((name) => resolve(name) || isSystem(name)));
    if (isObject) {
      const keeping = catalog.sourceNames.filter((source) => services.sources.get(source)?.objects);
      await atMost(UNKNOWN_NAME_WAIT_MS, Promise.all(keeping.map((source) => catalog.refresh(source))), context.signal);
      if (catalog.snapshot !== before && code !== SqlState.undefinedTable) return attempt();
    }
    if (code !== SqlState.undefinedTable && code !== SqlState.undefinedColumn) throw error;
    const suspects = (name: RangeVar): string[] => {
      const known = resolve(name);
      if (known && !isView(known)) return code === SqlState.undefinedColumn ? [known.source] : [];
      if (isSystem(name)) return [];
      const source = known ? undefined : (snapshot.schemas.get(name.schemaname ?? '')?.source ?? name.schemaname);
      return source !== undefined && catalog.sourceNames.includes(source) ? [source] : catalog.sourceNames;
    };
    const sources = [...new Set(names.flatMap(suspects))];
    await atMost(UNKNOWN_NAME_WAIT_MS, Promise.all(sources.map((source) => catalog.refresh(source))), context.signal);
    return attempt().catch(async (again) => {
      if (again instanceof SqlError && again.code === SqlState.undefinedColumn) {
        throw blameTables(withNearColumns(again, statement, tables()), tables());
      }
      if (!(again instanceof SqlError) || again.code !== SqlState.undefinedTable) throw again;
      const missing = names.find((name) => !isSystem(name) && !resolve(name));
      if (missing) throw blameSources(withNearTables(again, missing, services, context), missing, catalog, context);
      for (const view of names.map(resolve))
        if (view && isView(view)) await checkView(view, services, { ...context, catalog: snapshot });
      // To PostgreSQL, `source.ip` is a column of the table `source`.
      throw withNearColumns(again, statement, tables());
    });
  }
}

/** An operator or a function is missing for its arguments, or a constant is not of the type beside it. */
function isMistyped(error: unknown): boolean {
  return error instanceof SqlError && /^(?:22|428)/.test(error.code);
}

/** A view whose query is not valid has no shadow. Validating the query itself says what is wrong with it. */
async function checkView(view: View, services: Services, context: EngineContext): Promise<void> {
  const settings = new Map(context.settings).set(
    'search_path',
    pathOf(view, context.catalog).map(quoteIdentifier).join(', '),
  );
  await services.engine.describe(view.sql, [], { ...context, settings }).catch((thrown) => {
    const error = SqlError.from(thrown).with({ position: undefined });
    const { code, message, fields } =
      error.code === SqlState.undefinedTable ? blameSources(error, {}, services.catalog, context) : error;
    throw new SqlError(code, `view "${view.name}": ${message}`, fields);
  });
}

/** A table of a source that is down is not known to be missing. */
function blameSources(error: SqlError, { schemaname }: RangeVar, catalog: Catalog, { grants }: QueryContext): SqlError {
  const failureOf = (source: string): SqlError | undefined =>
    grants && !grants.sees(source) ? undefined : catalog.failure(source);
  if (schemaname) return failureOf(schemaname) ?? error;
  const failures = catalog.sourceNames.flatMap((source) => failureOf(source)?.message ?? []);
  if (failures.length === 0) return error;
  return new SqlError(error.code, `${error.message}, unless it is in ${failures.join(', or in ')}`, error.fields);
}

/** Nor is a column of a table that cannot be read. */
function blameTables(error: SqlError, tables: readonly Table[]): SqlError {
  for (const { source, native } of tables) if (native.failure) return sourceError(source, native.failure);
  return error;
}
