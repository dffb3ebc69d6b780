import type { Table, View } from '../../catalog/table.js';
import { isView } from '../../planner/bind/environment.js';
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

/**
 * For a query of views and tables that pgspan keeps the definitions of, as their store could not tell a reader that one
 * has changed. If the store is down, the query's own read says so.
 */
export async function followDefinitions(
  relations: readonly (Table | View)[],
  services: Services,
  { transactionStart, signal }: QueryContext,
): Promise<void> {
  for (const relation of relations) {
    const { source = '' } = relation;
    const { writer, keeper = writer?.keeper } = services.sources.get(source) ?? {};
    const isKept =
      isView(relation) ||
      relation.view ||
      (writer?.kind !== 'transactional' && !keeper?.sequences && relation.native.constraints);
    if (!keeper || !isKept) continue;
    const manager = LockManager.of((writer?.keeper ?? keeper).records);
    const startedAt = Date.now();
    if (manager.followedAt >= (isView(relation) ? transactionStart : startedAt - MAX_AGE_MS)) continue;
    try {
      const sheet = await manager.read(signal);
      if (sheet) await followSheet(source, manager, sheet, services, signal);
      manager.followedAt = startedAt;
    } catch {
      signal.throwIfAborted();
    }
  }
}
