import { elementType, isArrayType, type SqlType, typeWithOid } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { quoteLiteral } from '../../../planner/sql/quote.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import { roughly } from '../../relational/translate/query.js';
import type { Field } from '../connect/connection.js';
import type { PostgresColumn, PostgresTable, Server } from '../table.js';
import { HANDLE_COLUMNS } from '../translate/handles.js';

const OLDEST_VERSION = 120_000;

/** One statement, so one snapshot. Partitions are left out, because their parent shows their rows. */
const catalogQuery = (schema: string): string => `
  SELECT json_build_object(
    'version', current_setting('server_version_num')::int,
    'isUtf8', current_setting('server_encoding') = 'UTF8',
    'collatesAsC', (
      SELECT datcollate IN ('C', 'POSIX') AND datctype IN ('C', 'POSIX')
        AND coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') = 'c'
      FROM pg_database d WHERE datname = current_database()),
    'isUsable', has_schema_privilege(n.oid, 'USAGE'),
    'types', (
      SELECT json_object_agg(t.oid, json_build_object(
        'base', nullif(t.typbasetype, 0)::int8, 'typmod', t.typtypmod, 'isCitext', t.typname = 'citext',
        'element', CASE WHEN t.typcategory = 'A' THEN nullif(t.typelem, 0)::int8 END,
        'labels', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)))
      FROM pg_type t LEFT JOIN pg_type e ON e.oid = t.typelem
      WHERE t.typtype IN ('d', 'e') OR t.typname = 'citext' OR t.typcategory = 'A' AND e.typtype <> 'c'),
    'tables', (
      SELECT json_agg(json_build_object(
        'name', c.relname, 'comment', obj_description(c.oid, 'pg_class'), 'rows', c.reltuples,
        'isReadable', has_table_privilege(c.oid, 'SELECT'),
        'isStored', c.relkind IN ('r', 'p') AND has_table_privilege(c.oid, 'SELECT'),
        'hasChildren', EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid),
        'primaryKey', (
          SELECT json_agg(a.attname ORDER BY array_position(k.conkey, a.attnum))
          FROM pg_constraint k JOIN pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = ANY (k.conkey)
          WHERE k.conrelid = c.oid AND k.contype = 'p' AND (c.relkind = 'p' OR NOT c.relhassubclass)),
        'columns', (
          SELECT json_agg(json_build_object(
            'name', a.attname, 'oid', a.atttypid::int8, 'typmod', a.atttypmod,
            'declared', format_type(a.atttypid, a.atttypmod), 'comment', col_description(c.oid, a.attnum),
            'notNull', a.attnotnull AND c.relkind <> 'f' AND (c.relkind = 'p' OR NOT c.relhassubclass) AND NOT EXISTS (
              SELECT FROM pg_constraint
              WHERE conrelid = c.oid AND contype = 'n' AND conkey = ARRAY[a.attnum] AND NOT convalidated),
            'hasDefault', a.atthasdef OR a.attidentity <> '' OR c.relkind IN ('v', 'f')
              OR (SELECT typdefaultbin IS NOT NULL FROM pg_type WHERE oid = a.atttypid)
              OR a.attnotnull AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal),
            'collation', l.collnamespace::regnamespace || '.' || quote_ident(l.collname),
            'isDeterministic', to_jsonb(l) -> 'collisdeterministic') ORDER BY a.attnum)
          FROM pg_attribute a LEFT JOIN pg_collation l ON l.oid = a.attcollation
          WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
            AND has_column_privilege(c.oid, a.attnum, 'SELECT'))) ORDER BY c.relname)
      FROM pg_class c
      WHERE c.relnamespace = n.oid AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition))
  FROM pg_namespace n WHERE n.nspname = ${quoteLiteral(schema)}`;

interface Listing extends Server {
  readonly isUsable: boolean;
  /** Domains, enums, arrays and `citext`, by OID. */
  readonly types: Readonly<Record<number, ListedType>>;
  readonly tables: readonly ListedTable[] | null;
}

interface ListedType {
  readonly base: number | null;
  readonly typmod: number;
  readonly isCitext: boolean;
  readonly element: number | null;
  readonly labels: readonly string[] | null;
}

interface ListedTable {
  readonly name: string;
  readonly comment: string | null;
  readonly rows: number;
  readonly isReadable: boolean;
  /** Its rows have places, which the user may read. */
  readonly isStored: boolean;
  readonly hasChildren: boolean;
  readonly primaryKey: readonly string[] | null;
  readonly columns: readonly ListedColumn[] | null;
}

interface ListedColumn {
  readonly name: string;
  readonly oid: number;
  readonly typmod: number;
  readonly declared: string;
  readonly comment: string | null;
  /** No row has a NULL. A constraint that is NOT VALID, or that a child table may lack, does not promise that. */
  readonly notNull: boolean;
  /** The store may fill it in: by a default, through a view, or in a trigger. */
  readonly hasDefault: boolean;
  readonly collation: string | null;
  readonly isDeterministic: boolean | null;
}

/** The tables and views of the schema, with the columns that the user may read. */
export async function discover(
  pool: Pool<Field>,
  schema: string,
  writable: boolean,
  signal: AbortSignal,
): Promise<PostgresTable[]> {
  const [row] = await allRows(pool, { text: catalogQuery(schema) }, { signal });
  if (!row) {
    const hint = 'Name the schema to show in the source\'s option "schema".';
    throw new SqlError(SqlState.invalidSchemaName, `schema "${schema}" does not exist`, { hint });
  }
  const listing: Listing = JSON.parse(present(row[0] ?? undefined));
  const { version, collatesAsC, isUtf8 } = listing;
  if (version < OLDEST_VERSION) throw new SqlError(SqlState.featureNotSupported, 'PostgreSQL 12 or later is needed');
  if (!listing.isUsable) throw new SqlError(SqlState.insufficientPrivilege, `permission denied for schema ${schema}`);

  return (listing.tables ?? []).flatMap((table) => {
    const { name, comment, rows, isStored, hasChildren, primaryKey } = table;
    const columns = table.columns ?? [];
    if (columns.length === 0 && !table.isReadable) return [];
    const showsKey = primaryKey?.every((part) => columns.some((column) => column.name === part));
    return {
      name,
      schema,
      server: { version, collatesAsC, isUtf8 },
      columns: [...columns.map((column) => columnOf(column, listing)), ...(writable && isStored ? HANDLE_COLUMNS : [])],
      primaryKey: primaryKey && showsKey ? primaryKey : undefined,
      hasChildren,
      comment: comment ?? undefined,
      estimatedRows: rows > 0 ? roughly(rows) : undefined,
    };
  });
}

function columnOf(column: ListedColumn, { types, collatesAsC }: Listing): PostgresColumn {
  const [oid, typmod] = withoutDomains(column.oid, column.typmod, types);
  const { element, isCitext, labels } = types[oid] ?? {};
  const own = typeWithOid(oid);
  const elementShown = element && (typeWithOid(withoutDomains(element, -1, types)[0]) ?? 'text');
  const type: SqlType = own ?? (elementShown && !isArrayType(elementShown) ? `${elementShown}[]` : 'text');
  const name = column.collation;
  const isC = name === 'pg_catalog."C"' || (name === 'pg_catalog."default"' && collatesAsC);
  return {
    name: column.name,
    type,
    modifiers: own && modifiersOf(own, typmod),
    notNull: column.notNull,
    default: column.hasDefault ? { kind: 'store' } : undefined,
    comment: column.comment ?? (typeWithOid(column.oid) ? undefined : column.declared),
    isCast: !own,
    collation: name ? { name, isC, isDeterministic: column.isDeterministic === true } : undefined,
    ignoresCase: isCitext,
    labels: labels ?? undefined,
  };
}

function withoutDomains(oid: number, typmod: number, types: Listing['types']): [oid: number, typmod: number] {
  const type = types[oid];
  return type?.base ? withoutDomains(type.base, type.typmod, types) : [oid, typmod];
}

/** Lengths and precisions are stored with the size of a value's header added. */
function modifiersOf(type: SqlType, typmod: number): number[] | undefined {
  const element = elementType(type);
  if (typmod < 0 || element === 'interval') return undefined;
  if (element === 'numeric') return [(typmod - 4) >> 16, (((typmod - 4) & 0x7ff) ^ 0x400) - 0x400];
  return [element === 'varchar' || element === 'bpchar' ? typmod - 4 : typmod];
}
