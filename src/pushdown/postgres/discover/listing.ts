import type { IntegerType } from '../../../catalog/types.js';
import { quoteIdentifier, quoteLiteral } from '../../../planner/sql/quote.js';
import { CATALOG_TABLE } from '../../relational/write/catalog-table.js';
import type { Server } from '../table.js';

/** What the store's catalog says of some schemas. Names of schemas here are the store's. */
export interface Listing extends Server {
  readonly schemas: readonly ListedSchema[] | null;
  /** Domains, enums, arrays and `citext`, by OID. */
  readonly types: Readonly<Record<number, ListedType>>;
  readonly tables: readonly ListedTable[] | null;
  readonly constraints: readonly ListedConstraint[] | null;
  readonly indexes: readonly ListedIndex[] | null;
  readonly sequences: readonly ListedSequence[] | null;
}

export interface ListedSchema {
  readonly name: string;
  readonly isUsable: boolean;
  readonly comment: string | null;
}

export interface ListedType {
  readonly base: number | null;
  readonly typmod: number;
  readonly isCitext: boolean;
  readonly element: number | null;
  readonly enum: ListedEnum | null;
}

export interface ListedEnum {
  readonly schema: string;
  readonly name: string;
  readonly labels: readonly string[];
  readonly comment: string | null;
}

export interface ListedTable {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly kind: 'r' | 'p' | 'v' | 'm' | 'f';
  readonly comment: string | null;
  readonly rows: number;
  readonly isReadable: boolean;
  readonly hasChildren: boolean;
  /** Those that the user may read. */
  readonly columns: readonly ListedColumn[] | null;
}

export interface ListedColumn {
  readonly number: number;
  readonly name: string;
  readonly oid: number;
  readonly typmod: number;
  readonly declared: string;
  readonly comment: string | null;
  readonly notNull: boolean;
  readonly identity: '' | 'a' | 'd';
  /** The store may fill it in: by a default, through a view, or in a trigger. */
  readonly hasDefault: boolean;
  readonly default: string | null;
  readonly collation: string | null;
  readonly isDeterministic: boolean | null;
}

interface ListedRule {
  readonly oid: number;
  readonly table: number;
  readonly name: string;
  readonly comment: string | null;
  /** The numbers of the columns that it reads. */
  readonly columns: readonly number[] | null;
  readonly nullsAreEqual: boolean | null;
}

export type ActionCode = 'a' | 'r' | 'c' | 'n' | 'd';

export interface ListedConstraint extends ListedRule {
  readonly kind: 'p' | 'u' | 'c' | 'f' | 'n';
  readonly deferral: 'immediate' | 'deferred' | null;
  readonly isValid: boolean;
  readonly isInherited: boolean;
  readonly indexComment: string | null;
  /** Null for a check, too, if its table is busy. */
  readonly expression: string | null;
  readonly reference: ListedReference | null;
}

export interface ListedReference {
  readonly table: number;
  readonly columns: readonly number[];
  readonly onUpdate: ActionCode;
  readonly onDelete: ActionCode;
  readonly setColumns: readonly number[] | null;
  readonly matchesFully: boolean;
}

export interface ListedIndex extends ListedRule {
  readonly isUnique: boolean;
  /** Null if its table is busy. */
  readonly texts: {
    readonly statement: string | null;
    readonly keys: string[];
    readonly predicate: string | null;
  } | null;
}

export interface ListedSequence extends Readonly<Record<'start' | 'increment' | 'min' | 'max' | 'cache', string>> {
  readonly schema: string;
  readonly name: string;
  readonly comment: string | null;
  readonly type: IntegerType;
  readonly cycles: boolean;
  /** A default that draws from it, and does no more. */
  readonly call: string;
  readonly owner: { readonly table: number; readonly column: number; readonly isIdentity: boolean } | null;
}

/**
 * To print a check or an index, the store locks its table. So tables that someone else holds, or waits for, are busy
 * and are passed over. A lock that is taken after this look ends the query by `lock_timeout`.
 */
const BUSY = `
  SELECT relation FROM pg_locks
  WHERE locktype = 'relation' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
  GROUP BY relation
  HAVING bool_or(mode = 'AccessExclusiveLock') AND NOT bool_or(pid IS NOT DISTINCT FROM pg_backend_pid())`;

const TYPES = `
  SELECT json_object_agg(t.oid, json_build_object(
    'base', nullif(t.typbasetype, 0)::int8, 'typmod', t.typtypmod, 'isCitext', t.typname = 'citext',
    'element', CASE WHEN t.typcategory = 'A' THEN nullif(t.typelem, 0)::int8 END,
    'enum', CASE WHEN t.typtype = 'e' THEN json_build_object(
      'schema', n.nspname, 'name', t.typname, 'comment', obj_description(t.oid, 'pg_type'),
      'labels', ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder)) END))
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace LEFT JOIN pg_type e ON e.oid = t.typelem
  WHERE t.typtype IN ('d', 'e') OR t.typname = 'citext' OR t.typcategory = 'A' AND e.typtype <> 'c'`;

/** A default names no column, so it is printed with no table, which takes no lock. */
const TABLES = `
  SELECT json_agg(json_build_object(
    'oid', c.oid::int8, 'schema', c.nspname, 'name', c.relname, 'kind', c.relkind, 'rows', c.reltuples,
    'comment', obj_description(c.oid, 'pg_class'), 'isReadable', has_table_privilege(c.oid, 'SELECT'),
    'hasChildren', EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid),
    'columns', (
      SELECT json_agg(json_build_object(
        'number', a.attnum, 'name', a.attname, 'oid', a.atttypid::int8, 'typmod', a.atttypmod,
        'declared', format_type(a.atttypid, a.atttypmod), 'comment', col_description(c.oid, a.attnum),
        'notNull', a.attnotnull, 'identity', a.attidentity,
        'hasDefault', a.atthasdef OR a.attidentity <> '' OR c.relkind IN ('v', 'f')
          OR (SELECT typdefaultbin IS NOT NULL FROM pg_type WHERE oid = a.atttypid)
          OR a.attnotnull AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal),
        'default', CASE WHEN a.atthasdef AND a.attgenerated = '' THEN (
          SELECT pg_get_expr(adbin, 0) FROM pg_attrdef WHERE adrelid = c.oid AND adnum = a.attnum) END,
        'collation', l.collnamespace::regnamespace || '.' || quote_ident(l.collname),
        'isDeterministic', l.collisdeterministic) ORDER BY a.attnum)
      FROM pg_attribute a LEFT JOIN pg_collation l ON l.oid = a.attcollation
      WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
        AND has_column_privilege(c.oid, a.attnum, 'SELECT'))) ORDER BY c.nspname, c.relname)
  FROM shown c`;

/** `to_jsonb` reads the columns that older versions lack. A foreign table's constraints are only declared. */
const CONSTRAINTS = `
  SELECT json_agg(json_build_object(
    'oid', k.oid::int8, 'table', c.oid::int8, 'name', k.conname, 'kind', k.contype, 'columns', k.conkey,
    'comment', obj_description(k.oid, 'pg_constraint'), 'isValid', k.convalidated, 'isInherited', NOT k.connoinherit,
    'indexComment', CASE WHEN k.contype IN ('p', 'u') THEN obj_description(k.conindid, 'pg_class') END,
    'deferral', CASE WHEN k.condeferred THEN 'deferred' WHEN k.condeferrable THEN 'immediate' END,
    'nullsAreEqual', CASE WHEN k.contype = 'u' THEN (
      SELECT to_jsonb(i) -> 'indnullsnotdistinct' FROM pg_index i WHERE indexrelid = k.conindid) END,
    'expression', CASE WHEN k.contype = 'c' AND NOT c.is_busy THEN pg_get_expr(k.conbin, c.oid) END,
    'reference', CASE WHEN k.contype = 'f' THEN json_build_object(
      'table', k.confrelid::int8, 'columns', k.confkey, 'onUpdate', k.confupdtype, 'onDelete', k.confdeltype,
      'setColumns', to_jsonb(k) -> 'confdelsetcols', 'matchesFully', k.confmatchtype = 'f') END) ORDER BY k.conname)
  FROM shown c JOIN pg_constraint k ON k.conrelid = c.oid
  WHERE c.relkind <> 'f' AND k.conparentid = 0 AND (k.contype = 'n' OR k.contype IN ('p', 'u', 'c', 'f')
    AND NOT to_jsonb(k) @> ANY (ARRAY['{"conenforced": false}', '{"conperiod": true}']::jsonb[]))`;

const INDEXES = `
  SELECT json_agg(json_build_object(
    'oid', x.oid::int8, 'table', c.oid::int8, 'name', x.relname, 'comment', obj_description(x.oid, 'pg_class'),
    'isUnique', i.indisunique, 'nullsAreEqual', CASE WHEN i.indisunique THEN to_jsonb(i) -> 'indnullsnotdistinct' END,
    'columns', ARRAY(
      SELECT refobjsubid FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = x.oid AND refobjid = c.oid AND refobjsubid > 0),
    'texts', CASE WHEN NOT c.is_busy THEN json_build_object(
      'statement', pg_get_indexdef(x.oid), 'predicate', pg_get_expr(i.indpred, c.oid),
      'keys', ARRAY(SELECT pg_get_indexdef(x.oid, n, false) FROM generate_series(1, i.indnkeyatts) n)) END)
    ORDER BY x.relname)
  FROM shown c JOIN pg_index i ON i.indrelid = c.oid JOIN pg_class x ON x.oid = i.indexrelid
  WHERE i.indisvalid AND NOT EXISTS (
    SELECT FROM pg_constraint WHERE conrelid = c.oid AND conindid = x.oid AND contype IN ('p', 'u', 'x'))`;

const SEQUENCES = `
  SELECT json_agg(json_build_object(
    'schema', n.nspname, 'name', c.relname, 'comment', obj_description(c.oid, 'pg_class'), 'type', t.typname,
    'start', s.seqstart::text, 'increment', s.seqincrement::text, 'min', s.seqmin::text, 'max', s.seqmax::text,
    'cache', s.seqcache::text, 'cycles', s.seqcycle, 'call', format('nextval(%L::regclass)', c.oid::regclass),
    'owner', (
      SELECT json_build_object('table', refobjid::int8, 'column', refobjsubid, 'isIdentity', deptype = 'i')
      FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid
        AND refclassid = 'pg_class'::regclass AND deptype IN ('a', 'i') LIMIT 1)) ORDER BY n.nspname, c.relname)
  FROM pg_sequence s JOIN pg_class c ON c.oid = s.seqrelid JOIN pg_type t ON t.oid = s.seqtypid
    JOIN schemas n ON n.oid = c.relnamespace
  WHERE n.is_usable`;

/**
 * One statement, so one snapshot. Partitions are left out, because their parent shows their rows. It makes two settings
 * until the transaction ends, of which `search_path` has names printed bare just if they are in the `own` schema.
 */
export function listingQuery(own: string, created: readonly string[], areAllBusy: boolean): string {
  return `
    WITH schemas AS (
      SELECT oid, nspname, has_schema_privilege(oid, 'USAGE') AS is_usable FROM pg_namespace
      WHERE nspname IN (${[own, ...created].map(quoteLiteral).join(', ')})),
    shown AS (
      SELECT c.oid, n.nspname, c.relname, c.relkind, c.reltuples, ${areAllBusy} OR c.oid IN (${BUSY}) AS is_busy
      FROM pg_class c JOIN schemas n ON n.oid = c.relnamespace
      WHERE n.is_usable AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition
        AND c.relname <> '${CATALOG_TABLE}')
    SELECT json_build_object(
      'version', current_setting('server_version_num')::int,
      'isUtf8', current_setting('server_encoding') = 'UTF8',
      'collatesAsC', (
        SELECT datcollate IN ('C', 'POSIX') AND datctype IN ('C', 'POSIX')
          AND coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') = 'c'
        FROM pg_database d WHERE datname = current_database()),
      'schemas', (
        SELECT json_agg(json_build_object(
          'name', nspname, 'isUsable', is_usable, 'comment', obj_description(oid, 'pg_namespace')))
        FROM schemas),
      'types', (${TYPES}), 'tables', (${TABLES}), 'constraints', (${CONSTRAINTS}),
      'indexes', (${INDEXES}), 'sequences', (${SEQUENCES}))
    FROM (
      SELECT set_config('search_path', ${quoteLiteral(quoteIdentifier(own))}, true),
        set_config('lock_timeout', '100ms', true)
      OFFSET 0) settings`;
}
