import { z } from 'zod';
import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { DECLARED_COLUMN, DECLARED_TABLE, laterFormat } from '../../commit/declaration.js';
import type { RequestContext } from '../../http/client.js';
import type { Connection } from '../connect/connection.js';
import { quoteName } from '../translate/influxql.js';

/**
 * The columns of a table, for a store that knows only those that some point has. Declarations are themselves points,
 * of a measurement that the catalog does not show.
 */
export type Declaration = z.output<typeof DECLARATION>;
export type DeclaredColumn = Declaration['columns'][number];

export const DECLARATIONS = 'pgspan_tables';
export const JOURNAL = 'pgspan_journal';
export const OWN_MEASUREMENTS = [DECLARATIONS, JOURNAL];
/** The time of their points: the year 2200, so that no retention policy drops them. */
export const KEPT_AT = 7_258_118_400_000_000_000n;

/** The type of field that holds each type of column. */
export const FIELD_TYPES = {
  float8: 'float',
  int2: 'integer',
  int4: 'integer',
  int8: 'integer',
  numeric: 'unsigned',
  text: 'string',
  varchar: 'string',
  bool: 'boolean',
} as const;

const DECLARATION = DECLARED_TABLE.extend({
  columns: z.array(
    DECLARED_COLUMN.extend({
      role: z.enum(['time', 'tag', 'field']),
      key: z.string(),
      type: z.enum(['timestamptz', ...(Object.keys(FIELD_TYPES) as (keyof typeof FIELD_TYPES)[])]),
    }),
  ),
});

/** By measurement. `qualifier` names the retention policy. */
export async function readDeclarations(
  connection: Connection,
  qualifier: string,
  context: RequestContext,
): Promise<Map<string, Declaration | SqlError>> {
  const statement = `SELECT "name", "declaration" FROM ${qualifier}${quoteName(DECLARATIONS)}`;
  const rows = (await connection.collect([statement], context)).flatMap((part) => part.values);
  return new Map(rows.flatMap(([, name, text]) => (name && text ? [[decodeURIComponent(name), parse(text)]] : [])));
}

/** The point that records a declaration, or that there is none any more. */
export function declarationLine(name: string, declaration: Declaration | undefined): string {
  const text = stringField(declaration ? JSON.stringify(declaration) : '');
  return `${DECLARATIONS},name=${encodeURIComponent(name)} declaration=${text} ${KEPT_AT}`;
}

/** A string as the line protocol takes it. */
export function stringField(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** Rows of SHOW FIELD KEYS, with those of the declared fields that no point has. */
export function withDeclaredFields(rows: readonly Row[], declaration: Declaration | undefined): readonly Row[] {
  const unused = declaration?.columns.filter(
    ({ role, key }) => role === 'field' && !rows.some((row) => row[0] === key),
  );
  return [...rows, ...(unused ?? []).map(({ key, type }) => [key, fieldTypeFor(type) ?? null])];
}

export function fieldTypeFor(type: string): (typeof FIELD_TYPES)[keyof typeof FIELD_TYPES] | undefined {
  return Object.hasOwn(FIELD_TYPES, type) ? FIELD_TYPES[type as keyof typeof FIELD_TYPES] : undefined;
}

function parse(text: string): Declaration | SqlError {
  const later = laterFormat(Number(/^\{"version":(\d+)/.exec(text)?.[1]));
  if (later) return later;
  try {
    return DECLARATION.parse(JSON.parse(text));
  } catch {
    return new SqlError(SqlState.objectNotInPrerequisiteState, "the table's declaration is damaged", {
      hint: `Delete its point from the measurement "${DECLARATIONS}".`,
    });
  }
}
