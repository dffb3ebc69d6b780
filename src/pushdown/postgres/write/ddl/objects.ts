import type { EnumType, StoredSchema } from '../../../../catalog/objects.js';
import { quoteIdentifier, quoteLiteral } from '../../../../planner/sql/quote.js';
import type { Difference } from '../../../schema.js';
import type { Script } from './script.js';

export function changeSchemaObject(script: Script, { before, after }: Difference<StoredSchema>): void {
  const [old, name] = [before, after].map((schema) => schema && quoteIdentifier(script.schemas.native(schema.name)));
  if (before && !after) script.add('drop schemas', `DROP SCHEMA ${old}`);
  if (!after) return;
  if (!before) script.add('schemas', `CREATE SCHEMA ${name}`);
  else if (old !== name) script.add('schemas', `ALTER SCHEMA ${old} RENAME TO ${name}`);
  script.comment(`SCHEMA ${name}`, before?.comment, after.comment);
}

export function changeEnum(script: Script, { before, after }: Difference<EnumType>): void {
  if (before && !after) script.add('drop types', `DROP TYPE ${script.schemas.qualified(script.current(before))}`);
  if (!after) return;
  const name = script.schemas.qualified(after);
  if (before) {
    script.move('types', 'TYPE', script.current(before), after);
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
