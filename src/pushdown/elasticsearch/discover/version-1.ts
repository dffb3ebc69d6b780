import { z } from 'zod';
import type { Constraint, Sequence } from '../../../catalog/objects.js';
import { INTEGER_RANGES, isIntegerType, type SqlType } from '../../../catalog/types.js';
import { DECLARED_COLUMN, DECLARED_TABLE, declaredColumn, FORMAT_VERSION } from '../../commit/declaration.js';
import { defaultName } from '../../commit/default-names.js';
import { asStored, isSameJson } from '../../commit/same-json.js';
import type { Declaration, DeclaredColumn } from './declaration.js';

/** The first format of a declaration. It names nothing but columns, so the rest has the names that PostgreSQL would choose. */

const VERSION_1 = DECLARED_TABLE.extend({
  columns: z.array(
    DECLARED_COLUMN.extend({
      field: z.string(),
      type: z.custom<SqlType>((type) => typeof type === 'string'),
      /** The id of a serial column's counter. */
      sequence: z.string().optional(),
    }),
  ),
});

type Version1 = z.output<typeof VERSION_1>;

/** Undefined if it is not in that format. */
export function fromVersion1(stored: unknown): Declaration | undefined {
  const { data } = VERSION_1.safeParse(stored);
  if (!data) return undefined;
  const { name: table, primaryKey } = data;
  const sequences: Sequence[] = [];
  const columns = data.columns.map(({ sequence: counter, default: given, ...column }): DeclaredColumn => {
    const { type } = column;
    if (counter === undefined || !isIntegerType(type))
      return { ...column, default: given && { kind: 'sql', ...given } };
    const name = sequenceName(table, column.name, sequences);
    const steps = { start: '1', increment: '1', min: '1', max: String(INTEGER_RANGES[type][1]), cache: '1' };
    sequences.push({ kind: 'sequence', name, type, ...steps, column: column.name, isIdentity: true, counter });
    return { ...column, identity: 'default', default: { kind: 'generated', sequence: { name } } };
  });
  const constraints = defaultKey(table, primaryKey);
  return asStored({ version: 2, name: table, columns, primaryKey, constraints, indexes: [], sequences });
}

/** Undefined if that format would lose anything. */
export function asVersion1(declaration: Declaration): Version1 | undefined {
  const { name, primaryKey, sequences } = declaration;
  const columns = declaration.columns.map((column) => ({
    ...declaredColumn(column),
    field: column.field,
    type: column.type,
    sequence: sequences.find((sequence) => sequence.column === column.name)?.counter,
  }));
  const stored: Version1 = { version: FORMAT_VERSION, name, columns, primaryKey: primaryKey && [...primaryKey] };
  return isSameJson(fromVersion1(stored), declaration) ? stored : undefined;
}

/** The constraint of a primary key that has no name of its own, if there is a key. */
export function defaultKey(table: string, columns: readonly string[] | undefined): Constraint[] {
  return columns ? [{ kind: 'primary', name: defaultName(table, undefined, 'pkey'), columns }] : [];
}

/** Long names of columns can be cut to the same one. */
export function sequenceName(table: string, column: string, others: readonly Sequence[]): string {
  for (let attempt = 0; ; attempt++) {
    const name = defaultName(table, column, `seq${attempt || ''}`);
    if (!others.some((other) => other.name === name)) return name;
  }
}
