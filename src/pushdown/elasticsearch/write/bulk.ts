import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError, SqlState } from '../../../errors.js';
import type { Progress } from '../../commit/progress.js';
import { concurrentChange, keyTaken } from '../../commit/refusals.js';
import { malformedReply } from '../../http/failures.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../cluster.js';
import { parseJson } from '../json.js';
import { type Cause, causesOf, Refusal } from '../refusal.js';
import { type IndexTable, pathOf } from '../table.js';
import { describeDocument } from './handles.js';

/** The one or two lines that `_bulk` takes for a document, each with its newline. */
export type Action = string;

export interface Bulk {
  readonly table: IndexTable;
  /** The index or data stream of the actions that name none. */
  readonly target?: string;
  /** For `Progress`. */
  readonly what: string;
}

interface Item {
  readonly status: number;
  readonly error?: Cause;
}

const REQUEST_CHARACTERS = 2_000_000;
const REQUEST_ACTIONS = 10_000;
const PARALLEL_REQUESTS = 4;
const BACKOFF_MS = [50, 200, 800, 2000, 5000, 10_000];
const TOO_BUSY = 429;
const CONFLICT = 409;

/** Sends the actions in order, a few requests at a time. After a failure it sends no more, and waits for those. */
export async function sendAll(
  cluster: Cluster,
  bulk: Bulk,
  batches: AsyncIterable<readonly Action[]> | Iterable<readonly Action[]>,
  progress: Progress,
): Promise<void> {
  const running = new Set<Promise<unknown>>();
  const failures: unknown[] = [];
  try {
    for await (const actions of inRequests(batches)) {
      if (running.size >= PARALLEL_REQUESTS) await Promise.race(running);
      if (failures.length > 0) break;
      const request: Promise<unknown> = send(cluster, bulk, actions, progress)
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

async function* inRequests(
  batches: AsyncIterable<readonly Action[]> | Iterable<readonly Action[]>,
): AsyncGenerator<Action[]> {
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
async function send(cluster: Cluster, bulk: Bulk, all: readonly Action[], progress: Progress): Promise<void> {
  let actions = all;
  for (let attempt = 0; ; attempt++) {
    const items = await post(cluster, bulk, actions, progress);
    const failed = items.flatMap((item, n) => (item.status < 300 ? [] : { item, action: actions[n] as Action }));
    progress.applied(bulk.what, actions.length - failed.length);
    const backoff = BACKOFF_MS[attempt];
    const fatal = failed.find(({ item }) => item.status !== TOO_BUSY) ?? (backoff ? undefined : failed[0]);
    if (fatal) {
      for (const { action } of failed) progress.refused(describeAction(action, bulk));
      throw failureOf(fatal.item, fatal.action, bulk);
    }
    if (failed.length === 0) return;
    actions = failed.map(({ action }) => action);
    await sleep(backoff);
  }
}

/** One item for each action, or none when all succeeded. */
async function post(cluster: Cluster, bulk: Bulk, actions: readonly Action[], progress: Progress): Promise<Item[]> {
  const endpoint = '_bulk?filter_path=errors,items.*.status,items.*.error';
  const path = bulk.target === undefined ? `/${endpoint}` : pathOf(bulk.target, endpoint);
  const request = { method: 'POST', path, body: Buffer.from(actions.join('')), repeatable: false } as const;
  try {
    const text = await cluster.send(request, progress.context);
    if (text.startsWith('{"errors":false,')) return [];
    const { items } = parseJson<{ items?: Record<string, Item>[] }>(text);
    if (items?.length !== actions.length) throw malformedReply();
    return items.flatMap((item) => Object.values(item));
  } catch (error) {
    if (error instanceof Refusal && error.status === TOO_BUSY) {
      return actions.map(() => ({ status: TOO_BUSY, error: { reason: error.message } }));
    }
    const wasTurnedAway =
      (error instanceof Refusal && error.status < 500) ||
      error instanceof StaleSchemaError ||
      SqlError.from(error).code === SqlState.unableToConnect;
    if (!wasTurnedAway) progress.doubtful(bulk.what, actions.length);
    throw error;
  }
}

function failureOf({ status, error }: Item, action: Action, bulk: Bulk): SqlError {
  const document = describeAction(action, bulk);
  if (status !== CONFLICT && error) return new Refusal(status, causesOf(error).toReversed());
  if (action.startsWith('{"create"')) return keyTaken(bulk.table, `The store already has ${document}.`);
  return concurrentChange(`Someone else changed ${document}.`);
}

function describeAction(action: Action, { target = '' }: Bulk): string {
  const header: Record<string, { _index?: string; _id?: string }> = JSON.parse(action.slice(0, action.indexOf('\n')));
  const { _index = target, _id } = Object.values(header)[0] ?? {};
  if (_id !== undefined) return describeDocument({ _index, _id });
  return `the document ${action.slice(action.indexOf('\n') + 1, -1).slice(0, 100)}`;
}
