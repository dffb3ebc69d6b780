import type { Row } from '../../../../catalog/types.js';
import type { RequestContext } from '../../../http/client.js';
import { OWN_MEASUREMENTS } from '../../discover/declaration.js';
import { columnsOf } from '../../discover/tables.js';
import type { FieldType, SqlTable } from '../../table.js';
import type { SqlApi } from '../connect/api.js';

const COLUMNS = `SELECT table_name, column_name, data_type FROM information_schema.columns WHERE table_schema = 'iox'`;

const FIELD_TYPES: Readonly<Record<string, FieldType>> = {
  Float64: 'float',
  Int64: 'integer',
  UInt64: 'unsigned',
  Utf8: 'string',
  Utf8View: 'string',
  Boolean: 'boolean',
};

/** The tables have the columns that they would have on the older versions. No file is read. */
export async function discover(api: SqlApi, context: RequestContext): Promise<SqlTable[]> {
  const tables = new Map<string, { tags: Row[]; fields: Row[] }>();
  for (const { table_name: name = '', column_name: key = '', data_type: type = '' } of await api.rows(
    COLUMNS,
    context,
  )) {
    const table = tables.get(name) ?? { tags: [], fields: [] };
    tables.set(name, table);
    if (type.startsWith('Dictionary')) table.tags.push([key]);
    else table.fields.push([key, FIELD_TYPES[type] ?? type]);
  }
  return [...tables]
    .filter(([name]) => !OWN_MEASUREMENTS.includes(name))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, { tags, fields }]) => ({ name, columns: columnsOf(tags, fields) }));
}
