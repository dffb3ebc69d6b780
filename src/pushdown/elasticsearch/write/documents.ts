import { SqlError, SqlState } from '../../../errors.js';
import { concurrentChange } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import { malformedReply } from '../../http/failures.js';
import type { RowHandle } from '../../writer.js';
import { assertWhole, type Cluster, type Outcome, SEARCH } from '../cluster.js';
import { terms } from '../dsl.js';
import { parseJson } from '../json.js';
import { causesOf, Refusal } from '../refusal.js';
import { type IndexTable, pathOf } from '../table.js';
import { addressOf, describeDocument, rowVersionOf } from './handles.js';
import { membersOf, partsOf } from './json-text.js';

/** What a commit asks the store about its documents. */

/** The `_source` of each row as the store has it now, or `{}` unless `withSource`. A row that has changed is 40001. */
export async function currentSources(
  cluster: Cluster,
  rows: readonly RowHandle[],
  withSource: boolean,
  context: RequestContext,
): Promise<string[]> {
  const docs = rows.map((row) => ({ ...addressOf(row.id) }));
  const text = await cluster.post(`/_mget?_source=${withSource}`, { docs }, context);
  const found = partsOf(membersOf(text).find((member) => member.key === 'docs')?.value ?? '[]');
  if (found.length !== rows.length) throw malformedReply();
  return rows.map((row, position) => {
    const members = new Map(membersOf(found[position] as string).map(({ key, value }) => [key, value]));
    const error = members.get('error');
    if (error) throw new Refusal(500, causesOf(parseJson(error)));
    const version = { _seq_no: Number(members.get('_seq_no')), _primary_term: Number(members.get('_primary_term')) };
    if (rowVersionOf(version) !== row.version) {
      throw concurrentChange(`Someone else changed ${describeDocument(addressOf(row.id))}.`);
    }
    const source = withSource ? members.get('_source') : '{}';
    if (source === undefined) throw new SqlError(SqlState.insufficientPrivilege, 'the store withheld a document');
    return source;
  });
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

/** A replica that is not there counts towards the total, and serves no searches. */
export async function refresh(cluster: Cluster, target: string, context: RequestContext): Promise<void> {
  const request = { method: 'POST', path: pathOf(target, '_refresh'), repeatable: true } as const;
  const { _shards: shards } = parseJson<Outcome>(await cluster.send(request, context));
  if (shards?.failed) assertWhole({ _shards: shards });
}
