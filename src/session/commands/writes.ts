import type { RowBlock } from '../../catalog/row-block.js';
import { present } from '../../errors.js';
import { definitionName } from '../../exec/write/definitions.js';
import type { WriteContext } from '../../exec/write/transaction.js';
import { placed } from '../sql-text.js';
import type { Command, Request } from './command.js';

/** INSERT, UPDATE and DELETE. */
export async function writeCommand({ session, statement, parameterTypes, signal }: Request): Promise<Command> {
  const { writes } = session.executor;
  const write = await writes
    .prepare(statement, parameterTypes, session.context(statement.text, signal))
    .catch((error) => Promise.reject(placed(error, statement)));
  const contextFor = (own: AbortSignal): WriteContext => session.writeContext(statement.text, write.command, own);
  const tag = (rows: number): string => `${write.command}${write.command === 'INSERT' ? ' 0' : ''} ${rows}`;

  if (!write.bound.returning) {
    return {
      parameterTypes: write.parameterTypes,
      run: async (args, own) => tag(await writes.run(write, args, contextFor(own))),
    };
  }
  return {
    parameterTypes: write.parameterTypes,
    fields: write.fields,
    tag,
    bind: (args, own) =>
      async function* (formats): AsyncGenerator<RowBlock> {
        yield* writes.execute(write, args, formats, contextFor(own));
      },
  };
}

/** CREATE TABLE, ALTER TABLE, DROP TABLE and TRUNCATE. */
export function definitionCommand({ session, statement, parameterTypes }: Request): Command {
  const name = present(definitionName(statement.tree));
  return {
    parameterTypes,
    run: (_args, signal) =>
      session.executor.writes
        .define(statement, session.writeContext(statement.text, name, signal))
        .catch((error) => Promise.reject(placed(error, statement))),
  };
}
