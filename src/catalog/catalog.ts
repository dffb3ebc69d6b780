import { isDeepStrictEqual } from 'node:util';
import type { SqlError } from '../errors.js';
import { type Discoverable, Discovery } from './discovery.js';
import { OidAssigner, SYSTEM_COLUMNS, sqlNames } from './naming.js';
import type { CatalogSnapshot, Schema, SourceTable, Table, View } from './table.js';

export type ViewDefinition = Omit<View, 'oid'>;

export interface CatalogOptions {
  readonly sources: ReadonlyMap<string, Discoverable>;
  readonly views?: readonly ViewDefinition[];
  /** How often the sources are asked for their tables while no query prompts it. */
  readonly refreshIntervalMs?: number;
  readonly onWarning?: (message: string) => void;
}

const DEFAULT_REFRESH_INTERVAL_MS = 60_000;

/** PostgreSQL's limit on the columns of a table. */
const MAX_COLUMNS = 1600;

/** The tables of all sources, kept up to date. */
export class Catalog {
  #discoveries: readonly Discovery[] = [];
  readonly #oids = new OidAssigner();
  readonly #closed = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  readonly #variants = new WeakMap<object, { base: CatalogSnapshot; variant: CatalogSnapshot }>();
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
    const variant = this.#build({ [source]: tables });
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
    const visible = native.columns.filter((column) => !column.hidden);
    if (visible.length > MAX_COLUMNS) {
      this.options.onWarning?.(
        `${source}.${name} has ${visible.length} columns, and only the first ${MAX_COLUMNS} are shown`,
      );
    }
    const shown = [...visible.slice(0, MAX_COLUMNS), ...native.columns.filter((column) => column.hidden)];
    const names = sqlNames(
      shown.map((column) => column.name),
      SYSTEM_COLUMNS,
    );
    const columns = shown.map((column, index) => ({ name: names[index] as string, native: column }));
    const oid = this.#oids.oidOf(source, name);
    return { source, name, oid, columns, estimatedRows: native.estimatedRows ?? this.#estimates.get(oid), native };
  }
}
