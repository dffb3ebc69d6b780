import type { DeallocateStmt, ExecuteStmt, PrepareStmt } from 'libpg-query';
import type { RowBlock } from '../../catalog/row-block.js';
import { SqlError, SqlState } from '../../errors.js';
import type { Argument } from '../../exec/query.js';
import { itemsInParentheses, queryAfter, throwUnplaced } from '../sql-text.js';
import { action, type Command, type Request } from './command.js';

/** PREPARE, EXECUTE and DEALLOCATE. */

export function prepareCommand({ name = '', argtypes }: PrepareStmt, request: Request): Command {
  const { session, statement } = request;
  return action(request, 'PREPARE', async (signal) => {
    const typeNames = argtypes ? itemsInParentheses(statement) : [];
    const oids = await evaluate(
      typeNames.map((_, i) => `$${i + 1}::regtype::oid`),
      typeNames,
      { ...request, signal },
    );
    const source = {
      text: session.activity.query,
      statement: await queryAfter(statement, 'AS'),
      parameterTypes: oids.map(Number),
      fromSql: true,
    };
    await session.statements.prepare(name, source, signal);
  });
}

export async function executeCommand({ name = '', params = [] }: ExecuteStmt, request: Request): Promise<Command> {
  const { session, parameterTypes } = request;
  // Only the protocol can prepare an EXECUTE, and one that named another could go round for ever.
  if ('ExecuteStmt' in (session.statements.get(name).statement?.tree ?? {})) {
    throw new SqlError(SqlState.featureNotSupported, 'EXECUTE of a prepared EXECUTE is not supported');
  }
  const target = await session.statements.command(name, request.signal);
  const types = target.parameterTypes;
  if (types.length > 0 && params.length !== types.length) {
    throw new SqlError(SqlState.syntaxError, `wrong number of parameters for prepared statement "${name}"`, {
      detail: `Expected ${types.length} parameters but got ${params.length}.`,
    });
  }
  if (JSON.stringify(params).includes('{"SubLink":')) {
    throw new SqlError(SqlState.featureNotSupported, 'cannot use subquery in EXECUTE parameter');
  }

  const own = { parameterTypes, isStale: () => true };
  const args = (signal: AbortSignal): Promise<readonly Argument[]> => evaluateArguments(types, { ...request, signal });
  if (!target.fields) return { ...own, run: async (_args, signal) => target.run(await args(signal), signal) };
  return {
    ...target,
    ...own,
    bind: (_args, signal) =>
      async function* (formats): AsyncGenerator<RowBlock> {
        yield* target.bind(await args(signal), signal)(formats);
      },
  };
}

export function deallocateCommand({ name }: DeallocateStmt, request: Request): Command {
  const { statements } = request.session;
  if (name === undefined) return action(request, 'DEALLOCATE ALL', () => statements.closeNamed());
  return action(request, 'DEALLOCATE', () => {
    statements.get(name);
    statements.close(name);
  });
}

/** The expressions of an EXECUTE, each cast to its parameter's type. */
async function evaluateArguments(types: readonly number[], request: Request): Promise<readonly Argument[]> {
  if (types.length === 0) return [];
  // The modifier -1 gives names such as bpchar, where "character" would mean a length of one.
  const typeNames = await evaluate(
    types.map((oid) => `pg_catalog.format_type(${oid}, -1)`),
    [],
    request,
  );
  const casts = itemsInParentheses(request.statement).map(
    (item, i) => `CASE WHEN pg_catalog.pgspan_assignable(${i + 1}, pg_catalog.pg_typeof(${item}), ${types[i]})
      THEN pg_catalog.pgspan_canonical(CAST(${item} AS ${typeNames[i]})) END`,
  );
  return evaluate(casts, [], request);
}

async function evaluate(
  expressions: readonly string[],
  args: readonly Argument[],
  { session, signal }: Request,
): Promise<readonly (string | null)[]> {
  if (expressions.length === 0) return [];
  const sql = `SELECT ${expressions.join(', ')}`;
  const [row] = await session.executor.evaluate(sql, args, session.context(sql, signal)).catch(throwUnplaced);
  return row ?? [];
}
