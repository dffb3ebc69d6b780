import type { FuncCall, RangeVar } from 'libpg-query';
import type { CatalogSnapshot, Schema, Table, View } from '../catalog/table.js';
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
  const names = { catalog: whole, builtins, searchPath: ['public', ...whole.schemas.keys()] };
  const verdicts = new Map<View, boolean>();
  const readableTables = new Map<string, ReadonlySet<string>>();

  function mayRead(relation: Table | View): boolean {
    if (!isView(relation)) {
      const { source, name, native } = relation;
      return native.derivedFrom?.every((origin) => readableIn(source).has(origin)) ?? grants.reads(source, name);
    }
    if (!verdicts.has(relation)) {
      verdicts.set(relation, false);
      verdicts.set(relation, grants.reads(relation.schema, relation.name) && mayRun(relation));
    }
    return verdicts.get(relation) === true;
  }

  function readableIn(source: string): ReadonlySet<string> {
    const found = readableTables.get(source) ?? grantedTables(whole, source, grants);
    readableTables.set(source, found);
    return found;
  }

  function mayName(name: RangeVar): boolean {
    const relation = resolveRelation(name, names);
    if (relation) return mayRead(relation);
    if (isSystemRelation(name, builtins)) return true;
    const { schemaname } = name;
    // What a source does not list may be a pattern, and the view must not mean fewer tables to one user than to another.
    return (schemaname ? [schemaname] : [...whole.schemas.keys()]).every((source) => grants.reads(source));
  }

  function mayCall({ funcname, args = [] }: FuncCall): boolean {
    if (builtinName(funcname) !== 'native_query') return true;
    const source = as('A_Const', args[0])?.sval?.sval;
    return source !== undefined && grants.reads(source);
  }

  function mayRun(view: View): boolean {
    const trees = treesOf(view);
    return trees !== undefined && relationsIn(trees).every(mayName) && findAll('FuncCall', trees).every(mayCall);
  }

  const readable = <T extends Table | View>(relations: ReadonlyMap<string, T>): Map<string, T> =>
    new Map([...relations].filter(([, relation]) => mayRead(relation)));
  const schemas = [...whole.schemas.values()]
    .filter((schema) => grants.sees(schema.name))
    .map((schema): Schema => ({ ...schema, tables: readable(schema.tables), views: readable(schema.views) }));
  return { schemas: new Map(schemas.map((schema) => [schema.name, schema])) };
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
