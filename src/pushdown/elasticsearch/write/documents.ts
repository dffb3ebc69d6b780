import { present, SqlError, SqlState } from '../../../errors.js';
import { concurrentChange } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import { malformedReply, parseJson } from '../../kit/json/parse.js';
import { itemsOf, membersOf } from '../../kit/json/scan.js';
import type { RowHandle } from '../../writer.js';
import { type Cluster, complete } from '../connect/cluster.js';
import { causesOf, FORBIDDEN, hasStatus, ResponseError } from '../connect/errors.js';
import { SEARCH } from '../search-api.js';
import { type IndexTable, pathOf } from '../table.js';
import { allOf, terms } from '../translate/dsl.js';
import { type Address, addressOf, assertVersioned, describeDocument, rowIdOf, rowVersionOf } from './handles.js';

/** What a commit asks the store about its documents. */

export interface Document {
  readonly version: string;
  /** Unless it was not asked for, or the store withholds it. */
  readonly source?: string;
}

/** Each document as the store has it now, with no wait for a refresh. Undefined where there is none. */
export async function fetchDocuments(
  cluster: Cluster,
  addresses: readonly Address[],
  withSource: boolean,
  context: RequestContext,
): Promise<(Document | undefined)[]> {
  if (addresses.length === 0) return [];
  const text = await cluster.post(
    `/_mget?_source=${withSource}`,
    { docs: addresses.map((each) => ({ ...each })) },
    context,
  );
  const found = itemsOf(memberOf(text, 'docs') ?? '[]');
  if (found.length !== addresses.length) throw malformedReply();
  return found.map((document) => {
    const members = new Map(membersOf(document).map(({ key, value }) => [key, value]));
    const error = members.get('error');
    if (!error) return members.get('found') === 'false' ? undefined : documentOf(members);
    const causes = causesOf(parseJson(error));
    throw new ResponseError(causes.some(({ type }) => type === 'security_exception') ? FORBIDDEN : 500, causes);
  });
}

/** The `_source` of each row as the store has it now, or `{}` unless `withSource`. A row that has changed is 40001. */
export async function currentSources(
  cluster: Cluster,
  rows: readonly RowHandle[],
  withSource: boolean,
  context: RequestContext,
): Promise<string[]> {
  const addresses = rows.map((row) => addressOf(row.id));
  const documents = await fetchDocuments(cluster, addresses, withSource, context);
  return rows.map((row, position) => sourceOf(row, documents[position], withSource));
}

/**
 * The same with their vectors, which Elasticsearch leaves out since 9.2 unless a search asks for them. Undefined if the
 * store does not know that request, and so leaves nothing out.
 */
export async function sourcesWithVectors(
  cluster: Cluster,
  { target, maxTerms, maxHits }: IndexTable,
  rows: readonly RowHandle[],
  context: RequestContext,
): Promise<string[] | undefined> {
  const addresses = rows.map((row) => addressOf(row.id));
  const documents = new Map<string, Document>();
  for (const index of new Set(addresses.map(({ _index }) => _index))) {
    const ids = addresses.flatMap(({ _index, _id }) => (_index === index ? _id : []));
    const query = allOf([terms('_index', [index]), terms('_id', ids, maxTerms)]);
    const body = { size: maxHits, query, seq_no_primary_term: true, _source: { exclude_vectors: false } };
    const text = await cluster.post(pathOf(target, SEARCH), body, context).catch((error) => {
      if (!(hasStatus(error, 400) && /exclude_vectors/.test(error.message + error.fields.detail))) throw error;
    });
    if (text === undefined) return undefined;
    const { hits } = complete(parseJson(text)).hits;
    for (const [n, hit] of itemsOf(memberOf(memberOf(text, 'hits') ?? '{}', 'hits') ?? '[]').entries()) {
      const members = new Map(membersOf(hit).map(({ key, value }) => [key, value]));
      documents.set(rowIdOf(present(hits[n])), documentOf(members));
    }
  }
  return rows.map((row) => sourceOf(row, documents.get(row.id), true));
}

function memberOf(object: string, name: string): string | undefined {
  return membersOf(object).find(({ key }) => key === name)?.value;
}

function documentOf(members: ReadonlyMap<string, string>): Document {
  const version = { _seq_no: Number(members.get('_seq_no')), _primary_term: Number(members.get('_primary_term')) };
  return { version: rowVersionOf(version), source: members.get('_source') };
}

function sourceOf(row: RowHandle, document: Document | undefined, withSource: boolean): string {
  assertVersioned(row.version);
  if (document?.version !== row.version) {
    throw concurrentChange(`Someone else changed ${describeDocument(addressOf(row.id))}.`);
  }
  const source = withSource ? document.source : '{}';
  if (source === undefined) throw new SqlError(SqlState.insufficientPrivilege, 'the store withheld a document');
  return source;
}

/** Those of the ids that the index had at its last refresh, under any routing. A search is far cheaper than gets. */
export async function takenIds(
  cluster: Cluster,
  { maxTerms }: IndexTable,
  index: string,
  ids: readonly string[],
  context: RequestContext,
): Promise<string[]> {
  const body = { size: ids.length, _source: false, query: terms('_id', ids, maxTerms), sort: ['_doc'] };
  const { hits } = await cluster.search(pathOf(index, SEARCH), body, context);
  return hits.hits.map((hit) => hit._id);
}

export async function isEmpty(cluster: Cluster, target: string, context: RequestContext): Promise<boolean> {
  const { hits } = await cluster.search(pathOf(target, SEARCH), { size: 0, track_total_hits: 1 }, context);
  return hits.total?.value === 0;
}
