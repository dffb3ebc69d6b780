// A source on the kit, for a sharded store with MongoDB's query language. The package mingo plays each shard.
// It pushes filters, groupings and limits, and passes the conformance suite.
import { aggregate } from 'mingo';
import * as kit from 'pgspan';

const { declined, exact, fieldOf, isDeclined } = kit;

/**
 * @typedef {kit.SourceColumn & { key: string }} Field
 * @typedef {kit.SourceTable<Field> & { shards: Record<string, unknown>[][] }} Table
 * @typedef {Record<string, any>} Clause
 * @typedef {{ output: kit.Column, field: Field }} Key
 * @typedef {{ output: kit.Column, field?: Field, name: string }} Total
 * @typedef {{ table: Table, match: Clause[], keys?: Key[], totals: Total[], offset: number, end?: number }} Query
 */

/** Few enough that the store's sums, which are doubles, are exact. */
const SHARD_ROWS = 100;
/** The store holds these as numbers, and all else as PostgreSQL's text. It leaves a NULL out. */
const NUMBERS = ['int2', 'int4'];
/** Two equal values of these types are stored alike, which is not so for `1.0` and `1.00`. */
const EQUATABLE = [...NUMBERS, 'int8', 'text', 'bool', 'date', 'timestamptz'];
const RANGES = { '<': '$lt', '<=': '$lte', '>': '$gt', '>=': '$gte' };

/** @type {(field: Field, text: string) => string | number} */
const stored = ({ type }, text) => (NUMBERS.includes(type) ? Number(text) : text);
/** @type {(value: unknown) => kit.Value} */
const shown = (value) => (value === undefined || value === null ? null : String(value));

/**
 * The store's own two-valued tests. The kit makes all of SQL's three-valued logic out of them.
 * @type {kit.FilterLanguage<Clause, Field>}
 */
const language = {
  and: (terms) => exact({ $and: [{}, ...terms] }),
  or: (terms) => exact(terms.length > 0 ? { $or: terms } : { $nor: [{}] }),
  not: (clause) => exact({ $nor: [clause] }),
  isNotNull: ({ key }) => exact({ [key]: { $exists: true } }),
  isAmong: (field, values) =>
    EQUATABLE.includes(field.type)
      ? exact({ [field.key]: { $in: values.map((value) => stored(field, value)) } })
      : declined(`the store cannot compare a ${field.type}`),
  compares: ({ key, type }, operator, bound) =>
    NUMBERS.includes(type)
      ? exact({ [key]: { [RANGES[operator]]: Number(bound) } })
      : declined('it orders only numbers'),
};

/** @type {kit.Translator<Table, Query>} */
const translator = {
  scan: (table) => ({ table, match: [], totals: [], offset: 0 }),

  filter(query, predicate) {
    const answer = kit.translateFilter(language, predicate);
    return isDeclined(answer) ? answer : { ...answer, query: { ...query, match: [...query.match, answer.query] } };
  },

  aggregate(query, grouping) {
    const [keys, totals] = /** @type {[Key[], Total[]]} */ ([[], []]);
    for (const { column: output, expr } of grouping.keys) {
      const field = /** @type {Field | undefined} */ (fieldOf(expr));
      if (!field || !EQUATABLE.includes(field.type)) return declined('the store cannot group by this');
      keys.push({ output, field });
    }
    for (const { column: output, name, args, distinct, filter } of grouping.measures) {
      const field = /** @type {Field | undefined} */ (fieldOf(args[0]));
      const isCount = name === 'count' && (field || args.length === 0);
      const isNumeric = ['sum', 'avg', 'min', 'max'].includes(name) && field && NUMBERS.includes(field.type);
      if (distinct || filter || !(isCount || isNumeric)) return declined(`the store has no such ${name}()`);
      totals.push({ output, field, name });
    }
    return exact({ ...query, keys, totals });
  },

  limit: (query, count, offset) =>
    count === undefined ? declined('it needs a count') : exact({ ...query, offset, end: offset + count }),

  explain: (query) => [JSON.stringify(pipelineOf(query))],
};

/** What each shard is asked. A total comes with the number of its values. @type {(query: Query) => Clause[]} */
function pipelineOf({ match, keys, totals, end }) {
  const $match = { $and: [{}, ...match] };
  if (!keys) return end ? [{ $match }, { $limit: end }] : [{ $match }];
  /** @type {(field: Field) => Clause} */
  const read = ({ key }) => ({ $ifNull: [`$${key}`, null] });
  const parts = totals.flatMap(({ name, field }, i) => [
    [`count${i}`, { $sum: field ? { $cond: [{ $eq: [read(field), null] }, 0, 1] } : 1 }],
    [
      `value${i}`,
      { [name === 'min' || name === 'max' ? `$${name}` : '$sum']: field && name !== 'count' ? read(field) : 0 },
    ],
  ]);
  const _id = Object.fromEntries(keys.map(({ field }) => [field.key, read(field)]));
  return [{ $match }, { $group: { _id, ...Object.fromEntries(parts) } }];
}

/** @type {(query: Query, columns: readonly kit.Column[], context: kit.ReadContext) => kit.Batches} */
async function* rowsOf(query, columns, { signal, countRequest }) {
  const { table, keys, totals } = query;
  const accumulators = totals.flatMap(({ name, field }) => kit.accumulatorsOf(name, field?.type ?? 'int8') ?? []);
  const groups = new kit.GroupTable(keys?.length ?? 0, accumulators);
  for (const shard of table.shards) {
    signal.throwIfAborted();
    countRequest();
    const reply = /** @type {Clause[]} */ (aggregate(shard, pipelineOf(query)));
    if (!keys) yield reply.map((document) => columns.map((it) => shown(document[/** @type {Field} */ (it.field).key])));
    for (const part of keys ? reply : []) {
      const group = groups.groupOf(keys?.map(({ field }) => shown(part._id[field.key])) ?? []);
      for (const [i, total] of group.accumulators.entries()) total.add(shown(part[`value${i}`]), part[`count${i}`]);
    }
  }
  const ids = [...(keys ?? []), ...totals].map(({ output }) => output.id);
  if (keys) yield groups.rows().map((row) => columns.map(({ id }) => row[ids.indexOf(id)] ?? null));
}

/**
 * A source over tables whose rows are PostgreSQL's text.
 * @type {(tables: { name: string, columns: kit.SourceColumn[], rows: kit.Row[] }[]) => kit.Source<Table, Query>}
 */
export function documentSource(given) {
  const tables = given.map(({ name, columns, rows }) => {
    const fields = columns.map((column, i) => ({ ...column, key: `f${i}` }));
    const documents = rows.map((row) =>
      Object.fromEntries(
        fields.flatMap((field, i) => (row[i] === null ? [] : [[field.key, stored(field, `${row[i]}`)]])),
      ),
    );
    const length = Math.ceil(rows.length / SHARD_ROWS);
    const shards = Array.from({ length }, (_, i) => documents.slice(i * SHARD_ROWS, (i + 1) * SHARD_ROWS));
    return { name, columns: fields, shards };
  });
  return {
    translator,
    discover: async () => tables,
    read: (query, columns, context) =>
      kit.windowOf(rowsOf(query, columns, context), query.offset, query.end ?? Infinity),
  };
}
