import type { CommonTableExpr, InsertStmt, Node, RangeVar } from 'libpg-query';
import { grantedAs } from '../../access/visible-catalog.js';
import { type CatalogSnapshot, type Table, TEMPORARY } from '../../catalog/table.js';
import { typeWithOid } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { type Effect, Effects, type StagedColumn } from '../../planner/bind/effects.js';
import { isSystemRelation, isView, relationsRead, resolveRelation } from '../../planner/bind/environment.js';
import { bindSubquery } from '../../planner/bind/query.js';
import { NO_NAMES } from '../../planner/bind/scope.js';
import { as, builtinName, findAll, nodeType, Unmodelled } from '../../planner/bind/syntax.js';
import { type BoundWrite, bindWrite, type Target } from '../../planner/bind/write.js';
import type { Statement } from '../../planner/parse.js';
import type { Plan } from '../../planner/plan.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { closingParenthesis, tokensOf } from '../../planner/sql/tokens.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import { targetFor } from '../constraints/referrers.js';
import { withCurrentNames } from '../current-names.js';
import { describe } from '../descriptions.js';
import type { EngineContext } from '../engine.js';
import { typeNameOf } from '../evaluate.js';
import type { QueryContext } from '../query.js';
import type { Prepared } from '../revalidator.js';
import { engineContext, type Services, snapshotFor } from '../services.js';
import { searchPathOf } from '../settings.js';
import { environmentFor } from '../views.js';
import { arbitersOf } from './arbiters.js';
import { writerOf } from './transaction.js';

/** A validated statement that writes or locks rows. Its fields are those of RETURNING, or of the query. */
export interface PreparedWrite extends Prepared {
  readonly command: 'INSERT' | 'UPDATE' | 'DELETE' | 'MERGE' | 'SELECT';
  readonly effects: readonly Effect[];
  readonly bound: BoundWrite | { readonly kind: 'query'; readonly rows: Plan };
}

/** What the four kinds of write have in common. */
export function writeIn(tree: Node | undefined): InsertStmt | undefined {
  return as('InsertStmt', tree) ?? as('UpdateStmt', tree) ?? as('DeleteStmt', tree) ?? as('MergeStmt', tree);
}

/** The writes of a statement: those in its WITH, and itself if it is one. */
function writesOf(tree: Node): Node[] {
  return [...ctesOf(tree).map(({ ctequery }) => present(ctequery)), tree].filter(writeIn);
}

function ctesOf(tree: Node): CommonTableExpr[] {
  return (
    (writeIn(tree) ?? as('SelectStmt', tree))?.withClause?.ctes?.flatMap((it) => as('CommonTableExpr', it) ?? []) ?? []
  );
}

export function writesOrLocks({ text, tree }: Statement): boolean {
  if (writeIn(tree)) return true;
  return (
    'SelectStmt' in tree &&
    (writesOf(tree).length > 0 || (/\bfor\b/i.test(text) && findAll('LockingClause', tree).length > 0))
  );
}

export function relationNamed(
  name: RangeVar,
  services: Services,
  context: QueryContext | EngineContext,
): ReturnType<typeof resolveRelation> {
  return resolveRelation(name, {
    catalog: 'catalog' in context ? context.catalog : snapshotFor(services, context),
    builtins: services.builtins,
    searchPath: searchPathOf(context),
  });
}

/** For the statements that the engine does not describe. */
export async function requireOwnDatabase(name: RangeVar, services: Services, context: QueryContext): Promise<void> {
  const { catalogname, schemaname, relname } = name;
  if (catalogname === undefined) return;
  const [own] = await services.engine.query({ sql: 'SELECT current_database()' }, engineContext(services, context));
  if (catalogname === own?.[0]) return;
  throw unsupported(`cross-database references are not implemented: "${catalogname}.${schemaname}.${relname}"`);
}

/** The table that a statement is to change. */
export function writableTable(name: RangeVar, command: string, services: Services, context: QueryContext): Table {
  const relation = relationNamed(name, services, context);
  const written = [name.schemaname, name.relname].filter(Boolean).join('.');
  if (relation && !isView(relation)) {
    if (relation.view)
      throw new SqlError(SqlState.wrongObjectType, `cannot change materialized view "${relation.name}"`);
    return requireWritable(relation, command, services, context);
  }
  if (relation) throw new SqlError(SqlState.wrongObjectType, `cannot execute ${command} on the view "${written}"`);
  if (isSystemRelation(name, services.builtins)) {
    throw new SqlError(
      SqlState.readOnlySqlTransaction,
      `cannot execute ${command} on "${written}", which is read-only`,
    );
  }
  throw new SqlError(SqlState.undefinedTable, `relation "${written}" does not exist`);
}

export function requireWritable(table: Table, command: string, services: Services, { grants }: QueryContext): Table {
  if (table.source === TEMPORARY) return table;
  writerOf(services, table.source, command);
  if (table.native.derivedFrom) {
    const message = `cannot execute ${command} on "${table.name}", which shows the rows of other tables`;
    throw new SqlError(SqlState.wrongObjectType, message, {
      hint: `Name one of those, such as "${table.native.derivedFrom[0]}".`,
    });
  }
  grants?.requireWrite(...grantedAs(table));
  return table;
}

function commandOf(tree: Node): PreparedWrite['command'] {
  return nodeType(tree).replace(/Stmt$/, '').toUpperCase() as PreparedWrite['command'];
}

/** The engine only describes the statement, against the shadows, which gives PostgreSQL's own checks and types. */
export function prepareWrite(
  statement: Statement,
  types: readonly number[],
  services: Services,
  session: QueryContext,
): Promise<PreparedWrite> {
  const { tree } = statement;
  const command = commandOf(tree);
  const writes = writesOf(tree);
  const nameIn = (write: Node): RangeVar => present(writeIn(write)?.relation);

  return withCurrentNames({ ...statement, targets: writes.map(nameIn) }, services, session, async (context) => {
    const tableOf = (write: Node): Table => writableTable(nameIn(write), commandOf(write), services, context);
    // A read-only source is the thing to say, whatever else is wrong. An unknown name is the engine's to point at.
    for (const write of writes) if (relationNamed(nameIn(write), services, context)) tableOf(write);
    const relations = relationsRead(tree, {
      catalog: context.catalog,
      builtins: services.builtins,
      searchPath: searchPathOf(context),
    });
    const description = await describe(statement, types, services.engine, context);
    const whole = snapshotFor(services, { overlay: context.overlay });
    const targets = new Map<Node | Table, Target>();
    for (const write of writes) {
      const table = tableOf(write);
      const arbiters = await arbitersOf(write, table, statement, services.engine, context);
      targets.set(write, { ...targetFor(table, whole), arbiters, isOnly: !nameIn(write).inh });
    }
    const staged = await stagedColumns(statement, description.parameterTypes, services, context);
    const effects = new Effects(staged, (it) => targets.get(it) ?? lockedTarget(it as Table, whole, services, context));
    const { environment } = await environmentFor(relations, description.parameterTypes, services, context);
    const scope = { ...NO_NAMES, environment: { ...environment, effects }, ctes: new Map() };
    try {
      if (writes.some((it) => writeIn(it)?.override === 'OVERRIDING_USER_VALUE'))
        throw new Unmodelled('OVERRIDING USER VALUE');
      const query = as('SelectStmt', tree);
      const bound: PreparedWrite['bound'] = query
        ? { kind: 'query', rows: bindSubquery(query, scope) }
        : bindWrite(tree, present(targets.get(tree)), { scope, wrap: (plan) => plan });
      const searchPath = session.settings.get('search_path');
      return { ...description, statement, command, bound, effects: effects.list, catalog: context.catalog, searchPath };
    } catch (error) {
      if (!(error instanceof Unmodelled)) throw error;
      throw unsupported(
        `${command === 'SELECT' ? 'a SELECT that writes or locks' : command} does not support ${error.message}`,
      );
    }
  });
}

function lockedTarget(table: Table, whole: CatalogSnapshot, services: Services, context: QueryContext): Target {
  if (table.source !== TEMPORARY && !services.sources.get(table.source)?.writer?.keeper) {
    const hint = 'Rows can be locked in a writable search store, PostgreSQL or MySQL.';
    throw unsupported(`FOR UPDATE and FOR SHARE are not supported on "${table.name}"`, hint);
  }
  if (table.view) throw new SqlError(SqlState.wrongObjectType, `cannot lock rows in materialized view "${table.name}"`);
  return targetFor(requireWritable(table, 'FOR UPDATE', services, context), whole);
}

/** Where a WITH writes, its writes run just once each, and so do its queries that could give other rows a second time. */
async function stagedColumns(
  { text, tree, byteOffset }: Statement,
  types: readonly number[],
  { engine, builtins }: Services,
  context: EngineContext,
): Promise<Map<CommonTableExpr, StagedColumn[]>> {
  const [ctes, staged] = [ctesOf(tree), new Map<CommonTableExpr, StagedColumn[]>()];
  if (!ctes.some(({ ctequery }) => writeIn(ctequery))) return staged;
  const tokens = tokensOf(text);
  const start = tokens.findIndex((token) => token.start === (ctes.at(-1)?.location ?? 0) - byteOffset);
  const keyword = tokens.findIndex((token, index) => index > start && token.text.toUpperCase() === 'AS');
  const head = Buffer.from(text).toString('utf8', 0, closingParenthesis(tokens, keyword).end);
  for (const cte of ctes) {
    const write = writeIn(cte.ctequery);
    const isVolatile = findAll('FuncCall', cte).some(
      ({ funcname }) => builtins.functions.get(builtinName(funcname) ?? '')?.volatile,
    );
    if (!write && !isVolatile && findAll('LockingClause', cte).length === 0) continue;
    const sql = `${head} TABLE ${quoteIdentifier(cte.ctename ?? '')}`;
    const { fields } = write && !write.returningClause ? { fields: [] } : await engine.describe(sql, types, context);
    staged.set(
      cte,
      fields.map(({ name, typeOid }) => ({
        name,
        type: typeWithOid(typeOid),
        typeName: typeNameOf(typeOid, builtins, context.catalog) ?? 'record',
      })),
    );
  }
  return staged;
}
