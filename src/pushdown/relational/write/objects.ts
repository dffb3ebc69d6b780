import { keyOf, type SchemaObject } from '../../../catalog/objects.js';
import { SqlError, SqlState } from '../../../errors.js';
import { objectChanged, objectExists } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { Difference } from '../../schema.js';
import { CATALOG_TABLE, type CatalogTable, rowId } from './catalog-table.js';

const FORMAT_VERSION = 2;

interface StoredObject<T> {
  readonly version: number;
  readonly object: T;
}

/** None if there is no table, or the user may not read it. */
export async function readObjects<T extends SchemaObject>(table: CatalogTable, context: RequestContext): Promise<T[]> {
  return (await table.all('object', context)).map(({ value }) => {
    const { version, object } = value as StoredObject<T>;
    if (version <= FORMAT_VERSION) return object;
    const message = `${CATALOG_TABLE} has an object of format version ${version}, which a later pgspan wrote`;
    throw new SqlError(SqlState.featureNotSupported, message, { hint: 'Upgrade pgspan.' });
  });
}

/** The table's session is the user's transaction. Another session must have called `prepare`. */
export async function writeObject(
  table: CatalogTable,
  { before, after }: Difference<SchemaObject>,
  context: RequestContext,
): Promise<void> {
  const stored = after && ({ version: FORMAT_VERSION, object: after } satisfies StoredObject<SchemaObject>);
  if (before && stored && idOf(before) === idOf(stored.object)) {
    if (!(await table.update(idOf(before), undefined, stored, context))) throw objectChanged(before);
    return;
  }
  if (before && !(await removeObject(table, before, context))) throw objectChanged(before);
  if (stored && !(await table.insert(idOf(stored.object), stored, context))) throw objectExists(stored.object);
}

/** Gives whether it was stored. */
export function removeObject(table: CatalogTable, object: SchemaObject, context: RequestContext): Promise<boolean> {
  return table.delete(idOf(object), context);
}

function idOf(object: SchemaObject): string {
  return rowId('object', keyOf(object));
}
