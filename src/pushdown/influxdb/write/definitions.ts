import type { SourceColumn } from '../../../catalog/table.js';
import { isTextType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { declaredColumn, FORMAT_VERSION } from '../../commit/declaration.js';
import { unsupported } from '../../commit/refusals.js';
import { type Alteration, addedColumns, type TableDefinition } from '../../schema.js';
import type { Database } from '../connect/database.js';
import { type Declaration, type DeclaredColumn, fieldTypeFor, OWN_MEASUREMENTS } from '../discover/declaration.js';
import { measurementOf } from '../discover/tables.js';
import type { InfluxOptions } from '../options.js';
import type { Measurement } from '../table.js';
import { flawInMeasurement, flawInName } from './lines.js';

/** The tables that CREATE TABLE and ADD COLUMN lead to. Nothing here reaches the store. */

/** The store drops or misreads tags and fields with these names. */
const RESERVED = ['time', '_name', '_field', '_measurement'];

export function createdTable(definition: TableDefinition, { home: policy, options }: Database): Measurement {
  const { name, primaryKey } = definition;
  const flaw = OWN_MEASUREMENTS.includes(name) ? 'pgspan keeps its own records there' : flawInMeasurement(name);
  if (flaw) throw unsupported(`a measurement cannot have this name: ${flaw}`);
  const tags = tagsIn(definition);
  const times = definition.columns.filter((column) => column.type === 'timestamptz');
  const time = times.find((column) => column.name === 'time') ?? times[0];
  if (!time) throw unsupported('a table in InfluxDB needs a column of type timestamptz, for the time of its points');
  const columns = definition.columns.map((column) =>
    declare(column, column === time ? 'time' : tags.includes(column.name) ? 'tag' : 'field'),
  );
  if (!columns.some((column) => column.role === 'field')) {
    throw unsupported('a table in InfluxDB needs a column that is neither its time nor a tag');
  }

  const identity = [time.name, ...tags];
  const isIdentity = (key: readonly string[]): boolean =>
    key.length === identity.length && identity.every((each) => key.includes(each));
  if (primaryKey && !isIdentity(primaryKey)) {
    throw unsupported(`InfluxDB can enforce only a primary key of the time and all the tags: (${identity.join(', ')})`);
  }
  const declaration: Declaration = {
    version: FORMAT_VERSION,
    name,
    columns,
    primaryKey: primaryKey && [...primaryKey],
  };
  return measurementOf({ name, measurement: name, policy, tagRows: [], fieldRows: [], declaration }, options);
}

export function widenedTable(change: Alteration<Measurement>, options: InfluxOptions): Measurement {
  const { table } = change;
  if (table.failure) throw table.failure;
  const old = declarationOf(table);
  const declaration = {
    ...old,
    columns: [...old.columns, ...addedColumns(change).map((column) => declare(column, 'field'))],
  };
  return measurementOf({ ...table.listing, declaration }, options);
}

/** What would keep the table as it is now, whatever becomes of its points. */
export function declarationOf({ measurement, columns, primaryKey }: Measurement): Declaration {
  return {
    version: FORMAT_VERSION,
    name: measurement,
    columns: columns.flatMap((column) => {
      const { role, references } = column;
      return role === 'handle' || role === 'version' ? [] : describe(column, role, references[0]?.key ?? 'time');
    }),
    primaryKey: primaryKey && [...primaryKey],
  };
}

function tagsIn({ columns, options: { tags = '', ...others } }: TableDefinition): string[] {
  const [other] = Object.keys(others);
  if (other) throw unsupported(`InfluxDB has no table option "${other}"`, 'The only one is "tags".');
  const listed = tags.split(',').map((name) => name.trim());
  const names = [...new Set(listed)].filter(Boolean);
  const unknown = names.find((name) => !columns.some((column) => column.name === name));
  if (unknown) throw new SqlError(SqlState.undefinedColumn, `column "${unknown}" named in tags does not exist`);
  return names;
}

function declare(column: SourceColumn, role: DeclaredColumn['role']): DeclaredColumn {
  const { name, type } = column;
  if (column.default && column.default.kind !== 'sql') throw unsupported(`InfluxDB cannot generate "${name}"`);
  if (role === 'time') return describe({ ...column, notNull: true }, role, 'time');
  const flaw = RESERVED.includes(name) ? 'InfluxDB reserves it' : flawInName(name);
  if (flaw) throw unsupported(`a ${role} cannot have the name "${name}": ${flaw}`);
  if (role === 'tag' && !isTextType(type)) throw unsupported(`tag "${name}" must be of type text or varchar`);
  if (type === 'numeric' || !fieldTypeFor(type)) {
    const hint = 'A field is double precision, bigint, integer, smallint, text, varchar or boolean.';
    throw unsupported(`InfluxDB cannot keep column "${name}" of type ${type}`, hint);
  }
  return describe(column, role, name);
}

function describe(column: SourceColumn, role: DeclaredColumn['role'], key: string): DeclaredColumn {
  return { ...declaredColumn(column), role, key, type: column.type as DeclaredColumn['type'] };
}
