import type { DoStmt } from 'libpg-query';
import { SqlError } from '../../errors.js';
import { definitionName } from '../../exec/define/statements.js';
import { as } from '../../planner/bind/syntax.js';
import { parse } from '../../planner/parse.js';
import { tokensOf } from '../../planner/sql/tokens.js';
import { throwUnplaced } from '../sql-text.js';
import { action, type Command, type Request } from './command.js';
import { unsupported } from './refusals.js';

/**
 * pgspan runs no procedural code. But PostgreSQL has no IF NOT EXISTS for a type or a constraint, so migration tools
 * write `DO 'BEGIN …; EXCEPTION WHEN duplicate_object THEN NULL; END'`, and that one form is understood.
 */

const CONDITIONS: Readonly<Record<string, string>> = {
  duplicate_object: '42710',
  duplicate_table: '42P07',
  duplicate_column: '42701',
  duplicate_schema: '42P06',
  undefined_object: '42704',
  undefined_table: '42P01',
  undefined_column: '42703',
};

const HANDLERS = /^(?:exception(?: when \w+(?: or \w+)* then null ;)+ )?end(?: ;)?$/;

export async function blockCommand({ args = [] }: DoStmt, request: Request): Promise<Command> {
  const { session } = request;
  const [body = '', language = 'plpgsql'] = ['as', 'language'].map(
    (name) =>
      as(
        'String',
        as(
          'DefElem',
          args.find((it) => as('DefElem', it)?.defname === name),
        )?.arg,
      )?.sval,
  );
  const block = language === 'plpgsql' ? await blockIn(body).catch(() => undefined) : undefined;
  if (!block) throw unsupported('DO', 'pgspan runs no procedural code. Send the statements one by one.');
  return action(request, 'DO', async (signal) => {
    const undo = await session.transaction.writes.savepoint(signal);
    try {
      for (const statement of block.statements)
        await session.executor.writes.define(statement, session.runContext(statement.text, signal));
    } catch (error) {
      if (!block.ignored.includes(SqlError.from(error).code)) throwUnplaced(error);
      await undo(signal);
    }
  });
}

async function blockIn(
  body: string,
): Promise<{ statements: Awaited<ReturnType<typeof parse>>; ignored: string[] } | undefined> {
  const tokens = tokensOf(body);
  const words = tokens.map(({ text }) => text.toLowerCase());
  const end = words.findIndex((word, index) => (word === 'exception' || word === 'end') && words[index - 1] === ';');
  const tail = words.slice(end);
  const conditions = tail.filter((_, index) => tail[index - 1] === 'when' || tail[index - 1] === 'or');
  if (
    words[0] !== 'begin' ||
    !HANDLERS.test(tail.join(' ')) ||
    !conditions.every((it) => Object.hasOwn(CONDITIONS, it))
  )
    return undefined;
  const statements = await parse(Buffer.from(body).toString('utf8', tokens[0]?.end, tokens[end]?.start));
  const ignored = conditions.flatMap((it) => CONDITIONS[it] ?? []);
  return statements.every(({ tree }) => definitionName(tree)) ? { statements, ignored } : undefined;
}
