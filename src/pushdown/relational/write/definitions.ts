import { SqlError, SqlState } from '../../../errors.js';
import type { TableDefinition } from '../../schema.js';

export function refuseOptions({ options }: TableDefinition): void {
  const [name] = Object.keys(options);
  if (name !== undefined) throw new SqlError(SqlState.invalidParameterValue, `unrecognized parameter "${name}"`);
}
