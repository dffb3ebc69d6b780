import { isDeepStrictEqual } from 'node:util';
import type { SqlError } from '../errors.js';
import { type Discoverable, Discovery } from './discovery.js';
import { cutName, OidAssigner, SYSTEM_COLUMNS, sqlNames } from './naming.js';
import { type CatalogSnapshot, MAX_COLUMNS, type Schema, type SourceTable, type Table, type View } from './table.js';

export type ViewDefinition = Omit<View, 'oid'>;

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
  readonly #oids = new OidAssigner();
  readonly #closed = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  readonly #variants = new WeakMap<object, { base: CatalogSnapshot; variant: CatalogSnapshot }>();
  /** A table stays one object while its source's does, so that what is worked out from it can be kept. */
  readonly #tables = new WeakMap<SourceTable, Table>();
  #estimates: ReadonlyMap<number, number> = new Map();
  #snapshot: CatalogSnapshot | undefined;

  constructor(private options: CatalogOptions) {
    this.#adopt(options, this.#discoveriesFor(options));
  }

  get snapshot(): CatalogSnapshot {
    this.#snapshot ??= this.#build();
    return this.#snapshot;
  }

  /** The snapshot with other tables for one source, as a transaction that has changed them sees it. */
  snapshotWith(source: string, tables: readonly SourceTable[]): CatalogSnapshot {
    const cached = this.#variants.get(tables);
    if (cached?.base === this.snapshot) return cached.variant;
    const latest = new Map(this.tablesOf(source).map((table) => [table.name, table]));
    const studied = tables.map((table) => (table.isProvisional && latest.get(table.name)) || table);
    const variant = this.#build({ [source]: studied });
    this.#variants.set(tables, { base: this.snapshot, variant });
    return variant;
  }

  /** As the source last reported them. */
  tablesOf(source: string): readonly SourceTable[] {
    return this.#of(source)[0]?.tables ?? [];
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
    return native && this.#table(source, cutName(name), native);
  }

  /** See `SourceTable.former`. */
  formerOf({ source, name, native: { former } }: Table): Table | undefined {
    return former && this.#table(source, name, former);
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
    if (isDeepStrictEqual(estimates, this.#estimates)) return;
    this.#estimates = new Map(estimates);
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

  #build(replaced: Readonly<Record<string, readonly SourceTable[]>> = {}): CatalogSnapshot {
    const { views = [] } = this.options;
    const names = new Set([...this.sourceNames, ...views.map((view) => view.schema)]);
    const schemas = [...names].map((name): Schema => {
      const own = views.filter((view) => view.schema === name);
      const natives = Object.hasOwn(replaced, name) ? (replaced[name] ?? []) : this.tablesOf(name);
      const tableNames = sqlNames(
        natives.map((table) => table.name),
        own.map((view) => view.name),
      );
      const tables = natives.map((native, index) => this.#table(name, tableNames[index] as string, native));
      return {
        name,
        oid: this.#oids.oidOf(name),
        tables: new Map(tables.map((table) => [table.name, table])),
        views: new Map(own.map((view) => [view.name, { ...view, oid: this.#oids.oidOf(name, view.name) }])),
      };
    });
    return { schemas: new Map(schemas.map((schema) => [schema.name, schema])) };
  }

  #table(source: string, name: string, native: SourceTable): Table {
    const oid = this.#oids.oidOf(source, name);
    const estimatedRows = native.estimatedRows ?? this.#estimates.get(oid);
    const known = this.#tables.get(native);
    if (known?.oid === oid && known.estimatedRows === estimatedRows) return known;
    const table = { source, name, oid, estimatedRows, native, ...columnsOf(native) };
    this.#tables.set(native, table);
    return table;
  }
}

function columnsOf(native: SourceTable): Pick<Table, 'columns' | 'unlisted'> {
  const names = sqlNames(
    native.columns.map((column) => column.name),
    SYSTEM_COLUMNS,
  );
  const all = native.columns.map((column, index) => ({ name: names[index] as string, native: column }));
  const listed = all.filter(({ native }) => !native.hidden && !native.unlisted);
  return {
    columns: [...listed.slice(0, MAX_COLUMNS), ...all.filter(({ native }) => native.hidden)],
    unlisted: [...listed.slice(MAX_COLUMNS), ...all.filter(({ native }) => native.unlisted)],
  };
}
