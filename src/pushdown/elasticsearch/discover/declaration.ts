import { createHash } from 'node:crypto';
import { z } from 'zod';
import { isScalarType, type SqlType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { DECLARED_COLUMN, DECLARED_TABLE, laterFormat } from '../../commit/declaration.js';
import type { Property } from './mapping.js';

/** What CREATE TABLE said and a mapping cannot. It is kept in the mapping, as `_meta.pgspan`. */
export type Declaration = z.output<typeof DECLARATION>;
export type DeclaredColumn = Declaration['columns'][number];

const DECLARATION = DECLARED_TABLE.extend({
  columns: z.array(
    DECLARED_COLUMN.extend({
      /** Its key in a document. */
      field: z.string(),
      type: z.custom<SqlType>((type) => typeof type === 'string' && isScalarType(type.replace(/\[\]$/, ''))),
      /** The id of a serial column's counter. */
      sequence: z.string().optional(),
    }),
  ),
});

/** Undefined for an index that CREATE TABLE did not make. */
export function declarationIn({ _meta: meta }: Property): Declaration | SqlError | undefined {
  if (meta?.pgspan === undefined) return undefined;
  const { data } = DECLARATION.safeParse(meta.pgspan);
  if (data) return data;
  const later = laterFormat(Number((meta.pgspan as { version?: unknown } | null)?.version));
  if (later) return later;
  return new SqlError(SqlState.objectNotInPrerequisiteState, 'the declaration in the mapping is damaged', {
    hint: 'Mend "_meta.pgspan", or remove it to show the index as any other.',
  });
}

/** The table's own name where the store allows it, and otherwise one that no other table's name leads to. */
export function indexNameFor(table: string): string {
  const legal = table
    .toLowerCase()
    .replace(/[\\/*?"<>|,#:\s\p{Cc}]/gu, '_')
    .replace(/^[-_+.]+/, '');
  if (legal === table) return table;
  return `${legal || 'table'}-${createHash('sha256').update(table).digest('hex').slice(0, 12)}`;
}

/** Whether the index could be that of a table with another name. */
export function mayBeRenamed(index: string): boolean {
  return /-[\da-f]{12}$/.test(index);
}

/** Whether the store takes the name for one field's: a dot nests, `*` matches, and a leading `_` is its own. */
export function isPlainField(name: string): boolean {
  return /^[\p{L}\p{N}@][\p{L}\p{N}@_-]*$/u.test(name);
}

/** The column's own name where that is plain and free. */
export function fieldNameFor(column: string, taken: ReadonlySet<string>): string {
  const plain = isPlainField(column) ? column : (column.match(/[\p{L}\p{N}]+/gu)?.join('_') ?? 'column');
  let name = plain;
  for (let suffix = 2; taken.has(name); suffix++) name = `${plain}_${suffix}`;
  return name;
}
