import { isArrayType, type Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { all, leavesOf } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Hit } from '../search-api.js';
import { type IndexColumn, type IndexTable, isMapped, isMetadata, type Mirror, SCORE, VERSION } from '../table.js';
import { isTime } from './bounds.js';
import { type Condition, candidates, comparedColumns, isCertain, scores } from './condition.js';
import { isReadByStore } from './dates.js';
import { allOf, type Dsl, EVERYTHING, NOTHING, unscored } from './dsl.js';
import { fieldRequests, lackOf } from './fields.js';
import { documentsHaving } from './objects.js';
import type { Ordering, Query } from './query.js';

/** Documents to fetch, and what to make of each. */
export interface Selection {
  readonly table: IndexTable;
  readonly filters: readonly Condition[];
  /** Narrows the filters. */
  readonly only: Dsl;
  /** The columns of a row. Those that the filters and the order use come after those that were asked for. */
  readonly columns: readonly IndexColumn[];
  /** After its columns, a row has `t` or `f` for each of these. */
  readonly flags: readonly Condition[];
  readonly order: readonly Ordering[];
  readonly offset: number;
  readonly count?: number;
  /** Only the elements of lists matter, so an empty list may come as NULL. */
  readonly isForElements?: boolean;
}

export type HitTest = (row: Row, hit: Hit) => boolean;

/** How the conditions that the index cannot decide are decided for a hit. */
export interface Residual {
  /** Clauses for the store to name in each hit that they match. */
  readonly named: readonly Dsl[];
  /** Missing when every hit passes. */
  readonly passes?: HitTest;
  readonly flags: readonly HitTest[];
}

/** The size of the first search when there is no LIMIT. Most filters keep fewer rows, and then need no scroll. */
const FIRST_SEARCH_SIZE = 1000;
/** How many times the wanted rows are asked for, when each of them may fail its test here. */
const SPARE_HITS = 3;
const SMALL_PAGE = 100;

/** The compared columns are read too, so that a list in one of them is noticed. */
export function selectionOf(query: Query, asked: readonly IndexColumn[], flags: readonly Condition[] = []): Selection {
  const { table, filters, order, offset, count } = query;
  const conditions = [...filters, ...flags];
  const tested = conditions.flatMap(leavesOf).flatMap((leaf) => ((leaf.unsure || table.objects) && leaf.column) || []);
  const used = new Set([...order.map((key) => key.column), ...tested, ...comparedColumns(conditions)]);
  const columns = [...asked, ...[...used].filter((column) => !asked.includes(column))];
  return { table, filters, only: EVERYTHING, columns, flags, order, offset, count };
}

/** A window over objects says only roughly how many documents it takes. */
export function ofDocuments(selection: Selection): Selection {
  const { table, offset, count = Number.POSITIVE_INFINITY } = selection;
  if (!table.objects) return selection;
  const pageSize = Math.min(table.pageSize, Math.max(SMALL_PAGE, SPARE_HITS * (offset + count)));
  return { ...selection, table: { ...table, pageSize }, offset: 0, count: undefined };
}

export function isWholeTable({ table, filters, only, offset, count }: Selection): boolean {
  return filters.length === 0 && only === EVERYTHING && !fitsOneReply(table, offset, count);
}

/** Whether the rows are unlikely to fit one reply, so that a plain search is not worth trying. */
export function startsWithScroll(selection: Selection): boolean {
  return isWholeTable(selection) && !selection.table.isTiny;
}

function fitsOneReply({ pageSize, maxHits }: IndexTable, offset: number, count: number | undefined): count is number {
  return count !== undefined && count <= pageSize && offset + count <= maxHits;
}

/** One request with no snapshot. Its `from` and `size` tell how much of the selection it covers. */
export function firstSearch(selection: Selection): JsonObject & { from?: number; size: number } {
  const { table, filters, offset, count } = selection;
  const body = { ...searchBody(selection), track_total_hits: false };
  if (!fitsOneReply(table, offset, count)) return { ...body, size: Math.min(FIRST_SEARCH_SIZE, table.pageSize) };
  if (!filters.every(isCertain)) {
    const isNeverSure = filters.flatMap(leavesOf).some(({ query }) => query === NOTHING);
    return { ...body, size: isNeverSure ? Math.min(table.maxHits, SPARE_HITS * (offset + count)) : offset + count };
  }
  return offset > 0 ? { ...body, from: offset, size: count } : { ...body, size: count };
}

export function searchBody(selection: Selection): JsonObject {
  const { table, filters, only, columns, order } = selection;
  const isScored = columns.some((column) => isMetadata(column, SCORE));
  const condition = all([...filters, { kind: 'leaf', query: only }]);
  const matching = table.objects ? documentsHaving(table, all(filters), only) : candidates(condition);
  const { named } = residualOf(selection);
  const scored = isScored && scores(condition);
  const plain = scored || (matching === EVERYTHING && !isScored) ? matching : unscored(matching);
  return {
    query: named.length > 0 ? { bool: { must: plain, should: named } } : allOf([plain]),
    ...fieldRequests(selection, isReadByStore, sourceFilter(selection)),
    // `_doc` also keeps OpenSearch 3 from dropping the documents that lack the only sort field.
    sort: [...order.map(sortClause), '_doc'],
    seq_no_primary_term: columns.some((column) => isMetadata(column, VERSION)) || undefined,
    track_scores: isScored || undefined,
  };
}

/**
 * A filtered `_source` is parsed and printed anew by the store, which takes time, respells numbers and drops empty
 * lists. It is worth that only for a small part of a wide document.
 */
export function sourceFilter({ table, columns, isForElements }: Selection): readonly string[] | false | undefined {
  if (table.mappings.every(({ _source }) => _source?.enabled === false)) return false;
  if (table.objects) return undefined;
  const stored = columns.filter(({ fields }) => fields.some((f) => !isMapped(f) || !f.origin || f.origin.isFallback));
  if (stored.length === 0) return false;
  const isFragile = stored.some(
    (column) => isArrayType(column.type) || column.fields.some((f) => isMapped(f) && f.type === 'jsonb'),
  );
  const isSmall = table.pageSize >= 8192;
  // The filter also drops an object that lacks the field, and with it that position.
  const isSafe =
    isForElements &&
    !stored.some(({ type, fields }) => isArrayType(type) && fields.some((f) => isMapped(f) && f.path.includes('.')));
  if (((isFragile || isSmall) && !isSafe) || stored.length * 2 > table.columns.length) return undefined;
  return [
    ...new Set(stored.flatMap((column) => column.fields.map((field) => (isMapped(field) ? field.path : column.path)))),
  ];
}

/** What a sort clause says of the field's type. */
export function sortedAs({ mapping, sizes }: Mirror): JsonObject {
  return sizes ? { unmapped_type: 'long', numeric_type: 'long' } : { unmapped_type: mapping };
}

export function sortClause({ column: { mirror }, descending, nullsFirst }: Ordering): JsonObject {
  const order = descending ? 'desc' : 'asc';
  if (!mirror) return { _score: order };
  const missing = isTime(mirror) ? missingTime(mirror, nullsFirst !== descending) : nullsFirst ? '_first' : '_last';
  return { [mirror.field]: { order, missing, ...sortedAs(mirror) } };
}

/**
 * A number, because under `_last` the store skips the shards whose dates cannot beat the hits so far. It passes that
 * bound on in the field's own format, which may lose it, and it also skips the shards that would tie on NULL.
 */
function missingTime({ mapping }: Mirror, isEarliest: boolean): string {
  // OpenSearch 3 never answers when it has to print a missing `date_nanos` as the smallest long.
  if (isEarliest) return mapping === 'date_nanos' ? '0' : String(-(2n ** 63n));
  return String(2n ** 63n - 1n);
}

export function residualOf({ table, filters, flags, columns }: Selection): Residual {
  const origins = new Map(
    columns.flatMap(({ fields }) => fields.filter(isMapped)).map(({ origin }) => [origin?.field, origin?.lacks]),
  );
  const named: Dsl[] = [...origins].flatMap(([field, lacks]) =>
    lacks ? { bool: { filter: lacks, _name: lackOf(field) } } : [],
  );
  const isDecided = (condition: Condition): boolean => !table.objects && isCertain(condition);
  const hitTestOf = (condition: Condition): HitTest => {
    if (isDecided(condition)) {
      const name = String(named.length);
      named.push({ bool: { filter: candidates(condition), _name: name } });
      return (_, hit) => hit.matched_queries?.includes(name) ?? false;
    }
    if (condition.kind === 'leaf') {
      const position = columns.indexOf(present(condition.column));
      return (row) => condition.test?.(row[position] ?? null) ?? false;
    }
    const terms = condition.terms.map(hitTestOf);
    if (condition.kind === 'and') return (row, hit) => terms.every((term) => term(row, hit));
    return (row, hit) => terms.some((term) => term(row, hit));
  };
  const unsure = filters.filter((filter) => !isDecided(filter));
  return { named, passes: unsure.length > 0 ? hitTestOf(all(unsure)) : undefined, flags: flags.map(hitTestOf) };
}
