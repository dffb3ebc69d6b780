/**
 * Making a shadow takes milliseconds, and a cluster can have thousands of indices. So a worker's shadows are right only
 * as far as the job at hand could tell: it gets those that it may look at, and the others stay as they are.
 */

import { mentionsIn } from '../catalog/mentions.js';
import { type CatalogSnapshot, isFolded, type Schema, type Table, tablesIn, viewsIn } from '../catalog/table.js';
import { isLinked } from './shadow-tables.js';

/** SQL that could come upon a table without naming it. */
const LOOKS_AROUND =
  /\bpg_(?!(?:catalog|typeof|settings|backend_pid|sleep|stat_activity|is_in_recovery)\b)|information_schema|\b(?:to_)?reg(?:class|type)|_privilege|_description|pgspan_remarks|format_type|\bU&/i;

/** So few are all made at once. */
const FEW = { tables: 100, columns: 5000 };

export interface Shadowed {
  /** The tables and views that have shadows. */
  readonly held: CatalogSnapshot;
  /** The catalog that they were last made for, less any one statement's amendments. */
  readonly base: CatalogSnapshot;
  /** Whether they are just those of `base`. */
  readonly isWhole: boolean;
}

/** What a worker must hold for a job. `text` is its SQL, with any arguments. One that `defines` may reach further. */
export function neededShadows(
  before: Shadowed | undefined,
  catalog: CatalogSnapshot,
  text: () => string,
  defines = false,
): Shadowed {
  if (before?.isWhole && before.base === catalog) return before;
  const base = catalog.base ?? catalog;
  const sql = text();
  const seesAll = LOOKS_AROUND.test(sql);
  const views = [...viewsIn(catalog), ...tablesIn(catalog).flatMap(({ view }) => view ?? [])];
  const mentions = mentionsIn([sql, ...views.map((view) => view.sql)].join());
  const parents = new Set(
    defines
      ? tablesIn(catalog).flatMap(
          ({ native }) => native.constraints?.flatMap((it) => (it.kind === 'foreign' ? it.parent : [])) ?? [],
        )
      : [],
  );
  const isMentioned = (table: Table): boolean =>
    mentions(table) ||
    table.native.sequences?.some(({ name }) => mentions({ name, oid: table.oid })) ||
    (defines && (isLinked(table) || table.native.placement !== undefined || parents.has(table.native.name)));
  const wantsAll = seesAll || isSmall(base);
  // What was made for the same catalog shows this user nothing that they may not see.
  const mayStay = (table: Table): boolean => before?.base === base && !seesAll && !isMentioned(table);

  let isSame = before?.base === base;
  const schemas = [...catalog.schemas.values()].map((schema): Schema => {
    const held = before?.held.schemas.get(schema.name)?.tables ?? new Map<string, Table>();
    const tables = new Map([...held].filter(([, table]) => mayStay(table)));
    for (const [name, table] of schema.tables) {
      if (tables.has(name)) continue;
      const isListed = !isFolded(table, catalog) && (wantsAll || held.get(name) === table);
      if (isListed || isMentioned(table)) tables.set(name, table);
    }
    isSame &&= tables.size === held.size && [...tables].every(([name, table]) => held.get(name) === table);
    return { ...schema, tables };
  });
  if (before && isSame) return before;
  const held = { schemas: new Map(schemas.map((schema) => [schema.name, schema])) };
  const [made, all] = [new Set(tablesIn(held)), tablesIn(base)];
  return { held, base, isWhole: made.size === all.length && all.every((it) => made.has(it) && !isFolded(it, base)) };
}

const smallness = new WeakMap<CatalogSnapshot, boolean>();

function isSmall(catalog: CatalogSnapshot): boolean {
  if (!smallness.has(catalog)) {
    const tables = tablesIn(catalog).filter((table) => !isFolded(table, catalog));
    const columns = tables.reduce((sum, table) => sum + table.columns.length, 0);
    smallness.set(catalog, tables.length <= FEW.tables && columns <= FEW.columns);
  }
  return smallness.get(catalog) === true;
}
