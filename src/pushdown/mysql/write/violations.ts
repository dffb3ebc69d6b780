import { visibleColumns } from '../../../catalog/keys.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { NewRow } from '../../writer.js';
import { errorNumber } from '../connect/errors.js';
import { standsFor } from '../discover/native-rules.js';
import type { MysqlTable } from '../table.js';

const CHILD_WRITTEN = 1452;

/** The store's name for the foreign key that an error is about. */
export function violatedForeignKey(error: unknown): string | undefined {
  if (!(error instanceof SqlError) || error.code !== SqlState.foreignKeyViolation) return undefined;
  return /, CONSTRAINT `((?:[^`]|``)+)`/.exec(error.message)?.[1]?.replaceAll('``', '`');
}

/** The store's error about a rule of the table in PostgreSQL's words, and any other as it is. `rows` were being written. */
export function asViolation(error: unknown, table: MysqlTable, rows: readonly NewRow[] = []): unknown {
  if (!(error instanceof SqlError) || errorNumber(error) === undefined) return error;
  const relation = table.placement?.name ?? table.name;
  const worded = (message: string, fields: SqlError['fields']): SqlError =>
    new SqlError(error.code, message, { table: relation, ...fields });

  switch (error.code) {
    case SqlState.uniqueViolation: {
      const [, entry = '', listed = ''] = /^Duplicate entry '(.*)' for key '(.*)'$/s.exec(error.message) ?? [];
      const name = table.server.isMariadb ? listed : listed.slice(table.nameInStore.length + 1);
      const rule = [...table.constraints, ...table.indexes].find(
        (each) => each.isNative && standsFor({ kind: 'unique', name }, each),
      );
      const constraint = rule?.name ?? (name === 'PRIMARY' ? `${relation}_pkey` : name);
      const columns =
        rule &&
        ('keys' in rule ? rule.keys.map((key) => key.replace(/^"(.*)"$/s, '$1')) : 'columns' in rule && rule.columns);
      const detail = columns ? takenKey(table, columns, entry, rows) : undefined;
      return listed
        ? worded(`duplicate key value violates unique constraint "${constraint}"`, { constraint, detail })
        : error;
    }
    case SqlState.checkViolation: {
      const listed = /^(?:CONSTRAINT `(.*)` failed for|Check constraint '(.*)' is)/s
        .exec(error.message)
        ?.slice(1)
        .join('');
      // MariaDB puts the table's name before that of a column's check.
      const name = listed?.startsWith(`${table.nameInStore}.`) ? listed.slice(table.nameInStore.length + 1) : listed;
      if (name === undefined) return error;
      const constraint = table.constraints.find((each) => standsFor({ kind: 'check', name }, each))?.name ?? name;
      return worded(`new row for relation "${relation}" violates check constraint "${constraint}"`, { constraint });
    }
    case SqlState.foreignKeyViolation: {
      const name = violatedForeignKey(error);
      if (name === undefined) return error;
      if (errorNumber(error) === CHILD_WRITTEN) {
        const constraint = table.constraints.find((each) => standsFor({ kind: 'foreign', name }, each))?.name ?? name;
        return worded(`insert or update on table "${relation}" violates foreign key constraint "${constraint}"`, {
          constraint,
        });
      }
      const referrer = table.referrers.find(({ stored }) => stored === name);
      const constraint = referrer?.name ?? name;
      const child = referrer?.table ?? /`\.`(.*?)`, CONSTRAINT/s.exec(error.message)?.[1];
      const message = `update or delete on table "${relation}" violates foreign key constraint "${constraint}" on table "${child}"`;
      return worded(message, { constraint, table: child });
    }
    case SqlState.notNullViolation: {
      const [, column] = /^(?:Column|Field) '(.*)' (?:cannot|doesn't)/s.exec(error.message) ?? [];
      const message = `null value in column "${column}" of relation "${relation}" violates not-null constraint`;
      return column === undefined ? error : worded(message, { column });
    }
    default:
      return error;
  }
}

/** The store joins a key's values with hyphens, in its own spelling, and may cut them short. */
function takenKey(
  table: MysqlTable,
  key: readonly string[],
  entry: string,
  rows: readonly NewRow[],
): string | undefined {
  const positions = key.map((name) => visibleColumns(table).findIndex((column) => column.name === name));
  const keys = rows
    .map((row) => positions.map((at) => row[at]))
    .filter((values) => values.every((value) => typeof value === 'string'));
  const values = rows.length === 1 ? keys[0] : keys.find((each) => each.join('-') === entry);
  return values && `Key (${key.join(', ')})=(${values.join(', ')}) already exists.`;
}
