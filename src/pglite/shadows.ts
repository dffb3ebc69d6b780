import { createHash } from 'node:crypto';
import { mentionsIn } from '../catalog/mentions.js';
import { type CatalogSnapshot, type Table, tablesIn, type View, viewsIn } from '../catalog/table.js';
import { relationsIn } from '../planner/bind/syntax.js';
import { treesOf } from '../planner/parse/view-trees.js';
import type { SetupStep } from './job.js';
import { enumShadow, type Shadow, schemaShadow, sequenceShadow, viewShadow } from './shadow-objects.js';
import { tableShadows } from './shadow-tables.js';

/** The empty copies of what the sources hold, which queries are validated against, and which fill `pg_catalog`. */

/**
 * PostgreSQL passes over an OID while a dead catalog row or a dropped table's file still has it, so a shadow that is
 * made again would get another one.
 */
const FREE_OIDS: readonly SetupStep[] = [
  { sql: 'VACUUM (INDEX_CLEANUP ON) pg_namespace, pg_class, pg_type, pg_constraint, pg_rewrite' },
  { sql: 'CHECKPOINT' },
];

/** The steps that turn a worker's shadows from one snapshot into another, and how many shadows they drop. */
export function shadowChanges(
  from: CatalogSnapshot | undefined,
  to: CatalogSnapshot,
): { steps: SetupStep[]; dropped: number } {
  const [before, after] = [from ? shadowsOf(from) : new Map<string, Shadow>(), shadowsOf(to)];
  const drops = [...before].flatMap(([key, { drop }]) => (after.has(key) ? [] : (drop ?? []))).reverse();
  const created = [...after].flatMap(([key, { sql, oid }]) => (before.has(key) ? [] : { sql, oid }));
  const statistics = [...after].flatMap(([key, { statistics }]) =>
    statistics && statistics !== before.get(key)?.statistics ? [statistics] : [],
  );
  const steps = [
    ...(drops.length > 0 ? [...drops.map((sql) => ({ sql })), ...FREE_OIDS] : []),
    ...created,
    ...(statistics.length > 0 ? [{ sql: statistics.join(';') }] : []),
  ];
  return { steps, dropped: drops.length };
}

const known = new WeakMap<CatalogSnapshot, Map<string, Shadow>>();

/**
 * In the order of their making. A shadow's key takes in the keys of those that it may depend on, so that it is made
 * again after any of them, whose drop cascades to it.
 */
function shadowsOf(snapshot: CatalogSnapshot): Map<string, Shadow> {
  const shadows = known.get(snapshot) ?? new Map<string, Shadow>();
  if (known.has(snapshot)) return shadows;
  const made: { name: string; oid: number; key: string }[] = [];
  const add = (shadow: Shadow | undefined): void => {
    if (!shadow) return;
    const needed = shadow.needs ? made.filter(mentionsIn(shadow.needs)).map(({ key }) => key) : [];
    const key =
      needed.length > 0
        ? createHash('sha256')
            .update([shadow.sql, ...needed].join())
            .digest('hex')
        : shadow.sql;
    shadows.set(key, shadow);
    for (const name of shadow.names ?? []) made.push({ name, oid: shadow.oid ?? Number.NaN, key });
  };

  const schemas = [...snapshot.schemas.values()];
  for (const schema of schemas) add(schemaShadow(schema));
  for (const { enums, sequences } of schemas) {
    for (const type of enums.values()) add(enumShadow(type));
    for (const sequence of sequences.values()) if (!sequence.owner) add(sequenceShadow(sequence));
  }
  const tables = new Map(schemas.flatMap((schema) => tableShadows(schema, snapshot)));
  for (const [table, { own }] of tables) if (!table.view) add(own);
  for (const [table, { links }] of tables) if (!table.view) add(links);
  for (const relation of inOrder([...viewsIn(snapshot), ...tablesIn(snapshot).filter(({ view }) => view)])) {
    add('sql' in relation ? viewShadow(relation, snapshot) : tables.get(relation)?.own);
  }
  known.set(snapshot, shadows);
  return shadows;
}

/** Each view after those that its query reads. */
function inOrder(views: readonly (View | Table)[]): (View | Table)[] {
  const [seen, ordered] = [new Set<View | Table>(), [] as (View | Table)[]];
  const add = (view: View | Table): void => {
    if (seen.has(view)) return;
    seen.add(view);
    const query = 'sql' in view ? view : view.view;
    const read = new Set(relationsIn(query && treesOf(query)).map(({ relname }) => relname));
    for (const other of views) if (read.has(other.name)) add(other);
    ordered.push(view);
  };
  views.forEach(add);
  return ordered;
}
