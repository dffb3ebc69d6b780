import { SqlError, SqlState } from '../../errors.js';
import type { HttpClient, RequestContext } from '../http/client.js';
import type { Source } from '../source.js';
import { Database } from './connect/database.js';
import { Rejection } from './connect/errors.js';
import { missingPrivileges } from './discover/privileges.js';
import { discover } from './discover/tables.js';
import type { InfluxSettings } from './options.js';
import { estimate } from './read/estimate.js';
import { nativeQuery } from './read/native.js';
import { read, readInRounds } from './read/reader.js';
import type { Measurement } from './table.js';
import type { InfluxQuery } from './translate/query.js';
import { translator } from './translate/translator.js';
import { Committer } from './write/commit.js';
import { asWritable, createWriter } from './write/writer.js';

/** InfluxDB 1 and 2, through InfluxQL. */
export async function openInfluxqlSource(
  http: HttpClient,
  settings: InfluxSettings,
  writable: boolean,
  context: RequestContext,
): Promise<Source<Measurement, InfluxQuery>> {
  const database = await Database.open(http, settings, context);
  const { connection } = database;
  const committer = writable ? new Committer(database) : undefined;
  let isChecked = false;
  return {
    translator,
    writer: committer && createWriter(database, committer),
    async discover(signal) {
      const policies = await database.policies({ signal });
      if (!isChecked && policies[0]) await assertOwnEngine(database, policies[0].qualifier, { signal });
      isChecked = true;
      await committer?.recover({ signal });
      const tables = await discover(database, policies, { signal });
      return writable ? tables.map(asWritable) : tables;
    },
    hasChanged: async ({ measurement }) => committer?.journal.isUnfinished(measurement) ?? false,
    read: (query, columns, context) => read(connection, query, columns, context),
    readInRounds: (query, columns, context) => readInRounds(connection, query, columns, context),
    estimate: (query, context) => estimate(connection, query, context),
    nativeQuery: (text, context) => nativeQuery(connection, text, context),
    missingPrivileges: (signal) => missingPrivileges(database, writable, { signal }),
  };
}

/** The hosted editions of InfluxDB 3 serve an InfluxQL that answers differently. They lack this statement. */
async function assertOwnEngine({ connection }: Database, qualifier: string, context: RequestContext): Promise<void> {
  await connection.collect([`SHOW FIELD KEY CARDINALITY FROM ${qualifier}"pgspan probe"`], context).catch((error) => {
    if (!(error instanceof Rejection)) throw error;
    throw new SqlError(SqlState.featureNotSupported, 'this edition of InfluxDB 3 has no SQL API over HTTP', {
      detail: error.message,
    });
  });
}
