import type { ForeignKey } from '../../../catalog/objects.js';
import type { Server } from '../server.js';
import { type MysqlTable, OWN_RULE, storedName } from '../table.js';
import { quoteIdentifier } from '../translate/quote.js';
import { hashOf } from './names.js';
import type { Ask } from './pending.js';

/**
 * pgspan enforces the foreign keys that it is given, and also makes the plain ones in the store, for its other clients.
 * They would follow a table that a copy replaces, so they are dropped before any DDL and made again after it.
 */

export async function dropOwnForeignKeys(tables: readonly string[], ask: Ask): Promise<void> {
  if (tables.length === 0) return;
  const rows = await ask(`
    SELECT DISTINCT TABLE_NAME, CONSTRAINT_NAME, REFERENCED_TABLE_NAME FROM information_schema.KEY_COLUMN_USAGE
    WHERE TABLE_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME IS NOT NULL`);
  for (const [child, name, parent] of rows) {
    if (!child || !name || !OWN_RULE.test(name) || !(tables.includes(child) || tables.includes(parent ?? ''))) continue;
    await ask(`ALTER TABLE ${quoteIdentifier(child)} DROP FOREIGN KEY ${name}`);
  }
}

/** Brings those from and to the `changed` tables in line with the declarations. What the store refuses is left out. */
export async function alignOwnForeignKeys(
  tables: readonly MysqlTable[],
  changed: readonly string[],
  ask: Ask,
): Promise<void> {
  // pgspan has checked the rows.
  await ask('SET foreign_key_checks = 0, lock_wait_timeout = 1');
  for (const child of tables) {
    const rules = child.constraints.filter((rule): rule is ForeignKey => rule.kind === 'foreign' && !rule.isNative);
    if (!changed.includes(child.name) && !rules.some(({ parent }) => changed.includes(parent))) continue;
    const clauses = rules.flatMap(
      (rule) =>
        clauseFor(
          rule,
          child,
          tables.find(({ name }) => name === rule.parent),
        ) ?? [],
    );
    const wanted = new Map(clauses.map((clause) => [`pgspan_${hashOf(`${child.declaration?.id} ${clause}`)}`, clause]));
    const made = child.ownRules.flatMap(({ kind, name }) => (kind === 'foreign' ? name : []));
    const changes = [
      ...made.filter((name) => !wanted.has(name)).map((name) => `DROP FOREIGN KEY ${name}`),
      ...[...wanted]
        .filter(([name]) => !made.includes(name))
        .map(([name, clause]) => `ADD CONSTRAINT ${name} ${clause}`),
    ];
    for (const change of changes) await ask(`ALTER TABLE ${storedName(child)} ${change}`).catch(() => {});
  }
}

/** The store's actions would change rows behind pgspan's back, and it checks a table that refers to itself row by row. */
function clauseFor(rule: ForeignKey, child: MysqlTable, parent: MysqlTable | undefined): string | undefined {
  const onlyRefuses = [rule.onUpdate, rule.onDelete].every((action) => action === 'NO ACTION' || action === 'RESTRICT');
  if (!parent || parent === child || !onlyRefuses || rule.deferral || rule.isUnverified) return undefined;
  const typesIn = ({ columns }: MysqlTable, names: readonly string[]): string =>
    names
      .map((name) => columns.find((column) => column.name === name))
      .map((column) => `${column?.charset ? column.storedAs : column?.declared} ${column?.collation}`)
      .join();
  const isKey = parent.constraints.some(
    (key) =>
      (key.kind === 'primary' || key.kind === 'unique') && key.isNative && `${key.columns}` === `${rule.parentColumns}`,
  );
  if (!isKey || typesIn(child, rule.columns) !== typesIn(parent, rule.parentColumns)) return undefined;
  const [columns, parentColumns] = [rule.columns, rule.parentColumns].map((names) => names.map(quoteIdentifier));
  return `FOREIGN KEY (${columns}) REFERENCES ${storedName(parent)} (${parentColumns})`;
}

/** An INSERT, UPDATE or DELETE that no foreign key of the store checks. */
export function unchecked(statement: string, { isMariadb }: Server): string {
  return isMariadb
    ? `SET STATEMENT foreign_key_checks = 0 FOR ${statement}`
    : statement.replace(' ', ' /*+ SET_VAR(foreign_key_checks = OFF) */ ');
}
