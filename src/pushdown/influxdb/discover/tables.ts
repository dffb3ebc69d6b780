import type { Row, SqlType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import type { Part } from '../connect/connection.js';
import type { Database } from '../connect/database.js';
import type { InfluxOptions } from '../options.js';
import {
  type FieldType,
  fingerprint,
  type InfluxColumn,
  type Listing,
  type Measurement,
  type Policy,
  type Reference,
} from '../table.js';
import { quoteName } from '../translate/influxql.js';
import {
  DECLARATIONS,
  type Declaration,
  fieldTypeFor,
  JOURNAL,
  readDeclarations,
  withDeclaredFields,
} from './declaration.js';
import { tagKeysOf } from './tag-keys.js';

const TIME: InfluxColumn = { name: 'time', type: 'timestamptz', notNull: true, role: 'time', references: [] };
const SQL_TYPES: Readonly<Record<FieldType, SqlType>> = {
  float: 'float8',
  integer: 'int8',
  unsigned: 'numeric',
  string: 'text',
  boolean: 'bool',
};

/** Reads the store's indexes, and no points but the declarations of tables and, on 2.x, one of each measurement. */
export async function discover(
  database: Database,
  policies: readonly Policy[],
  context: RequestContext,
): Promise<Measurement[]> {
  const { connection, options } = database;
  const showFields = ({ qualifier }: Policy): string => `SHOW FIELD KEYS${qualifier && ` FROM ${qualifier}/.*/`}`;
  const parts = await connection.collect(policies.map(showFields), context);

  const names = new Set<string>();
  const tables: Measurement[] = [];
  for (const [index, policy] of policies.entries()) {
    const fieldRows = rowsByMeasurement(parts, index);
    fieldRows.delete(JOURNAL);
    const declared = fieldRows.delete(DECLARATIONS)
      ? await readDeclarations(connection, policy.qualifier, context)
      : undefined;
    const tagRows = await tagKeysOf(database, policy, [...fieldRows.keys()], context);
    for (const measurement of new Set([...fieldRows.keys(), ...(declared?.keys() ?? [])])) {
      const found = declared?.get(measurement);
      const listing: Listing = {
        name: unusedName(policy.prefix + measurement, names),
        measurement,
        policy,
        tagRows: tagRows.get(measurement) ?? [],
        fieldRows: fieldRows.get(measurement) ?? [],
        declaration: found instanceof SqlError ? undefined : found,
      };
      tables.push({ ...measurementOf(listing, options), ...(found instanceof SqlError && { failure: found }) });
    }
  }
  return tables;
}

export function measurementOf(listing: Listing, options: InfluxOptions): Measurement {
  const { name, measurement, policy, declaration } = listing;
  const required = Object.hasOwn(options.requiredFields, measurement) ? options.requiredFields[measurement] : [];
  const declaredTags = declaration?.columns.filter((column) => column.role === 'tag').map(({ key }) => [key]) ?? [];
  const fieldRows = withDeclaredFields(listing.fieldRows, declaration);
  const found = columnsOf([...listing.tagRows, ...declaredTags], fieldRows);
  const columns = declaration ? asDeclared(found, declaration) : found;
  const fields = columns.filter((column) => column.role === 'field');
  const promised = fields.filter((field) => field.references.length === 1).flatMap((field) => field.references);
  // A tag that someone else has added lets points agree in the declared key.
  const isKeyed = declaration?.primaryKey?.length === columns.length - fields.length;
  return {
    name,
    columns,
    primaryKey: isKeyed ? declaration?.primaryKey : undefined,
    measurement,
    from: policy.qualifier + quoteName(measurement),
    fields: fields.flatMap((field) => field.references),
    required: promised.filter((field) => required?.includes(field.key)),
    fingerprint: fingerprint(fieldRows),
    listing,
  };
}

/** The declared columns, and after them any that other writers have added. A field's type in the store wins. */
function asDeclared(found: readonly InfluxColumn[], declaration: Declaration): InfluxColumn[] {
  const others = new Set(found);
  const declared = declaration.columns.flatMap(({ role, key, default: given, ...rest }): InfluxColumn | [] => {
    const column = found.find((each) => each.role === role && (each.references[0]?.key ?? TIME.name) === key);
    if (!column || !others.delete(column)) return [];
    const fits = role !== 'field' || (!column.mixed && column.references[0]?.type === fieldTypeFor(rest.type));
    return fits ? { ...column, ...rest, default: given && { kind: 'sql', ...given } } : { ...column, name: rest.name };
  });
  const taken = new Set(declared.map((column) => column.name));
  return [...declared, ...Array.from(others, (column) => ({ ...column, name: unusedName(column.name, taken) }))];
}

function rowsByMeasurement(parts: readonly Part[], statement: number): Map<string, Row[]> {
  const rows = new Map<string, Row[]>();
  for (const { name = '', values } of parts.filter((part) => part.statement === statement)) {
    if (values.length > 0) rows.set(name, (rows.get(name) ?? []).concat(values));
  }
  return rows;
}

/** A field that has a tag's name takes a suffix. */
export function columnsOf(tagRows: readonly Row[], fieldRows: readonly Row[]): InfluxColumn[] {
  const tagKeys = keysIn(tagRows);
  const fieldKeys = keysIn(fieldRows);
  const taken = new Set([TIME.name, ...tagKeys, ...fieldKeys]);
  const tags = tagKeys.map((key): InfluxColumn => {
    const reference: Reference = { key, type: 'tag', text: `${quoteName(key)}::tag` };
    return { name: key, type: 'text', remark: 'tag', role: 'tag', fewValues: true, references: [reference] };
  });
  const fields = fieldKeys.map((key): InfluxColumn => {
    const types = [...new Set(fieldRows.filter((row) => row[0] === key).map((row) => fieldType(row[1])))].sort();
    const [type, ...others] = readableTypes(types);
    return {
      name: tagKeys.includes(key) ? unusedName(key, taken) : key,
      type: type && others.length === 0 ? SQL_TYPES[type] : 'text',
      remark: `${types.join(' or ')} field`,
      role: 'field',
      ...(types.length > 1 && { mixed: true }),
      references: readableTypes(types).map((as) => ({
        key,
        type: as,
        text: `${quoteName(key)}::${as}`,
      })),
    };
  });
  return [TIME, ...tags, ...fields];
}

/** Asked for as one type of number, a field gives its other numbers cast, so a mix is read once, as floats. */
function readableTypes(types: readonly FieldType[]): FieldType[] {
  const others = types.filter((type) => type === 'string' || type === 'boolean');
  return types.length - others.length > 1 ? ['float', ...others] : [...types];
}

function fieldType(name: string | null | undefined): FieldType {
  if (name && Object.hasOwn(SQL_TYPES, name)) return name as FieldType;
  throw new SqlError(SqlState.featureNotSupported, `a field has the unknown type "${name}"`);
}

/** In order of code point. */
function keysIn(rows: readonly Row[]): string[] {
  const keys = [...new Set(rows.map((row) => row[0] ?? ''))].filter((key) => key !== TIME.name);
  return keys.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
}

/** The name, or the first of `name_1`, `name_2` and so on that is free, which it then takes. */
function unusedName(name: string, taken: Set<string>): string {
  let unused = name;
  for (let suffix = 1; taken.has(unused); suffix++) unused = `${name}_${suffix}`;
  taken.add(unused);
  return unused;
}
