import { keyOf, type SchemaObject } from '../../catalog/objects.js';
import type { SchemaChange } from '../../pushdown/schema.js';

export function withObjectChanges(objects: readonly SchemaObject[], changes: readonly SchemaChange[]): SchemaObject[] {
  const byKey = new Map(objects.map((object) => [keyOf(object), object]));
  for (const change of changes) {
    if (change.kind !== 'object') continue;
    if (change.before) byKey.delete(keyOf(change.before));
    if (change.after) byKey.set(keyOf(change.after), change.after);
  }
  return [...byKey.values()];
}
