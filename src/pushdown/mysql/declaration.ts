import { z } from 'zod';
import { CONSTRAINT, INDEX, OBJECT_NAME, SEQUENCE } from '../commit/objects.js';
import type { MysqlTable } from './table.js';

/**
 * What pgspan knows of a table that it created or altered, beyond what the store can say. It is a row of the catalog
 * table, under an id that ends the table's comment. So the statement that changes or replaces a table also switches its
 * declaration.
 */

export const DECLARATION_VERSION = 2;

const KEPT = z.object({ stored: z.string().optional() });

const DEFAULT = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('sql'), text: z.string(), constant: z.string().nullable().optional() }),
  z.object({ kind: z.enum(['generated', 'store']), sequence: OBJECT_NAME.optional() }),
]);

export const DECLARATION = z.object({
  version: z.number(),
  name: z.string(),
  placement: z.object({ schema: z.string(), name: z.string() }).optional(),
  nameInStore: z.string(),
  comment: z.string().optional(),
  columns: z.array(
    z.object({
      name: z.string(),
      notNull: z.boolean().optional(),
      notNullName: z.string().optional(),
      default: DEFAULT.optional(),
      identity: z.enum(['always', 'default']).optional(),
      enum: OBJECT_NAME.optional(),
      comment: z.string().optional(),
    }),
  ),
  primaryKey: z.array(z.string()).optional(),
  constraints: z.array(z.intersection(CONSTRAINT, KEPT)),
  indexes: z.array(z.intersection(INDEX, KEPT)),
  sequences: z.array(SEQUENCE),
});

export type Declaration = z.output<typeof DECLARATION>;

/** For a table as it will be once the store has all its keys. Parsing leaves out what the store itself tells. */
export function declarationOf(table: MysqlTable): Declaration {
  const columns = table.columns.filter(({ hidden }) => !hidden);
  return DECLARATION.parse({ ...table, version: DECLARATION_VERSION, columns });
}

export const DECLARATION_ROW = 'table:';

const MARK = /(?:^| )pgspan:table:([0-9a-f]{16})$/;

export function tableComment(comment: string | undefined, id: string): string {
  return `${comment ? `${comment} ` : ''}pgspan:table:${id}`;
}

export function parseTableComment(text: string): { comment?: string; id?: string } {
  return { comment: text.replace(MARK, '') || undefined, id: MARK.exec(text)?.[1] };
}
