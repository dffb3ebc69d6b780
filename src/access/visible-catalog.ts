import type { FuncCall, RangeVar } from 'libpg-query';
import { storeName } from '../catalog/objects.js';
import {
  type CatalogSnapshot,
  defaultPath,
  type PlacedSequence,
  pathOf,
  type Schema,
  type Table,
  TEMPORARY,
  tablesIn,
  type View,
} from '../catalog/table.js';
import { isSystemRelation, isView, resolveRelation } from '../planner/bind/environment.js';
import { as, builtinName, findAll, relationsIn } from '../planner/bind/syntax.js';
import type { Builtins } from '../planner/builtins.js';
import { treesOf } from '../planner/parse/view-trees.js';
import type { Grants } from './grants.js';

const cache = new WeakMap<Grants, WeakMap<CatalogSnapshot, CatalogSnapshot>>();

/**
 * The catalog without what the user may not read. Statements are validated and bound against it, so no path through
 * SQL can reach the rest, or tell it from what does not exist. New grants give a new snapshot, which has every
 * prepared statement checked again.
 */
export function visibleCatalog(whole: CatalogSnapshot, grants: Grants, builtins: Builtins): CatalogSnapshot {
  const known = cache.get(grants) ?? new WeakMap<CatalogSnapshot, CatalogSnapshot>();
  const visible = known.get(whole) ?? (grants.readsEverything ? { ...whole } : restrict(whole, grants, builtins));
  cache.set(grants, known.set(whole, visible));
  return visible;
}

function restrict(whole: CatalogSnapshot, grants: Grants, builtins: Builtins): CatalogSnapshot {
  // Names in a view are resolved in the whole catalog, so that hiding a table never points one at a namesake.
  const verdicts = new Map<View, boolean>();
  const readableTables = new Map<string, ReadonlySet<string>>();

  function mayRead(relation: Table | View): boolean {
    if (!isView(relation)) {
      const { source, native, view } = relation;
      if (view) return mayRead(view);
      return native.derivedFrom?.every((origin) => readableIn(source).has(origin)) ?? isGranted(relation);
    }
    if (!verdicts.has(relation)) {
      verdicts.set(relation, false);
      verdicts.set(relation, isGranted(relation) && mayRun(relation));
    }
    return verdicts.get(relation) === true;
  }

  function isGranted(object: Granted): boolean {
    return object.schema === TEMPORARY || grants.reads(...grantedAs(object));
  }

  function readableIn(source: string): ReadonlySet<string> {
    const found = readableTables.get(source) ?? grantedTables(whole, source, grants);
    readableTables.set(source, found);
    return found;
  }

  function mayName(name: RangeVar, view: View): boolean {
    const relation = resolveRelation(name, { catalog: whole, builtins, searchPath: pathOf(view, whole) });
    if (relation) return mayRead(relation);
    if (isSystemRelation(name, builtins)) return true;
    const { schemaname } = name;
    // What a source does not list may be a pattern, and the view must not mean fewer tables to one user than to another.
    return (schemaname ? [schemaname] : defaultPath(whole).filter((it) => whole.schemas.has(it))).every((source) =>
      grants.reads(source),
    );
  }

  function mayCall({ funcname, args = [] }: FuncCall): boolean {
    if (builtinName(funcname) !== 'native_query') return true;
    const source = as('A_Const', args[0])?.sval?.sval;
    return source !== undefined && grants.reads(source);
  }

  function mayRun(view: View): boolean {
    const trees = treesOf(view);
    return (
      trees !== undefined &&
      relationsIn(trees).every((name) => mayName(name, view)) &&
      findAll('FuncCall', trees).every(mayCall)
    );
  }

  const readable = <T extends Table | View>(relations: ReadonlyMap<string, T>): Map<string, T> =>
    new Map([...relations].filter(([, relation]) => mayRead(relation)));
  const schemas = [...whole.schemas.values()]
    .filter(
      (schema) => schema.name === TEMPORARY || grants.sees(schema.name) || grants.sees(schema.source ?? schema.name),
    )
    .map(
      (schema): Schema => ({
        ...schema,
        hidesRows: tablesIn(whole).some((it) => it.view && it.source === schema.name && !mayRead(it)),
        tables: readable(schema.tables),
        views: readable(schema.views),
        sequences: new Map([...schema.sequences].filter(([, it]) => isGranted(it.owner ?? it))),
      }),
    );
  return { schemas: new Map(schemas.map((schema) => [schema.name, schema])) };
}

type Granted = Pick<Table | View | PlacedSequence, 'source' | 'schema' | 'name'>;

/** How a grant names an object. What is in a created schema counts as `SCHEMA.NAME` in the source that holds it. */
export function grantedAs({ source, schema, name }: Granted): [source: string, name: string] {
  return source === undefined || source === schema ? [schema, name] : [source, storeName({ schema, name })];
}

/** The store's names for the tables of a source that the grants name. A derived table has no grant of its own. */
export function grantedTables({ schemas }: CatalogSnapshot, source: string, grants: Grants): Set<string> {
  const tables = [...(schemas.get(source)?.tables.values() ?? [])];
  return new Set(
    tables
      .filter(({ name, native }) => !native.derivedFrom && grants.reads(source, name))
      .map(({ native }) => native.name),
  );
}
