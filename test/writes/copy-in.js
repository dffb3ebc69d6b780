import { once } from 'node:events';
import pg from 'pg';

/** Runs COPY FROM STDIN on a connection of `connect`, with one CopyData for each chunk. Gives the tag's count. */
export function copyIn({ client }, sql, chunks) {
  return new Promise((resolve, reject) => {
    const query = new pg.Query(sql, (error, result) => (error ? reject(error) : resolve(result.rowCount)));
    query.handleCopyInResponse = async (connection) => {
      for (const chunk of chunks) {
        connection.sendCopyFromChunk(Buffer.from(chunk));
        if (connection.stream.writableNeedDrain) await once(connection.stream, 'drain');
      }
      connection.endCopyFrom();
    };
    client.query(query);
  });
}
