import type { Table } from './table.js';

/**
 * Whether a text could name a table, in any way: as an identifier, in a string, in the regular expression that psql
 * makes of it, or by its OID. It may say so of a text that does not.
 */
export function mentionsIn(text: string): (table: Pick<Table, 'name' | 'oid'>) => boolean {
  const plain = unescaped(text);
  return ({ name, oid }) => plain.includes(unescaped(name)) || plain.includes(String(oid));
}

function unescaped(text: string): string {
  return text.toLowerCase().replace(/["'\\]/g, '');
}
