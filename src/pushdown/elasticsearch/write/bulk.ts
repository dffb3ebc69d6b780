import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { SqlError, SqlState } from '../../../errors.js';
import { concurrentChange, type KeyedTable, keyTaken } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import { malformedReply, parseJson } from '../../kit/json/parse.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { causesOf, ResponseError } from '../connect/errors.js';
import type { Cause } from '../search-api.js';
import { type IndexTable, pathOf } from '../table.js';
import type { Destination } from './destination.js';
import { fetchDocuments } from './documents.js';
import { type Address, describeDocument } from './handles.js';
import type { Batches, Taking } from './steps.js';
import type { Written } from './visibility.js';

/** The one or two lines that `_bulk` takes for a document, each with its newline. */
export type Action = string;

export interface Bulk {
  readonly table: KeyedTable & Pick<IndexTable, 'target'>;
  /** For the actions that name no index. */
  readonly destination?: Destination;
  /** For `Progress`. */
  readonly what: string;
}

interface Item extends Partial<Written> {
  readonly status: number;
  readonly error?: Cause;
}

const REQUEST_CHARACTERS = 2_000_000;
const REQUEST_ACTIONS = 10_000;
const PARALLEL_REQUESTS = 4;
const BACKOFF_MS = [50, 200, 800, 2000, 5000, 10_000];
const TOO_BUSY = 429;
const CONFLICT = 409;
const NOT_FOUND = 404;

/** Sends the actions in order, a few requests at a time. After a failure it sends no more, and waits for those. */
export async function sendAll(cluster: Cluster, bulk: Bulk, batches: Batches, taking: Taking): Promise<void> {
  const running = new Set<Promise<unknown>>();
  const failures: unknown[] = [];
  try {
    for await (const actions of inRequests(batches)) {
      if (running.size >= PARALLEL_REQUESTS) await Promise.race(running);
      if (failures.length > 0) break;
      const request: Promise<unknown> = send(cluster, bulk, actions, taking)
        .catch((error) => failures.push(error))
        .finally(() => running.delete(request));
      running.add(request);
      // Making the next request holds the thread, so this one is let out first.
      await sleep(0);
    }
  } finally {
    await Promise.all(running);
  }
  if (failures.length > 0) throw failures[0];
}

export async function* inRequests(batches: Batches): AsyncGenerator<Action[]> {
  let actions: Action[] = [];
  let characters = 0;
  for await (const batch of batches) {
    for (const action of batch) {
      characters += action.length;
      if (actions.push(action) < REQUEST_ACTIONS && characters < REQUEST_CHARACTERS) continue;
      yield actions;
      [actions, characters] = [[], 0];
    }
  }
  if (actions.length > 0) yield actions;
}

/** Only what the store turned away for being busy is sent again: any other action may have been applied. */
async function send(cluster: Cluster, bulk: Bulk, all: readonly Action[], taking: Taking): Promise<void> {
  const { progress } = taking;
  let actions = all;
  for (let attempt = 0; ; attempt++) {
    const items = await post(cluster, bulk, actions, taking);
    const refused = items.flatMap((item, n) => (item.status < 300 ? [] : { item, action: actions[n] as Action }));
    const failed = taking.mayBeRepeat ? await notYetApplied(cluster, bulk, refused, progress.context) : refused;
    progress.applied(bulk.what, actions.length - failed.length);
    const backoff = BACKOFF_MS[attempt];
    const fatal = failed.find(({ item }) => item.status !== TOO_BUSY) ?? (backoff ? undefined : failed[0]);
    if (fatal) {
      for (const { item, action } of failed) {
        // A shard that failed may have done so after the write.
        if (item.status >= 500) progress.doubtful(bulk.what, 1);
        else progress.refused(describeAction(action, bulk));
      }
      throw failureOf(fatal.item, fatal.action, bulk);
    }
    if (failed.length === 0) return;
    actions = failed.map(({ action }) => action);
    await sleep(backoff);
  }
}

/** One item for each action, or none when all succeeded. */
async function post(cluster: Cluster, bulk: Bulk, actions: readonly Action[], taking: Taking): Promise<Item[]> {
  const { progress, visibility, mayBeRepeat: repeatable } = taking;
  const method = visibility.methodFor(bulk.table.target);
  const fields = ['status', 'error', ...(method === 'wait' ? ['_index', '_id', '_seq_no', 'result'] : [])];
  const filter = `filter_path=errors,${fields.map((field) => `items.*.${field}`)}`;
  const endpoint = `_bulk?${filter}${method === 'each request' ? '&refresh=true' : ''}`;
  const target = bulk.destination?.target;
  const path = target === undefined ? `/${endpoint}` : pathOf(target, endpoint);
  try {
    const text = await cluster.send(
      { method: 'POST', path, body: Buffer.from(actions.join('')), repeatable },
      progress.context,
    );
    if (method !== 'wait' && text.startsWith('{"errors":false,')) return [];
    const items = itemsIn(text, actions.length);
    if (method === 'wait') visibility.await(items.filter((item) => item.status < 300) as Written[]);
    return items;
  } catch (error) {
    if (error instanceof ResponseError && error.status === TOO_BUSY) {
      return actions.map(() => ({ status: TOO_BUSY, error: { reason: error.message } }));
    }
    if (!isTurnedAway(error)) progress.doubtful(bulk.what, actions.length);
    throw error;
  }
}

/** Sends one action that is meant to change nothing. Throws the store's refusal of it. */
export async function sendOne(cluster: Cluster, action: Action, context: RequestContext): Promise<void> {
  const text = await cluster.send({ method: 'POST', path: '/_bulk', body: action, repeatable: true }, context);
  const [{ status, error } = { status: 0 }] = itemsIn(text, 1);
  if (error) throw new ResponseError(status, causesOf(error).toReversed());
}

/** Whether a request that failed so is known to have changed nothing. */
export function isTurnedAway(error: unknown): boolean {
  return (
    (error instanceof ResponseError && error.status < 500) ||
    error instanceof StaleSchemaError ||
    SqlError.from(error).code === SqlState.unableToConnect
  );
}

function itemsIn(text: string, count: number): Item[] {
  const { items } = parseJson<{ items?: Record<string, Item>[] }>(text);
  if (items?.length !== count) throw malformedReply();
  return items.flatMap((item) => Object.values(item));
}

/**
 * An action that is sent again conflicts with its own first try. That is told from a conflict with someone else by
 * the document. It cannot be for an index that respells documents, or whose pipeline changes them, so there the commit stops.
 */
async function notYetApplied<Failure extends { item: Item; action: Action }>(
  cluster: Cluster,
  bulk: Bulk,
  failures: readonly Failure[],
  context: RequestContext,
): Promise<Failure[]> {
  const conflicts = failures.filter(({ item }) => item.status === CONFLICT || item.status === NOT_FOUND);
  const addresses = conflicts.map(({ action }) => addressIn(action, bulk));
  const documents = await fetchDocuments(cluster, addresses, true, context);
  const applied = new Set(
    conflicts.filter(({ action }, n) => {
      const [stored, sent] = [documents[n]?.source, sourceIn(action)];
      return stored && sent ? isDeepStrictEqual(JSON.parse(stored), JSON.parse(sent)) : !stored && !sent;
    }),
  );
  return failures.filter((failure) => !applied.has(failure));
}

function failureOf({ status, error }: Item, action: Action, bulk: Bulk): SqlError {
  const document = describeAction(action, bulk);
  if (status !== CONFLICT && error) return new ResponseError(status, causesOf(error).toReversed());
  if (action.startsWith('{"create"')) return keyTaken(bulk.table, `The store already has ${document}.`);
  return concurrentChange(`Someone else changed ${document}.`);
}

/** Its id is empty if the store is to make one. */
function addressIn(action: Action, { destination }: Bulk): Address {
  const header: Record<string, Partial<Address>> = JSON.parse(action.slice(0, action.indexOf('\n')));
  const {
    _index = destination?.index ?? '',
    _id = '',
    routing = destination?.routing,
  } = Object.values(header)[0] ?? {};
  return { _index, _id, routing };
}

function sourceIn(action: Action): string {
  return action.slice(action.indexOf('\n') + 1, -1);
}

function describeAction(action: Action, bulk: Bulk): string {
  const address = addressIn(action, bulk);
  return address._id ? describeDocument(address) : `the document ${sourceIn(action).slice(0, 100)}`;
}
