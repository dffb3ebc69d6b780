import { createHash, randomBytes } from 'node:crypto';
import { SqlError, SqlState } from '../../../errors.js';
import { CATALOG_TABLE } from '../../relational/write/catalog-table.js';
import type { TableDefinition } from '../../schema.js';
import { isPending } from './pending.js';

const ILLEGAL = /\s$|[\u{10000}-\u{10ffff}]/u;
const MAX_NAME = 64;
/** A table is a file, in whose name any character but a letter or a digit may take five. */
const MAX_FILE_NAME = 240;

export function newId(): string {
  return randomBytes(8).toString('hex');
}

export function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

export function nameInStoreFor({ name, placement }: TableDefinition): string {
  if (isPending(name) || name === CATALOG_TABLE) {
    throw new SqlError(SqlState.invalidName, `the name "${name}" is reserved`);
  }
  if (!placement) checkName(name);
  const fits = name.length <= MAX_NAME && !ILLEGAL.test(name) && name.replace(/\W/g, '@0000').length <= MAX_FILE_NAME;
  return fits ? name : `${name.replace(/\W/g, '_').slice(0, MAX_NAME - 17)}_${hashOf(name)}`;
}

export function checkColumnNames({ name: table, columns }: TableDefinition): void {
  const seen = new Set<string>();
  for (const { name } of columns) {
    checkName(name);
    if (seen.has(name.toLowerCase())) {
      const message = `column "${name}" of relation "${table}" already exists`;
      throw new SqlError(SqlState.duplicateColumn, message, { detail: "MySQL ignores the case of columns' names." });
    }
    seen.add(name.toLowerCase());
  }
}

function checkName(name: string): void {
  if (!ILLEGAL.test(name)) return;
  throw new SqlError(SqlState.invalidName, `MySQL does not allow the name "${name}"`, {
    detail: 'A name cannot end in a space, or hold a character beyond U+FFFF.',
  });
}

/** Whether the store keeps a comment as it is, with room for the id of a declaration. */
export function fitsAsComment(comment: string | undefined): comment is string {
  return comment !== undefined && comment.length <= 1000 && !ILLEGAL.test(comment) && !comment.includes('pgspan:');
}
