import { visibleCatalog } from '../access/visible-catalog.js';
import type { Catalog } from '../catalog/catalog.js';
import type { CatalogSnapshot } from '../catalog/table.js';
import type { Builtins } from '../planner/builtins.js';
import type { Source } from '../pushdown/source.js';
import type { Engine, EngineContext } from './engine.js';
import type { QueryContext } from './query.js';
import type { TableSizes } from './table-sizes.js';

/** What all sessions share, and how one session sees it. */
export interface Services {
  readonly engine: Engine;
  readonly catalog: Catalog;
  readonly builtins: Builtins;
  readonly sizes: TableSizes;
  readonly sources: ReadonlyMap<string, Source>;
}

export function snapshotFor(
  { catalog, builtins }: Services,
  { overlay, grants }: Pick<QueryContext, 'overlay' | 'grants'>,
): CatalogSnapshot {
  const whole = overlay?.contents ? catalog.snapshotWith(overlay.contents) : catalog.snapshot;
  return grants ? visibleCatalog(whole, grants, builtins) : whole;
}

export function sourcesFor({ sources }: Services, { overlay }: QueryContext): ReadonlyMap<string, Source> {
  return overlay ? new Map([...sources, ...overlay.sources]) : sources;
}

export function engineContext(services: Services, context: QueryContext): EngineContext {
  return { ...context, catalog: snapshotFor(services, context) };
}
