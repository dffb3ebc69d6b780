import { isDeepStrictEqual } from 'node:util';
import { MAX_COLUMNS } from '../../../catalog/table.js';
import { present } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import { type Alteration, addedColumns } from '../../schema.js';
import { asDeclared } from '../discover/declared-table.js';
import { isStoredAlike } from '../discover/storage.js';
import type { IndexTable } from '../table.js';
import { mappingFor } from './definitions.js';
import { alteredPlainIndex, notDeclared } from './plain-index.js';

/** What ALTER TABLE makes of a table. Nothing here reaches the store. */

type Change = Alteration<IndexTable>;

/** See `SchemaKeeper.howToAlter`. */
export function howToAlter(change: Change, changesValues: boolean): 'in place' | 'by rewriting' {
  assertAlterable(change.table);
  if (change.table.declaration) return changesValues || needsNewIndex(change) ? 'by rewriting' : 'in place';
  alteredPlainIndex(change);
  if (changesValues) throw notDeclared(change.table, 'have its values converted');
  return 'in place';
}

/** The table after a change in place. */
export function alteredTable(change: Change): IndexTable {
  const { table, definition } = change;
  assertAlterable(table);
  if (!table.declaration) return alteredPlainIndex(change);
  const mapping = mappingFor(definition, present(table.mappings[0]), keptFields(change));
  return asDeclared({ ...table, name: table.target, mappings: [mapping] });
}

export function assertIndex({ kind, name }: IndexTable, action: string): void {
  if (kind !== 'index') throw unsupported(`${kind} "${name}" cannot be ${action}: only an index can`);
}

function assertAlterable(table: IndexTable): void {
  assertIndex(table, 'altered');
  if (table.failure) throw table.failure;
}

/** An index cannot be renamed, a document's id is its key, and a field can neither change its mapping nor leave it. */
function needsNewIndex(change: Change): boolean {
  const { table, definition, columns } = change;
  const [before, after] = [fieldsOf(table), keptFields(change)];
  const oldKey = table.primaryKey?.map((name) => before.get(name));
  const newKey = definition.primaryKey?.map((name) => after.get(name));
  const added = addedColumns(change).length;
  return (
    definition.name !== table.name ||
    definition.placement?.schema !== table.placement?.schema ||
    !isDeepStrictEqual(oldKey, newKey) ||
    columns.some(({ before, after }) => before && after && !isStoredAlike(before, after)) ||
    (added > 0 && Object.keys(table.mappings[0]?.properties ?? {}).length + added > MAX_COLUMNS)
  );
}

function fieldsOf({ declaration }: IndexTable): Map<string, string> {
  return new Map(present(declaration).columns.map(({ name, field }) => [name, field]));
}

/** By its new name, the field of each column that stays. */
function keptFields({ table, columns }: Change): Map<string, string> {
  const newNames = new Map(
    columns.flatMap(({ before, after }) => (before ? [[before.name, after?.name] as const] : [])),
  );
  return new Map(
    [...fieldsOf(table)].flatMap(([old, field]) => {
      const name = newNames.has(old) ? newNames.get(old) : old;
      return name === undefined ? [] : [[name, field] as const];
    }),
  );
}
