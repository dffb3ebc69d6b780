import { LRUCache } from 'lru-cache';
import { type CatalogSnapshot, MAX_COLUMNS, type Table } from './table.js';

/** A table as one statement needs it: one that the catalog lacks or has in another form, or with more columns. */
export interface Amendment {
  readonly table: Table;
  /** The names of all the columns that the statement may use, whichever table they are of. */
  readonly named: ReadonlySet<string>;
}

const MAX_KEPT = 200;

const kept = new WeakMap<CatalogSnapshot, LRUCache<string, CatalogSnapshot>>();
const serials = new WeakMap<Table, number>();
let lastSerial = 0;

/** The catalog of one statement. Equal amendments give the same object, and none give `base` itself. */
export function amend(base: CatalogSnapshot, given: readonly Amendment[]): CatalogSnapshot {
  const amendments = given.filter(
    ({ table, named }) =>
      base.schemas.get(table.schema)?.tables.get(table.name) !== table ||
      table.unlisted.some(({ name }) => named.has(name)),
  );
  if (amendments.length === 0) return base;
  const tables = amendments.map(withNamedColumns);
  const key = JSON.stringify(
    amendments.map(({ table }, n) => [
      serialOf(table),
      tables[n]?.columns.flatMap((column, position) =>
        column === table.columns[position] ? [] : [position, column.name],
      ),
    ]),
  );
  const cache = kept.get(base) ?? new LRUCache({ max: MAX_KEPT });
  const amended = cache.get(key) ?? withTables(base, tables);
  kept.set(base, cache.set(key, amended));
  return amended;
}

function serialOf(table: Table): number {
  const serial = serials.get(table) ?? ++lastSerial;
  serials.set(table, serial);
  return serial;
}

/** Where the table is full, each takes the place of one of the last columns that are not named. The others keep their numbers. */
function withNamedColumns({ table, named }: Amendment): Table {
  const added = table.unlisted.filter(({ name }) => named.has(name));
  if (added.length === 0) return table;
  const columns = table.columns.filter(({ native }) => !native.hidden);
  let spare = columns.length;
  for (const column of added) {
    if (columns.length < MAX_COLUMNS) columns.push(column);
    else {
      spare = columns.findLastIndex(({ name }, position) => position < spare && !named.has(name));
      if (spare >= 0) columns[spare] = column;
    }
  }
  const shown = new Set(columns);
  return {
    ...table,
    columns: [...columns, ...table.columns.filter(({ native }) => native.hidden)],
    unlisted: [...table.columns, ...table.unlisted].filter((column) => !shown.has(column) && !column.native.hidden),
  };
}

function withTables(base: CatalogSnapshot, amended: readonly Table[]): CatalogSnapshot {
  const schemas = [...base.schemas].map(([name, schema]) => {
    const own = amended.filter((table) => table.schema === name).map((table) => [table.name, table] as const);
    return [name, own.length > 0 ? { ...schema, tables: new Map([...schema.tables, ...own]) } : schema] as const;
  });
  return { schemas: new Map(schemas), base };
}
