import { storeName } from '../../catalog/objects.js';
import { present } from '../../errors.js';
import { addedColumns, type SchemaChange } from '../schema.js';

export interface SchemaOrder<Change> {
  readonly beforeRows: readonly Change[];
  readonly afterRows: readonly Change[];
  /** A table goes before the rows are written, because a new one takes its name. That needs the journal. */
  readonly dropsEarly: boolean;
}

/** Tables are dropped last, because the rows that the commit writes may have come from them. */
export function schemaOrder<Change extends SchemaChange>(changes: readonly Change[]): SchemaOrder<Change> {
  const afterRows = changes.filter(
    (change, position) =>
      change.kind === 'drop' &&
      !changes.slice(position).some((later) => later.kind === 'create' && later.definition.name === change.table.name),
  );
  const beforeRows = changes.filter((change) => !afterRows.includes(change));
  return { beforeRows, afterRows, dropsEarly: beforeRows.some(({ kind }) => kind === 'drop') };
}

/** For `Progress`. */
export function describeChange(change: SchemaChange): string {
  switch (change.kind) {
    case 'create':
      return `"${change.definition.name}" created`;
    case 'drop':
      return `"${change.table.name}" dropped`;
    case 'alter': {
      const added = addedColumns(change).map(({ name }) => `"${name}"`);
      const onlyAdds = added.length > 0 && added.length === change.columns.length;
      return onlyAdds ? `${added.join(', ')} added to "${change.table.name}"` : `"${change.table.name}" altered`;
    }
    case 'object': {
      const object = present(change.after ?? change.before);
      const fate = change.after ? (change.before ? 'altered' : 'created') : 'dropped';
      return `${object.kind} "${storeName(object)}" ${fate}`;
    }
  }
}
