import type { Constraint, Index, ReferentialAction } from '../../../catalog/objects.js';
import type { ActionCode, ListedConstraint, ListedIndex, ListedTable } from './listing.js';
import type { Scope } from './scope.js';

const ACTIONS: Readonly<Record<ActionCode, ReferentialAction>> = {
  a: 'NO ACTION',
  r: 'RESTRICT',
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
};

/** The table shows the rows of children by inheritance, which its keys do not bind. */
export function hasHeirs({ kind, hasChildren }: ListedTable): boolean {
  return hasChildren && kind !== 'p';
}

/** Undefined for one that some of the table's rows need not obey, or that names what the source does not show. */
export function constraintOf(listed: ListedConstraint, table: ListedTable, scope: Scope): Constraint | undefined {
  const columns = scope.columnNames(table.oid, listed.columns);
  if (!columns || (hasHeirs(table) && !(listed.kind === 'c' && listed.isInherited))) return undefined;
  const rule = { name: listed.name, isNative: true, comment: listed.comment ?? undefined };
  const deferral = listed.deferral ?? undefined;
  const isUnverified = !listed.isValid || undefined;
  const key = { ...rule, columns, deferral, indexComment: listed.indexComment ?? undefined };
  switch (listed.kind) {
    case 'p':
      return { kind: 'primary', ...key };
    case 'u':
      return { kind: 'unique', ...key, nullsAreEqual: listed.nullsAreEqual || undefined };
    case 'c': {
      const expression = listed.expression && scope.text(listed.expression, table);
      return expression ? { kind: 'check', ...rule, expression, isUnverified } : undefined;
    }
    case 'f': {
      const { reference } = listed;
      const parent = reference && scope.tables.get(reference.table);
      const parentColumns = parent && scope.columnNames(parent.oid, reference.columns);
      if (!parentColumns) return undefined;
      return {
        kind: 'foreign',
        ...{ ...rule, columns, parent: scope.storeNameOf(parent), parentColumns, deferral, isUnverified },
        onUpdate: ACTIONS[reference.onUpdate],
        onDelete: ACTIONS[reference.onDelete],
        setColumns: reference.setColumns ? scope.columnNames(table.oid, reference.setColumns) : undefined,
        matchesFully: reference.matchesFully || undefined,
      };
    }
    case 'n':
      return undefined;
  }
}

/** All of a CREATE INDEX up to the table's name, in which only quoted names can hold the word USING. */
const HEAD = /^(?:"[^"]*"|[^"])*? (?=USING )/;

/** Undefined as for a constraint. */
export function indexOf(listed: ListedIndex, table: ListedTable, scope: Scope): Index | undefined {
  const { name, texts, isUnique } = listed;
  if (!texts?.statement || !scope.columnNames(table.oid, listed.columns)) return undefined;
  const definition = scope.text(texts.statement.replace(HEAD, ''), table);
  if (!definition || (isUnique && hasHeirs(table))) return undefined;
  return {
    name,
    isNative: true,
    isUnique: isUnique || undefined,
    definition,
    keys: texts.keys.map((key) => scope.text(key, table) ?? key),
    predicate: texts.predicate ? scope.text(texts.predicate, table) : undefined,
    nullsAreEqual: listed.nullsAreEqual || undefined,
    comment: listed.comment ?? undefined,
  };
}
