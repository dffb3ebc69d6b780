import type { RequestContext } from '../../http/client.js';
import { isList, isObject, type Json, type JsonObject, parseJson } from '../../kit/json/parse.js';
import { type Cluster, complete } from '../connect/cluster.js';
import { elementsOf, finderOf } from '../read/paths.js';
import { type Hit, SEARCH, type SearchReply } from '../search-api.js';
import { type Field, pathOf } from '../table.js';
import { type Dsl, exists, not } from '../translate/dsl.js';
import type { Mapping } from './mapping.js';

/** What an index's documents tell that its mapping does not. */
export interface Probe {
  /** The columns that have a value in some document. */
  readonly filled: ReadonlySet<string>;
  readonly arrays: ReadonlySet<string>;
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
}

interface Tally {
  readonly value?: number;
  readonly doc_count?: number;
  readonly oldest?: SearchReply;
}

type Unindexed = Readonly<Record<'late' | 'patchy', Dsl | undefined>>;

const MAX_GAP_CHECKS = 200;

/**
 * Finds lists in two ways. A sample shows `["c"]`, and lists in fields with no doc values. Counting covers far more
 * documents: a field with more values than documents has several in one.
 */
export async function probe(
  cluster: Cluster,
  index: string,
  mapping: Mapping,
  budget: ProbeBudget,
  context: RequestContext,
): Promise<Probe> {
  const fields = [...mapping.fields].filter(([, field]) => field.type !== 'jsonb');
  const aggs: Record<string, JsonObject> = {};
  let gapChecks = 0;
  fields.forEach(([, field], n) => {
    const { mirror } = field;
    if (mirror?.docValues && mirror.fidelity === 'exact') {
      aggs[`values${n}`] = { value_count: { field: mirror.field } };
      aggs[`documents${n}`] = { filter: exists(mirror.field) };
    }
    for (const [kind, filter] of Object.entries(unindexed(field, mapping))) {
      if (!filter || gapChecks++ >= MAX_GAP_CHECKS) continue;
      aggs[kind + n] = { filter, aggs: { oldest: { top_hits: { size: 10, sort: ['_doc'], _source: [field.path] } } } };
    }
  });
  const terminate_after = Math.max(budget.sample, Math.ceil(budget.values / (fields.length + 1)));
  const body = { size: budget.sample, sort: ['_doc'], terminate_after, aggs };
  const text = await cluster.post(pathOf(index, SEARCH), body, context);
  const { hits, aggregations = {} } = complete(parseJson(text));
  const tally = (name: string): Tally => (aggregations[name] ?? {}) as Tally;

  const [filled, arrays, varied] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const sampled = hits.hits.length;
  fields.forEach(([name, field], n) => {
    const find = finderOf(field.path);
    const values = hits.hits.map((hit) => find(hit._source ?? {})).filter(hasValue);
    const counted = tally(`values${n}`).value ?? 0;
    if (values.length > 0 || counted > 0) filled.add(name);
    if (values.some(isList) || counted > (tally(`documents${n}`).doc_count ?? 0)) arrays.add(name);
    if (sampled === budget.sample && new Set(values).size >= values.length / 2) varied.add(name);
  });
  const missed = (kind: keyof Unindexed): Set<string> => {
    const found = fields.filter(([, field], n) =>
      tally(kind + n).oldest?.hits.hits.some((hit) => shouldBeIndexed(hit, field)),
    );
    return new Set(found.map(([name]) => name));
  };
  return {
    filled,
    arrays,
    varied,
    late: missed('late'),
    patchy: missed('patchy'),
    documentBytes: sampled === 0 ? 0 : JSON.stringify(hits.hits).length / sampled,
    count: sampled < budget.sample ? sampled : undefined,
  };
}

function hasValue(found: Json | undefined): boolean {
  return elementsOf(found).some((element) => element !== null);
}

/** Where to look for documents that came before the field was mapped, or before its sub-field or its limit was. */
function unindexed({ mirror, path, lenient, present }: Field, { lax, dropsFields }: Mapping): Unindexed {
  return {
    late: (lax || dropsFields) && !lenient && (mirror || present) ? not(exists(path)) : undefined,
    patchy: present && mirror?.gap?.documents,
  };
}

function shouldBeIndexed(hit: Hit, { path, mirror, type }: Field): boolean {
  return elementsOf(finderOf(path)(hit._source ?? {})).some((value) => {
    if (value === null || isObject(value) || (value === '' && type !== 'text')) return false;
    return !mirror?.gap || String(value).length < mirror.gap.fromLength;
  });
}
