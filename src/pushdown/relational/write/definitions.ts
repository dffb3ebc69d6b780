import type { SourceColumn } from '../../../catalog/table.js';
import { elementType, isArrayType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { TableDefinition } from '../../schema.js';

export function refuseOptions({ options }: TableDefinition): void {
  const [name] = Object.keys(options);
  if (name !== undefined) throw new SqlError(SqlState.invalidParameterValue, `unrecognized parameter "${name}"`);
}

/** The column's type with its modifiers, as PostgreSQL reads it. */
export function typeText({ type, modifiers }: SourceColumn): string {
  return `${elementType(type)}${modifiers?.length ? `(${modifiers.join(',')})` : ''}${isArrayType(type) ? '[]' : ''}`;
}

export type KnownDefault = 'now' | 'today' | 'uuid';

const KNOWN_DEFAULTS: readonly [RegExp, KnownDefault][] = [
  [/^(?:now\(\)|transaction_timestamp\(\)|current_timestamp|localtimestamp)$/, 'now'],
  [/^current_date$/, 'today'],
  [/^(?:gen_random_uuid|uuidv4)\(\)$/, 'uuid'],
];

/** A client's SQL is never sent to a store, so the only computed defaults are those known by name. */
export function knownDefault(column: SourceColumn, text: string): KnownDefault {
  const bare = text
    .toLowerCase()
    .replace(/[\s"]|pg_catalog"?\./g, '')
    .replace(/^\((.*)\)$/, '$1');
  const known = KNOWN_DEFAULTS.find(([pattern]) => pattern.test(bare));
  if (known) return known[1];
  throw unsupported(
    `the default of column "${column.name}" cannot be handed to the store`,
    'Use a constant, now(), CURRENT_DATE or gen_random_uuid(), or create the table in the store itself.',
  );
}
