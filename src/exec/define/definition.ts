import { grantedAs } from '../../access/visible-catalog.js';
import { storeName } from '../../catalog/objects.js';
import { type Table, TEMPORARY, tableOf } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { isView } from '../../planner/bind/environment.js';
import { as } from '../../planner/bind/syntax.js';
import type { Statement } from '../../planner/parse.js';
import type { Plan } from '../../planner/plan.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { SchemaChange } from '../../pushdown/schema.js';
import type { TableLockMode } from '../../pushdown/writer.js';
import { grouped } from '../../runtime/grouped.js';
import { engineContext, snapshotFor } from '../services.js';
import { environmentFor } from '../views.js';
import { relationNamed, requireWritable } from '../write/prepare.js';
import type { StatementRun } from '../write/statement-run.js';
import { readOnly } from '../write/write-execution.js';
import { Altering, refuseUnkeptRules } from './altering.js';
import { empty, fill, planOf, stageFor } from './contents.js';
import type { Differences, PlacedChange } from './differences.js';
import { refuseUnsafe, withExpressions } from './expressions.js';
import { relabelling } from './labels.js';
import { Rehearsal } from './rehearsal.js';
import { queryAfterAs } from './rehearsal-text.js';
import { createdName, definitionName, namesIn, refuseUnkept } from './statements.js';
import type { TableChange } from './table-differences.js';

/** One statement that changes a schema, or truncates. */
export class Definition {
  readonly #command: string;

  constructor(
    private readonly statement: Statement,
    private readonly run: StatementRun,
  ) {
    this.#command = present(definitionName(statement.tree));
  }

  /** Gives the command tag. */
  async execute(): Promise<string> {
    const { tree } = this.statement;
    if (this.run.context.isReadOnly) throw readOnly(this.#command);
    refuseUnkept(tree, this.#command);
    const { objects, tables, rewritten } = await this.#rehearse();
    await this.#refusePending(tables, rewritten);
    const created = 'CreateTableAsStmt' in tree && !tree.CreateTableAsStmt.into?.skipData ? tables[0] : undefined;
    const plan = created && (await this.#query());

    if ('TruncateStmt' in tree) await this.#truncate(rewritten);
    for (const source of new Set([...objects, ...tables].map((it) => it.source))) {
      await this.#change(
        source,
        objects.filter((it) => it.source === source),
        tables.filter((it) => it.source === source),
      );
    }
    if (!plan || created.change.kind !== 'create') return this.#command;
    const { name, columns } = created.change.definition;
    const table = present(tableOf(this.run.context.transaction.catalog, created.source, name));
    return `SELECT ${await fill(
      table,
      await stageFor(
        table,
        plan,
        columns.map((it) => it.name),
        this.run,
      ),
      this.run,
    )}`;
  }

  /** Another session may change the schema until the locks are held, and then the rehearsal no longer holds. */
  async #rehearse(): Promise<Differences> {
    const { services, context } = this.run;
    const rehearsal = new Rehearsal(this.statement, this.#command, services, context);
    this.#refuseReadOnly();
    await rehearsal.refresh();
    try {
      for (;;) {
        const differences = this.#withRelabelled(await rehearsal.run((seen) => this.#authorize(seen)));
        this.#authorize(differences);
        if (!(await this.#lock(differences))) return differences;
      }
    } finally {
      for (const notice of rehearsal.notices) context.onNotice?.(notice);
    }
  }

  #withRelabelled(differences: Differences): Differences {
    const { transaction } = this.run.context;
    const renamed = as('AlterEnumStmt', this.statement.tree);
    const holdsLabels = ({ source }: Table): boolean =>
      transaction.writerOf(source, this.#command).keeper?.howToAlter !== undefined;
    return { ...differences, ...(renamed && relabelling(renamed, differences, transaction.catalog, holdsLabels)) };
  }

  /** A read-only source is the thing to say, whatever else is wrong. */
  #refuseReadOnly(): void {
    const { services, context } = this.run;
    const { tree } = this.statement;
    const changed = createdName(tree)
      ? []
      : namesIn(tree)
          .slice(0, 1)
          .map((name) => relationNamed(name, services, context)?.source);
    const home = snapshotFor(services, context).schemas.get(createdName(tree)?.schemaname ?? '')?.source;
    for (const source of [...changed, home])
      if (source !== undefined) context.transaction.writerOf(source, this.#command);
  }

  #authorize({ objects, tables, rewritten }: Differences): void {
    const { services, context } = this.run;
    const { transaction, grants } = context;
    for (const { source, before, after } of objects.filter((it) => it.source !== TEMPORARY)) {
      if (!transaction.writerOf(source, this.#command).keeper)
        throw unsupported(`source "${source}" cannot keep what this ${this.#command} makes`);
      for (const it of [before, after])
        if (it) grants?.requireWrite(source, it.kind === 'schema' ? `${it.name}.` : storeName(it));
    }
    for (const it of tables.filter(({ source }) => source !== TEMPORARY)) {
      const { keeper } = transaction.writerOf(it.source, this.#command);
      grants?.requireWrite(...grantedAs({ source: it.source, schema: it.place.schema, name: it.place.name }));
      if (!keeper) refuseUnkeptRules(it, this.#command);
    }
    for (const table of this.#locks({ objects, tables, rewritten }).keys())
      requireWritable(table, this.#command, services, context);
  }

  /** A new foreign key keeps its parent from changing, so it takes the right to write that too. */
  #locks({ tables, rewritten }: Differences): Map<Table, TableLockMode> {
    const { catalog } = this.run.context.transaction;
    const parents = tables.flatMap(({ source, change }) => {
      const added =
        change.kind === 'create'
          ? change.definition.constraints
          : change.kind === 'alter'
            ? change.constraints.map((it) => it.after)
            : [];
      return added.flatMap((it) => (it?.kind === 'foreign' && tableOf(catalog, source, it.parent)) || []);
    });
    return new Map<Table, TableLockMode>([
      ...parents.map((table) => [table, 'SHARE ROW EXCLUSIVE'] as const),
      ...[...tables.flatMap(({ table }) => table ?? []), ...rewritten].map(
        (table) => [table, 'ACCESS EXCLUSIVE'] as const,
      ),
    ]);
  }

  /** Gives whether the schema has changed meanwhile. */
  async #lock(differences: Differences): Promise<boolean> {
    const { context } = this.run;
    const { locks } = context.transaction;
    const news: boolean[] = [];
    for (const [source, modes] of grouped(this.#locks(differences), ([table]) => table.source)) {
      news.push(await locks.beforeSchemaChange(source, new Map(modes), context));
    }
    return news.includes(true);
  }

  /** PostgreSQL does not rebuild, empty or drop a table whose deferred checks are still to come. */
  async #refusePending(changes: readonly TableChange[], rewritten: readonly Table[]): Promise<void> {
    const { services, context } = this.run;
    const { tree } = this.statement;
    const name = as('AlterTableStmt', tree)?.relation ?? as('IndexStmt', tree)?.relation;
    const named = name && relationNamed(name, services, context);
    const dropped = changes.flatMap(({ table, change }) => (change.kind === 'drop' && table) || []);
    for (const table of [...(named && !isView(named) ? [named] : []), ...dropped, ...rewritten]) {
      if (!(await context.transaction.obligations.arePendingOn(table, this.run))) continue;
      const command = this.#command.replace('TRUNCATE TABLE', 'TRUNCATE');
      throw new SqlError(
        SqlState.objectInUse,
        `cannot ${command} "${table.name}" because it has pending trigger events`,
      );
    }
  }

  async #query(): Promise<Plan> {
    const query = await queryAfterAs(this.statement);
    return planOf(query, this.run, this.run.context).catch((error) => {
      const { position } = SqlError.from(error).fields;
      throw position ? SqlError.from(error).with({ position: position + query.offset }) : error;
    });
  }

  async #truncate(tables: readonly Table[]): Promise<void> {
    const { services, context } = this.run;
    const only = namesIn(this.statement.tree).flatMap((name) =>
      name.inh ? [] : [relationNamed(name, services, context)?.oid],
    );
    for (const table of tables)
      if (only.includes(table.oid)) await context.transaction.refuseParent(table, context.signal);
    for (const own of grouped(tables, ({ source }) => source).values()) await empty(own, this.run);
  }

  async #change(source: string, objects: readonly PlacedChange[], given: readonly TableChange[]): Promise<void> {
    const { run } = this;
    const { services, context } = run;
    const { transaction } = context;
    const writer = transaction.writerOf(source, this.#command);
    const isNative = writer.kind === 'transactional' && !writer.keeper?.howToAlter;
    const { environment } = await environmentFor([], [], services, engineContext(services, context));
    const tables: TableChange[] = [];
    for (const it of given) tables.push(await withExpressions(it, this.statement.tree, run, environment));
    if (isNative) for (const it of tables) refuseUnsafe(it, services.builtins);

    const alterings = tables.flatMap((it) =>
      it.change.kind === 'alter' && !isNative ? new Altering(it.change, it, writer, run) : [],
    );
    for (const altering of alterings) await altering.readOldRows();
    const ofTables = [
      ...tables.flatMap(({ change }) => (change.kind === 'alter' && !isNative ? [] : change)),
      ...alterings.flatMap((it) => it.changes),
    ];
    const ofObjects = objects.map(({ source: _, ...change }): SchemaChange & { kind: 'object' } => change);
    await transaction.changeSchema(
      source,
      [
        ...ofObjects.filter(({ after }) => after),
        ...['alter', 'drop', 'create'].flatMap((kind) => ofTables.filter((change) => change.kind === kind)),
        ...ofObjects.filter(({ after }) => !after).toReversed(),
      ],
      run.context,
    );
    transaction.obligations.follow(
      source,
      tables.map(({ change }) => change),
    );
    transaction.locks.noteSchema(source);
    const owned = tables.flatMap(({ change }) =>
      change.kind === 'alter'
        ? change.sequences
        : change.kind === 'create'
          ? change.definition.sequences.map((after) => ({ after }))
          : [],
    );
    transaction.sequences.follow(source, [...objects, ...owned]);
    for (const altering of alterings) await altering.writeRows();
    for (const altering of alterings) await altering.checkNewRows();
  }
}
