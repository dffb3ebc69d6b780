import { z } from 'zod';
import type { SourceColumn } from '../../catalog/table.js';
import type { SqlError } from '../../errors.js';
import { unsupported } from './refusals.js';

/** What the stores that cannot keep a table's definition themselves all write down of CREATE TABLE. */

/** The first format, which has columns and a primary key. A store that keeps more has a later one of its own. */
export const FORMAT_VERSION = 1;

/** A store extends it with the column's type and its place in the store. */
export const DECLARED_COLUMN = z.object({
  name: z.string(),
  modifiers: z.array(z.int()).optional(),
  notNull: z.boolean().optional(),
  default: z.object({ text: z.string(), constant: z.string().nullable().optional() }).optional(),
});

/** A store extends it with `columns`. */
export const DECLARED_TABLE = z.object({
  version: z.literal(FORMAT_VERSION),
  name: z.string(),
  primaryKey: z.array(z.string()).optional(),
});

/** A column's part in a declaration, less what is the store's own. */
export function declaredColumn({
  name,
  modifiers,
  notNull,
  default: given,
}: SourceColumn): z.output<typeof DECLARED_COLUMN> {
  return {
    name,
    modifiers: modifiers && [...modifiers],
    notNull: notNull || undefined,
    default: given?.kind === 'sql' ? { text: given.text, constant: given.constant } : undefined,
  };
}

/** The error for a declaration of this version, if a later pgspan wrote it. */
export function laterFormat(version: number, latest = FORMAT_VERSION): SqlError | undefined {
  if (!(version > latest)) return undefined;
  const message = `the table is declared in format ${version}, and this pgspan reads no format after ${latest}`;
  return unsupported(message, 'Upgrade pgspan.');
}
