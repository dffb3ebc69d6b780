import type { ForeignKey } from '../../catalog/objects.js';
import { sqlNameOf, type Table } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { type ErrorFields, SqlError, SqlState } from '../../errors.js';
import type { UniqueKey } from '../../planner/bind/rules.js';
import type { NewRow } from '../../pushdown/writer.js';

/** The errors of broken rules, in PostgreSQL's words. With `isNew`, it is the rule that is new, and not the row. */

function about({ schema, name }: Table, fields: ErrorFields): ErrorFields {
  return { schema, table: name, ...fields };
}

function failingRow(row: NewRow): string {
  const shown = row.map((value) => (value === undefined ? 'default' : (value ?? 'null').slice(0, 64)));
  return `Failing row contains (${shown.join(', ')}).`;
}

function keyIs(names: readonly string[], values: Row): string {
  return `Key (${names.join(', ')})=(${values.map((value) => value ?? 'null').join(', ')})`;
}

/** With no row, the rule is new. */
export function nullViolation(table: Table, column: string, row?: NewRow): SqlError {
  const message = row
    ? `null value in column "${column}" of relation "${table.name}" violates not-null constraint`
    : `column "${column}" of relation "${table.name}" contains null values`;
  return new SqlError(SqlState.notNullViolation, message, about(table, { column, detail: row && failingRow(row) }));
}

/** Likewise. */
export function checkViolation(table: Table, constraint: string, row?: NewRow): SqlError {
  const message = row
    ? `new row for relation "${table.name}" violates check constraint "${constraint}"`
    : `check constraint "${constraint}" of relation "${table.name}" is violated by some row`;
  return new SqlError(SqlState.checkViolation, message, about(table, { constraint, detail: row && failingRow(row) }));
}

export function uniqueViolation(table: Table, { name, keys }: UniqueKey, values: Row, isNew: boolean): SqlError {
  const key = keyIs(
    keys.map((it) => it.replace(/^"([a-z_][a-z\d_]*)"$/, '$1')),
    values,
  );
  const [message, detail] = isNew
    ? [`could not create unique index "${name}"`, `${key} is duplicated.`]
    : [`duplicate key value violates unique constraint "${name}"`, `${key} already exists.`];
  return new SqlError(SqlState.uniqueViolation, message, about(table, { constraint: name, detail }));
}

/** With no values, the key is partly NULL under MATCH FULL. */
export function orphanViolation(child: Table, parent: Table, key: ForeignKey, values?: Row): SqlError {
  const message = `insert or update on table "${child.name}" violates foreign key constraint "${key.name}"`;
  const detail = values
    ? `${keyIs(
        key.columns.map((name) => sqlNameOf(child, name)),
        values,
      )} is not present in table "${parent.name}".`
    : 'MATCH FULL does not allow mixing of null and nonnull key values.';
  return new SqlError(SqlState.foreignKeyViolation, message, about(child, { constraint: key.name, detail }));
}

export function parentViolation(
  child: Table,
  parent: Table,
  key: ForeignKey,
  values: Row,
  isRestricted = false,
): SqlError {
  const [code, setting, still] = isRestricted
    ? [SqlState.restrictViolation, 'RESTRICT setting of ', '']
    : [SqlState.foreignKeyViolation, '', 'still '];
  const message = `update or delete on table "${parent.name}" violates ${setting}foreign key constraint "${key.name}" on table "${child.name}"`;
  const detail = `${keyIs(
    key.parentColumns.map((name) => sqlNameOf(parent, name)),
    values,
  )} is ${still}referenced from table "${child.name}".`;
  return new SqlError(code, message, about(child, { constraint: key.name, detail }));
}
