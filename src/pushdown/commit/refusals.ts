import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { StaleSchemaError } from '../source.js';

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

export function keyTaken(table: Pick<SourceTable, 'name'>, detail: string): SqlError {
  const message = `duplicate key value violates unique constraint "${table.name}_pkey"`;
  return new SqlError(SqlState.uniqueViolation, message, { detail });
}

export function tableExists(name: string): SqlError {
  return new SqlError(SqlState.duplicateTable, `relation "${name}" already exists`);
}

export function changedMeanwhile({ name }: SourceTable): StaleSchemaError {
  return new StaleSchemaError(SqlState.serializationFailure, `table "${name}" was changed or dropped by someone else`);
}
