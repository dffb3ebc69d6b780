import type { Sequence } from '../../../catalog/objects.js';
import type { Declaration, DeclaredColumn } from './declaration.js';
import { indexNameFor } from './store-names.js';
import { defaultKey, sequenceName } from './version-1.js';

/** A clone of an index, or a snapshot that is restored under another name, has the declaration of the original. */

export function isHomeOf({ name }: Declaration, index: string): boolean {
  return indexNameFor(name) === index;
}

/** It leaves out the rules whose names or parents are the original's. Its sequences count with the original's. */
export function asCopy(declaration: Declaration, index: string): Declaration {
  const sequences: Sequence[] = [];
  for (const sequence of declaration.sequences) {
    sequences.push({ ...sequence, schema: undefined, name: sequenceName(index, sequence.column ?? '', sequences) });
  }
  const columns = declaration.columns.map((column): DeclaredColumn => {
    const own = column.default?.kind === 'generated' && sequences.find((each) => each.column === column.name);
    return own ? { ...column, default: { kind: 'generated', sequence: { name: own.name } } } : column;
  });
  const checks = declaration.constraints.filter(({ kind }) => kind === 'check');
  const constraints = [...defaultKey(index, declaration.primaryKey), ...checks];
  return { ...declaration, name: index, placement: undefined, columns, constraints, indexes: [], sequences };
}
