import { inParallel } from '../../../runtime/semaphore.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { ignoringRefusals } from '../connect/errors.js';
import { SEARCH } from '../search-api.js';
import { inTargets, pathOf } from '../table.js';
import { DIGEST } from './indices.js';
import type { MappedIndex } from './known-mappings.js';
import type { Mapping } from './mapping.js';
import { type Probe, type ProbeBudget, probe, WIDE } from './probe.js';

interface Probed {
  /** The indices as they were. */
  readonly indices: readonly MappedIndex[];
  /** Missing if they could not be searched. */
  readonly probe?: Probe;
}

const PARALLEL_PROBES = 4;
/** More indices than this are probed several to a request. */
const MAX_PROBES = 100;
/** A table of up to so many indices does not rely on a probe that also took in others. */
const FEW = 10;
/** In how many indices of a table all the fields of a wide mapping are counted. */
const COUNTED_WHOLE = 4;

/** What the documents of each index have shown. A probe is repeated when the mapping changes, and while the index is tiny. */
export class KnownProbes {
  /** By the name of each index: the probe of it alone, and the one that it shared with others. */
  readonly #own = new Map<string, Probed>();
  readonly #shared = new Map<string, Probed>();

  constructor(private readonly cluster: Cluster) {}

  /** For each index of a table, the latest. */
  of(indices: readonly MappedIndex[]): (Probe | undefined)[] {
    return indices.map((index) => this.#latest(index, indices.length)?.probe);
  }

  keepOnly(names: ReadonlySet<string>): void {
    for (const probes of [this.#own, this.#shared])
      for (const name of probes.keys()) if (!names.has(name)) probes.delete(name);
  }

  /** Probes what is due of each table's indices. With `recounts`, tiny ones are counted to see if they are. */
  async update(tables: readonly (readonly MappedIndex[])[], recounts: boolean, context: RequestContext): Promise<void> {
    const outdated = new Set<Probed>();
    const earlier = new Set(
      tables.flatMap((indices) => indices.flatMap((it) => this.#latest(it, indices.length) ?? [])),
    );
    await inParallel(PARALLEL_PROBES, recounts ? [...earlier] : [], async (probed) => {
      if (!(await this.#stillHolds(probed, context).catch(ignoringRefusals))) outdated.add(probed);
    });

    const [lots, taken]: [Lot[], Set<MappedIndex>] = [[], new Set()];
    const inTurn = tables.toSorted((a, b) => a.length - b.length);
    for (const indices of inTurn) {
      const due = indices.filter((index) => {
        const probed = this.#latest(index, indices.length);
        // A search of a frozen index fetches it from its snapshot.
        return !index.isFrozen && !taken.has(index) && (!probed || outdated.has(probed) || !isOf(probed, index));
      });
      for (const index of due) taken.add(index);
      lots.push(...lotsOf(due));
    }

    // The first few of each wide mapping show which fields are worth a look in the rest.
    const [filled, seen] = [new Set<string>(), new Map<Mapping, number>()];
    const isLeading = ([{ mapping }]: Lot): boolean => {
      seen.set(mapping, (seen.get(mapping) ?? 0) + 1);
      return (
        mapping.leaves.size <= WIDE ||
        lots.length <= COUNTED_WHOLE ||
        (seen.get(mapping) === 1 && seen.size <= COUNTED_WHOLE)
      );
    };
    const leading = new Set(lots.filter(isLeading));
    const budget = budgetFor(lots.length);
    await inParallel(PARALLEL_PROBES, [...leading], async (lot) => {
      for (const name of (await this.#probe(lot, budget, context))?.filled ?? []) filled.add(name);
    });
    await inParallel(
      PARALLEL_PROBES,
      lots.filter((lot) => !leading.has(lot)),
      (lot) => this.#probe(lot, { ...budget, filled }, context),
    );
  }

  #latest(index: MappedIndex, tableSize: number): Probed | undefined {
    const known = [this.#own.get(index.name), tableSize > FEW ? this.#shared.get(index.name) : undefined];
    return (
      known.find((probed) => probed && isOf(probed, index)) ??
      known.find((probed) => probed && isOf(probed, index, true))
    );
  }

  /** An index that is gone, broken or forbidden must not hide the others. Reading it will say what is wrong. */
  async #probe(indices: Lot, budget: ProbeBudget, context: RequestContext): Promise<Probe | undefined> {
    const [first] = indices;
    const kept = indices.length === 1 ? this.#own : this.#shared;
    const before = kept.get(first.name);
    const earlier = before && isOf(before, first, true) ? before.probe : undefined;
    const found = await probe(this.cluster, targetOf(indices), first.mapping, budget, context).catch(ignoringRefusals);
    const probed = { indices, probe: found ? withEarlier(found, earlier) : earlier };
    for (const { name } of indices) kept.set(name, probed);
    return probed.probe;
  }

  async #stillHolds({ indices, probe: last }: Probed, context: RequestContext): Promise<boolean> {
    if (last?.count === undefined) return last !== undefined;
    const { hits } = await this.cluster.search(pathOf(targetOf(indices), SEARCH), { size: 0 }, context);
    return hits.total?.value === last.count;
  }
}

type Lot = [MappedIndex, ...MappedIndex[]];

function isOf({ indices }: Probed, { name, facts, mapping }: MappedIndex, underAnyMapping = false): boolean {
  const then = indices.find((index) => index.name === name);
  const isSameIndex = then?.facts.identity === facts.identity || facts.identity.startsWith(DIGEST);
  return then !== undefined && isSameIndex && (underAnyMapping || then.mapping === mapping);
}

/** The newest first, each lot of one mapping. */
function lotsOf(indices: readonly MappedIndex[]): Lot[] {
  const size = Math.ceil(indices.length / MAX_PROBES);
  const byName = new Map(indices.map((index) => [index.name, index]));
  return [...new Set(indices.map(({ mapping }) => mapping).reverse())].flatMap((mapping) => {
    const names = indices.flatMap((index) => (index.mapping === mapping ? index.name : [])).reverse();
    return inTargets(names, size).map((lot) => lot.flatMap((name) => byName.get(name) ?? []) as Lot);
  });
}

function targetOf(indices: readonly MappedIndex[]): string {
  return indices.map(({ name }) => name).join();
}

/** A field stays what it was first seen to be, until a read meets the odd document. */
function withEarlier(found: Probe, earlier: Probe | undefined): Probe {
  if (!earlier) return found;
  const kept = (kind: 'arrays' | 'lists'): Set<string> =>
    new Set([...earlier[kind], ...[...found[kind]].filter((name) => !earlier.filled.has(name))]);
  return {
    ...found,
    arrays: kept('arrays'),
    lists: kept('lists'),
    filled: new Set([...earlier.filled, ...found.filled]),
  };
}

/** The work is bounded, however many indices are new. */
function budgetFor(probes: number): ProbeBudget {
  const share = 1 / Math.max(1, probes);
  return {
    sample: Math.min(500, Math.max(20, Math.ceil(10_000 * share))),
    values: Math.max(100_000, 20_000_000 * share),
  };
}
