import type { RequestContext } from '../../http/client.js';
import { isList, isObject, type Json, type JsonObject, parseJson } from '../../kit/json/parse.js';
import { type Cluster, complete } from '../connect/cluster.js';
import { elementsOf, finderOf } from '../read/paths.js';
import { type Hit, SEARCH, type SearchReply } from '../search-api.js';
import { type Field, type Mirror, pathOf } from '../table.js';
import { type Dsl, exists, inNested, not } from '../translate/dsl.js';
import { ancestorsOf, type Mapping } from './mapping.js';

/** What an index's documents tell that its mapping does not. */
export interface Probe {
  /** The fields that have a value in some document. */
  readonly filled: ReadonlySet<string>;
  /** Those that have a list of values in some document. */
  readonly arrays: ReadonlySet<string>;
  /** The paths at which a sampled document has a list, of values or of objects. */
  readonly lists: ReadonlySet<string>;
  readonly late: ReadonlySet<string>;
  readonly patchy: ReadonlySet<string>;
  /** The columns in which most of a full sample's values differ. */
  readonly varied: ReadonlySet<string>;
  readonly documentBytes: number;
  /** The number of documents, when the sample was all of them. */
  readonly count?: number;
}

export interface ProbeBudget {
  /** Documents to fetch. */
  readonly sample: number;
  /** Values for the store to count, in each shard. */
  readonly values: number;
  /** For a wide mapping: the fields that are known to be filled. Without it, all the fields are counted to find them. */
  readonly filled?: ReadonlySet<string>;
}

interface Tally {
  readonly value?: number;
  readonly doc_count?: number;
  readonly oldest?: SearchReply;
}

type Unindexed = Readonly<Record<'late' | 'patchy', Dsl | undefined>>;

const MAX_GAP_CHECKS = 200;
/** Past so many fields, only those that hold data are looked into. */
export const WIDE = 300;

/**
 * Finds lists in two ways. A sample shows `["c"]`, and lists in fields with no doc values. Counting covers far more
 * documents: a field with more values than documents has several in one.
 */
export async function probe(
  cluster: Cluster,
  target: string,
  mapping: Mapping,
  budget: ProbeBudget,
  context: RequestContext,
): Promise<Probe> {
  const search = async (size: number, width: number, aggs: JsonObject): Promise<SearchReply> => {
    const terminate_after = Math.max(budget.sample, Math.ceil(budget.values / (width + 1)));
    return complete(
      parseJson(await cluster.post(pathOf(target, SEARCH), { size, sort: ['_doc'], terminate_after, aggs }, context)),
    );
  };
  const all = [...mapping.leaves];
  const isWide = all.length > WIDE;
  const counts = all.flatMap(([, field], n) =>
    isCountable(field) && !budget.filled ? [[`values${n}`, { value_count: { field: field.mirror.field } }]] : [],
  );
  const first = await search(budget.sample, all.length, isWide ? Object.fromEntries(counts) : checksOf(all, mapping));
  const { hits } = first.hits;
  const { paths, lists } = outlineOf(hits, mapping);
  const filled = new Set(
    all.flatMap(([name, field], n) =>
      paths.has(field.path) ||
      tallyIn(first, `values${n}`).value ||
      field.constant ||
      field.origin?.request === 'fields'
        ? name
        : [],
    ),
  );
  const fields = isWide ? all.filter(([name]) => filled.has(name) || budget.filled?.has(name)) : all;
  const checked = isWide ? await search(0, fields.length, checksOf(fields, mapping)) : first;

  const [arrays, varied] = [new Set<string>(), new Set<string>()];
  fields.forEach(([name, field], n) => {
    if (field.type === 'jsonb') return;
    const find = finderOf(field.path);
    const values = paths.has(field.path) ? hits.map((hit) => find(hit._source ?? {})).filter(hasValue) : [];
    const counted = tallyIn(checked, `values${n}`).value ?? 0;
    if (counted > 0) filled.add(name);
    if (values.some(isList) || counted > (tallyIn(checked, `documents${n}`).doc_count ?? 0)) arrays.add(name);
    const each = field.nested ? values.flatMap(elementsOf) : values;
    if (hits.length === budget.sample && new Set(each).size >= each.length / 2) varied.add(name);
  });
  const missed = (kind: keyof Unindexed): Set<string> => {
    const found = fields.filter(([, field], n) =>
      tallyIn(checked, kind + n).oldest?.hits.hits.some((hit) => shouldBeIndexed(hit, field)),
    );
    return new Set(found.map(([name]) => name));
  };
  return {
    filled,
    arrays,
    lists,
    varied,
    late: missed('late'),
    patchy: missed('patchy'),
    documentBytes: hits.length === 0 ? 0 : JSON.stringify(hits).length / hits.length,
    count: hits.length < budget.sample ? hits.length : undefined,
  };
}

function tallyIn({ aggregations }: SearchReply, name: string): Tally {
  return (aggregations?.[name] ?? {}) as Tally;
}

function isCountable(field: Field): field is Field & { mirror: Mirror } {
  const { mirror, nested, origin, sieve } = field;
  return (
    Boolean(mirror?.docValues) &&
    (mirror?.fidelity === 'exact' || sieve !== undefined) &&
    !nested &&
    origin?.request !== 'fields'
  );
}

function checksOf(fields: readonly (readonly [string, Field])[], mapping: Mapping): JsonObject {
  const aggs: Record<string, JsonObject> = {};
  let gapChecks = 0;
  fields.forEach(([, field], n) => {
    if (isCountable(field)) {
      aggs[`values${n}`] = { value_count: { field: field.mirror.field } };
      aggs[`documents${n}`] = { filter: exists(field.mirror.field) };
    }
    for (const [kind, filter] of Object.entries(field.origin ? {} : unindexed(field, mapping))) {
      if (!filter || gapChecks++ >= MAX_GAP_CHECKS) continue;
      aggs[kind + n] = { filter, aggs: { oldest: { top_hits: { size: 10, sort: ['_doc'], _source: [field.path] } } } };
    }
  });
  return aggs;
}

/** The mapped paths at which the documents have a value, and those at which they have a list. */
function outlineOf(hits: readonly Hit[], { leaves, objects }: Mapping): { paths: Set<string>; lists: Set<string> } {
  const [paths, lists] = [new Set<string>(), new Set<string>()];
  const visit = (value: Json | undefined, path: string): void => {
    if (isList(value)) {
      if (value.some((element) => element !== null)) lists.add(path);
      for (const element of value) visit(element, path);
    } else if (value !== null && value !== undefined) {
      if (!paths.has(path)) for (const each of [path, ...ancestorsOf(path)]) paths.add(each);
      const isOpaque = leaves.has(path) && !objects.has(path);
      if (isObject(value) && !isOpaque) for (const key in value) visit(value[key], path ? `${path}.${key}` : key);
    }
  };
  for (const hit of hits) visit(hit._source, '');
  const isMapped = (path: string): boolean => leaves.has(path) || objects.has(path);
  return { paths, lists: new Set([...lists].filter(isMapped)) };
}

function hasValue(found: Json | undefined): boolean {
  return elementsOf(found).some((element) => element !== null);
}

/** Where to look for documents that came before the field was mapped, or before its sub-field or its limit was. */
function unindexed({ mirror, path, lenient, present, nested }: Field, { lax, dropsFields }: Mapping): Unindexed {
  const lacking = (field: string): Dsl => not(inNested(nested, exists(field)));
  return {
    late: (lax || dropsFields) && !lenient && (mirror || present) ? lacking(path) : undefined,
    patchy: present && mirror?.gap && (nested ? lacking(mirror.field) : mirror.gap.documents),
  };
}

function shouldBeIndexed(hit: Hit, { path, mirror, type }: Field): boolean {
  return elementsOf(finderOf(path)(hit._source ?? {})).some((value) => {
    if (value === null || isObject(value) || (value === '' && type !== 'text')) return false;
    return !mirror?.gap || String(value).length < mirror.gap.fromLength;
  });
}
