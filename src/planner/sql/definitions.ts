import type { Constraint, Sequence } from '../../catalog/objects.js';
import type { SourceColumn } from '../../catalog/table.js';
import { elementType, isArrayType } from '../../catalog/types.js';
import { quoteIdentifier } from './quote.js';

/** Definitions in PostgreSQL's SQL, for the engine's shadows and for a PostgreSQL store. */

/** How the one who runs the SQL spells what a constraint names. */
export interface Spelling {
  column(name: string): string;
  /** The parent of a foreign key, with the list of its columns. */
  parent(table: string, columns: readonly string[]): string;
  expression(text: string): string;
}

/** What follows ADD in ALTER TABLE. */
export function constraintText(constraint: Constraint, spelling: Spelling): string {
  const list = (columns: readonly string[]): string => `(${columns.map(spelling.column).join(', ')})`;
  const clauses = (): (string | false | undefined)[] => {
    switch (constraint.kind) {
      case 'primary':
        return ['PRIMARY KEY', list(constraint.columns)];
      case 'unique':
        return ['UNIQUE', constraint.nullsAreEqual && 'NULLS NOT DISTINCT', list(constraint.columns)];
      case 'check':
        return [`CHECK (${spelling.expression(constraint.expression)})`];
      case 'foreign':
        return [
          `FOREIGN KEY ${list(constraint.columns)}`,
          `REFERENCES ${spelling.parent(constraint.parent, constraint.parentColumns)}`,
          constraint.matchesFully && 'MATCH FULL',
          `ON UPDATE ${constraint.onUpdate} ON DELETE ${constraint.onDelete}`,
          constraint.setColumns && list(constraint.setColumns),
        ];
    }
  };
  return [
    `CONSTRAINT ${quoteIdentifier(constraint.name)}`,
    ...clauses(),
    'deferral' in constraint && constraint.deferral && `DEFERRABLE INITIALLY ${constraint.deferral.toUpperCase()}`,
    'isUnverified' in constraint && constraint.isUnverified && 'NOT VALID',
  ]
    .filter(Boolean)
    .join(' ');
}

/** The options of CREATE SEQUENCE, less the type, which an identity takes from its column. */
export function sequenceOptions({ start, increment, min, max, cache, cycles }: Sequence): string {
  const numbers = { 'INCREMENT BY': increment, MINVALUE: min, MAXVALUE: max, 'START WITH': start, CACHE: cache };
  const options = Object.entries(numbers).map(([option, value]) => `${option} ${BigInt(value)}`);
  return [...options, cycles ? 'CYCLE' : 'NO CYCLE'].join(' ');
}

/** The column's type with its modifiers. `element` takes the place of the type's own name, as for an enum. */
export function typeText({ type, modifiers }: SourceColumn, element: string = elementType(type)): string {
  return `${element}${modifiers?.length ? `(${modifiers.join(',')})` : ''}${isArrayType(type) ? '[]' : ''}`;
}
