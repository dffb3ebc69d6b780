import { SqlError } from '../../errors.js';
import type { RowBlock } from '../../exec/query.js';
import type { Request, RowSource, RowsCommand } from './command.js';
import { isQuery, refusal } from './refusals.js';

/** SELECT, VALUES, TABLE and EXPLAIN: the executor's. */
export async function queryCommand({ session, statement, parameterTypes, signal }: Request): Promise<RowsCommand> {
  if (!isQuery(statement.tree)) throw refusal(statement);
  const { executor, transaction } = session;
  // The executor counts from the statement's start, and the client from the start of all it sent.
  const placed = (error: unknown): unknown =>
    error instanceof SqlError && error.fields.position
      ? error.with({ position: error.fields.position + statement.offset })
      : error;

  const query = await executor
    .prepare(statement, parameterTypes, session.context(statement.text, signal))
    .catch((error) => Promise.reject(placed(error)));
  return {
    parameterTypes: query.parameterTypes,
    fields: query.fields,
    tag: (rows) => ('ExplainStmt' in statement.tree ? 'EXPLAIN' : `SELECT ${rows}`),
    bind(args, signal): RowSource {
      const context = session.context(statement.text, signal);
      transaction.queried = true;
      return async function* (formats): AsyncGenerator<RowBlock> {
        try {
          yield* executor.execute(query, args, formats, context);
        } catch (error) {
          throw placed(error);
        }
      };
    },
  };
}
