import type { SchemaObject } from '../../catalog/objects.js';
import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { StaleSchemaError } from '../source.js';
import { defaultName } from './default-names.js';

/** The errors that the writers of all stores have in common. */

export function unsupported(message: string, hint?: string): SqlError {
  return new SqlError(SqlState.featureNotSupported, message, { hint });
}

/** For a value that is right for its column's type, and that would not read back the same. */
export function unstorable(column: SourceColumn, reason: string, hint?: string): SqlError {
  return unsupported(`column "${column.name}" cannot keep this value: ${reason}`, hint);
}

export function concurrentChange(detail?: string): SqlError {
  const message = 'could not serialize access due to concurrent update';
  return new SqlError(SqlState.serializationFailure, message, { detail, hint: 'Run the transaction again.' });
}

/** As much of a table as names its primary key. */
export type KeyedTable = Pick<SourceTable, 'name' | 'placement' | 'constraints'>;

export function keyTaken({ name, placement, constraints }: KeyedTable, detail: string): SqlError {
  const table = placement?.name ?? name;
  const constraint = constraints?.find(({ kind }) => kind === 'primary')?.name ?? defaultName(table, undefined, 'pkey');
  const message = `duplicate key value violates unique constraint "${constraint}"`;
  return new SqlError(SqlState.uniqueViolation, message, { detail, table, constraint });
}

export function tableExists(name: string): SqlError {
  return new SqlError(SqlState.duplicateTable, `relation "${name}" already exists`);
}

const DUPLICATES: Readonly<Record<SchemaObject['kind'], readonly [code: string, noun: string]>> = {
  schema: ['42P06', 'schema'],
  enum: ['42710', 'type'],
  sequence: [SqlState.duplicateTable, 'relation'],
  view: [SqlState.duplicateTable, 'relation'],
};

export function objectExists({ kind, name }: SchemaObject): SqlError {
  const [code, noun] = DUPLICATES[kind];
  return new SqlError(code, `${noun} "${name}" already exists`);
}

export function objectChanged({ kind, name }: SchemaObject): StaleSchemaError {
  return new StaleSchemaError(
    SqlState.serializationFailure,
    `${kind} "${name}" was changed or dropped by someone else`,
  );
}

export function changedMeanwhile({ name }: Pick<SourceTable, 'name'>): StaleSchemaError {
  return new StaleSchemaError(SqlState.serializationFailure, `table "${name}" was changed or dropped by someone else`);
}

export function interruptedCommit(): StaleSchemaError {
  const message = 'could not serialize access because an interrupted commit had to be finished first';
  return new StaleSchemaError(SqlState.serializationFailure, message, { hint: 'Run the transaction again.' });
}
