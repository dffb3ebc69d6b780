import { isDeepStrictEqual } from 'node:util';
import type { SqlError } from '../errors.js';
import { type Discoverable, Discovery } from './discovery.js';
import { cutName } from './naming.js';
import { SnapshotBuilder, type ViewDefinition } from './snapshot.js';
import type { CatalogSnapshot, SourceContents, Table } from './table.js';

export interface CatalogOptions {
  readonly sources: ReadonlyMap<string, Discoverable>;
  readonly views?: readonly ViewDefinition[];
  /** How often the sources are asked for their tables while no query prompts it. */
  readonly refreshIntervalMs?: number;
  readonly onWarning?: (message: string) => void;
}

const DEFAULT_REFRESH_INTERVAL_MS = 60_000;

/** The tables of all sources, kept up to date. */
export class Catalog {
  #discoveries: readonly Discovery[] = [];
  readonly #builder = new SnapshotBuilder();
  readonly #closed = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  readonly #variants = new WeakMap<object, { base: CatalogSnapshot; variant: CatalogSnapshot }>();
  #snapshot: CatalogSnapshot | undefined;

  constructor(private options: CatalogOptions) {
    this.#adopt(options, this.#discoveriesFor(options));
  }

  get snapshot(): CatalogSnapshot {
    this.#snapshot ??= this.#build();
    return this.#snapshot;
  }

  /** The snapshot with other contents for some sources, as a session that has changed them sees it. */
  snapshotWith(replaced: ReadonlyMap<string, SourceContents>): CatalogSnapshot {
    const cached = this.#variants.get(replaced);
    if (cached?.base === this.snapshot) return cached.variant;
    const studied = [...replaced].map(([source, { tables, objects }]) => {
      const latest = new Map(this.contentsOf(source).tables.map((table) => [table.name, table]));
      return [
        source,
        { objects, tables: tables.map((it) => (it.isProvisional && latest.get(it.name)) || it) },
      ] as const;
    });
    const variant = this.#build(new Map(studied));
    this.#variants.set(replaced, { base: this.snapshot, variant });
    return variant;
  }

  /** As the source last reported them. */
  contentsOf(source: string): SourceContents {
    return this.#of(source)[0]?.contents ?? { tables: [], objects: [] };
  }

  get sourceNames(): string[] {
    return this.#discoveries.map(({ name }) => name);
  }

  /** Why the source could not be discovered, the last time that was tried. */
  failure(source: string): SqlError | undefined {
    return this.#of(source)[0]?.failure;
  }

  /** Asks one source, or all, for their tables now. It never fails: see `failure`. */
  async refresh(source?: string): Promise<void> {
    await Promise.all(this.#of(source).map((discovery) => discovery.refresh()));
  }

  /** The same, except for the sources that were asked lately. */
  async revalidate(source?: string): Promise<void> {
    await Promise.all(this.#of(source).map((discovery) => discovery.revalidate()));
  }

  /** Has those of the tables that are provisional replaced by the true ones. */
  async study(tables: readonly Table[]): Promise<void> {
    await Promise.all(
      this.#discoveries.map((discovery) => {
        const own = tables.filter(({ source, native }) => source === discovery.name && native.isProvisional);
        return own.length > 0 ? discovery.study(own.map(({ native }) => native)) : undefined;
      }),
    );
  }

  /** A table that is in no snapshot, such as a pattern's. See `Source.tableNamed`. */
  async tableNamed(source: string, name: string, readable?: ReadonlySet<string>): Promise<Table | undefined> {
    const native = await this.#of(source)[0]?.tableNamed(name, readable);
    return native && this.#builder.table(source, source, cutName(name), native);
  }

  /** See `SourceTable.former`. */
  formerOf({ source, schema, name, native: { former } }: Table): Table | undefined {
    return former && this.#builder.table(source, schema, name, former);
  }

  /** Refreshes a source whose tables have been changed. Until a refresh succeeds, it is among the `outdatedSources`. */
  async invalidate(source: string): Promise<void> {
    await this.#of(source)[0]?.invalidate();
  }

  /** The sources in which one of these tables is known to have changed since it was discovered. */
  async outdatedSources(tables: readonly Table[]): Promise<string[]> {
    const outdated = new Set<string>();
    for (const { source, native } of tables) {
      const [discovery] = this.#of(source);
      if (discovery?.isOutdated || (await discovery?.source.hasChanged?.(native))) outdated.add(source);
    }
    return [...outdated];
  }

  /** The sizes, by OID, of tables whose discovery gives none. */
  setEstimates(estimates: ReadonlyMap<number, number>): void {
    if (isDeepStrictEqual(estimates, this.#builder.estimates)) return;
    this.#builder.estimates = new Map(estimates);
    this.#snapshot = undefined;
  }

  /** Starts to discover the sources that are new among these. Nothing changes until `adopt` is called. */
  stage(options: CatalogOptions): { discovered: Promise<unknown>; adopt(): void } {
    const discoveries = this.#discoveriesFor(options);
    const added = discoveries.filter((discovery) => !this.#discoveries.includes(discovery));
    return {
      discovered: Promise.all(added.map((discovery) => discovery.refresh())),
      adopt: () => this.#adopt(options, discoveries),
    };
  }

  close(): void {
    clearInterval(this.#timer);
    this.#closed.abort();
  }

  #discoveriesFor({ sources, onWarning }: CatalogOptions): Discovery[] {
    const onChange = (): void => {
      this.#snapshot = undefined;
    };
    const onFailure = (error: SqlError): void => onWarning?.(error.message);
    return [...sources].map(
      ([name, source]) =>
        this.#of(name).find((known) => known.source === source) ??
        new Discovery(name, source, this.#closed.signal, onChange, onFailure),
    );
  }

  #adopt(options: CatalogOptions, discoveries: readonly Discovery[]): void {
    const { refreshIntervalMs = DEFAULT_REFRESH_INTERVAL_MS } = options;
    [this.options, this.#discoveries, this.#snapshot] = [options, discoveries, undefined];
    clearInterval(this.#timer);
    this.#timer = setInterval(() => void this.refresh(), refreshIntervalMs).unref();
  }

  #of(source: string | undefined): readonly Discovery[] {
    return this.#discoveries.filter(({ name }) => source === undefined || name === source);
  }

  #build(replaced: ReadonlyMap<string, SourceContents> = new Map()): CatalogSnapshot {
    return this.#builder.build(
      new Map([...this.#discoveries.map((it) => [it.name, it.contents] as const), ...replaced]),
      this.options.views ?? [],
    );
  }
}
