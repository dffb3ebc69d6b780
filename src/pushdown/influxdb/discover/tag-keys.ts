import type { Row } from '../../../catalog/types.js';
import type { RequestContext } from '../../http/client.js';
import type { Database } from '../connect/database.js';
import type { Policy } from '../table.js';
import { quoteName } from '../translate/influxql.js';

/**
 * The tags of some measurements, as rows of SHOW TAG KEYS. That statement covers the whole database on 1.x, but only
 * the default bucket on 2.x. There a grouping by all tags names them, also those that its one series lacks.
 */
export async function tagKeysOf(
  { connection, buckets }: Database,
  { name: policy, qualifier }: Policy,
  measurements: readonly string[],
  context: RequestContext,
): Promise<Map<string, Row[]>> {
  const keys = new Map<string, Row[]>();
  const [only, ...others] = measurements;
  if (only === undefined) return keys;
  if (!buckets || policy === undefined) {
    const statement = `SHOW TAG KEYS${others.length === 0 ? ` FROM ${quoteName(only)}` : ''}`;
    for (const { name = '', values } of await connection.collect([statement], context)) {
      keys.set(name, (keys.get(name) ?? []).concat(values));
    }
    return keys;
  }
  const firstPoint = (name: string): string => `SELECT * FROM ${qualifier}${quoteName(name)} GROUP BY * LIMIT 1`;
  // The first series may be one whose points are gone.
  for (const limit of [' SLIMIT 1', '']) {
    const statements = measurements.filter((name) => !keys.has(name)).map((name) => firstPoint(name) + limit);
    for await (const parts of connection.ask(statements, context, { form: 'json' })) {
      for (const { name = '', tags = {} } of parts)
        keys.set(
          name,
          Object.keys(tags).map((key) => [key]),
        );
    }
  }
  return keys;
}
