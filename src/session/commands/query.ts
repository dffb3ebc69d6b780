import type { RowBlock } from '../../catalog/row-block.js';
import { writesOrLocks } from '../../exec/write/prepare.js';
import { placed } from '../sql-text.js';
import type { Request, RowSource, RowsCommand } from './command.js';
import { isQuery, refusal } from './refusals.js';
import { writeCommand } from './writes.js';

/** SELECT, VALUES, TABLE and EXPLAIN: the executor's. */
export async function queryCommand(request: Request): Promise<RowsCommand> {
  const { session, statement, parameterTypes, signal } = request;
  if (!isQuery(statement.tree)) throw refusal(statement, session);
  if (writesOrLocks(statement)) return (await writeCommand(request)) as RowsCommand;
  const { executor } = session;
  const query = await executor
    .prepare(statement, parameterTypes, session.context(statement.text, signal))
    .catch((error) => Promise.reject(placed(error, statement)));
  return {
    parameterTypes: query.parameterTypes,
    fields: query.fields,
    tag: (rows) => ('ExplainStmt' in statement.tree ? 'EXPLAIN' : `SELECT ${rows}`),
    bind(args, signal): RowSource {
      const context = session.runContext(statement.text, signal);
      return async function* (formats): AsyncGenerator<RowBlock> {
        try {
          // A cursor may start, or start again, after a reload has changed the grants.
          yield* executor.execute(query, args, formats, { ...context, grants: session.grants });
        } catch (error) {
          throw placed(error, statement);
        }
      };
    },
  };
}
