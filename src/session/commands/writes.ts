import type { ConstraintsSetStmt, LockStmt } from 'libpg-query';
import type { RowBlock } from '../../catalog/row-block.js';
import { SqlError, SqlState } from '../../errors.js';
import { setConstraints } from '../../exec/constraints/set-constraints.js';
import { lockTables } from '../../exec/locks/lock-table.js';
import { as } from '../../planner/bind/syntax.js';
import { placed } from '../sql-text.js';
import { action, type Command, type Request, type RowsCommand } from './command.js';
import { needsBlock } from './transactions.js';

/** INSERT, UPDATE, DELETE, MERGE, and a SELECT that locks rows or writes inside WITH. */
export async function writeCommand({ session, statement, parameterTypes, signal }: Request): Promise<Command> {
  const { writes } = session.executor;
  const write = await writes
    .prepare(statement, parameterTypes, session.context(statement.text, signal))
    .catch((error) => Promise.reject(placed(error, statement)));
  const tag = (rows: number): string => `${write.command}${write.command === 'INSERT' ? ' 0' : ''} ${rows}`;

  if (write.bound.kind !== 'query' && !write.bound.returning) {
    return {
      parameterTypes: write.parameterTypes,
      run: async (args, own) => tag(await writes.run(write, args, session.runContext(statement.text, own))),
    };
  }
  return {
    parameterTypes: write.parameterTypes,
    fields: write.fields,
    tag,
    bind: (args, own) =>
      async function* (formats): AsyncGenerator<RowBlock> {
        yield* writes.execute(write, args, formats, session.runContext(statement.text, own));
      },
  } satisfies RowsCommand;
}

/** CREATE, ALTER, DROP, COMMENT, TRUNCATE and REFRESH. */
export function definitionCommand({ session, statement, parameterTypes }: Request): Command {
  const { tree, text } = statement;
  return {
    parameterTypes,
    async run(_args, signal) {
      const verb = as('IndexStmt', tree)?.concurrent ? 'CREATE' : as('DropStmt', tree)?.concurrent && 'DROP';
      if (verb && session.transaction.inBlock) {
        throw new SqlError(
          SqlState.activeSqlTransaction,
          `${verb} INDEX CONCURRENTLY cannot run inside a transaction block`,
        );
      }
      return session.executor.writes
        .define(statement, session.runContext(text, signal))
        .catch((error) => Promise.reject(placed(error, statement)));
    },
  };
}

export function lockCommand(node: LockStmt, request: Request): Command {
  const { session, statement } = request;
  return action(request, 'LOCK TABLE', (signal) => {
    if (!session.transaction.inBlock) throw needsBlock('LOCK TABLE');
    return lockTables(node, statement.text, session.executor, session.context(statement.text, signal));
  });
}

export function constraintsCommand(node: ConstraintsSetStmt, request: Request): Command {
  const { session } = request;
  return action(request, 'SET CONSTRAINTS', (signal) => {
    if (!session.transaction.inBlock)
      session.warn(SqlState.noActiveSqlTransaction, needsBlock('SET CONSTRAINTS').message);
    return setConstraints(node, session.executor, session.context('', signal));
  });
}
