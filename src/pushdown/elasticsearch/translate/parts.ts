/** Where the indices of a table map a column in different ways, each group of them is asked in its own way. */

import { elementType, isArrayType, type ScalarType } from '../../../catalog/types.js';
import { grouped } from '../../../runtime/grouped.js';
import { accessKey, sharedAccess } from '../shared-access.js';
import {
  type Access,
  type Field,
  type IndexColumn,
  type IndexTable,
  inTargets,
  isAddressable,
  isMapped,
  type Mirror,
  type Unmapped,
} from '../table.js';
import { EVERYTHING, NOTHING } from './dsl.js';

/** Some of a table's indices, as a table of their own. */
export interface Part {
  readonly table: IndexTable;
  /** A column of the whole table, as these indices hold it. */
  columnOf(column: IndexColumn): IndexColumn;
}

/** No mapping has it, and the store takes it for a field with no values. */
const NO_FIELD = '_pgspan_none';
const MAPPINGS: Readonly<Partial<Record<ScalarType, string>>> = {
  text: 'keyword',
  bool: 'boolean',
  int2: 'short',
  int4: 'integer',
  int8: 'long',
  numeric: 'unsigned_long',
  float4: 'float',
  float8: 'double',
  timestamptz: 'date',
  inet: 'ip',
};

const partitions = new WeakMap<IndexTable, Map<string, readonly Part[]>>();

/**
 * The fewest parts in each of which the `used` columns are searched alike, and the `fetched` ones are kept alike. Equal
 * partitions are one object.
 */
export function partsOf(
  table: IndexTable,
  used: readonly IndexColumn[],
  fetched: readonly IndexColumn[] = [],
): readonly Part[] {
  const isDivisible = table.shapes.length > 1 && !table.isIndivisible;
  const keys = isDivisible
    ? [table.objects?.nested ?? [], ...used.map(accessKeysOf), ...fetched.map((column) => storageKeysOf(table, column))]
    : [];
  const groups = grouped(table.shapes.keys(), (shape) => JSON.stringify(keys.map((own) => own[shape])));
  const known = partitions.get(table) ?? new Map<string, readonly Part[]>();
  const key = JSON.stringify([...groups.values()]);
  const parts = known.get(key) ?? divide(table, [...groups.values()]);
  partitions.set(table, known.set(key, parts));
  return parts;
}

function divide(table: IndexTable, groups: readonly (readonly number[])[]): Part[] {
  if (groups.length <= 1 && isAddressable(table.target)) return [{ table, columnOf: (column) => column }];
  return groups.flatMap((shapes) =>
    inTargets(shapes.flatMap((shape) => table.shapes[shape] ?? [])).map((names) => partOf(table, names)),
  );
}

const accessKeys = new WeakMap<IndexColumn, readonly number[]>();

/** For each shape, a number that is equal where the access is. None if no shape could gain by being asked apart. */
function accessKeysOf(column: IndexColumn): readonly number[] {
  const known = accessKeys.get(column);
  if (known) return known;
  const helps = (field: Field | Unmapped): boolean =>
    isMapped(field) && Boolean(field.mirror ?? field.present ?? field.words ?? field.sieve ?? field.contents);
  const keys = new Map([...new Set(column.fields)].map((field) => [field, accessKey(field)]));
  const first = column.fields.findLast(helps);
  const texts = first ? column.fields.map((field) => keys.get(field) ?? keys.get(first)) : [];
  const numbers = texts.map((text) => texts.indexOf(text));
  accessKeys.set(column, numbers);
  return numbers;
}

/** A request for doc values fails where a field has none, and one for part of `_source` where there is none. */
function storageKeysOf({ mappings }: IndexTable, { fields }: IndexColumn): string[] {
  return fields.map((field, shape) => {
    const origin = isMapped(field) ? field.origin : undefined;
    return [origin?.request, origin?.field, mappings[shape]?._source?.enabled === false].join();
  });
}

function partOf(whole: IndexTable, names: readonly string[]): Part {
  const own = new Set(names);
  const kept = whole.shapes.map((indices) => indices.filter((index) => own.has(index)));
  const picked = <T>(items: readonly T[]): T[] => items.filter((_, shape) => kept[shape]?.length);
  const table: IndexTable = {
    ...whole,
    target: names.join(),
    scope: undefined,
    indices: Object.fromEntries(Object.entries(whole.indices).filter(([name]) => own.has(name))),
    shapes: picked(kept),
    mappings: picked(whole.mappings),
    objects: whole.objects && { ...whole.objects, nested: picked(whole.objects.nested) },
  };
  const columns = new WeakMap<IndexColumn, IndexColumn>();
  const columnOf = (column: IndexColumn): IndexColumn => {
    if (column.fields.length === 0) return column;
    const fields = picked(column.fields);
    const made = columns.get(column) ?? {
      ...column,
      ...NO_ACCESS,
      fields,
      ...accessIn(column, fields, table),
      borrowed: column.fields.find(isMapped),
    };
    columns.set(column, made);
    return made;
  };
  return { table, columnOf };
}

const NO_ACCESS: Access = {
  mirror: undefined,
  present: undefined,
  words: undefined,
  sieve: undefined,
  contents: undefined,
};

/** Indices that cannot answer for a column must not keep the others from it. All their documents are then strays. */
function accessIn(column: IndexColumn, fields: IndexColumn['fields'], { shapes }: IndexTable): Access {
  const mapping = MAPPINGS[elementType(column.type)];
  const empty: Mirror | undefined = mapping
    ? { field: NO_FIELD, mapping, searchable: true, docValues: true, fidelity: 'exact' }
    : undefined;
  if (fields.every((field) => field === 'absent' || field === 'void'))
    return { mirror: empty, present: NOTHING, matchable: true };

  const access = sharedAccess(column.type, fields, shapes);
  const { mirror, sieve } = access;
  const isAnswered = column.fields.some((field) => isMapped(field) && field.mirror?.fidelity === 'exact');
  if (mirror?.fidelity === 'exact' || !isAnswered || !empty || isArrayType(column.type)) return access;
  return {
    ...access,
    // A rounded field still shows whether a document has several values.
    mirror: {
      ...empty,
      field: sieve?.kind === 'rounded' ? sieve.field : NO_FIELD,
      gap: { documents: EVERYTHING, fromLength: 0 },
    },
    sieve: sieve ?? (mirror?.searchable ? { kind: 'terms', mirror } : undefined),
  };
}
