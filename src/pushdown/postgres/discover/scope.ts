import { keyOf, type ObjectName, type SchemaObject, storeName } from '../../../catalog/objects.js';
import { type Schemas, withSchemas } from '../schemas.js';
import type { ListedSequence, ListedTable, Listing } from './listing.js';

interface NativeName {
  readonly schema: string;
  readonly name: string;
}

/** The part of a listing that the source shows, and its names for that. */
export class Scope {
  /** By OID. */
  readonly tables: ReadonlyMap<number, ListedTable>;
  readonly sequences: readonly ListedSequence[];
  readonly #usable: ReadonlySet<string>;
  readonly #storedKeys: ReadonlySet<string>;

  constructor(
    readonly schemas: Schemas,
    readonly listing: Listing,
    readonly stored: readonly SchemaObject[],
  ) {
    const readable = (listing.tables ?? []).filter(({ columns, isReadable }) => columns || isReadable);
    this.tables = new Map(readable.map((table) => [table.oid, table]));
    this.sequences = (listing.sequences ?? []).filter(
      ({ owner }) => !owner || this.columnNames(owner.table, [owner.column]),
    );
    this.#usable = new Set(listing.schemas?.flatMap(({ name, isUsable }) => (isUsable ? name : [])));
    this.#storedKeys = new Set(stored.map(keyOf));
  }

  shows(nativeSchema: string): boolean {
    return this.#usable.has(nativeSchema);
  }

  nameOf({ schema: native, name }: NativeName): ObjectName {
    const schema = this.schemas.declared(native);
    return schema === undefined ? { name } : { schema, name };
  }

  storeNameOf(table: NativeName): string {
    return storeName(this.nameOf(table));
  }

  /** Undefined unless the type is an enum that was made through pgspan. */
  enumName(oid: number): ObjectName | undefined {
    const type = this.listing.types[oid]?.enum;
    if (!type || !this.shows(type.schema)) return undefined;
    const name = this.nameOf(type);
    return this.#storedKeys.has(keyOf({ kind: 'enum', ...name, labels: [] })) ? name : undefined;
  }

  /** Undefined unless the user may read them all. */
  columnNames(table: number, numbers: readonly number[] | null): string[] | undefined {
    const shown = this.tables.get(table);
    const names = (numbers ?? []).map((wanted) => shown?.columns?.find(({ number }) => number === wanted)?.name);
    return shown && names.every((name) => name !== undefined) ? names : undefined;
  }

  /** The store's text as pgspan spells it for a table. Undefined if it names a schema that SQL may know as another. */
  text(text: string, table: ListedTable): string | undefined {
    let isForeign = false;
    const respelled = withSchemas(text, (schema) => {
      if (schema === 'pg_catalog') return schema;
      isForeign ||= !this.shows(schema);
      return schema === table.schema ? undefined : this.schemas.declared(schema);
    });
    return isForeign ? undefined : respelled;
  }
}
