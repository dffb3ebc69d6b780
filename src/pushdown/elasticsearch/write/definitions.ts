import type { SourceColumn } from '../../../catalog/table.js';
import { isArrayType, type SqlType } from '../../../catalog/types.js';
import { unsupported } from '../../commit/refusals.js';
import type { TableDefinition } from '../../schema.js';
import { type DeclaredColumn, LATEST_FORMAT, withDeclaration } from '../discover/declaration.js';
import { asDeclared } from '../discover/declared-table.js';
import type { Property } from '../discover/mapping.js';
import { storageOf } from '../discover/storage.js';
import { fieldNameFor, indexNameFor, isPlainField } from '../discover/store-names.js';
import { matchesGlob, type Options } from '../options.js';
import type { IndexTable } from '../table.js';

/** The table that a definition leads to, with its mapping. Nothing here reaches the store. */

/** Equal values of these have many spellings, so they would not make equal ids. */
const NOT_IN_KEYS: readonly SqlType[] = ['interval', 'json', 'jsonb'];

export function createdTable(definition: TableDefinition, options: Options): IndexTable {
  const target = indexNameFor(definition.name);
  if (!options.indices.some((glob) => !glob.startsWith('.') && matchesGlob(glob, target))) {
    throw unsupported(`the source's option "indices" would hide the index "${target}"`);
  }
  return asDeclared({
    name: target,
    kind: 'index',
    remark: 'index',
    columns: [],
    target,
    indices: {},
    shapes: [[target]],
    mappings: [mappingFor(definition, {}, new Map())],
    maxHits: 10_000,
    pageSize: 8192,
    maxTerms: 65_536,
  });
}

/**
 * The mapping with this declaration. `kept` has the field of each column that is there already. Any other column gets
 * a field that is not yet mapped, so it never shows what a dropped one has left in the documents.
 */
export function mappingFor(definition: TableDefinition, old: Property, kept: ReadonlyMap<string, string>): Property {
  assertKeepable(definition);
  const { name, placement, primaryKey, constraints, indexes, sequences, comment } = definition;
  const used = new Set([...Object.keys({ ...old.properties, ...old.runtime }), ...kept.values()]);
  const ownNames = definition.columns
    .map((column) => column.name)
    .filter((each) => !kept.has(each) && isPlainField(each) && !used.has(each));
  const taken = new Set([...used, ...ownNames]);
  const columns = definition.columns.map((column) => {
    const field =
      kept.get(column.name) ?? (ownNames.includes(column.name) ? column.name : fieldNameFor(column.name, taken));
    taken.add(field);
    return declare(column, field);
  });
  const added = columns.filter((column) => !kept.has(column.name));
  const properties = Object.fromEntries(added.map((column) => [column.field, storageOf(column).property]));
  return withDeclaration(
    { ...old, properties: { ...old.properties, ...properties } },
    { version: LATEST_FORMAT, name, placement, columns, primaryKey, constraints, indexes, sequences, comment },
  );
}

function assertKeepable({ options, columns, primaryKey, constraints }: TableDefinition): void {
  const [option] = Object.keys(options);
  if (option) throw unsupported(`the store has no table option "${option}"`, 'Use an index template for settings.');
  const unfit = columns.find(
    ({ name, type }) => primaryKey?.includes(name) && (isArrayType(type) || NOT_IN_KEYS.includes(type)),
  );
  if (unfit) throw unsupported(`the store cannot enforce a primary key over a column of type ${unfit.type}`);
  if (constraints.some((constraint) => constraint.kind === 'primary' && constraint.deferral)) {
    throw unsupported('the store cannot defer a primary key', 'A UNIQUE constraint can be deferred.');
  }
}

function declare(column: SourceColumn, field: string): DeclaredColumn {
  const { name, type, modifiers, notNull, notNullName, identity, comment } = column;
  const shape = { name, field, type, modifiers, notNull: notNull || undefined, notNullName };
  return { ...shape, default: defaultOf(column), identity, enum: column.enum, comment };
}

function defaultOf({ name, default: given }: SourceColumn): DeclaredColumn['default'] {
  if (!given || given.kind === 'sql') return given;
  if (given.kind === 'store' || !given.sequence) throw unsupported(`the store cannot generate "${name}"`);
  return { kind: 'generated', sequence: given.sequence };
}
