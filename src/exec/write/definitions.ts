import type { AlterTableStmt, CreateTableAsStmt, DropStmt, Node, RangeVar, TruncateStmt } from 'libpg-query';
import type { SourceColumn, Table } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { assigned } from '../../planner/bind/assignment.js';
import { bind } from '../../planner/bind/bind.js';
import { as, listItems, names, relationsIn } from '../../planner/bind/syntax.js';
import { literal } from '../../planner/expression.js';
import { parse, type Statement } from '../../planner/parse.js';
import { columnsOf, output, project } from '../../planner/plan.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { tokensOf } from '../../planner/sql/tokens.js';
import type { SchemaChange, TableDefinition } from '../../pushdown/schema.js';
import { untilAborted } from '../../runtime/signals.js';
import { prepare } from '../prepare.js';
import { engineContext, type Services, snapshotFor } from '../services.js';
import { searchPathOf } from '../settings.js';
import { environmentFor } from '../views.js';
import { relationNamed, requireOwnDatabase, writableTable } from './prepare.js';
import {
  columnDefinition,
  columnFrom,
  constraintsOf,
  type DefinitionContext,
  distinctlyNamed,
  isKey,
  refuse,
  tableDefinition,
  tableOptions,
} from './table-definition.js';
import { TableWriter } from './table-writer.js';
import { type WriteContext, writerOf } from './transaction.js';

/** PostgreSQL's name for a statement that changes tables as a whole, if it is one that pgspan runs. */
export function definitionName(tree: Node): string | undefined {
  if ('CreateStmt' in tree) return 'CREATE TABLE';
  if ('TruncateStmt' in tree) return 'TRUNCATE TABLE';
  if (as('CreateTableAsStmt', tree)?.objtype === 'OBJECT_TABLE') return 'CREATE TABLE AS';
  if (as('DropStmt', tree)?.removeType === 'OBJECT_TABLE') return 'DROP TABLE';
  const alter = as('AlterTableStmt', tree);
  const addsColumns = alter?.cmds?.every((command) => as('AlterTableCmd', command)?.subtype === 'AT_AddColumn');
  return addsColumns && alter?.objtype === 'OBJECT_TABLE' ? 'ALTER TABLE' : undefined;
}

/** One CREATE TABLE, ALTER TABLE, DROP TABLE or TRUNCATE. */
export class Definition {
  readonly #command: string;

  /** `runSql` runs an UPDATE or a DELETE of pgspan's own in the same transaction. */
  constructor(
    private readonly statement: Statement,
    private readonly services: Services,
    private readonly session: WriteContext,
    private readonly runSql: (sql: string, context: WriteContext) => Promise<void>,
  ) {
    this.#command = present(definitionName(statement.tree));
  }

  /** Follows the transaction's own changes of schema. */
  get #context(): WriteContext {
    return { ...this.session, overlay: this.session.transaction.overlay };
  }

  /** Gives the command tag. */
  async run(): Promise<string> {
    const { tree } = this.statement;
    if ('CreateTableAsStmt' in tree) return this.#createAs(tree.CreateTableAsStmt);
    if ('CreateStmt' in tree) {
      const source = await this.#placeFor(present(tree.CreateStmt.relation), tree.CreateStmt.if_not_exists);
      if (source) await this.#create(source, await tableDefinition(tree.CreateStmt, await this.#given()));
    } else if ('AlterTableStmt' in tree) await this.#addColumns(tree.AlterTableStmt);
    else if ('DropStmt' in tree) await this.#drop(tree.DropStmt);
    else if ('TruncateStmt' in tree) await this.#truncate(tree.TruncateStmt);
    return this.#command;
  }

  async #given(): Promise<DefinitionContext> {
    const context = engineContext(this.services, this.#context);
    return { engine: this.services.engine, context, ...(await environmentFor([], [], this.services, context)) };
  }

  #skip(code: string, message: string): undefined {
    this.session.onNotice?.({ severity: 'NOTICE', code, message: `${message}, skipping` });
    return undefined;
  }

  /** Whether a table exists must not be answered from memory here. */
  async #refresh(table: RangeVar): Promise<void> {
    await requireOwnDatabase(table, this.services, this.#context);
    const { schemaname } = table;
    const { catalog, sources } = this.services;
    const writable = (schemaname ? [schemaname] : searchPathOf(this.session)).filter(
      (name) => sources.get(name)?.writer && (this.session.grants?.sees(name) ?? true),
    );
    await Promise.all(writable.map((name) => catalog.refresh(name)));
    const failure = writable.map((name) => catalog.failure(name)).find(Boolean);
    if (failure && !relationNamed(table, this.services, this.#context)) throw failure;
  }

  /** The source for a new table: the one named, or the first on the path that is writable. Undefined to skip it. */
  async #placeFor(name: RangeVar, ifNotExists: boolean | undefined): Promise<string | undefined> {
    const { sources } = this.services;
    const source =
      name.schemaname ?? searchPathOf(this.session).find((schema) => sources.get(schema)?.writer) ?? 'public';
    if (source !== 'public' && !snapshotFor(this.services, this.#context).schemas.has(source)) {
      throw new SqlError(SqlState.invalidSchemaName, `schema "${source}" does not exist`);
    }
    writerOf(this.services, source, this.#command);
    this.session.grants?.requireWrite(source, name.relname ?? '');
    if (name.relpersistence === 't') refuse('a temporary table');
    await this.#refresh({ ...name, schemaname: source });
    if (!relationNamed({ ...name, schemaname: source }, this.services, this.#context)) return source;
    const message = `relation "${name.relname}" already exists`;
    if (ifNotExists) return this.#skip(SqlState.duplicateTable, message);
    throw new SqlError(SqlState.duplicateTable, message);
  }

  async #existing(name: RangeVar, ifExists: boolean | undefined): Promise<Table | undefined> {
    await this.#refresh(name);
    if (ifExists && !relationNamed(name, this.services, this.#context)) {
      return this.#skip(SqlState.successfulCompletion, `table "${name.relname}" does not exist`);
    }
    const table = (): Table => writableTable(name, this.#command, this.services, this.#context);
    await untilAborted(this.services.catalog.study([table()]), this.session.signal);
    return table();
  }

  #change(source: string, change: SchemaChange): Promise<void> {
    return this.session.transaction.changeSchema(source, change, this.session.signal);
  }

  async #create(source: string, definition: TableDefinition): Promise<Table> {
    await this.#change(source, { kind: 'create', definition });
    return writableTable({ schemaname: source, relname: definition.name }, this.#command, this.services, this.#context);
  }

  async #createAs({ into = {}, query: tree, if_not_exists }: CreateTableAsStmt): Promise<string> {
    const source = await this.#placeFor(present(into.rel), if_not_exists);
    if (!source) return this.#command;
    if (!as('SelectStmt', tree)) refuse('CREATE TABLE AS EXECUTE');
    const query = await queryAfterAs(this.statement);
    const { fields, parameterTypes, bound } = await prepare(query, [], this.services, this.#context).catch((error) => {
      const { position } = SqlError.from(error).fields;
      throw position ? SqlError.from(error).with({ position: position + query.offset }) : error;
    });
    if (parameterTypes.length > 0) refuse('a parameter in CREATE TABLE AS');
    const aliases = names(into.colNames);
    if (aliases.length > fields.length)
      throw new SqlError(SqlState.syntaxError, 'too many column names were specified');
    const columns = distinctlyNamed(fields.map((field, index) => columnFrom(aliases[index] ?? field.name, field)));
    const plan =
      bound?.plan ??
      bind(
        query,
        columns.map(({ name }) => name),
        (await this.#given()).environment,
      );

    const table = await this.#create(source, {
      name: into.rel?.relname ?? '',
      columns,
      uniqueKeys: [],
      options: tableOptions(into.options),
    });
    if (into.skipData) return this.#command;
    const writer = new TableWriter(table, this.services, this.#context);
    // The store may order the columns in its own way, or give them wider types.
    const outputs = writer.columns.map((column) => {
      const value = columnsOf(plan)[columns.findIndex(({ name }) => name === column.name)];
      return output(column.name, assigned(value ?? literal('unknown', null), column));
    });
    try {
      let count = 0;
      for (const rows of await writer.staged(project(plan, outputs))) {
        await writer.insert(rows, false);
        count += rows.length;
      }
      return `SELECT ${count}`;
    } finally {
      writer.close();
    }
  }

  async #addColumns({ relation = {}, cmds = [], missing_ok }: AlterTableStmt): Promise<void> {
    for (const command of cmds.flatMap((node) => as('AlterTableCmd', node) ?? [])) {
      const table = await this.#existing(relation, missing_ok);
      if (!table) return;
      const definition = present(as('ColumnDef', command.def));
      if (constraintsOf(definition).some(isKey)) refuse('adding a key to a table');
      const column = await columnDefinition(definition, await this.#given());
      if (table.columns.some(({ name }) => name === column.name)) {
        const message = `column "${column.name}" of relation "${table.name}" already exists`;
        if (!command.missing_ok) throw new SqlError(SqlState.duplicateColumn, message);
        this.#skip(SqlState.duplicateColumn, message);
        continue;
      }
      distinctlyNamed([column]);
      await this.#change(table.source, { kind: 'addColumn', table: table.native, column });
      if (writerOf(this.services, table.source, this.#command).kind === 'batch') await this.#fill(table, column);
    }
  }

  /** A store with transactions gives the existing rows their default itself. The UPDATE also checks NOT NULL. */
  async #fill(table: Table, column: SourceColumn): Promise<void> {
    if (column.default || column.notNull)
      await this.runSql(`UPDATE ${sqlName(table)} SET ${quoteIdentifier(column.name)} = DEFAULT`, this.#context);
  }

  async #drop({ objects = [], missing_ok }: DropStmt): Promise<void> {
    for (const object of objects) {
      const [relname, schemaname, catalogname] = names(listItems(object)).reverse();
      const table = await this.#existing({ relname, schemaname, catalogname }, missing_ok);
      if (table) await this.#change(table.source, { kind: 'drop', table: table.native });
    }
  }

  async #truncate({ relations = [], restart_seqs }: TruncateStmt): Promise<void> {
    if (restart_seqs) refuse('RESTART IDENTITY');
    for (const name of relationsIn(relations)) {
      const table = present(await this.#existing(name, false));
      if (!name.inh) await this.session.transaction.refuseParent(table, this.session.signal);
      const isDone = await this.session.transaction.use(table.source, this.session.signal, async (store, context) => {
        await store.truncate?.(table.native, context);
        return store.truncate !== undefined;
      });
      if (!isDone) await this.runSql(`DELETE FROM ${sqlName(table)}`, this.#context);
    }
  }
}

function sqlName({ source, name }: Table): string {
  return `${quoteIdentifier(source)}.${quoteIdentifier(name)}`;
}

/** The query of a CREATE TABLE AS, less any WITH [NO] DATA. Its offset counts from the statement's start. */
async function queryAfterAs({ text, endTokens }: Statement): Promise<Statement> {
  const tokens = endTokens ?? tokensOf(text);
  const words = tokens.map((token) => token.text.toUpperCase());
  const start = present(tokens[words.indexOf('AS')]).end;
  const tail = /\bWITH (NO )?DATA$/.exec(words.slice(-3).join(' '))?.[0].split(' ').length;
  const bytes = Buffer.from(text);
  const query = present((await parse(bytes.toString('utf8', start, tail && tokens.at(-tail)?.start)))[0]);
  return { ...query, offset: Array.from(bytes.toString('utf8', 0, start)).length + query.offset };
}
