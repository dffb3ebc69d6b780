import type { ObjectName } from '../../../../catalog/objects.js';
import type { SourceColumn } from '../../../../catalog/table.js';
import { present } from '../../../../errors.js';
import { sequenceOptions, typeText } from '../../../../planner/sql/definitions.js';
import { quoteIdentifier, quoteLiteral } from '../../../../planner/sql/quote.js';
import { defaultName } from '../../../commit/default-names.js';
import type { Alteration, TableDefinition } from '../../../schema.js';
import type { PostgresTable } from '../../table.js';
import type { TableNames } from './rules.js';
import { isSameName, type Phase, placeOf, type Script } from './script.js';

/** Before this, a NOT NULL has no name. */
const NAMES_NOT_NULL = 180_000;

export function columnDefinition(script: Script, column: SourceColumn, table: TableDefinition): string {
  const value = defaultOf(script, column);
  return [
    quoteIdentifier(column.name),
    typeOf(script, column),
    value && `DEFAULT ${value}`,
    column.notNull && column.notNullName && `CONSTRAINT ${quoteIdentifier(column.notNullName)}`,
    column.notNull && 'NOT NULL',
    column.identity && identityOf(script, column, table),
  ]
    .filter(Boolean)
    .join(' ');
}

export function changeColumns(script: Script, table: TableNames, change: Alteration<PostgresTable>): void {
  const [old, name] = [table.old, table.new].map((each) => script.schemas.qualified(each));
  // These share one statement, so that each USING sees all the old columns, and the rows are rewritten once.
  const rewrites: string[] = [];
  for (const { before, after, using } of change.columns) {
    if (before && after) {
      const isRetyped = using !== undefined || !hasSameType(script, before, after);
      const conversion = using === undefined ? '' : ` USING ${script.schemas.inStore(using)}`;
      if (isRetyped) rewrites.push(`ALTER ${quoteIdentifier(before.name)} TYPE ${typeOf(script, after)}${conversion}`);
      alterColumn(script, table, change, { before, after, isRetyped });
    } else if (before) {
      rewrites.push(`DROP ${quoteIdentifier(before.name)}`);
    } else if (after) {
      script.add('columns', `ALTER TABLE ${name} ADD ${columnDefinition(script, after, change.definition)}`, table.new);
    }
    if (after) script.comment(`COLUMN ${name}.${quoteIdentifier(after.name)}`, before?.comment, after.comment);
  }
  if (rewrites.length > 0) script.add('retype columns', `ALTER TABLE ${old} ${rewrites.join(', ')}`, table.old);
}

interface KeptColumn {
  readonly before: SourceColumn;
  readonly after: SourceColumn;
  readonly isRetyped: boolean;
}

function alterColumn(
  script: Script,
  table: TableNames,
  change: Alteration<PostgresTable>,
  { before, after, isRetyped }: KeptColumn,
): void {
  const [old, name] = [quoteIdentifier(before.name), quoteIdentifier(after.name)];
  const early = (phase: Phase, clause: string): void =>
    script.add(phase, `ALTER TABLE ${script.schemas.qualified(table.old)} ${clause}`);
  const late = (clause: string): void =>
    script.add('columns', `ALTER TABLE ${script.schemas.qualified(table.new)} ${clause}`, table.new);

  const losesIdentity =
    before.identity !== undefined &&
    (!after.identity ||
      change.sequences.some((one) => !one.after && one.before?.isIdentity && one.before.column === before.name));
  const value = defaultOf(script, after);
  // What is still the store's default was not touched. Any other is set anew over a new type, which it may not fit.
  const changesDefault = after.default?.kind !== 'store' && (isRetyped || value !== defaultOf(script, before));
  const dropsUnknown = before.default !== undefined && after.default === undefined;
  if (losesIdentity) early('drop defaults', `ALTER ${old} DROP IDENTITY`);
  else if (before.default && !before.identity && (changesDefault || dropsUnknown)) {
    early('drop defaults', `ALTER ${old} DROP DEFAULT`);
  }
  if (old !== name) early('rename', `RENAME ${old} TO ${name}`);
  if (changesDefault && value) late(`ALTER ${name} SET DEFAULT ${value}`);

  const hasNames = change.table.server.version >= NAMES_NOT_NULL;
  const [oldRule, rule] = [notNullName(placeOf(change.table), before), notNullName(table.new, after)];
  if (before.notNull && !after.notNull) late(`ALTER ${name} DROP NOT NULL`);
  else if (after.notNull && !before.notNull) {
    late(hasNames && after.notNullName ? `ADD CONSTRAINT ${rule} NOT NULL ${name}` : `ALTER ${name} SET NOT NULL`);
  } else if (after.notNull && hasNames && oldRule !== rule) late(`RENAME CONSTRAINT ${oldRule} TO ${rule}`);

  if (after.identity && (losesIdentity || !before.identity)) {
    late(`ALTER ${name} ADD ${identityOf(script, after, change.definition)}`);
  } else if (after.identity && after.identity !== before.identity) late(`ALTER ${name} SET ${generated(after)}`);
}

function typeOf({ schemas }: Script, column: SourceColumn): string {
  return typeText(column, column.enum && schemas.qualified(column.enum));
}

/** An enum that is renamed or moved is still the same type. */
function hasSameType(script: Script, before: SourceColumn, after: SourceColumn): boolean {
  const renamed = script.changes.flatMap((change) =>
    change.kind === 'object' && change.before?.kind === 'enum' && isSameName(change.before, before.enum)
      ? (change.after ?? [])
      : [],
  );
  return typeText(before) === typeText(after) && isSameName(renamed[0] ?? before.enum, after.enum);
}

function defaultOf({ schemas }: Script, { default: given, identity }: SourceColumn): string | undefined {
  if (!given || identity) return undefined;
  if (given.kind !== 'sql' && given.sequence) {
    return `nextval(${quoteLiteral(schemas.qualified(given.sequence))}::regclass)`;
  }
  return given.kind === 'generated' || given.text === undefined ? undefined : schemas.inStore(given.text);
}

function identityOf({ schemas }: Script, column: SourceColumn, table: TableDefinition): string {
  const owned = table.sequences.find((one) => one.isIdentity && one.column === column.name);
  const sequence = present(owned, "an identity's sequence");
  const name = schemas.qualified({ ...placeOf(table), name: sequence.name });
  return `${generated(column)} AS IDENTITY (SEQUENCE NAME ${name} ${sequenceOptions(sequence)})`;
}

function generated({ identity }: SourceColumn): string {
  return identity === 'always' ? 'GENERATED ALWAYS' : 'GENERATED BY DEFAULT';
}

function notNullName(table: ObjectName, column: SourceColumn): string {
  return quoteIdentifier(column.notNullName ?? defaultName(table.name, column.name, 'not_null'));
}
