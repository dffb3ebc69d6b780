/**
 * The parser cuts a name to 63 bytes. Where several of a store's names begin with the same 63, each but the first is
 * shown with a suffix, so the full name of any of them would read the first.
 */

import { cutName } from '../catalog/naming.js';
import type { CatalogSnapshot, Table, TableColumn } from '../catalog/table.js';
import { SqlError, SqlState } from '../errors.js';
import { quoteIdentifier } from '../planner/sql/quote.js';
import { tokensOf } from '../planner/sql/tokens.js';

/** A table or a column, by its name in the store and in SQL. */
interface Named {
  readonly stored: string;
  readonly shown: string;
}

interface Clash {
  /** For columns, the SQL name of their table. */
  readonly table?: string;
  /** The one that the cut name reads, and the others that are cut to it. */
  readonly read: Named;
  readonly others: readonly Named[];
}

const clashesIn = new WeakMap<CatalogSnapshot | Table, readonly Clash[]>();

/** Throws if the text has a long name that would be taken for another's. */
export function rejectClashingNames(text: string, catalog: CatalogSnapshot): void {
  const clashes = clashesOf(catalog);
  if (clashes.length === 0) return;
  const written = new Set(tokensOf(text).map(({ text }) => identifierOf(text)));
  const cut = new Set([...written].map(cutName));
  for (const { table, read, others } of clashes) {
    if (!cut.has(read.shown) || (table !== undefined && !cut.has(table))) continue;
    const name = [...written].find((it) => it !== read.shown && it !== read.stored && cutName(it) === read.shown);
    if (name === undefined) continue;
    const meant = others.find(({ stored }) => stored === name);
    const [kind, code] =
      table === undefined ? ['table', SqlState.ambiguousAlias] : ['column', SqlState.ambiguousColumn];
    const message = `${kind} name "${name}" is cut to 63 bytes, and would then mean "${read.stored}"`;
    const choices = meant ? [meant] : [read, ...others];
    const hint = choices.map(({ stored, shown }) => `Write ${quoteIdentifier(shown)} for "${stored}".`).join(' ');
    throw new SqlError(code, message, { hint });
  }
}

/** A name of the syntax tree as the text has it, before the parser cut it. */
export function writtenName(name: string, text: string): string {
  // A character is at most four bytes, so a name that was cut is no shorter than this.
  if (Buffer.byteLength(name) < 60) return name;
  const written = tokensOf(text).map((token) => identifierOf(token.text));
  const [first, second] = new Set(written.filter((each) => cutName(each) === name));
  if (first !== undefined && second === undefined) return first;
  const message = second
    ? `table names "${first}" and "${second}" are cut to the same 63 bytes`
    : `table name "${name}" may have been cut to 63 bytes`;
  throw new SqlError(SqlState.ambiguousAlias, message, { hint: 'Give one a short name with the option "patterns".' });
}

export function hasClashingNames(catalog: CatalogSnapshot): boolean {
  return clashesOf(catalog).length > 0;
}

function identifierOf(token: string): string {
  return token.startsWith('"')
    ? token.slice(1, -1).replaceAll('""', '"')
    : token.replace(/[A-Z]+/g, (upper) => upper.toLowerCase());
}

function clashesOf(catalog: CatalogSnapshot): readonly Clash[] {
  const clashes =
    clashesIn.get(catalog) ??
    [...catalog.schemas.values()].flatMap(({ tables }) => [
      ...clashesAmong([...tables.values()]),
      ...[...tables.values()].flatMap(clashingColumns),
    ]);
  clashesIn.set(catalog, clashes);
  return clashes;
}

function clashingColumns(table: Table): readonly Clash[] {
  const { name, columns, unlisted } = table;
  const clashes = clashesIn.get(table) ?? clashesAmong([...columns, ...unlisted]).map((it) => ({ ...it, table: name }));
  clashesIn.set(table, clashes);
  return clashes;
}

function clashesAmong(objects: readonly (Table | TableColumn)[]): Clash[] {
  const named = ({ name, native }: Table | TableColumn): Named => ({ stored: native.name, shown: name });
  const renamed = objects.filter(({ name, native }) => name !== native.name && name !== cutName(native.name));
  const cuts = new Set(renamed.map(({ native }) => cutName(native.name)));
  return objects
    .filter(({ name }) => cuts.has(name))
    .map((read) => ({
      read: named(read),
      others: renamed.filter(({ native }) => cutName(native.name) === read.name).map(named),
    }));
}
