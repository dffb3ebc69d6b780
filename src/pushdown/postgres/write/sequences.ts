import { present } from '../../../errors.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import type { Sequences } from '../../schema.js';
import type { Field } from '../connect/connection.js';
import type { Schemas } from '../schemas.js';

/** The store's sequences, as the connections of a pool see them. A request that is sent twice only skips values. */
export function sequencesOn(pool: Pool<Field>, schemas: Schemas): Sequences {
  return {
    async next(sequence, count, context) {
      const text = 'SELECT pg_catalog.nextval($1::regclass) FROM pg_catalog.generate_series(1, $2::int)';
      const rows = await allRows(pool, { text, values: [schemas.qualified(sequence), String(count)] }, context);
      return rows.map(([value]) => present(value ?? undefined));
    },

    async set(sequence, { last, isCalled }, context) {
      const text = 'SELECT pg_catalog.setval($1::regclass, $2, $3)';
      await allRows(pool, { text, values: [schemas.qualified(sequence), last, String(isCalled)] }, context);
    },

    async peek(sequence, context) {
      const text = `SELECT last_value, is_called FROM ${schemas.qualified(sequence)}`;
      const [last, isCalled] = present((await allRows(pool, { text }, context))[0]);
      return { last: present(last ?? undefined), isCalled: isCalled === 't' };
    },
  };
}
