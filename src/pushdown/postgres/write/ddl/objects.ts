import type { EnumType, StoredSchema } from '../../../../catalog/objects.js';
import { present } from '../../../../errors.js';
import { quoteIdentifier, quoteLiteral } from '../../../../planner/sql/quote.js';
import type { Difference } from '../../../schema.js';
import type { Script } from './script.js';

/** A schema is never renamed. */
export function changeSchemaObject(script: Script, { before, after }: Difference<StoredSchema>): void {
  const name = quoteIdentifier(script.schemas.native(present(after ?? before).name));
  if (!before) script.add('schemas', `CREATE SCHEMA ${name}`);
  if (after) script.comment(`SCHEMA ${name}`, before?.comment, after.comment);
  else script.add('drop schemas', `DROP SCHEMA ${name}`);
}

export function changeEnum(script: Script, { before, after }: Difference<EnumType>): void {
  if (before && !after) script.add('drop types', `DROP TYPE ${script.schemas.qualified(before)}`);
  if (!after) return;
  const name = script.schemas.qualified(after);
  if (before) {
    script.move('types', 'TYPE', before, after);
    for (const clause of labelChanges(before.labels, after.labels)) script.add('types', `ALTER TYPE ${name} ${clause}`);
  } else {
    script.add('types', `CREATE TYPE ${name} AS ENUM (${after.labels.map(quoteLiteral).join(', ')})`);
  }
  script.comment(`TYPE ${name}`, before?.comment, after.comment);
}

/** A statement either renames a label or adds one, and none can drop one. */
function labelChanges(before: readonly string[], after: readonly string[]): string[] {
  return after.flatMap((label, position) => {
    if (before.includes(label)) return [];
    const replaced = before.length === after.length ? before[position] : undefined;
    if (replaced !== undefined) return `RENAME VALUE ${quoteLiteral(replaced)} TO ${quoteLiteral(label)}`;
    const next = after.slice(position).find((later) => before.includes(later));
    return `ADD VALUE ${quoteLiteral(label)}${next === undefined ? '' : ` BEFORE ${quoteLiteral(next)}`}`;
  });
}
