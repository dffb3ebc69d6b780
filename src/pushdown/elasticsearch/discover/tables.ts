import { present } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { ResponseError } from '../connect/errors.js';
import { matchesGlob, type Options } from '../options.js';
import { SEARCH } from '../search-api.js';
import { ID, INDEX, type IndexTable, pathOf, SCORE } from '../table.js';
import { mergeColumns } from './columns.js';
import { asDeclared } from './declared-table.js';
import type { ListedIndex } from './indices.js';
import { type ListedTable, listTables } from './listing.js';
import { type Mapping, readMapping } from './mapping.js';
import { type Probe, type ProbeBudget, probe } from './probe.js';

/** What reading finds out, for the next discovery to take into account. */
export interface Feedback {
  /** A grouping by these columns had too many groups that the store could not form. */
  reportTooManyGroups(target: string, columns: readonly string[]): void;
  /** An index whose mapping was full has values of this column that it does not search. */
  reportUnindexed(target: string, column: string): void;
}

interface Known {
  readonly mapping: Mapping;
  /** Missing while the index cannot be searched. */
  readonly probe?: Probe;
}

const PARALLEL_PROBES = 4;
const PAGE_BYTES = 4_000_000;
const TINY = 1000;

/** Lists the tables. An index's documents are probed when it is new, when its mapping changes, and while it is tiny. */
export class Discovery implements Feedback {
  /** By their text, so that indices with the same mapping share one object. */
  #mappings = new Map<string, Mapping>();
  /** By the index's `key`. */
  #known = new Map<string, Known>();
  readonly #unindexed = new Map<string, ReadonlySet<string>>();
  readonly #ungroupable = new Map<string, ReadonlySet<string>>();

  constructor(
    private readonly cluster: Cluster,
    private readonly options: Options,
  ) {}

  reportTooManyGroups(target: string, columns: readonly string[]): void {
    this.#ungroupable.set(target, new Set([...(this.#ungroupable.get(target) ?? []), ...columns]));
  }

  reportUnindexed(target: string, column: string): void {
    this.#unindexed.set(target, new Set(this.#unindexed.get(target)).add(column));
  }

  async tables(context: RequestContext): Promise<IndexTable[]> {
    const listed = await listTables(this.cluster, this.options, context);
    const indices = new Map(listed.flatMap((table) => table.indices.map((index) => [index.key, index])));
    const known = await this.#studyAll([...indices.values()], context);
    this.#known = known;
    const declared = declaredArrays(listed, this.options);
    return listed.map((table) =>
      asDeclared(this.#tableOf(table, known, declared), this.#ungroupable.get(table.target)),
    );
  }

  async #studyAll(indices: readonly ListedIndex[], context: RequestContext): Promise<Map<string, Known>> {
    const mappings = new Map<string, Mapping>();
    const work = indices.map((index) => {
      const text = JSON.stringify([index.mapping, index.defaults]);
      const mapping = mappings.get(text) ?? this.#mappings.get(text) ?? readMapping(index.mapping, index.defaults);
      mappings.set(text, mapping);
      return { index, mapping };
    });
    this.#mappings = mappings;

    const budget = budgetFor(
      work.filter(({ index, mapping }) => this.#known.get(index.key)?.mapping !== mapping).length,
    );
    const known = new Map<string, Known>();
    const queue = work.values();
    const studyNext = async (): Promise<void> => {
      for (const { index, mapping } of queue) known.set(index.key, await this.#study(index, mapping, budget, context));
    };
    await Promise.all(Array.from({ length: PARALLEL_PROBES }, studyNext));
    return known;
  }

  /** An index that is gone, broken or forbidden must not hide the others. Reading it will say what is wrong. */
  async #study(index: ListedIndex, mapping: Mapping, budget: ProbeBudget, context: RequestContext): Promise<Known> {
    // A search of a frozen index fetches it from its snapshot.
    if (index.isFrozen) return { mapping };
    const before = this.#known.get(index.key);
    try {
      if (before?.mapping === mapping && (await this.#stillHolds(index, before.probe, context))) return before;
      return {
        mapping,
        probe: withEarlier(await probe(this.cluster, index.name, mapping, budget, context), before?.probe),
      };
    } catch (error) {
      if (!(error instanceof ResponseError || error instanceof StaleSchemaError)) throw error;
      return { mapping, probe: before?.mapping === mapping ? before.probe : undefined };
    }
  }

  async #stillHolds(index: ListedIndex, last: Probe | undefined, context: RequestContext): Promise<boolean> {
    if (last?.count === undefined) return last !== undefined;
    const { hits } = await this.cluster.search(pathOf(index.name, SEARCH), { size: 0 }, context);
    return hits.total?.value === last.count;
  }

  #tableOf(table: ListedTable, known: ReadonlyMap<string, Known>, declared: ReadonlyMap<string, string[]>): IndexTable {
    const indices = table.indices.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    const shapes = new Map<Mapping, string[]>();
    const probes: Probe[] = [];
    for (const { name, key } of indices) {
      const { mapping, probe } = present(known.get(key));
      shapes.set(mapping, [...(shapes.get(mapping) ?? []), name]);
      if (probe) probes.push(probe);
    }
    const columns = mergeColumns([...shapes.keys()], {
      arrays: new Set([...probes.flatMap((p) => [...p.arrays]), ...indices.flatMap((i) => declared.get(i.key) ?? [])]),
      late: new Set([...probes.flatMap((p) => [...p.late]), ...(this.#unindexed.get(table.target) ?? [])]),
      patchy: new Set(probes.flatMap((p) => [...p.patchy])),
      varied: new Set(probes.flatMap((p) => [...p.varied])),
      hasTooManyGroups: this.#ungroupable.get(table.target) ?? new Set(),
    });
    const identity = table.kind === 'index' ? [ID] : [ID, INDEX];
    const maxHits = Math.min(10_000, ...indices.map((index) => index.maxHits));
    return {
      name: table.name,
      kind: table.kind,
      comment: table.kind === 'pattern' ? `pattern ${table.target}` : table.kind,
      columns: [...identity, ...columns, SCORE],
      primaryKey: identity.map((column) => column.name),
      target: table.target,
      indices: Object.fromEntries(indices.map((index) => [index.name, index.facts])),
      shapes: [...shapes.values()],
      mappings: Array.from(shapes.keys(), (mapping) => mapping.root),
      maxHits,
      pageSize: Math.min(maxHits, pageSizeFor(Math.max(1, ...probes.map((p) => p.documentBytes)))),
      maxTerms: Math.min(65_536, ...indices.map((index) => index.maxTerms)),
      isTiny: probes.reduce((sum, { count = TINY }) => sum + count, 0) < TINY && probes.length === indices.length,
    };
  }
}

/** A field stays what it was first seen to be, so that one odd document does not change a column under every query. */
function withEarlier(found: Probe, earlier: Probe | undefined): Probe {
  if (!earlier) return found;
  const arrays = [...earlier.arrays, ...[...found.arrays].filter((name) => !earlier.filled.has(name))];
  return { ...found, arrays: new Set(arrays), filled: new Set([...earlier.filled, ...found.filled]) };
}

/** The work of one discovery is bounded, however many indices are new. */
function budgetFor(newIndices: number): ProbeBudget {
  const share = 1 / Math.max(1, newIndices);
  return {
    sample: Math.min(500, Math.max(20, Math.ceil(10_000 * share))),
    values: Math.max(100_000, 20_000_000 * share),
  };
}

/** A power of two, so that a slightly different sample does not make a different table. */
function pageSizeFor(documentBytes: number): number {
  return 2 ** Math.max(3, Math.floor(Math.log2(PAGE_BYTES / documentBytes)));
}

/** By the index's `key`: what is declared for a table holds for its indices, in whatever table they appear. */
function declaredArrays(tables: readonly ListedTable[], { arrays }: Options): Map<string, string[]> {
  const declared = new Map<string, string[]>();
  for (const [glob, fields] of Object.entries(arrays)) {
    const indices = tables.filter((table) => matchesGlob(glob, table.name)).flatMap((table) => table.indices);
    for (const { key } of indices) declared.set(key, [...(declared.get(key) ?? []), ...fields]);
  }
  return declared;
}
