import type { ForeignKey, ObjectName } from '../../catalog/objects.js';
import { type Table, tableOf } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { type UniqueKey, uniqueKeysOf } from '../../planner/bind/rules.js';
import { inBatchesOf } from '../../pushdown/commit/batches.js';
import type { SchemaChange } from '../../pushdown/schema.js';
import type { ReadContext } from '../../pushdown/source.js';
import type { StoreTransaction } from '../../pushdown/writer.js';
import { grouped } from '../../runtime/grouped.js';
import type { Lock } from '../locks/sheet.js';
import type { Services } from '../services.js';
import { StatementRun } from '../write/statement-run.js';
import type { WriteContext, WriteTransaction } from '../write/transaction.js';
import { foreignKeysOf } from './referrers.js';
import { duplicate, held, type Keys, missing, orphan, storedRows } from './searches.js';
import { orphanViolation, parentViolation, uniqueViolation } from './violations.js';

/** For more keys than this under one rule, the whole table is checked, and no key is kept. */
const MAX_KEYS = 50_000;
const KEYS_AT_ONCE = 10_000;

/** That a rule must be shown to hold for some keys: those that rows have gained, or that a parent has lost. */
export interface Obligation {
  readonly source: string;
  /** The table that has the rule, by its name in the store. */
  readonly table: string;
  readonly rule: string;
  readonly kind: 'unique' | 'child' | 'parent';
  /** Absent for all. */
  readonly keys?: Keys;
  /** It was so when it was last checked, or was made so. */
  isMet?: boolean;
  /** The table whose change led to it. */
  readonly cause: string;
}

/** One SET CONSTRAINTS. With no rules it is for all. */
export interface Timing {
  readonly rules?: readonly (ObjectName & { readonly source: string })[];
  readonly mode: 'deferred' | 'immediate';
}

/**
 * What a transaction owes to the unique and foreign keys that pgspan enforces. Each obligation is checked when PostgreSQL
 * would check it. As others may commit meanwhile, all are checked again at COMMIT, under locks that keep those out.
 */
export class Obligations {
  /** The lists only grow or are replaced, so a savepoint is a length of each. */
  #all: Obligation[] = [];
  /** Those that checks have met, in order. */
  #met: Obligation[] = [];
  /** How many have been met, or found to be deferred. */
  #seen = 0;
  #timings: readonly Timing[] = [];
  readonly #counts = new Map<string, number>();

  constructor(
    private readonly services: Services,
    private readonly transaction: WriteTransaction,
  ) {}

  get isEmpty(): boolean {
    return this.#all.length + this.#timings.length === 0;
  }

  add(obligation: Obligation & { readonly keys: Keys }, mayCheckAll = true): void {
    if (obligation.keys.rows.length === 0) return;
    const identity = identityOf(obligation);
    const count = (this.#counts.get(identity) ?? 0) + obligation.keys.rows.length;
    this.#counts.set(identity, count);
    this.#all.push({ ...obligation, keys: mayCheckAll && count > MAX_KEYS ? undefined : obligation.keys });
  }

  /** For the end of a statement. */
  checkImmediate(run: StatementRun): Promise<void> {
    const due = this.#all.slice(this.#seen).filter((it) => !it.isMet && !this.#isDeferred(it));
    this.#seen = this.#all.length;
    return this.#meet(due, run);
  }

  async checkDeferred(context: WriteContext): Promise<void> {
    const due = this.#all.filter((it) => !it.isMet && !this.#isCheckedAgain(it));
    await this.#running(context, (run) => this.#meet(due, run));
  }

  checkAgain(source: string, context: WriteContext): Promise<void> {
    const due = this.#all.filter((it) => it.source === source && this.#isCheckedAgain(it));
    return this.#running(context, (run) => this.#meet(due, run));
  }

  /** Commits that only add children need not take turns. */
  guardsOn(source: string): Lock[] {
    const all = this.#all.filter((it) => it.source === source && this.#isCheckedAgain(it));
    const kinds = grouped(all, ({ table, rule }) => `rule ${JSON.stringify([table, rule])}`);
    return Array.from(kinds, ([on, own]) => ({
      on,
      mode: own.every(({ kind }) => kind === 'child') ? 'SHARE' : 'EXCLUSIVE',
    }));
  }

  /** Whether some of the transaction's rows without the others could break a rule. `changes` counts them by table. */
  bindsRows(
    source: string,
    changes: ReadonlyMap<string, { readonly rows: number; readonly gone: readonly string[] }>,
  ): boolean {
    return this.#all.some((it) => {
      const table = it.source === source ? tableOf(this.transaction.catalog, source, it.table) : undefined;
      const rule = table && ruleOf(table, it);
      const own = changes.get(it.table);
      if (!rule || !own) return false;
      // A key can pass from one row to another, and a child can come or go with its parent.
      if ('keys' in rule) return own.gone.length > 0 && own.rows > 1;
      return (changes.get(rule.parent)?.rows ?? 0) > (rule.parent === it.table ? 1 : 0);
    });
  }

  async setTiming(timing: Timing, context: WriteContext): Promise<void> {
    [this.#timings, this.#seen] = [[...this.#timings, timing], 0];
    for (const source of this.transaction.openSources) {
      await this.transaction.consult(source, context.signal, (store, own) => passOn(timing, source, store, own));
    }
    await this.#running(context, (run) => this.checkImmediate(run));
  }

  /** For a store's transaction that begins only now. */
  async passModesTo(source: string, store: StoreTransaction, context: ReadContext): Promise<void> {
    for (const timing of this.#timings) await passOn(timing, source, store, context);
  }

  /** Whether a change of the table's rows has a deferred check still to come. For a unique key, PostgreSQL needs none unless it met a duplicate. */
  async arePendingOn({ source, native }: Table, run: StatementRun): Promise<boolean> {
    const pending = this.#all.filter((it) => !it.isMet && it.source === source && it.cause === native.name);
    if (pending.some(({ kind }) => kind !== 'unique')) return true;
    return this.#meet(pending, run).then(
      () => false,
      (error) => SqlError.from(error).code === SqlState.uniqueViolation || Promise.reject(error),
    );
  }

  /** Follows tables and rules to their new names. Keys may have changed their types and places, so all are checked. */
  follow(source: string, changes: readonly SchemaChange[]): void {
    this.#seen = 0;
    const renamed = (name: string): string =>
      changes.flatMap((it) => (it.kind === 'alter' && it.table.name === name ? it.definition.name : []))[0] ?? name;
    this.#all = this.#all.flatMap((old) => {
      const obligation = old.source === source ? { ...old, cause: renamed(old.cause) } : old;
      const change = changes.find(
        (it) => obligation.source === source && 'table' in it && it.table.name === obligation.table,
      );
      if (change?.kind !== 'alter') return change ? [] : obligation;
      const rule = [...change.constraints, ...change.indexes].find(({ before }) => before?.name === obligation.rule);
      if (rule && !rule.after) return [];
      const keys = change.columns.some(({ before, after }) => before && before.type !== after?.type)
        ? undefined
        : obligation.keys;
      return { ...obligation, table: change.definition.name, rule: rule?.after?.name ?? obligation.rule, keys };
    });
  }

  savepoint(): () => void {
    const [all, length, met, seen, timings] = [
      this.#all,
      this.#all.length,
      this.#met.length,
      this.#seen,
      this.#timings,
    ];
    return () => {
      all.length = length;
      for (const obligation of this.#met.splice(met)) obligation.isMet = false;
      [this.#all, this.#seen, this.#timings] = [all, seen, timings];
    };
  }

  clear(): void {
    [this.#all, this.#met, this.#seen, this.#timings] = [[], [], 0, []];
    this.#counts.clear();
  }

  /** No other session can reach a temporary table. */
  #isCheckedAgain({ source }: Obligation): boolean {
    return this.services.sources.has(source);
  }

  #isDeferred(obligation: Obligation): boolean {
    const table = tableOf(this.transaction.catalog, obligation.source, obligation.table);
    const { deferral } = (table && ruleOf(table, obligation)) ?? {};
    const concerns = ({ rules }: Timing): boolean =>
      rules?.some((it) => it.name === obligation.rule && (it.schema ?? it.source) === table?.schema) ?? true;
    return deferral !== undefined && (this.#timings.findLast(concerns)?.mode ?? deferral) === 'deferred';
  }

  async #running(context: WriteContext, work: (run: StatementRun) => Promise<void>): Promise<void> {
    const run = new StatementRun(this.services, context);
    await work(run).finally(() => run.close());
  }

  async #meet(due: readonly Obligation[], run: StatementRun): Promise<void> {
    if (due.length === 0) return;
    for (const same of grouped(due, identityOf).values()) {
      const first = present(same[0]);
      const lists = same.map(({ keys }) => keys?.rows);
      if (lists.includes(undefined)) await this.#check({ ...first, keys: undefined }, run);
      else {
        const distinct = new Map(lists.flatMap((rows) => rows ?? []).map((row) => [JSON.stringify(row), row]));
        for (const rows of inBatchesOf(KEYS_AT_ONCE, [[...distinct.values()]])) {
          await this.#check({ ...first, keys: { types: present(first.keys).types, rows } }, run);
        }
      }
    }
    for (const obligation of due.filter(({ isMet }) => !isMet)) {
      obligation.isMet = true;
      this.#met.push(obligation);
    }
  }

  async #check(obligation: Obligation, run: StatementRun): Promise<void> {
    const { source, keys, kind } = obligation;
    const table = tableOf(this.transaction.catalog, source, obligation.table);
    const rule = table && ruleOf(table, obligation);
    if (!table || !rule) return;
    if ('keys' in rule) {
      const found = await run.first(duplicate(storedRows(table), rule, keys, run.environment));
      if (found) throw uniqueViolation(table, rule, found, false);
      return;
    }
    const parent = parentOf(table, rule, this.transaction);
    let found: Row | undefined;
    if (!keys) found = await run.first(orphan(storedRows(table), storedRows(parent), rule));
    else {
      const rows = await run.all(missing(storedRows(parent), rule.parentColumns, keys));
      if (rows.length > 0) found = await run.first(held(storedRows(table), rule.columns, { ...keys, rows }));
    }
    if (found) throw (kind === 'child' ? orphanViolation : parentViolation)(table, parent, rule, found);
  }
}

export function parentOf(child: Table, key: ForeignKey, { catalog }: WriteTransaction): Table {
  const parent = tableOf(catalog, child.source, key.parent);
  if (parent) return parent;
  const message = `constraint "${key.name}" refers to the table "${key.parent}", which is gone`;
  throw new SqlError(SqlState.undefinedTable, message, { hint: 'Drop the constraint, or bring the table back.' });
}

function identityOf({ source, table, rule, kind, keys }: Obligation): string {
  return JSON.stringify([source, table, rule, kind, keys?.types]);
}

function ruleOf(table: Table, { kind, rule }: Obligation): UniqueKey | ForeignKey | undefined {
  return (kind === 'unique' ? uniqueKeysOf(table) : foreignKeysOf(table)).find(({ name }) => name === rule);
}

async function passOn(
  { rules, mode }: Timing,
  source: string,
  store: StoreTransaction,
  context: ReadContext,
): Promise<void> {
  const own = rules?.filter((rule) => rule.source === source);
  if (own?.length !== 0) await store.setConstraints?.(own, mode, context);
}
