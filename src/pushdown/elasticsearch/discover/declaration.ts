import { z } from 'zod';
import { isScalarType, type SqlType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { laterFormat } from '../../commit/declaration.js';
import { CONSTRAINT, INDEX, OBJECT_NAME, SEQUENCE } from '../../commit/objects.js';
import { asStored } from '../../commit/same-json.js';
import type { Property } from './mapping.js';
import { asVersion1, fromVersion1 } from './version-1.js';

/** What a table's definition says and a mapping cannot. It is kept in the mapping, as `_meta.pgspan`. */
export type Declaration = z.output<typeof DECLARATION>;
export type DeclaredColumn = Declaration['columns'][number];

export const LATEST_FORMAT = 2;

const COLUMN = z.object({
  name: z.string(),
  /** Its key in a document. */
  field: z.string(),
  type: z.custom<SqlType>((type) => typeof type === 'string' && isScalarType(type.replace(/\[\]$/, ''))),
  modifiers: z.array(z.int()).readonly().optional(),
  notNull: z.boolean().optional(),
  notNullName: z.string().optional(),
  default: z
    .discriminatedUnion('kind', [
      z.object({ kind: z.literal('sql'), text: z.string(), constant: z.string().nullable().optional() }),
      z.object({ kind: z.literal('generated'), sequence: OBJECT_NAME }),
    ])
    .optional(),
  identity: z.enum(['always', 'default']).optional(),
  enum: OBJECT_NAME.optional(),
  comment: z.string().optional(),
});

const DECLARATION = z.object({
  version: z.literal(LATEST_FORMAT),
  name: z.string(),
  placement: z.object({ schema: z.string(), name: z.string() }).optional(),
  columns: z.array(COLUMN),
  primaryKey: z.array(z.string()).readonly().optional(),
  constraints: z.array(CONSTRAINT).readonly(),
  indexes: z.array(INDEX).readonly(),
  sequences: z.array(SEQUENCE).readonly(),
  comment: z.string().optional(),
});

/** In the latest format, whichever it is stored in. Undefined for an index that CREATE TABLE did not make. */
export function declarationIn({ _meta: meta }: Property): Declaration | SqlError | undefined {
  if (meta?.pgspan === undefined) return undefined;
  const { data } = DECLARATION.safeParse(fromVersion1(meta.pgspan) ?? meta.pgspan);
  if (data) return data;
  const later = laterFormat(Number((meta.pgspan as { version?: unknown } | null)?.version), LATEST_FORMAT);
  if (later) return later;
  return new SqlError(SqlState.objectNotInPrerequisiteState, 'the declaration in the mapping is damaged', {
    hint: 'Mend "_meta.pgspan", or remove it to show the index as any other.',
  });
}

/** It is written in the oldest format that holds all of it, so that older replicas go on reading what they can. */
export function withDeclaration(mapping: Property, declaration: Declaration): Property {
  return { ...mapping, _meta: { ...mapping._meta, pgspan: asStored(asVersion1(declaration) ?? declaration) } };
}

/** Whether the declaration has more than the first format holds. */
export function isInLatestFormat({ _meta: meta }: Property): boolean {
  return (meta?.pgspan as { version?: unknown } | null | undefined)?.version === LATEST_FORMAT;
}
