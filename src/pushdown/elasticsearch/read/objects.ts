import type { Value } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { isObject, type Json, type JsonObject } from '../../kit/json/parse.js';
import type { Hit, SearchReply } from '../search-api.js';
import { type Field, type IndexColumn, type IndexTable, isMapped } from '../table.js';
import { isReadByStore } from '../translate/dates.js';
import { type Result, resultIn } from '../translate/metrics.js';
import type { Numbers } from './coerce.js';
import { Decoder } from './decoder.js';
import { elementsOf, type Finder, finderOf } from './paths.js';

/** The reply to a search that `overRows` made, as it would be if each row were a document. */
export function aboutRows({ objects }: IndexTable, reply: SearchReply): SearchReply {
  if (!objects) return reply;
  const passing = reply.aggregations && (resultIn(reply.aggregations, 'objects').passing as Result | undefined);
  const { doc_count: value = 0, ...aggregations } = passing ?? {};
  return { ...reply, hits: { total: { value }, hits: [] }, aggregations: passing && aggregations };
}

/** Turns a hit into a row for each of its objects. A null in the list has no row, but takes up a position. */
export class ObjectDecoder {
  readonly #decoder: Decoder;
  readonly #path: string;
  /** By the name of each index. */
  readonly #finders: ReadonlyMap<string, Finder>;
  readonly #dates: readonly (readonly [Field, Finder])[];

  constructor(table: IndexTable, columns: readonly IndexColumn[]) {
    const { path, nested } = present(table.objects);
    const [inNested, inPlain] = [finderOf(path, 'nested'), finderOf(path, 'object')];
    const dates = columns.flatMap(({ fields }) => fields.filter(isMapped)).filter(({ type }) => type === 'timestamptz');
    this.#decoder = new Decoder(table, columns);
    this.#path = path;
    this.#finders = new Map(
      table.shapes.flatMap((indices, shape) =>
        indices.map((index) => [index, nested[shape] === path ? inNested : inPlain]),
      ),
    );
    this.#dates = [...new Set(dates)].map((field) => [field, finderOf(field.path)]);
  }

  /** Undefined when a value is unclear. */
  row(hit: Hit, numbers: Numbers): Value[][] | undefined {
    const find = this.#finders.get(hit._index) ?? finderOf(this.#path, 'object');
    const objects = elementsOf(find(hit._source ?? {})).flatMap((object, n) =>
      isObject(object)
        ? { ...hit, _source: { [this.#path]: object }, fields: {} as Record<string, Json[]>, position: n + 1 }
        : [],
    );
    for (const [field, find] of this.#dates) shareOut(field, find, hit, objects);
    const rows = objects.map((object) => this.#decoder.row(object, numbers));
    return rows.every((row) => row !== undefined) ? rows : undefined;
  }
}

/** The store gives its reading of all a document's dates in their order. Each object gets as many as it has. */
function shareOut(
  field: Field,
  find: Finder,
  hit: Hit,
  objects: readonly { _source: JsonObject; fields: Record<string, Json[]> }[],
): void {
  const valuesIn = (source: JsonObject): Json[] => elementsOf(find(source)).filter((value) => value !== null);
  const dates = valuesIn(hit.fields ?? {});
  const counts = objects.map(({ _source }) => valuesIn(_source).length);
  if (counts.reduce((a, b) => a + b, 0) === dates.length) {
    for (const [n, { fields }] of objects.entries()) fields[field.path] = dates.splice(0, counts[n]);
  } else if (dates.length > 0 && isReadByStore(field)) {
    const message = `field "${field.path}" in document "${hit._id}" of index "${hit._index}" has a malformed date in one of its objects`;
    throw new SqlError(SqlState.invalidDatetimeFormat, message, { detail: 'The store does not say in which.' });
  }
}
