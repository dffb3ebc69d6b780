import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import type { MissingPrivilege } from '../../source.js';
import type { Database } from '../connect/database.js';

/** Each request is one that changes nothing: a write of a comment, and the drop of a measurement that cannot exist. */
export async function missingPrivileges(
  database: Database,
  writable: boolean,
  context: RequestContext,
): Promise<MissingPrivilege[]> {
  const { connection, buckets } = database;
  const isDenied = (request: Promise<unknown>): Promise<boolean> =>
    request.then(
      () => false,
      (error) => SqlError.from(error).code === SqlState.insufficientPrivilege,
    );
  const on = `${buckets ? 'bucket' : 'database'} ${connection.database}`;
  const [read, write] = buckets ? ['read', 'write'] : ['READ', 'WRITE'];
  const listing = database.policies(context);
  // On 2.x a bucket that the token may not read is not listed at all.
  const isHidden =
    buckets &&
    (await listing.then(
      () => false,
      (error) => error.message.startsWith('database not found'),
    ));
  if (isHidden || (await isDenied(listing))) return [{ privilege: read, on, neededFor: 'reading', isEssential: true }];
  if (!writable) return [];

  const missing: MissingPrivilege[] = [];
  const policies = await listing;
  for (const policy of policies) {
    if (!(await isDenied(connection.write('# pgspan check', policy, context)))) continue;
    missing.push({ privilege: write, on: policies.length > 1 ? `${on}/${policy.name}` : on, neededFor: 'writing' });
  }
  if (missing.length === policies.length) return missing.map((each) => ({ ...each, isEssential: true }));
  if (!buckets && (await isDenied(connection.collect(['DROP MEASUREMENT "# pgspan check"'], context)))) {
    missing.push({ privilege: 'ALL PRIVILEGES', on: 'the server', neededFor: 'DROP TABLE' });
  }
  return missing;
}
