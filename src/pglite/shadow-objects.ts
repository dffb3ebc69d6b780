import type { EnumType, Sequence } from '../catalog/objects.js';
import { type CatalogSnapshot, type Placed, pathOf, type Schema, TEMPORARY, type View } from '../catalog/table.js';
import { isIntegerType } from '../catalog/types.js';
import { OWNER } from '../exec/session-link.js';
import { statementsIn } from '../planner/parse/statements.js';
import { sequenceOptions } from '../planner/sql/definitions.js';
import { quoteIdentifier, quoteLiteral, quoteName } from '../planner/sql/quote.js';
import type { SetupStep } from './job.js';

/** The shadows of all but tables. */

export interface Shadow extends SetupStep {
  readonly drop?: string;
  /** Changes without the object being made again. */
  readonly statistics?: string;
  /** What it makes, for others to depend on. */
  readonly names?: readonly string[];
  /** A text that mentions all that it may depend on. */
  readonly needs?: string;
}

/**
 * Runs statements that may fail, as when a store's rule calls a function that the engine lacks, or a view's table is
 * missing because a store is down. What fails is left out. Their text may come from a store, so each must be one
 * statement, and none runs as superuser.
 */
export function attempting(statements: readonly (string | undefined)[], path: readonly string[] = []): string {
  const single = statements.filter((sql): sql is string => sql !== undefined && isOneStatement(sql));
  if (single.length === 0) return '';
  const call = `SELECT pg_catalog.pgspan_attempt(ARRAY[${single.map(quoteLiteral)}]);`;
  return path.length > 0 ? `SET LOCAL search_path = ${path.map(quoteIdentifier)}; ${call}` : call;
}

function isOneStatement(sql: string): boolean {
  try {
    return !sql.includes(';') || statementsIn(sql).length === 1;
  } catch {
    return false;
  }
}

/** PGlite stamps each new column with an option of its own, which a dump would hand to a PostgreSQL that lacks it. */
export function unstamped(oid: number): string {
  return `UPDATE pg_catalog.pg_attribute SET attoptions = NULL WHERE attrelid = ${oid} AND attnum > 0;`;
}

/** Tools ask for these privileges to learn what they can change. TRUNCATE stays, as a rehearsal needs it. */
export function readOnly(name: string): string {
  return `REVOKE INSERT, UPDATE, DELETE ON ${name} FROM ${OWNER}`;
}

export function commentOn(what: string, comment: string | undefined): string | undefined {
  return comment ? `COMMENT ON ${what} IS ${quoteLiteral(comment.replaceAll('\0', ''))}` : undefined;
}

export function schemaShadow({ name, oid, native }: Schema): Shadow | undefined {
  if (name === 'public') return undefined;
  // PostgreSQL makes this one with its first table, whose OID it would take.
  if (name === TEMPORARY) return { sql: 'CREATE TEMP TABLE pgspan_first (); DROP TABLE pgspan_first', oid };
  const schema = quoteIdentifier(name);
  return {
    sql: `CREATE SCHEMA ${schema} AUTHORIZATION ${OWNER}`,
    oid,
    drop: `DROP SCHEMA ${schema} CASCADE`,
    statistics: `COMMENT ON SCHEMA ${schema} IS ${quoteLiteral(native?.comment?.replaceAll('\0', '') ?? '')}`,
  };
}

export function enumShadow(type: Placed<EnumType>): Shadow {
  const { labels, comment } = type.native;
  const name = quoteName(type);
  return {
    sql: attempting([`CREATE TYPE ${name} AS ENUM (${labels.map(quoteLiteral)})`, commentOn(`TYPE ${name}`, comment)]),
    oid: type.oid,
    drop: attempting([`DROP TYPE ${name} CASCADE`]),
    names: [type.name],
  };
}

export function sequenceShadow(sequence: Placed<Sequence>): Shadow {
  const name = quoteName(sequence);
  return {
    sql: attempting([
      `CREATE SEQUENCE ${name} ${sequenceClauses(sequence.native)}`,
      commentOn(`SEQUENCE ${name}`, sequence.native.comment),
    ]),
    oid: sequence.oid,
    drop: attempting([`DROP SEQUENCE ${name} CASCADE`]),
    names: [sequence.name],
  };
}

export function sequenceClauses(sequence: Sequence): string {
  return `AS ${isIntegerType(sequence.type) ? sequence.type : 'int8'} ${sequenceOptions(sequence)}`;
}

export function viewShadow(view: View, snapshot: CatalogSnapshot): Shadow {
  const name = quoteName(view);
  return {
    sql:
      attempting(
        [
          `CREATE VIEW ${name} AS ${view.sql}\n`,
          ...viewComments(view, 'VIEW'),
          view.native ? undefined : readOnly(name),
        ],
        pathOf(view, snapshot),
      ) + unstamped(view.oid),
    oid: view.oid,
    drop: attempting([`DROP VIEW ${name} CASCADE`]),
    names: [view.name],
    needs: view.sql,
  };
}

export function viewComments(view: View, kind: 'VIEW' | 'MATERIALIZED VIEW'): (string | undefined)[] {
  const { comment, columnComments = {} } = view.native ?? {};
  return [
    commentOn(`${kind} ${quoteName(view)}`, comment),
    ...Object.entries(columnComments).map(([column, text]) =>
      commentOn(`COLUMN ${quoteName(view)}.${quoteIdentifier(column)}`, text),
    ),
  ];
}
