import { cutName, SYSTEM_COLUMNS } from '../../../catalog/naming.js';
import type { Constraint, Index, Sequence } from '../../../catalog/objects.js';
import { INTEGER_RANGES, isIntegerType, isTextType } from '../../../catalog/types.js';
import { quoteIdentifier } from '../../../planner/sql/quote.js';
import { grouped } from '../../../runtime/grouped.js';
import { defaultName } from '../../commit/default-names.js';
import { type Kept, type MysqlColumn, type MysqlTable, OWN_RULE } from '../table.js';
import { checkText } from './checks.js';
import type { StoredForeignKey, StoredKey, StoredRule } from './stored-rules.js';

/** Adds the store's rules and AUTO_INCREMENT columns that no declaration speaks for, under names such as PostgreSQL's. */
export function withNativeRules(tables: readonly MysqlTable[], rules: readonly StoredRule[]): MysqlTable[] {
  const names = new Names(tables, rules);
  const rulesOf = grouped(rules, ({ table }) => table);
  const undeclared = (table: MysqlTable): StoredRule[] =>
    (rulesOf.get(table.nameInStore) ?? []).filter(
      (rule) => !(table.declaration?.version && OWN_RULE.test(rule.name)) && !shownFor(table, rule),
    );
  const keyed = tables.map((table) => withIdentity(withKeys(table, undeclared(table), names), names));
  const byName = new Map(keyed.map((table) => [table.nameInStore, table]));
  const linked = keyed.map((table) => {
    const foreignKeys = undeclared(table).flatMap((rule) =>
      rule.kind === 'foreign' ? (foreignKey(table, rule, byName.get(rule.parent ?? ''), names) ?? []) : [],
    );
    return { ...table, constraints: [...table.constraints, ...foreignKeys] };
  });

  const referrers = grouped(
    linked.flatMap((child) =>
      (rulesOf.get(child.nameInStore) ?? []).flatMap((rule) => (rule.kind === 'foreign' ? { child, rule } : [])),
    ),
    ({ rule }) => rule.parent,
  );
  return linked.map((table) => ({
    ...table,
    referrers: (referrers.get(table.nameInStore) ?? []).map(({ child, rule }) => ({
      table: child.placement?.name ?? child.name,
      name: shownFor(child, rule)?.name ?? rule.name,
      stored: rule.name,
    })),
  }));
}

/** Whether the store's rule is the one that a shown rule names. Keys, checks and foreign keys may share a name there. */
export function standsFor({ kind, name }: Pick<StoredRule, 'kind' | 'name'>, shown: Kept<Constraint | Index>): boolean {
  if (shown.stored !== name) return false;
  const isKey = (each: string): boolean => each !== 'check' && each !== 'foreign';
  return 'kind' in shown && !isKey(shown.kind) ? shown.kind === kind : isKey(kind);
}

function shownFor(table: MysqlTable, rule: StoredRule): Constraint | Index | undefined {
  return [...table.constraints, ...table.indexes].find((shown) => standsFor(rule, shown));
}

function withKeys(table: MysqlTable, rules: readonly StoredRule[], names: Names): MysqlTable {
  const [constraints, indexes] = [[...table.constraints], [...table.indexes]];
  // SQL shows the others under another name, which only the catalog knows.
  const plain = table.columns.filter(({ name }) => cutName(name) === name && !SYSTEM_COLUMNS.includes(name));
  for (const rule of rules) {
    const native = { stored: rule.name, isNative: true };
    if (rule.kind === 'check') {
      const check = checkText(rule.clause, plain);
      if (!check) continue;
      const isUnnamed = isMadeUp(rule.name) || check.columns.includes(rule.name);
      const columns = check.columns.length === 1 ? check.columns : [];
      const name = isUnnamed ? names.derived(table, columns, 'check') : names.ofConstraint(table, rule.name);
      constraints.push({ kind: 'check', name, expression: check.expression, ...native });
    } else if (rule.kind === 'primary') {
      const { primaryKey: columns } = table;
      if (columns) constraints.push({ kind: 'primary', name: names.derived(table, [], 'pkey'), columns, ...native });
    } else if (rule.kind !== 'foreign') {
      const columns = rule.parts.map(({ column }) => column);
      if (!rule.isPlain || !columns.every((column) => plain.some(({ name }) => name === column))) continue;
      const common = { name: names.ofKey(table, rule), comment: rule.comment, ...native };
      if (rule.kind === 'unique') constraints.push({ kind: 'unique', columns, ...common });
      else indexes.push({ definition: indexText(rule), keys: columns.map(quoteIdentifier), ...common });
    }
  }
  return { ...table, constraints, indexes };
}

/** Whether the store or pgspan chose the name. */
function isMadeUp(name: string): boolean {
  return /^(?:CONSTRAINT_)?\d+$|_(?:chk|ibfk)_\d+$/.test(name) || OWN_RULE.test(name);
}

function indexText({ parts }: StoredKey): string {
  const keys = parts.map(({ column, isDescending }) => `${quoteIdentifier(column)}${isDescending ? ' DESC' : ''}`);
  return `USING btree (${keys.join(', ')})`;
}

function withIdentity(table: MysqlTable, names: Names): MysqlTable {
  const column = table.columns.find(
    ({ isAutoIncrement, default: given }) => isAutoIncrement && given?.kind === 'store',
  );
  const sequences = table.sequences ?? [];
  if (!column?.notNull || !isIntegerType(column.type) || sequences.some((each) => each.column === column.name)) {
    return table;
  }
  const name = { schema: table.placement?.schema, name: names.derived(table, [column.name], 'seq') };
  const sequence: Sequence = {
    ...{ kind: 'sequence', ...name, type: column.type, column: column.name, isIdentity: true },
    ...{ start: '1', increment: '1', min: '1', max: String(INTEGER_RANGES[column.type][1]), cache: '1' },
  };
  const identity: MysqlColumn = { ...column, identity: 'default', default: { kind: 'store', sequence: name } };
  return {
    ...table,
    columns: table.columns.map((each) => (each === column ? identity : each)),
    sequences: [...sequences, sequence],
  };
}

/** The store allows more than PostgreSQL does, such as a parent's columns that are no key. */
function foreignKey(
  table: MysqlTable,
  { name: stored, columns, parentColumns, actions }: StoredForeignKey,
  parent: MysqlTable | undefined,
  names: Names,
): Kept<Constraint> | undefined {
  if (!parent || !actions) return undefined;
  const typeOf = (owner: MysqlTable, name: string | undefined): string | undefined => {
    const type = owner.columns.find((column) => column.name === name)?.type;
    return isIntegerType(type) ? 'integer' : isTextType(type) ? 'text' : type;
  };
  const isKey = parent.constraints.some(
    (key) =>
      (key.kind === 'primary' || key.kind === 'unique') &&
      `${key.columns.toSorted()}` === `${parentColumns.toSorted()}`,
  );
  if (!isKey || columns.some((column, at) => typeOf(table, column) !== typeOf(parent, parentColumns[at]))) {
    return undefined;
  }
  const name = isMadeUp(stored) ? names.derived(table, columns, 'fkey') : names.ofConstraint(table, stored);
  return { kind: 'foreign', name, columns, parent: parent.name, parentColumns, ...actions, stored, isNative: true };
}

/** In the store an index's name need only differ from the others of its table, and in PostgreSQL from every relation's. */
class Names {
  readonly #taken: Set<string>;
  readonly #keys: Map<string, StoredRule[]>;
  readonly #constraints = new Set<string>();

  constructor(tables: readonly MysqlTable[], rules: readonly StoredRule[]) {
    const relations = tables.flatMap((table) => [
      table,
      ...table.constraints,
      ...table.indexes,
      ...(table.sequences ?? []),
    ]);
    this.#taken = new Set(relations.map(({ name }) => name));
    this.#keys = grouped(
      rules.filter((rule) => 'parts' in rule),
      ({ name }) => name,
    );
  }

  /** As PostgreSQL names what has no name. */
  derived(table: MysqlTable, columns: readonly string[], label: string): string {
    for (let attempt = 0; ; attempt++) {
      const name = defaultName(
        table.placement?.name ?? table.name,
        columns.join('_') || undefined,
        label + (attempt || ''),
      );
      if (this.#claim(name)) return name;
    }
  }

  ofKey(table: MysqlTable, { kind, name, parts }: StoredKey): string {
    const columns = parts.map(({ column }) => column);
    const label = kind === 'unique' ? 'key' : 'idx';
    if (isMadeUp(name) || name === columns[0] || name.replace(/_\d+$/, '') === columns[0])
      return this.derived(table, columns, label);
    const isSole = this.#keys.get(name)?.length === 1;
    const free = [...(isSole ? [name] : []), `${table.name}_${name}`].find((each) => this.#claim(each));
    return free ?? this.derived(table, [name], label);
  }

  /** That of a check or a foreign key need only differ from the others of its table. */
  ofConstraint(table: MysqlTable, name: string): string {
    const key = `${table.nameInStore}\0${name}`;
    const isFree =
      cutName(name) === name && !this.#constraints.has(key) && !table.constraints.some((each) => each.name === name);
    this.#constraints.add(key);
    return isFree ? name : this.derived(table, [name], 'rule');
  }

  #claim(name: string): boolean {
    return cutName(name) === name && !this.#taken.has(name) && this.#taken.add(name).has(name);
  }
}
