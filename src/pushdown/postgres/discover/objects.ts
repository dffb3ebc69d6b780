import type { SchemaObject, Sequence } from '../../../catalog/objects.js';
import type { ListedSequence } from './listing.js';
import type { Scope } from './scope.js';

/** Of a schema or an enum, `pgspan_catalog` says only that pgspan made it. The store's own catalog says the rest. */
export function objectsOf(scope: Scope): SchemaObject[] {
  const { schemas, listing } = scope;
  const enums = Object.entries(listing.types).flatMap(([oid, { enum: type }]): SchemaObject | [] => {
    const name = scope.enumName(Number(oid));
    return type && name ? { kind: 'enum', ...name, labels: type.labels, comment: type.comment ?? undefined } : [];
  });
  const created = scope.stored.flatMap(({ kind, name }): SchemaObject | [] => {
    const listed = kind === 'schema' ? listing.schemas?.find((one) => one.name === schemas.native(name)) : undefined;
    return listed?.isUsable ? { kind: 'schema', name, comment: listed.comment ?? undefined } : [];
  });
  return [
    ...created,
    ...enums,
    ...scope.sequences.filter(({ owner }) => !owner).map((sequence) => sequenceOf(sequence, scope)),
    ...scope.stored.filter(({ kind, schema }) => kind === 'view' && scope.shows(schemas.native(schema))),
  ];
}

export function sequenceOf(listed: ListedSequence, scope: Scope): Sequence {
  const { type, start, increment, min, max, cache, cycles, owner, comment } = listed;
  return {
    kind: 'sequence',
    ...scope.nameOf(listed),
    ...{ type, start, increment, min, max, cache },
    cycles: cycles || undefined,
    column: owner ? scope.columnNames(owner.table, [owner.column])?.[0] : undefined,
    isIdentity: owner?.isIdentity || undefined,
    comment: comment ?? undefined,
  };
}
