import type { Table, View } from '../../catalog/table.js';
import { isView } from '../../planner/bind/environment.js';
import type { Source } from '../../pushdown/source.js';
import { untilAborted } from '../../runtime/signals.js';
import type { QueryContext } from '../query.js';
import type { Services } from '../services.js';
import { LockManager } from './manager.js';
import type { Sheet } from './sheet.js';

/** How a replica learns that another has changed a schema: each such commit counts up the generation on the sheet. */

/** A query of a table may go by a definition that was current this long ago. A write never does. */
const MAX_AGE_MS = 1000;

/** Has the source discovered again, if the catalog is older than the sheet. */
export async function followSheet(
  source: string,
  manager: LockManager,
  sheet: Sheet,
  { catalog }: Services,
  signal: AbortSignal,
): Promise<void> {
  if (manager.generationSeen === sheet.generation) return;
  await untilAborted(catalog.invalidate(source), signal);
  const failure = catalog.failure(source);
  if (failure) throw failure;
  manager.generationSeen = sheet.generation;
}

/** For a query of the views and tables whose definitions pgspan keeps, as their store could not tell that one has changed. */
export async function followDefinitions(
  relations: readonly (Table | View)[],
  services: Services,
  { transactionStart, signal }: QueryContext,
): Promise<void> {
  for (const relation of relations) {
    const { source = '' } = relation;
    if (isView(relation) || relation.view) await followSince(transactionStart, source, services, signal);
    else if (relation.native.constraints && !keeperOf(source, services)?.sequences)
      await followSince(Date.now() - MAX_AGE_MS, source, services, signal);
  }
}

/** Makes sure that the catalog is no older than this time. If the store is down, the query's own read says so. */
export async function followSince(
  time: number,
  source: string,
  services: Services,
  signal: AbortSignal,
): Promise<void> {
  const records = keeperOf(source, services)?.records;
  const manager = records && LockManager.of(records);
  if (!manager || manager.followedAt >= time) return;
  try {
    const startedAt = Date.now();
    const sheet = await manager.read(signal);
    if (sheet) await followSheet(source, manager, sheet, services, signal);
    manager.followedAt = startedAt;
  } catch {
    signal.throwIfAborted();
  }
}

function keeperOf(source: string, { sources }: Services): Source['keeper'] {
  return sources.get(source)?.writer?.keeper ?? sources.get(source)?.keeper;
}
