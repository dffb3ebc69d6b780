import type { Constraint, Index } from '../../../catalog/objects.js';
import { SqlError, SqlState } from '../../../errors.js';
import { laterFormat } from '../../commit/declaration.js';
import { CATALOG_TABLE, type CatalogRow, hasCode } from '../../relational/write/catalog-table.js';
import { DECLARATION, DECLARATION_ROW, DECLARATION_VERSION, type Declaration } from '../declaration.js';
import { type Kept, kept, type MysqlColumn, type MysqlTable, OWN_RULE } from '../table.js';
import type { Ask } from '../write/pending.js';
import { standsFor } from './native-rules.js';
import type { StoredRule } from './stored-rules.js';

/** By their ids. Undefined if the user may not read them. */
export async function readDeclarations(ask: Ask): Promise<Map<string, CatalogRow> | undefined> {
  try {
    const rows = await ask(`SELECT id, version, value FROM ${CATALOG_TABLE} WHERE id LIKE '${DECLARATION_ROW}%'`);
    return new Map(
      rows.map(([id, version, value]) => [id?.slice(DECLARATION_ROW.length) ?? '', { version: version ?? '', value }]),
    );
  } catch (error) {
    if (hasCode(error, SqlState.undefinedTable, SqlState.insufficientPrivilege)) return undefined;
    throw error;
  }
}

/**
 * The table with what its declaration adds. Others may have altered it since, and then the store is believed. `isShared`
 * says that several tables name the declaration, as CREATE TABLE LIKE makes them do.
 */
export function declaredTable(
  table: MysqlTable,
  { version, value }: CatalogRow,
  rules: readonly StoredRule[],
  isShared: boolean,
): MysqlTable {
  const declared = parse(String(value));
  if (declared instanceof SqlError) return { ...table, failure: declared };
  const isInPlace = declared.nameInStore === table.nameInStore;
  if (!table.declaration || (isShared && !isInPlace)) return { ...table, declaration: undefined };

  const columns = table.columns.map((column) => declaredColumn(column, declared));
  const gone = declared.columns.map(({ name }) => name).filter((name) => !columns.some((each) => each.name === name));
  const storedKey = rules.find((rule) => rule.kind === 'primary');
  const keepsKey =
    storedKey && 'parts' in storedKey && `${storedKey.parts.map(({ column }) => column)}` === `${declared.primaryKey}`;
  const primaryKey =
    keepsKey && !declared.primaryKey?.some((name) => gone.includes(name)) ? declared.primaryKey : undefined;
  const surviving = <Rule extends Constraint | Index>(rule: Kept<Rule>): Kept<Rule>[] => {
    if (mentions(rule, gone) || (rule.stored === 'PRIMARY' && !primaryKey)) return [];
    if (rule.stored === undefined || rules.some((each) => standsFor(each, rule))) return [rule];
    // A name that the store made up follows its table's.
    const renamed = kept<Rule>(
      rule,
      rule.stored.replace(/^.*(?=_(?:chk|ibfk)_\d+$)/s, () => table.nameInStore),
      true,
    );
    if (rules.some((each) => standsFor(each, renamed))) return [renamed];
    return OWN_RULE.test(rule.stored) ? [kept<Rule>(rule)] : [];
  };
  return {
    ...table,
    ...(isInPlace && { name: declared.name, placement: declared.placement }),
    columns,
    primaryKey: primaryKey ?? table.primaryKey,
    comment: table.comment ?? declared.comment,
    constraints: declared.constraints.flatMap(surviving),
    indexes: declared.indexes.flatMap(surviving),
    sequences: declared.sequences.filter(({ name, column }) =>
      columns.some(
        (each) =>
          each.name === column && (each.default?.kind === 'store' ? each.default.sequence?.name === name : true),
      ),
    ),
    declaration: { id: table.declaration.id, version },
  };
}

function parse(text: string): Declaration | SqlError {
  try {
    const json: { version: number } = JSON.parse(text);
    return laterFormat(json.version, DECLARATION_VERSION) ?? DECLARATION.parse(json);
  } catch {
    return new SqlError(SqlState.dataCorrupted, `its declaration in ${CATALOG_TABLE} is damaged`);
  }
}

function declaredColumn(column: MysqlColumn, { columns }: Declaration): MysqlColumn {
  const declared = columns.find(({ name }) => name === column.name);
  if (!declared || column.hidden) return column;
  const given = declared.default;
  const isCounted = given?.kind === 'generated' || (given?.kind === 'store' && column.isAutoIncrement === true);
  return {
    ...column,
    notNull: column.notNull || (declared.notNull === true && !column.isNullable),
    notNullName: declared.notNullName,
    default: given && (isCounted || given.kind === 'sql') ? given : column.default,
    identity: isCounted ? declared.identity : undefined,
    enum: column.type === 'text' || column.type === 'text[]' ? declared.enum : undefined,
    comment: column.comment ?? declared.comment,
  };
}

function mentions(rule: Constraint | Index, columns: readonly string[]): boolean {
  if (columns.length === 0) return false;
  if ('columns' in rule) return rule.columns.some((name) => columns.includes(name));
  const words =
    ('expression' in rule ? rule.expression : rule.definition).match(/'[^']*'|"(?:[^"]|"")+"|[\w$]+\(?/g) ?? [];
  return words.some((word) => columns.includes(word.startsWith('"') ? word.slice(1, -1).replaceAll('""', '"') : word));
}
