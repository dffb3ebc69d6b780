import type { CopyStmt } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import type { Format } from '../../exec/query.js';
import { quoteIdentifier } from '../../planner/sql/quote.js';
import { type Encoding, encodingNamed } from '../encoding.js';
import type { Session } from '../session.js';
import { ownStatement, queryInParentheses, throwUnplaced } from '../sql-text.js';
import { encodeRows } from '../transcode.js';
import type { Command, Request, RowsCommand } from './command.js';
import { copyWriter } from './copy-formats.js';
import { copyOptions, namesOf } from './copy-options.js';
import { queryCommand } from './query.js';

/** COPY … TO STDOUT. */
export function copyCommand(node: CopyStmt, request: Request): Command {
  const { session, parameterTypes } = request;
  const { client } = session;
  return {
    parameterTypes,
    async run(_args, signal): Promise<string> {
      if (node.filename !== undefined) {
        const target = node.is_program ? 'or from an external program' : 'a file';
        throw new SqlError(SqlState.insufficientPrivilege, `permission denied to COPY to ${target}`, {
          hint: "Use COPY TO STDOUT, or psql's \\copy.",
        });
      }
      const options = copyOptions(node.options ?? [], 'TO');
      const query = await sourceQuery(node, { ...request, parameterTypes: [], signal });
      if (query.parameterTypes.length > 0) throw new SqlError(SqlState.undefinedParameter, 'there is no parameter $1');
      const encoding = await copyEncoding(options.encoding, session, signal);
      const writer = copyWriter(
        options,
        query.fields.map((field) => field.name),
        encoding,
      );
      const format: Format = options.format === 'binary' ? 1 : 0;
      const formats = query.fields.map(() => format);

      let count = 0;
      client.startCopy(format, formats.length);
      await client.copyRows(writer.start(), signal);
      for await (const block of query.bind([], signal)(formats)) {
        count += block.count;
        await client.copyRows(writer.rows(encodeRows(block, query.fields, formats, encoding)), signal);
      }
      await client.copyRows(writer.end(), signal);
      client.endCopy();
      return `COPY ${count}`;
    },
  };
}

/** The query whose columns are those copied. */
export async function sourceQuery({ relation, attlist }: CopyStmt, request: Request): Promise<RowsCommand> {
  if (!relation) return queryCommand({ ...request, statement: await queryInParentheses(request.statement) });
  const names = namesOf(attlist ?? []);
  const repeated = names.find((name, position) => names.indexOf(name) !== position);
  if (repeated) throw new SqlError(SqlState.duplicateColumn, `column "${repeated}" specified more than once`);
  const table = [relation.catalogname, relation.schemaname, relation.relname].filter((part) => part !== undefined);
  const sql = `SELECT ${names.map(quoteIdentifier).join(', ') || '*'} FROM ${table.map(quoteIdentifier).join('.')}`;
  return queryCommand({ ...request, statement: await ownStatement(sql) }).catch(throwUnplaced);
}

export async function copyEncoding(name: string | undefined, session: Session, signal: AbortSignal): Promise<Encoding> {
  if (name === undefined) return session.settings.encoding;
  return encodingNamed(await session.server.settingChecker.canonical('client_encoding', name, session, signal));
}
