import pg from 'pg';

/** The `pg` driver, as an application would use it on pgspan or on PostgreSQL. */
export async function connect(url) {
  const client = new pg.Client(url);
  await client.connect();
  return {
    client,
    rows: async (text, values, name) => (await client.query({ text, values, name, rowMode: 'array' })).rows,

    /** Parses each row into strings and discards it. Gives their number. */
    count: (text) =>
      new Promise((resolve, reject) => {
        let count = 0;
        const query = new pg.Query({ text, rowMode: 'array', types: { getTypeParser: () => (value) => value } });
        query.on('row', () => count++).on('end', () => resolve(count));
        client.query(query).on('error', reject);
      }),

    close: () => client.end(),
  };
}
