import type { MissingPrivilege } from '../../source.js';

const STATEMENTS = ['INSERT', 'UPDATE', 'DELETE'];

export interface TableGrants {
  readonly name: string;
  /** Of SELECT and, on a writable source, the privileges that are named after their statements. */
  readonly lacks: readonly string[];
}

/** A user may be meant to use only some tables, so a privilege is essential only where none is left to use. */
export function missingOnTables(tables: readonly TableGrants[], mayCreate: boolean): MissingPrivilege[] {
  const readable = tables.filter(({ lacks }) => !lacks.includes('SELECT'));
  const writesNothing = !mayCreate && readable.every(({ lacks }) => STATEMENTS.every((each) => lacks.includes(each)));
  return tables.flatMap(({ name, lacks }) =>
    lacks.includes('SELECT')
      ? { privilege: 'SELECT', on: name, neededFor: 'reading', isEssential: readable.length === 0 }
      : lacks.map((privilege) => ({ privilege, on: name, neededFor: privilege, isEssential: writesNothing })),
  );
}
