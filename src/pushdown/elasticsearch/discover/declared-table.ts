import { isDeepStrictEqual } from 'node:util';
import { isArrayType } from '../../../catalog/types.js';
import { SqlError } from '../../../errors.js';
import { type Access, type Field, type IndexColumn, type IndexTable, SCORE } from '../table.js';
import { anyOf, exists, terms } from '../translate/dsl.js';
import { accessOf } from './access.js';
import { asCopy, isHomeOf } from './copies.js';
import { type DeclaredColumn, declarationIn } from './declaration.js';
import { DEFAULT_DATE_FORMAT, type Property, STOCK_DEFAULTS } from './mapping.js';
import { type Storage, storageOf } from './storage.js';

/** The table as CREATE TABLE declared it, if that made its index. An alias of such an index has its columns. */
export function asDeclared(table: IndexTable, hasTooManyGroups?: ReadonlySet<string>): IndexTable {
  const [mapping, ...others] = table.mappings;
  const declaration = mapping && others.length === 0 ? declarationIn(mapping) : undefined;
  if (!mapping || !declaration) return table;
  if (declaration instanceof SqlError) return { ...table, columns: [], primaryKey: undefined, failure: declaration };

  const shown =
    table.kind === 'index' && isHomeOf(declaration, table.name) ? declaration : asCopy(declaration, table.name);
  const declared = shown.columns.map((column) => ({
    ...columnOf(column, mapping),
    hasTooManyGroups: hasTooManyGroups?.has(column.name),
    fewValues: table.columns.find(({ name }) => name === column.field)?.fewValues,
  }));
  if (table.kind !== 'index') {
    return { ...table, columns: [...declared.map(withoutSequence), SCORE], primaryKey: undefined };
  }
  const { name, placement, primaryKey, constraints, indexes, sequences, comment } = shown;
  const columns = [...declared, SCORE];
  return {
    ...table,
    name,
    placement,
    columns,
    primaryKey,
    constraints,
    indexes,
    sequences,
    comment,
    declaration: shown,
  };
}

/** A sequence belongs to the table that lists it, and an alias lists none. */
function withoutSequence(column: IndexColumn): IndexColumn {
  return column.default?.kind === 'generated' ? { ...column, default: undefined, identity: undefined } : column;
}

function columnOf(column: DeclaredColumn, mapping: Property): IndexColumn {
  const { field: path, ...declared } = column;
  const storage = storageOf(column);
  const isIntact = isDeepStrictEqual(mapping.properties?.[path], storage.property) && !mapping.runtime?.[path];
  const access = isIntact ? accessTo(column, storage) : { flaw: 'is no longer mapped as it was declared' };
  const field: Field = {
    ...access,
    path,
    mapping: storage.property.type ?? 'object',
    type: storage.reading,
    dateFormat: storage.reading === 'timestamptz' ? DEFAULT_DATE_FORMAT : undefined,
    lenient: false,
    declared: true,
  };
  return {
    ...access,
    ...declared,
    path,
    isPinned: true,
    remark: field.mapping,
    fields: [field],
    // An empty list is a value, and the index has no trace of it.
    present: isArrayType(column.type) ? undefined : access.present,
  };
}

function accessTo({ field: path, type }: DeclaredColumn, { property, reading, order }: Storage): Access {
  const flaw = `is of type ${type}, which the store compares differently`;
  if (property.enabled === false) return { flaw };
  const leaf = { path, property, type: reading, lenient: false, shadowed: false, copiedTo: false };
  if (!property.ignore_malformed) {
    const access = accessOf(leaf, STOCK_DEFAULTS);
    return order === 'same' ? access : { present: access.present, matchable: access.matchable, flaw };
  }
  const documents = terms('_ignored', [path]);
  const present = anyOf([exists(path), documents]);
  const mirror = { field: path, mapping: property.type ?? '', searchable: true, docValues: true };
  const gap = { documents, fromLength: 0 };
  if (order === 'same') return { present, mirror: { ...mirror, gap, fidelity: 'exact' } };
  return { present, mirror: { ...mirror, gap, fidelity: 'loose' }, flaw: 'is rounded in the index' };
}
