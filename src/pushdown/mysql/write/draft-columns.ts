import type { SourceColumn } from '../../../catalog/table.js';
import { isIntegerType, type Value } from '../../../catalog/types.js';
import { typeText } from '../../../planner/sql/definitions.js';
import { unsupported } from '../../commit/refusals.js';
import type { TableDefinition } from '../../schema.js';
import type { Server } from '../server.js';
import type { MysqlColumn } from '../table.js';
import { quoteIdentifier, quoteText } from '../translate/quote.js';
import {
  isNarrowed,
  isString,
  isWidening,
  keyRoom,
  storedColumnFor,
  type Target,
  typeComment,
} from './column-types.js';
import { fitsAsComment } from './names.js';
import type { ColumnText } from './table-text.js';
import { storedLiteral } from './values.js';

export interface DraftColumn {
  readonly column: MysqlColumn;
  readonly text: ColumnText;
  /** Its name in the committed table. */
  readonly from?: string;
  /** What the committed rows have in a column that is new. */
  readonly fill?: Value;
}

const NOW = /^(?:now\(\)|transaction_timestamp\(\)|CURRENT_TIMESTAMP|LOCALTIMESTAMP)$/;

/** How a column is to be stored, if not as it is. `isNewTable` lets a unique key narrow it, as the primary key does. */
export function retyped(
  wanted: SourceColumn,
  old: MysqlColumn | undefined,
  { primaryKey = [], constraints, columns }: TableDefinition,
  target: Target,
  isNewTable: boolean,
): MysqlColumn | undefined {
  const isInPrimary = primaryKey.includes(wanted.name);
  const wasNarrowed = old !== undefined && isNarrowed(old);
  const mayNarrow = (isNewTable || wasNarrowed) && !wanted.modifiers?.length;
  const uniqueKeys = constraints.flatMap((rule) =>
    mayNarrow && rule.kind === 'unique' && !rule.deferral && rule.columns.includes(wanted.name) ? [rule.columns] : [],
  );
  const room = keyRoom([...(isInPrimary ? [primaryKey] : []), ...uniqueKeys], columns);
  if (old && typeText(old) === typeText(wanted)) {
    const isTooLong =
      /text|blob/.test(old.storedAs) || (old.charset !== undefined && (old.maxLength ?? 0) > (room ?? 0));
    const mustNarrow = isInPrimary && !old.isKey && isString(wanted) && isTooLong;
    if (!mustNarrow && !(wasNarrowed && room === undefined)) return undefined;
  }
  return storedColumnFor(wanted, target, room);
}

/** `stored` is what `retyped` gave. Whatever of an old column's text the change does not touch stays. */
export function draftColumn(
  wanted: SourceColumn,
  old: DraftColumn | undefined,
  stored: MysqlColumn | undefined,
  primaryKey: readonly string[],
  server: Server,
): DraftColumn {
  const typed = old && !stored ? old : withType(wanted, old, stored as MysqlColumn);
  const { name, notNull, notNullName, identity, comment } = wanted;
  const given = stored && old && !isWidening(old.column, stored) ? carriedDefault(wanted, old) : wanted.default;
  const keepsNull = old !== undefined && Boolean(old.column.notNull) === Boolean(notNull);
  const isNotNull = primaryKey.includes(name) || (keepsNull ? old.text.notNull : Boolean(notNull));
  const isAutoIncrement =
    given?.kind === 'store'
      ? Boolean(old?.text.isAutoIncrement)
      : given?.kind === 'generated' && primaryKey[0] === name && isIntegerType(wanted.type);
  const column: MysqlColumn = {
    ...typed.column,
    ...{ name, notNull, notNullName, identity, comment, isAutoIncrement, default: given, enum: wanted.enum },
    isNullable: !isNotNull,
    isKey: primaryKey.includes(name),
  };
  if (column.isGenerated && (given?.kind !== 'store' || !keepsNull)) throw generatedRefusal(column);

  const isUntouched = old && !stored && keepsNull && name === old.column.name && comment === old.column.comment;
  const keepsDefault =
    given?.kind === 'store' || (isUntouched && JSON.stringify(given) === JSON.stringify(old.column.default));
  const userComment = fitsAsComment(comment) ? quoteText(comment) : undefined;
  const text: ColumnText = {
    ...typed.text,
    notNull: isNotNull,
    isAutoIncrement,
    default: keepsDefault ? old?.text.default : defaultSql(column, server),
    comment:
      !stored && (column.isOwn || comment === old?.column.comment)
        ? typed.text.comment
        : column.isOwn
          ? quoteText(typeComment(column))
          : userComment,
    check: old && typed.text.check?.replaceAll(quoteIdentifier(old.column.name), () => quoteIdentifier(name)),
  };
  const fill = given?.kind === 'sql' ? given.constant : null;
  return { column, text, from: old?.from, fill: old ? old.fill : fill };
}

/** A column that only grows keeps its collation and its other options. */
function withType(
  wanted: SourceColumn,
  old: DraftColumn | undefined,
  stored: MysqlColumn,
): Pick<DraftColumn, 'column' | 'text'> {
  if (old?.column.isGenerated) throw generatedRefusal(wanted);
  if (old && isWidening(old.column, stored)) {
    const { charset, collation } = old.column;
    return { column: { ...stored, charset, collation }, text: { ...old.text, type: stored.declared } };
  }
  const typeOptions = stored.charset && `CHARACTER SET ${stored.charset} COLLATE ${stored.collation}`;
  return { column: stored, text: { type: stored.declared, typeOptions, notNull: false, isAutoIncrement: false } };
}

/** The store's own default may mean something else for another type, so pgspan takes it over. */
function carriedDefault({ name, default: given }: SourceColumn, old: DraftColumn): SourceColumn['default'] {
  if (given?.kind !== 'store' || old.text.isAutoIncrement) return given;
  if (given.text !== undefined) return { kind: 'sql', text: given.text };
  throw unsupported(
    `the store's default of column "${name}" cannot be carried over to another type`,
    'Drop the default first.',
  );
}

/** Only other clients of the store use it, as pgspan evaluates the default itself. */
function defaultSql(column: MysqlColumn, server: Server): string | undefined {
  const given = column.default;
  if (given?.kind !== 'sql' || given.constant === null) return undefined;
  if (given.constant !== undefined) return constantSql(column, given.constant, server);
  if (column.conversion !== 'date') return undefined;
  if (given.text === 'CURRENT_DATE') return '(CURRENT_DATE)';
  if (!NOW.test(given.text) || column.storedAs === 'date') return undefined;
  return `CURRENT_TIMESTAMP(${/\d/.exec(column.declared)?.[0] ?? 0})`;
}

export function constantSql(column: MysqlColumn, value: string, server: Server): string {
  return `(${storedLiteral(column, value, server)})`;
}

function generatedRefusal({ name }: SourceColumn): Error {
  return unsupported(`column "${name}" is computed by the store, and can only be altered there`);
}
