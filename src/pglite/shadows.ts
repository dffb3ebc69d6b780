import { sqlNames } from '../catalog/naming.js';
import type { CatalogSnapshot, Schema, Table, TableColumn, View } from '../catalog/table.js';
import { elementType, isArrayType } from '../catalog/types.js';
import { READER } from '../exec/session-link.js';
import { quoteIdentifier, quoteLiteral } from '../planner/sql/quote.js';
import type { SetupStep } from './job.js';

/** The empty copies of source tables that queries are validated against, and that fill `pg_catalog`. */

interface Shadow extends SetupStep {
  readonly drop: string;
  /** Changes without the object being made again. */
  readonly statistics?: string;
}

/**
 * PostgreSQL passes over an OID while a dead catalog row or a dropped table's file still has it, so a shadow that is
 * made again would get another one.
 */
const FREE_OIDS: readonly SetupStep[] = [
  { sql: 'VACUUM (INDEX_CLEANUP ON) pg_namespace, pg_class, pg_type, pg_constraint, pg_rewrite' },
  { sql: 'CHECKPOINT' },
];

/** The steps that turn a worker's shadows from one snapshot into another. */
export function shadowChanges(from: CatalogSnapshot | undefined, to: CatalogSnapshot): SetupStep[] {
  const [before, after] = [shadowsOf(from), shadowsOf(to)];
  const dropped = [...before.values()].filter((shadow) => !after.has(shadow.sql)).reverse();
  const created = [...after.values()].filter((shadow) => !before.has(shadow.sql));
  const statistics = [...after.values()].flatMap(({ sql, statistics }) =>
    statistics && statistics !== before.get(sql)?.statistics ? [statistics] : [],
  );
  // A view depends on its tables, so all views go before any table does and come back after.
  const views = dropped.length + created.length > 0 || viewsOf(from) !== viewsOf(to);
  const drops = [
    ...(views ? allViews(from).map((view) => ({ sql: `DROP VIEW IF EXISTS ${viewName(view)} CASCADE` })) : []),
    ...dropped.map((shadow) => ({ sql: shadow.drop })),
  ];
  return [
    ...drops,
    ...(drops.length > 0 ? FREE_OIDS : []),
    ...created.map(({ sql, oid }) => ({ sql, oid })),
    ...(views ? allViews(to).map((view) => viewShadow(view, to)) : []),
    ...(statistics.length > 0 ? [{ sql: statistics.join(';') }] : []),
  ];
}

function shadowsOf(snapshot: CatalogSnapshot | undefined): Map<string, Shadow> {
  const schemas = [...(snapshot?.schemas.values() ?? [])];
  const shadows = schemas.flatMap((schema) => [...schemaShadow(schema), ...tableShadows(schema)]);
  return new Map(shadows.map((shadow) => [shadow.sql, shadow]));
}

function schemaShadow({ name, oid }: Schema): Shadow[] {
  if (name === 'public') return [];
  const schema = quoteIdentifier(name);
  const sql = `CREATE SCHEMA ${schema}; GRANT USAGE ON SCHEMA ${schema} TO ${READER}`;
  return [{ sql, oid, drop: `DROP SCHEMA ${schema}` }];
}

/** A key's index shares the schema's names, so it must not take one that a table or a view has. */
function tableShadows({ tables, views }: Schema): Shadow[] {
  const keyNames = sqlNames(
    [...tables.keys()].map((name) => `${name}_pkey`),
    [...tables.keys(), ...views.keys()],
  );
  return [...tables.values()].map((table, index) => tableShadow(table, keyNames[index] as string));
}

const tableShadowsMade = new WeakMap<Table, { readonly keyName: string; readonly shadow: Shadow }>();

function tableShadow(table: Table, keyName: string): Shadow {
  const known = tableShadowsMade.get(table);
  const made = known?.keyName === keyName ? known : { keyName, shadow: newTableShadow(table, keyName) };
  tableShadowsMade.set(table, made);
  return made.shadow;
}

function newTableShadow(table: Table, keyName: string): Shadow {
  const name = `${quoteIdentifier(table.source)}.${quoteIdentifier(table.name)}`;
  const { primaryKey = [], comment } = table.native;
  const key = primaryKey.flatMap((part) => table.columns.filter((column) => column.native.name === part));
  const columns = table.columns.filter((column) => !column.native.hidden);
  const elements = columns.map(columnDefinition);
  const keyColumns = key.map((column) => quoteIdentifier(column.name)).join(', ');
  if (key.length > 0) elements.push(`CONSTRAINT ${quoteIdentifier(keyName)} PRIMARY KEY (${keyColumns})`);
  // One statement for all is many times faster than a COMMENT for each. The table's own is number 0.
  const comments = [comment, ...columns.map(({ native }) => native.comment)].flatMap((text, number) =>
    text ? `(${number}, ${quoteLiteral(text.replaceAll('\0', ''))})` : [],
  );
  const describe = `INSERT INTO pg_description
    SELECT ${quoteLiteral(name)}::regclass, 'pg_class'::regclass, * FROM (VALUES ${comments.join()}) comments`;
  const statements = [
    `CREATE TABLE ${name} (${elements.join(', ')})`,
    `GRANT SELECT ON ${name} TO ${READER}`,
    ...(comments.length > 0 ? [describe] : []),
  ];
  return {
    sql: statements.join(';'),
    oid: table.oid,
    drop: `DROP TABLE ${name}`,
    statistics: `UPDATE pg_class SET reltuples = ${table.estimatedRows ?? -1} WHERE oid = ${table.oid}`,
  };
}

function columnDefinition({ name, native: { type, modifiers, notNull } }: TableColumn): string {
  const typeName = `${elementType(type)}${modifiers?.length ? `(${modifiers.join()})` : ''}`;
  return `${quoteIdentifier(name)} ${typeName}${isArrayType(type) ? '[]' : ''}${notNull ? ' NOT NULL' : ''}`;
}

/** Each after those whose names its query mentions. */
function allViews(snapshot: CatalogSnapshot | undefined): View[] {
  const views = [...(snapshot?.schemas.values() ?? [])].flatMap((schema) => [...schema.views.values()]);
  const mentions = (view: View, other: View): boolean => view.sql.toLowerCase().includes(other.name.toLowerCase());
  const [seen, ordered] = [new Set<View>(), [] as View[]];
  const add = (view: View): void => {
    if (seen.has(view)) return;
    seen.add(view);
    for (const other of views) if (mentions(view, other)) add(other);
    ordered.push(view);
  };
  views.forEach(add);
  return ordered;
}

function viewsOf(snapshot: CatalogSnapshot | undefined): string {
  return JSON.stringify(allViews(snapshot));
}

function viewName(view: View): string {
  return `${quoteIdentifier(view.schema)}.${quoteIdentifier(view.name)}`;
}

/** A view whose tables are missing, say because a store is down, is left out until they are back. */
function viewShadow(view: View, snapshot: CatalogSnapshot): SetupStep {
  const path = ['public', ...snapshot.schemas.keys()].map(quoteIdentifier).join(', ');
  const create = `CREATE VIEW ${viewName(view)} AS ${view.sql}\n; GRANT SELECT ON ${viewName(view)} TO ${READER}`;
  const attempt = `BEGIN EXECUTE ${quoteLiteral(create)}; EXCEPTION WHEN OTHERS THEN NULL; END`;
  return { sql: `SET LOCAL search_path = ${path}; DO ${quoteLiteral(attempt)}`, oid: view.oid };
}
