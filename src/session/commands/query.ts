import type { RowBlock } from '../../catalog/row-block.js';
import { placed } from '../sql-text.js';
import type { Request, RowSource, RowsCommand } from './command.js';
import { isQuery, refusal } from './refusals.js';

/** SELECT, VALUES, TABLE and EXPLAIN: the executor's. */
export async function queryCommand({ session, statement, parameterTypes, signal }: Request): Promise<RowsCommand> {
  if (!isQuery(statement.tree)) throw refusal(statement, session);
  const { executor, transaction } = session;
  const query = await executor
    .prepare(statement, parameterTypes, session.context(statement.text, signal))
    .catch((error) => Promise.reject(placed(error, statement)));
  return {
    parameterTypes: query.parameterTypes,
    fields: query.fields,
    tag: (rows) => ('ExplainStmt' in statement.tree ? 'EXPLAIN' : `SELECT ${rows}`),
    bind(args, signal): RowSource {
      const context = session.context(statement.text, signal);
      transaction.queried = true;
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
