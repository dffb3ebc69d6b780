import { randomUUID } from 'node:crypto';
import type { SourceColumn } from '../../../catalog/table.js';
import { isArrayType, isIntegerType, type SqlType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { declaredColumn, FORMAT_VERSION } from '../../commit/declaration.js';
import { unsupported } from '../../commit/refusals.js';
import type { TableDefinition } from '../../schema.js';
import { mergeColumns } from '../discover/columns.js';
import {
  type Declaration,
  type DeclaredColumn,
  fieldNameFor,
  indexNameFor,
  isPlainField,
} from '../discover/declaration.js';
import { asDeclared } from '../discover/declared-table.js';
import { type Property, readMapping, STOCK_DEFAULTS } from '../discover/mapping.js';
import { storageOf } from '../discover/storage.js';
import { matchesGlob, type Options } from '../options.js';
import { type IndexTable, SCORE } from '../table.js';

/** The tables that CREATE TABLE and ADD COLUMN lead to, with their mappings. Nothing here reaches the store. */

/** Equal values of these have many spellings, so they would not make equal ids. */
const NOT_IN_KEYS: readonly SqlType[] = ['interval', 'json', 'jsonb'];

/** What an index with no declaration can tell by its mapping alone. */
const PLAIN_PROPERTIES: Readonly<Partial<Record<SqlType, Property>>> = {
  bool: { type: 'boolean' },
  int2: { type: 'short' },
  int4: { type: 'integer' },
  int8: { type: 'long' },
  float4: { type: 'float' },
  float8: { type: 'double' },
  text: { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 256 } } },
  timestamptz: { type: 'date' },
  inet: { type: 'ip' },
  bytea: { type: 'binary' },
  jsonb: { type: 'object', enabled: false },
};

/** Values are drawn before COMMIT makes the table, so a column keeps one counter from its preview on. */
const sequences = new WeakMap<SourceColumn, string>();

export function createdTable(definition: TableDefinition, options: Options): IndexTable {
  const { name, primaryKey, uniqueKeys } = definition;
  const target = indexNameFor(name);
  const [option] = Object.keys(definition.options);
  if (option) throw unsupported(`the store has no table option "${option}"`, 'Use an index template for settings.');
  if (uniqueKeys.length > 0) throw unsupported('the store can enforce no unique constraint but the primary key');
  const unfit = definition.columns.find(
    ({ name, type }) => primaryKey?.includes(name) && (isArrayType(type) || NOT_IN_KEYS.includes(type)),
  );
  if (unfit) throw unsupported(`the store cannot enforce a primary key over a column of type ${unfit.type}`);
  if (!options.indices.some((glob) => !glob.startsWith('.') && matchesGlob(glob, target))) {
    throw unsupported(`the source's option "indices" would hide the index "${target}"`);
  }

  const plain = definition.columns.map((column) => column.name).filter(isPlainField);
  const taken = new Set(plain);
  const columns = definition.columns.map((column) => {
    const field = isPlainField(column.name) ? column.name : fieldNameFor(column.name, taken);
    taken.add(field);
    return declare(column, field);
  });
  const declaration: Declaration = {
    version: FORMAT_VERSION,
    name,
    columns,
    primaryKey: primaryKey && [...primaryKey],
  };
  return asDeclared({
    name: target,
    kind: 'index',
    comment: 'index',
    columns: [],
    target,
    indices: {},
    shapes: [[target]],
    mappings: [withColumns({}, declaration, columns)],
    maxHits: 10_000,
    pageSize: 8192,
    maxTerms: 65_536,
  });
}

export function widenedTable(table: IndexTable, column: SourceColumn): IndexTable {
  assertIndex(table, 'altered');
  if (table.failure) throw table.failure;
  const mapping = present(table.mappings[0]);
  const taken = new Set(Object.keys({ ...mapping.properties, ...mapping.runtime }));
  if (table.declaration) {
    const added = declare(column, fieldNameFor(column.name, taken));
    const declaration = { ...table.declaration, columns: [...table.declaration.columns, added] };
    return asDeclared({ ...table, name: table.target, mappings: [withColumns(mapping, declaration, [added])] });
  }

  const property = PLAIN_PROPERTIES[column.type];
  const hint = 'A table made by CREATE TABLE can have any column.';
  if (!property || column.modifiers?.length) throw unsupported('a mapping alone cannot keep this type', hint);
  if (column.notNull || column.default) throw unsupported('a mapping alone cannot keep NOT NULL or a default', hint);
  if (!isPlainField(column.name) || taken.has(column.name)) {
    throw unsupported(`"${column.name}" cannot be the name of a new field of this index`, hint);
  }
  const shape = {
    mapping: readMapping({ properties: { [column.name]: property } }, STOCK_DEFAULTS),
    indices: [table.target],
  };
  const added = mergeColumns([shape], { isArray: () => false });
  const shown = table.columns.filter((each) => !each.hidden);
  const isBefore = shown.map(({ name, fields }) => fields.length === 0 || name.replaceAll('.', '\0') < column.name);
  return {
    ...table,
    columns: [...shown.toSpliced(isBefore.lastIndexOf(true) + 1, 0, ...added), SCORE],
    mappings: [{ ...mapping, properties: { ...mapping.properties, [column.name]: property } }],
  };
}

export function assertIndex({ kind, name }: IndexTable, action: string): void {
  if (kind !== 'index') throw unsupported(`${kind} "${name}" cannot be ${action}: only an index can`);
}

function declare(column: SourceColumn, field: string): DeclaredColumn {
  const { name, type, default: given } = column;
  const declared = { ...declaredColumn(column), field, type };
  if (!given || given.kind === 'sql') return declared;
  if (given.kind === 'store' || !isIntegerType(type)) throw unsupported(`the store cannot generate "${name}"`);
  const sequence = sequences.get(column) ?? randomUUID();
  sequences.set(column, sequence);
  return { ...declared, sequence };
}

function withColumns(mapping: Property, declaration: Declaration, added: readonly DeclaredColumn[]): Property {
  const properties = Object.fromEntries(added.map((column) => [column.field, storageOf(column).property]));
  return {
    ...mapping,
    _meta: { ...mapping._meta, pgspan: declaration },
    properties: { ...mapping.properties, ...properties },
  };
}
