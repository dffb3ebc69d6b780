import type { Node, RangeVar } from 'libpg-query';
import type { Table } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { isSystemRelation, isView, relationsRead, resolveRelation } from '../../planner/bind/environment.js';
import { as, findAll, Unmodelled } from '../../planner/bind/syntax.js';
import { type BoundWrite, bindWrite } from '../../planner/bind/write.js';
import type { Statement } from '../../planner/parse.js';
import { ROW_ID, ROW_VERSION } from '../../pushdown/writer.js';
import { withCurrentNames } from '../current-names.js';
import { describe } from '../descriptions.js';
import type { EngineContext } from '../engine.js';
import type { QueryContext } from '../query.js';
import type { Prepared } from '../revalidator.js';
import { engineContext, type Services, snapshotFor } from '../services.js';
import { searchPathOf } from '../settings.js';
import { environmentFor } from '../views.js';
import { writerOf } from './transaction.js';

/** A validated INSERT, UPDATE or DELETE. Its fields are those of RETURNING. */
export interface PreparedWrite extends Prepared {
  readonly command: 'INSERT' | 'UPDATE' | 'DELETE';
  /** It names its table with ONLY. */
  readonly isOnly: boolean;
  readonly bound: BoundWrite;
}

export function isRowWrite(tree: Node): boolean {
  return 'InsertStmt' in tree || 'UpdateStmt' in tree || 'DeleteStmt' in tree;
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
  const message = `cross-database references are not implemented: "${catalogname}.${schemaname}.${relname}"`;
  throw new SqlError(SqlState.featureNotSupported, message);
}

/** The table that a statement is to change. */
export function writableTable(name: RangeVar, command: string, services: Services, context: QueryContext): Table {
  const relation = relationNamed(name, services, context);
  const written = [name.schemaname, name.relname].filter(Boolean).join('.');
  if (relation && !isView(relation)) {
    writerOf(services, relation.source, command);
    if (relation.native.derivedFrom) {
      const message = `cannot execute ${command} on "${written}", which shows the rows of other tables`;
      throw new SqlError(SqlState.wrongObjectType, message, {
        hint: `Name one of those, such as "${relation.native.derivedFrom[0]}".`,
      });
    }
    context.grants?.requireWrite(relation.source, relation.name);
    return relation;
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

/** The engine only describes the statement, against the shadows, which gives PostgreSQL's own checks and types. */
export function prepareWrite(
  statement: Statement,
  types: readonly number[],
  services: Services,
  session: QueryContext,
): Promise<PreparedWrite> {
  const { tree } = statement;
  const command = 'InsertStmt' in tree ? 'INSERT' : 'UpdateStmt' in tree ? 'UPDATE' : 'DELETE';
  const target = present((as('InsertStmt', tree) ?? as('UpdateStmt', tree) ?? as('DeleteStmt', tree))?.relation);

  return withCurrentNames({ ...statement, target }, services, session, async (context) => {
    // A read-only source is the thing to say, whatever else is wrong. An unknown name is the engine's to point at.
    const known = relationNamed(target, services, context) && writableTable(target, command, services, context);
    const relations = relationsRead(tree, {
      catalog: context.catalog,
      builtins: services.builtins,
      searchPath: searchPathOf(context),
    });
    const description = await describe(statement, types, services.engine, context);
    const table = known ?? writableTable(target, command, services, context);
    const { environment } = await environmentFor(relations, description.parameterTypes, services, context);
    try {
      if (findAll('LockingClause', tree).length > 0) throw new Unmodelled('FOR UPDATE');
      if (as('InsertStmt', tree)?.override === 'OVERRIDING_USER_VALUE') throw new Unmodelled('OVERRIDING USER VALUE');
      const bound = bindWrite(tree, table, { id: ROW_ID.name, version: ROW_VERSION.name }, environment);
      return {
        ...description,
        statement,
        command,
        isOnly: !target.inh,
        bound,
        catalog: context.catalog,
        searchPath: session.settings.get('search_path'),
      };
    } catch (error) {
      if (!(error instanceof Unmodelled)) throw error;
      throw new SqlError(SqlState.featureNotSupported, `${command} does not support ${error.message}`);
    }
  });
}
