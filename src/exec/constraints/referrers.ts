import type { ForeignKey } from '../../catalog/objects.js';
import { type CatalogSnapshot, type Table, tablesIn } from '../../catalog/table.js';
import { positionsOf, uniqueKeysOf } from '../../planner/bind/rules.js';
import type { Target } from '../../planner/bind/write.js';
import { ROW_ID, ROW_VERSION } from '../../pushdown/writer.js';
import { grouped } from '../../runtime/grouped.js';
import { positionsRead } from './searches.js';

/** A foreign key that pgspan enforces, as its parent sees it. */
export interface Referrer {
  readonly child: Table;
  readonly key: ForeignKey;
}

const known = new WeakMap<CatalogSnapshot, Map<string, Referrer[]>>();

export function foreignKeysOf({ native }: Table): ForeignKey[] {
  return native.constraints?.flatMap((it) => (it.kind === 'foreign' && !it.isNative ? it : [])) ?? [];
}

export function referrersOf({ source, native }: Table, catalog: CatalogSnapshot): readonly Referrer[] {
  const byParent =
    known.get(catalog) ??
    grouped(
      tablesIn(catalog).flatMap((child) => foreignKeysOf(child).map((key) => ({ child, key }))),
      ({ child, key }) => `${child.source}\0${key.parent}`,
    );
  known.set(catalog, byParent);
  return byParent.get(`${source}\0${native.name}`) ?? [];
}

/** `catalog` must be the whole one: a foreign key holds even against a user who cannot see it. */
export function targetFor(table: Table, catalog: CatalogSnapshot): Target {
  const watched = new Set([
    ...referrersOf(table, catalog).flatMap(({ key }) => positionsOf(key.parentColumns, table)),
    ...foreignKeysOf(table).flatMap((key) => positionsOf(key.columns, table)),
    ...uniqueKeysOf(table).flatMap((key) => (key.isNative ? [] : positionsRead(key, table))),
  ]);
  return { table, id: ROW_ID.name, version: ROW_VERSION.name, watched: [...watched] };
}
