import { grouped } from '../runtime/grouped.js';
import { OidAssigner, SYSTEM_COLUMNS, sqlNames } from './naming.js';
import type { SchemaObject, StoredSchema } from './objects.js';
import {
  type CatalogSnapshot,
  MAX_COLUMNS,
  type Placed,
  type Schema,
  type SourceContents,
  type SourceTable,
  type Table,
  type View,
} from './table.js';

export type ViewDefinition = Pick<View, 'schema' | 'name' | 'sql'>;

/** What goes into one schema. */
interface Home extends SourceContents {
  readonly source?: string;
  readonly native?: StoredSchema;
}

/** Gives what the sources hold their places, names and OIDs in SQL. */
export class SnapshotBuilder {
  /** The sizes, by OID, of tables whose discovery gives none. */
  estimates: ReadonlyMap<number, number> = new Map();
  readonly #oids = new OidAssigner();
  /** A table stays one object while its source's does, so that what is worked out from it can be kept. */
  readonly #tables = new WeakMap<SourceTable, Table>();

  /** A created schema is left out if a source, or an earlier source's schema, has its name. */
  build(sources: ReadonlyMap<string, SourceContents>, views: readonly ViewDefinition[]): CatalogSnapshot {
    const homes = new Map<string, Home>();
    const add = (source: string, { tables, objects }: SourceContents, native?: StoredSchema): void =>
      void homes.set(native?.name ?? source, {
        source,
        native,
        tables: tables.filter(({ placement }) => placement?.schema === native?.name),
        objects: objects.filter(({ schema }) => schema === native?.name),
      });
    for (const [source, contents] of sources) add(source, contents);
    for (const [source, contents] of sources) {
      for (const it of contents.objects) if (it.kind === 'schema' && !homes.has(it.name)) add(source, contents, it);
    }
    const configured = grouped(views, ({ schema }) => schema);
    for (const name of configured.keys()) if (!homes.has(name)) homes.set(name, { tables: [], objects: [] });
    return { schemas: byName([...homes].map(([name, home]) => this.#schema(name, home, configured.get(name) ?? []))) };
  }

  table(source: string, schema: string, name: string, native: SourceTable, view?: View): Table {
    const oid = this.#oids.oidOf(schema, name);
    const estimatedRows = native.estimatedRows ?? this.estimates.get(oid);
    const known = this.#tables.get(native);
    if (known?.oid === oid && known.estimatedRows === estimatedRows && known.view?.native === view?.native)
      return known;
    const table = { source, schema, name, oid, estimatedRows, native, view, ...columnsOf(native) };
    this.#tables.set(native, table);
    return table;
  }

  #schema(schema: string, { source, native, ...home }: Home, configured: readonly ViewDefinition[]): Schema {
    const placed = <Native extends SchemaObject>(object: Native): Placed<Native> => ({
      source: source ?? '',
      schema,
      name: object.name,
      oid: this.#oids.oidOf(schema, object.name),
      native: object,
    });
    const stored = home.objects.flatMap((it) => (it.kind === 'view' ? { ...placed(it), sql: it.sql } : []));
    const materialized = byName(stored.filter((view) => view.native.contents));
    const views = [
      ...stored.filter((view) => !view.native.contents),
      ...configured.map((view) => ({ ...view, oid: this.#oids.oidOf(schema, view.name) })),
    ];
    const names = sqlNames(
      home.tables.map((table) => table.placement?.name ?? table.name),
      [...views, ...home.objects.filter(({ kind }) => kind === 'enum' || kind === 'sequence')].map(({ name }) => name),
    );
    const tables = home.tables.map((table, index) => {
      const name = names[index] as string;
      return this.table(source ?? '', schema, name, table, materialized.get(name));
    });
    return {
      name: schema,
      oid: this.#oids.oidOf(schema),
      source,
      native,
      tables: byName(tables),
      views: byName(views),
      enums: byName(home.objects.flatMap((it) => (it.kind === 'enum' ? placed(it) : []))),
      sequences: byName([
        ...home.objects.flatMap((it) => (it.kind === 'sequence' ? placed(it) : [])),
        ...tables.flatMap((owner) => owner.native.sequences?.map((it) => ({ ...placed(it), owner })) ?? []),
      ]),
    };
  }
}

function byName<T extends { readonly name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]));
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
