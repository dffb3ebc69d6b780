import type { ReferentialAction } from '../../../catalog/objects.js';
import type { Row } from '../../../catalog/types.js';
import { SqlState } from '../../../errors.js';
import { grouped } from '../../../runtime/grouped.js';
import { hasCode } from '../../relational/write/catalog-table.js';
import type { Server } from '../server.js';
import { quoteIdentifier } from '../translate/quote.js';
import type { Ask } from '../write/pending.js';
import { listedExpression } from './defaults.js';

/** A key, a check or a foreign key, as the store lists it. */
export type StoredRule = StoredKey | StoredCheck | StoredForeignKey;

interface Listed {
  readonly table: string;
  readonly name: string;
}

export interface StoredKey extends Listed {
  readonly kind: 'primary' | 'unique' | 'index';
  /** One that is an expression has no name. */
  readonly parts: readonly { readonly column: string; readonly isDescending: boolean }[];
  /** It is not for words or shapes. */
  readonly isPlain: boolean;
  readonly comment?: string;
}

export interface StoredCheck extends Listed {
  readonly kind: 'check';
  readonly clause: string;
}

export interface StoredForeignKey extends Listed {
  readonly kind: 'foreign';
  readonly columns: readonly string[];
  /** Absent if it is in another database. */
  readonly parent?: string;
  readonly parentColumns: readonly string[];
  /** Absent if the user may not know them. */
  readonly actions?: Actions;
}

type Actions = Readonly<Record<'onUpdate' | 'onDelete', ReferentialAction>>;

/** The text of tables, by their names and the times when they were last altered. */
export type TableTexts = Map<string, { readonly madeAt: string; readonly text: string }>;

const KEYS = `
  SELECT TABLE_NAME, INDEX_NAME, COLUMN_NAME, COLLATION, NON_UNIQUE, INDEX_TYPE, INDEX_COMMENT
  FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE() ORDER BY SEQ_IN_INDEX, INDEX_NAME`;
const MARIADB_CHECKS = `
  SELECT TABLE_NAME, CONSTRAINT_NAME, CHECK_CLAUSE FROM information_schema.CHECK_CONSTRAINTS
  WHERE CONSTRAINT_SCHEMA = DATABASE() ORDER BY 2`;
const MYSQL_CHECKS = `
  SELECT TABLE_NAME, CONSTRAINT_NAME, CHECK_CLAUSE
  FROM information_schema.CHECK_CONSTRAINTS JOIN information_schema.TABLE_CONSTRAINTS USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)
  WHERE CONSTRAINT_SCHEMA = DATABASE() AND CONSTRAINT_TYPE = 'CHECK' AND ENFORCED = 'YES' ORDER BY 2`;
const FOREIGN_KEYS = `
  SELECT TABLE_NAME, CONSTRAINT_NAME, COLUMN_NAME, REFERENCED_COLUMN_NAME,
    IF(REFERENCED_TABLE_SCHEMA = DATABASE(), REFERENCED_TABLE_NAME, NULL)
  FROM information_schema.KEY_COLUMN_USAGE
  WHERE TABLE_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY ORDINAL_POSITION, CONSTRAINT_NAME`;
const ACTIONS = `
  SELECT TABLE_NAME, CONSTRAINT_NAME, UPDATE_RULE, DELETE_RULE FROM information_schema.REFERENTIAL_CONSTRAINTS
  WHERE CONSTRAINT_SCHEMA = DATABASE()`;

/** `madeAt` gives the time when a table was last altered. */
export async function listRules(
  ask: Ask,
  { isMariadb }: Server,
  texts: TableTexts,
  madeAt: (table: string) => string,
): Promise<StoredRule[]> {
  const keys = byRule(await ask(KEYS)).map(({ table, name, rows }): StoredKey => {
    const [, , nonUnique, type, comment] = rows[0] ?? [];
    return {
      ...{ table, name, comment: comment || undefined, isPlain: type === 'BTREE' || type === 'HASH' },
      kind: name === 'PRIMARY' ? 'primary' : nonUnique === '0' ? 'unique' : 'index',
      parts: rows.map(([column, order]) => ({ column: column ?? '', isDescending: order === 'D' })),
    };
  });
  const checks = (await ask(isMariadb ? MARIADB_CHECKS : MYSQL_CHECKS)).map(([table, name, listed]): StoredCheck => {
    const clause = isMariadb ? (listed ?? '') : listedExpression(listed ?? '');
    return { kind: 'check', table: table ?? '', name: name ?? '', clause };
  });

  const listed = byRule(await ask(FOREIGN_KEYS));
  const actions = grouped(listed.length > 0 ? await ask(ACTIONS) : [], ([table, name]) => `${table}\0${name}`);
  const foreignKeys: StoredForeignKey[] = [];
  for (const { table, name, rows } of listed) {
    const [, , onUpdate, onDelete] = actions.get(`${table}\0${name}`)?.[0] ?? [];
    foreignKeys.push({
      ...{ kind: 'foreign', table, name, parent: rows[0]?.[2] ?? undefined },
      columns: rows.map(([column]) => column ?? ''),
      parentColumns: rows.map(([, column]) => column ?? ''),
      actions: onUpdate
        ? { onUpdate: actionOf(onUpdate), onDelete: actionOf(onDelete) }
        : actionsIn(await textOf(table, madeAt(table), texts, ask), name),
    });
  }
  return [...keys, ...checks, ...foreignKeys];
}

function byRule(rows: readonly Row[]): (Listed & { rows: Row[] })[] {
  return Array.from(grouped(rows, ([table, name]) => `${table}\0${name}`).values(), (group) => ({
    table: group[0]?.[0] ?? '',
    name: group[0]?.[1] ?? '',
    rows: group.map((row) => row.slice(2)),
  }));
}

/** InnoDB makes no difference between RESTRICT, NO ACTION and SET DEFAULT. */
function actionOf(rule: string | null | undefined): ReferentialAction {
  return rule === 'CASCADE' || rule === 'SET NULL' ? rule : 'NO ACTION';
}

/** MariaDB lists no actions to a user who may only read, and still shows them in the table's text. */
async function textOf(table: string, madeAt: string, texts: TableTexts, ask: Ask): Promise<string> {
  const known = texts.get(table);
  if (known?.madeAt === madeAt) return known.text;
  const rows = await ask(`SHOW CREATE TABLE ${quoteIdentifier(table)}`).catch((error) =>
    hasCode(error, SqlState.insufficientPrivilege, SqlState.undefinedTable) ? [] : Promise.reject(error),
  );
  const text = rows[0]?.[1] ?? '';
  texts.set(table, { madeAt, text });
  return text;
}

function actionsIn(text: string, name: string): Actions | undefined {
  const line = text.split('\n').find((each) => each.startsWith(`  CONSTRAINT ${quoteIdentifier(name)} FOREIGN KEY`));
  if (line === undefined) return undefined;
  const on = (event: string): ReferentialAction =>
    actionOf(new RegExp(`ON ${event} (CASCADE|SET NULL)`).exec(line.slice(line.lastIndexOf(')')))?.[1]);
  return { onUpdate: on('UPDATE'), onDelete: on('DELETE') };
}
