import type { ConstraintsSetStmt, RangeVar } from 'libpg-query';
import type { CatalogSnapshot } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { impliedPath } from '../../planner/bind/environment.js';
import { relationsIn } from '../../planner/bind/syntax.js';
import { type Services, snapshotFor } from '../services.js';
import { searchPathOf } from '../settings.js';
import type { WriteContext } from '../write/transaction.js';
import type { Timing } from './obligations.js';

export function setConstraints(
  { constraints, deferred }: ConstraintsSetStmt,
  services: Services,
  context: WriteContext,
): Promise<void> {
  const [catalog, path] = [snapshotFor(services, context), impliedPath(searchPathOf(context))];
  const rules = constraints && relationsIn(constraints).flatMap((name) => ruleNamed(name, deferred, catalog, path));
  return context.transaction.obligations.setTiming({ rules, mode: deferred ? 'deferred' : 'immediate' }, context);
}

function ruleNamed(
  { schemaname, relname: name = '' }: RangeVar,
  defers: boolean | undefined,
  { schemas }: CatalogSnapshot,
  path: readonly string[],
): NonNullable<Timing['rules']> {
  for (const schema of schemaname ? [schemaname] : path) {
    const { tables, source = '' } = schemas.get(schema) ?? {};
    const found = [...(tables?.values() ?? [])].flatMap(
      ({ native }) => native.constraints?.filter((it) => it.name === name) ?? [],
    );
    if (found.length === 0) continue;
    if (found.every((it) => it.kind !== 'check' && it.deferral))
      return [{ source, name, ...(schema !== source && { schema }) }];
    if (!defers) return [];
    throw new SqlError(SqlState.wrongObjectType, `constraint "${name}" is not deferrable`);
  }
  throw new SqlError(SqlState.undefinedObject, `constraint "${name}" does not exist`);
}
