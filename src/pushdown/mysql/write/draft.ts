import { visibleColumns } from '../../../catalog/keys.js';
import type { Constraint, Index, Sequence } from '../../../catalog/objects.js';
import { INTEGER_RANGES } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import { refuseOptions } from '../../relational/write/definitions.js';
import type { Alteration, Difference, TableDefinition } from '../../schema.js';
import { type Kept, kept, type MysqlTable, OWN_RULE } from '../table.js';
import { HANDLE_COLUMNS } from '../translate/handles.js';
import { isWidening, type Target } from './column-types.js';
import { type DraftColumn, draftColumn, retyped } from './draft-columns.js';
import { checkColumnNames, nameInStoreFor, newId } from './names.js';
import type { Origin } from './origin.js';
import { checkPrimaryKey, type OwnKey, withOwnKeys } from './own-keys.js';

/** A table as a transaction means it to be. */
export interface Draft {
  /** Names its declaration. */
  readonly id: string;
  /** As it will be once committed. */
  readonly table: MysqlTable;
  readonly columns: readonly DraftColumn[];
  readonly ownKeys: readonly OwnKey[];
  /** Where the store's AUTO_INCREMENT is to start again. */
  readonly restart?: string;
  /** The committed table that it comes from. */
  readonly origin?: Origin;
}

/** Which columns and rules of a new definition are old ones, by their old names. */
export interface Lineage {
  column(name: string): string | undefined;
  rule(rule: Constraint | Index): string | undefined;
}

export function lineageOf({ columns, constraints, indexes }: Alteration): Lineage {
  const before = (differences: readonly Difference<{ name: string }>[], name: string): string | undefined => {
    const difference = differences.find(({ after }) => after?.name === name);
    return difference ? difference.before?.name : name;
  };
  return {
    column: (name) => before(columns, name),
    rule: (rule) => before('kind' in rule ? constraints : indexes, rule.name),
  };
}

/** For a table that is made again. The statement may have given an old name to a new rule, so keys are compared. */
export function lineageByName({ table }: Draft): Lineage {
  const shapeOf = (rule: Constraint | Index): string =>
    JSON.stringify(
      'kind' in rule
        ? [rule.name, rule.kind, rule.kind === 'unique' && [rule.columns, rule.deferral ?? null, !rule.nullsAreEqual]]
        : [rule.name, !rule.isUnique, rule.predicate ?? null, rule.keys.map((key) => key.replaceAll('"', ''))],
    );
  const keys = new Set([...table.constraints.filter(({ kind }) => kind === 'unique'), ...table.indexes].map(shapeOf));
  return { column: (name) => name, rule: (rule) => (keys.has(shapeOf(rule)) ? rule.name : undefined) };
}

export function draftOf(origin: Origin): Draft {
  const { table, text } = origin;
  const columns = visibleColumns(table).map((column) => ({
    column,
    text: present(text.columns.get(column.name)),
    from: column.name,
  }));
  return { id: newId(), table, columns, ownKeys: [], origin };
}

/** Whether the store cannot be left to carry the old rows over. */
export function needsNewRows(change: Alteration<MysqlTable>, target: Target): boolean {
  const { table, definition } = change;
  const lineage = lineageOf(change);
  return definition.columns.some((wanted) => {
    const old = visibleColumns(table).find(({ name }) => name === lineage.column(wanted.name));
    if (!old)
      return wanted.default !== undefined && !(wanted.default.kind === 'sql' && wanted.default.constant !== undefined);
    const stored = retyped(wanted, old, definition, target, false);
    return stored !== undefined && !isWidening(old, stored);
  });
}

/** The draft for a definition. It throws 0A000 for what the store cannot keep. */
export function drafted(definition: TableDefinition, target: Target, old?: { draft: Draft; lineage: Lineage }): Draft {
  const { server } = target;
  const { name, placement, comment, primaryKey } = definition;
  refuseOptions(definition);
  checkColumnNames(definition);
  if (definition.columns.length === 0) throw unsupported('a table in MySQL needs a column');

  const oldColumn = (column: string): DraftColumn | undefined =>
    old?.draft.columns.find((each) => each.column.name === old.lineage.column(column));
  const columns = definition.columns.map((wanted) => {
    const before = oldColumn(wanted.name);
    const stored = retyped(wanted, before?.column, definition, target, old === undefined);
    return draftColumn(wanted, before, stored, primaryKey ?? [], server);
  });
  const shown = columns.map(({ column }) => column);
  const wasKey = (column: string): boolean => oldColumn(column)?.column.isKey === true;
  checkPrimaryKey(
    shown.filter((column) => column.isKey && (column.isOwn || !wasKey(column.name))),
    server,
  );

  const { constraints, indexes, ownKeys } = withOwnKeys(
    {
      constraints: definition.constraints.map((rule) => inherited(rule, old?.draft.table.constraints, old?.lineage)),
      indexes: definition.indexes.map((rule) => inherited(rule, old?.draft.table.indexes, old?.lineage)),
    },
    shown,
    server,
  );
  const isCountedByStore = ({ column }: Sequence): boolean =>
    shown.some((each) => each.name === column && each.isAutoIncrement && each.default?.kind === 'store');
  const restarted = definition.sequences.find(
    (sequence) => isCountedByStore(sequence) && sequence.restart !== undefined,
  );
  const table: MysqlTable = {
    ...(old?.draft.table ?? {
      server,
      engine: 'InnoDB',
      hasTransactions: true,
      hasLongValues: false,
      referrers: [],
      ownRules: [],
    }),
    ...{ name, placement, comment, primaryKey, constraints, indexes, nameInStore: nameInStoreFor(definition) },
    columns: old?.draft.table.hasTransactions === false ? shown : [...shown, ...HANDLE_COLUMNS],
    sequences: definition.sequences.map((sequence) =>
      isCountedByStore(sequence) ? asAutoIncrement(sequence) : sequence,
    ),
  };
  return {
    id: newId(),
    table,
    columns,
    ownKeys,
    restart: restarted?.restart ?? old?.draft.restart,
    origin: old?.draft.origin,
  };
}

/** A rule that someone else made in the store stays the store's. */
function inherited<Rule extends Constraint | Index>(
  rule: Rule,
  oldRules: readonly Kept<Rule>[] | undefined,
  lineage: Lineage | undefined,
): Kept<Rule> {
  const stored =
    'kind' in rule && rule.kind === 'primary'
      ? 'PRIMARY'
      : oldRules?.find(({ name }) => name === lineage?.rule(rule))?.stored;
  if (stored === undefined || OWN_RULE.test(stored)) return kept(rule);
  if ('deferral' in rule && rule.deferral) {
    throw unsupported(`constraint "${rule.name}" cannot be deferrable, as MySQL enforces it after each row`);
  }
  return kept(rule, stored, true);
}

function asAutoIncrement(sequence: Sequence): Sequence {
  const { name, increment, min, max, type, cycles } = sequence;
  if (increment === '1' && min === '1' && !cycles && BigInt(max) === INTEGER_RANGES[type][1]) {
    return { ...sequence, counter: undefined, restart: undefined };
  }
  throw unsupported(
    `sequence "${name}" is the store's AUTO_INCREMENT, which counts up by one and has no other options`,
  );
}
