import type { CopyStmt } from 'libpg-query';
import { present, SqlError, SqlState } from '../../errors.js';
import { decodeArgument } from '../transcode.js';
import type { Command, Request } from './command.js';
import { copyEncoding, sourceQuery } from './copy.js';
import { BinaryReader } from './copy-in/binary.js';
import { DelimitedReader } from './copy-in/delimited.js';
import { batchesOf, type CopyReader } from './copy-in/reader.js';
import { copyOptions, namesOf } from './copy-options.js';
import { unsupported } from './refusals.js';

/** COPY … FROM STDIN. */
export function copyInCommand(node: CopyStmt, request: Request): Command {
  const { session, statement, parameterTypes } = request;
  return {
    parameterTypes,
    async run(_args, signal): Promise<string> {
      if (node.filename !== undefined) {
        const source = node.is_program ? 'to or from an external program' : 'from a file';
        throw new SqlError(SqlState.insufficientPrivilege, `permission denied to COPY ${source}`, {
          hint: "Use COPY FROM STDIN, or psql's \\copy.",
        });
      }
      if (node.whereClause) throw unsupported('COPY FROM with WHERE', 'Leave the rows out before sending them.');
      const relation = present(node.relation);
      const context = session.runContext(statement.text, signal);
      const target = await session.executor.writes.copy(relation, node.attlist && namesOf(node.attlist), context);
      const options = copyOptions(node.options ?? [], 'FROM');
      const isBinary = options.format === 'binary';
      const reader = isBinary
        ? await binaryReader(node, target.columns.length, { ...request, parameterTypes: [], signal })
        : new DelimitedReader(options, target.columns, await copyEncoding(options.encoding, session, signal));
      const data = session.client.copyIn(isBinary ? 1 : 0, target.columns.length, signal);
      const batches = batchesOf(data, reader, relation.relname ?? '');
      return `COPY ${await target.load(batches, !session.transaction.inBlock)}`;
    },
  };
}

/** Text inside binary values is in the client's encoding, and it takes the columns' types to find it. */
async function binaryReader(node: CopyStmt, columns: number, request: Request): Promise<CopyReader> {
  const { encoding } = request.session.settings;
  if (encoding.isUtf8) return new BinaryReader(columns, (value) => value);
  const { fields } = await sourceQuery(node, request);
  return new BinaryReader(columns, (value, column) => decodeArgument(value, 1, fields[column]?.typeOid ?? 0, encoding));
}
