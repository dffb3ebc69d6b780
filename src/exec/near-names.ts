/** Hints for a name that is not known. They mention only what the user may read. */

import { distance } from 'fastest-levenshtein';
import type { RangeVar } from 'libpg-query';
import { type Table, tablesIn, viewsIn } from '../catalog/table.js';
import type { SqlError } from '../errors.js';
import { as, findAll } from '../planner/bind/syntax.js';
import { quoteIdentifier } from '../planner/sql/quote.js';
import type { QueryContext } from './query.js';
import { type Services, snapshotFor } from './services.js';
import { searchPathOf } from './settings.js';
import type { Naming } from './statement-catalog.js';

const MAX_NAMED = 3;

export function withNearTables(
  error: SqlError,
  { schemaname, relname = '' }: RangeVar,
  services: Services,
  context: QueryContext,
): SqlError {
  const snapshot = snapshotFor(services, context);
  const path = schemaname ? [schemaname] : searchPathOf(context);
  const advice = path.flatMap((source) =>
    (context.grants?.reads(source) ?? true) ? (services.sources.get(source)?.adviceOn?.(relname) ?? []) : [],
  );
  const relations = [...tablesIn(snapshot), ...viewsIn(snapshot)];
  // Without quotes, the dot of `orders.items` ends the name of a schema.
  const written = schemaname && !snapshot.schemas.has(schemaname) ? `${schemaname}.${relname}` : relname;
  const inSight = relations.filter(({ schema }) => schemaname !== undefined || path.includes(schema));
  const near = nearest(written, inSight).map(
    ({ schema, name }) => `${quoteIdentifier(schema)}.${quoteIdentifier(name)}`,
  );
  const hint = advice[0] ?? (near.length > 0 ? `Perhaps you meant ${near.join(' or ')}.` : undefined);
  return error.fields.hint || !hint ? error : error.with({ hint });
}

/** PostgreSQL's own hint knows no unlisted column, no dot, and no name that is only the last part of another. */
export function withNearColumns(error: SqlError, { tree }: Naming, tables: readonly Table[]): SqlError {
  const shown = /(?:column|for table) "?(.*?)"?(?: of relation .*)?(?: does not exist)?$/s.exec(error.message)?.[1];
  if (shown === undefined) return error;
  const references = findAll('ColumnRef', tree).map(({ fields = [] }) => fields.map((it) => as('String', it)?.sval));
  const parts = references.find((it) => it.join('.') === shown) ??
    references.find((it) => it.at(-2) === shown) ?? [shown];
  const spellings = parts.map((_, start) => parts.slice(start).join('.'));
  const columns = tables.flatMap((table) => [...table.columns, ...table.unlisted]).filter((it) => !it.native.hidden);

  const exact = columns.find(({ name }) => spellings.includes(name));
  if (exact && !parts.includes(exact.name)) {
    return error.with({ hint: `A name with dots needs quotes: write ${quoteIdentifier(exact.name)}.` });
  }
  if (exact && tables.some(({ unlisted }) => unlisted.includes(exact))) {
    return error.with({
      hint: `A write can use only the columns that the catalog lists. See the source's option "fields".`,
    });
  }
  if (exact || error.fields.hint) return error;
  const near = new Set(
    spellings.flatMap((spelling) => nearest(spelling, columns)).map(({ name }) => quoteIdentifier(name)),
  );
  return near.size > 0
    ? error.with({ hint: `Perhaps you meant ${[...near].slice(0, MAX_NAMED).join(' or ')}.` })
    : error;
}

/** Those that differ least, by case, by a few letters, or by what comes before or after a dot or a dash. */
function nearest<T extends { readonly name: string }>(written: string, candidates: readonly T[]): T[] {
  const wanted = written.toLowerCase();
  const most = Math.min(3, Math.floor(wanted.length / 2.5));
  const isPartOf = (part: string, whole: string): boolean =>
    whole.endsWith(`.${part}`) || whole.startsWith(`${part}.`) || whole.startsWith(`${part}-`);
  const scored = candidates.flatMap((candidate) => {
    const name = candidate.name.toLowerCase();
    const edits = distance(wanted, name);
    return edits <= most || isPartOf(wanted, name) || isPartOf(name, wanted) ? { candidate, edits } : [];
  });
  const best = scored.sort((a, b) => a.edits - b.edits).slice(0, MAX_NAMED);
  return best
    .filter(({ edits }) => edits === best[0]?.edits || (best[0]?.edits ?? 0) > most)
    .map(({ candidate }) => candidate);
}
