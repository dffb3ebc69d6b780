import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import { isArrayType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { Locks } from '../../../runtime/locks.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import type { Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { assemble, listsOfObjects, nameOf, type Parts, unionOf } from './assemble.js';
import { Feedback } from './feedback.js';
import { type Inventory, takeInventory } from './inventory.js';
import { KnownProbes } from './known-probes.js';
import { adviceOn, type Entry } from './listing.js';
import { type Readable, resolveName } from './named.js';
import { isPattern } from './patterns.js';

const NAMED = { max: 100, ttl: 600_000 };

/**
 * Lists the tables, at a cost that hardly grows with their indices. A table is provisional until a statement needs it.
 * Then all its mappings are fetched and its indices probed, and each later listing keeps that up to date.
 */
export class Discovery {
  readonly feedback = new Feedback();
  readonly #probes: KnownProbes;
  readonly #turns = new Locks();
  #inventory: Inventory | undefined;
  readonly #studied = new Set<string>();
  /** The patterns that statements have named lately. */
  readonly #named = new LRUCache<string, Entry>(NAMED);
  /** What `tableNamed` has found since the last listing, by the readable tables and the name. */
  #answers = new WeakMap<object, LRUCache<string, IndexTable>>();
  readonly #assembled = new Map<string, { parts: Parts; version: number; table: IndexTable }>();

  constructor(
    private readonly cluster: Cluster,
    private readonly options: Options,
  ) {
    this.#probes = new KnownProbes(cluster);
  }

  tables(context: RequestContext): Promise<IndexTable[]> {
    return this.#inTurn(context, async () => {
      const inventory = await takeInventory(this.cluster, this.options, this.#studied, this.#inventory, context);
      const { entries, mappings } = inventory;
      for (const name of this.#studied) if (!entries.has(name)) this.#studied.delete(name);
      const used = [...Array.from(this.#studied, (name) => present(entries.get(name))), ...this.#named.values()];
      await mappings.fetchEach(
        used.flatMap(({ indices }) => indices),
        context,
      );
      this.#probes.keepOnly(new Set([...entries.values(), ...used].flatMap(({ indices }) => indices)));
      await this.#probes.update(
        used.map(({ indices }) => mappings.of(indices)),
        true,
        context,
      );

      [this.#inventory, this.#answers] = [inventory, new WeakMap()];
      for (const [
        name,
        {
          parts: { entry },
        },
      ] of this.#assembled) {
        if (!entries.has(entry.name) && !this.#named.has(entry.name)) this.#assembled.delete(name);
      }
      return this.#tablesOf(inventory);
    });
  }

  study(tables: readonly IndexTable[], context: RequestContext): Promise<IndexTable[]> {
    return this.#inTurn(context, async () => {
      const inventory = present(this.#inventory);
      // The table of an index may have the name that CREATE TABLE gave it.
      const names = tables.map(
        ({ kind, name, target, objects }) => objects?.parent ?? (kind === 'index' ? target : name),
      );
      await this.#study(
        inventory,
        names.flatMap((name) => inventory.entries.get(name) ?? []),
        context,
      );
      return this.#tablesOf(inventory);
    });
  }

  async tableNamed(name: string, readable: Readable, context: RequestContext): Promise<IndexTable | undefined> {
    if (!isPattern(name) && !name.includes('.')) return undefined;
    const audience = readable ?? this;
    const known = this.#answers.get(audience)?.get(name);
    if (known || !this.#inventory) return known;
    return this.#inTurn(context, async () => {
      const inventory = present(this.#inventory);
      const { entry, within } = (await resolveName(inventory, name, readable, this.options, context)) ?? {};
      if (!entry) return undefined;
      await this.#study(inventory, [entry], context);
      if (inventory.entries.get(entry.name) !== entry) this.#named.set(entry.name, entry);
      const table = this.#tableOf(inventory, entry, within);
      this.#answers.set(audience, (this.#answers.get(audience) ?? new LRUCache({ max: NAMED.max })).set(name, table));
      return table;
    });
  }

  adviceOn(name: string): string | undefined {
    return adviceOn(name, this.#inventory?.listing, this.options);
  }

  #inTurn<T>({ signal }: RequestContext, work: () => Promise<T>): Promise<T> {
    return this.#turns.holding(['discovery'], signal, work);
  }

  async #study(
    { mappings, entries: listed }: Inventory,
    entries: readonly Entry[],
    context: RequestContext,
  ): Promise<void> {
    await mappings.fetchWhole(entries, context);
    await this.#probes.update(
      entries.map(({ indices }) => mappings.of(indices)),
      false,
      context,
    );
    for (const entry of entries) if (listed.get(entry.name) === entry) this.#studied.add(entry.name);
  }

  #tablesOf(inventory: Inventory): IndexTable[] {
    return [...inventory.entries.values()].flatMap((entry) => {
      const table = this.#tableOf(inventory, entry);
      const paths =
        table.foldedInto || table.declaration ? [] : listsOfObjects(present(this.#assembled.get(entry.name)).parts);
      const free = paths.filter((within) => !inventory.entries.has(nameOf({ entry, within })));
      return [table, ...free.map((within) => this.#tableOf(inventory, entry, within))];
    });
  }

  /** It is the same object for as long as nothing changes. */
  #tableOf({ mappings, entries, folded, arrays }: Inventory, entry: Entry, within?: string): IndexTable {
    const name = nameOf({ entry, within });
    const isProvisional = entries.get(entry.name) === entry && !this.#studied.has(entry.name);
    const foldedInto = within === undefined ? folded.get(name) : undefined;
    const indices = isProvisional && foldedInto ? [] : mappings.of(entry.indices);
    const before = this.#assembled.get(name);
    const parts: Parts = {
      entry,
      within,
      indices,
      probes: isProvisional ? indices.map(() => undefined) : this.#probes.of(indices),
      declaredArrays: [...new Set(indices.flatMap((index) => arrays.get(index.name) ?? []))],
      scalars: before?.parts.scalars ?? new Set(),
    };
    const { version } = this.feedback;
    const isSame = before?.table.isProvisional === isProvisional && before.table.foldedInto === foldedInto;
    if (isSame && before.version === version && isDeepStrictEqual(before.parts, parts)) return before.table;

    const shown = before && !before.table.isProvisional ? scalarsOf(before.table, before.parts, this.feedback) : [];
    const settled = { ...parts, scalars: new Set([...parts.scalars, ...shown]) };
    const made = { ...assemble(settled, this.options, this.feedback), isProvisional, foldedInto };
    const table = before && isDeepStrictEqual(made, before.table) ? before.table : made;
    this.#assembled.set(name, { parts: settled, version, table });
    return table;
  }
}

/** The columns that were shown as scalars on evidence: a probe had seen values, or a query has read the column. */
function scalarsOf({ columns }: IndexTable, { probes, indices, within }: Parts, feedback: Feedback): string[] {
  const used = new Set([
    ...unionOf(probes, 'filled'),
    ...indices.flatMap(({ name }) => [...feedback.listsIn(name, within)]),
  ]);
  return columns.flatMap(({ path, type }) => (!isArrayType(type) && used.has(path) ? path : []));
}
