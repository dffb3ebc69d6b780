import pg from 'pg';

const AS_TEXT = { getTypeParser: () => (text) => text };

/**
 * A connection to pgspan or to PostgreSQL that leaves values as the server printed them.
 * `query` gives `{ fields: [{ name, oid }], rows: (string | null)[][], command, count }`, of the last statement.
 */
export async function connect(url) {
  const client = new pg.Client({ connectionString: url, types: AS_TEXT });
  // A lost connection also fails the running query and all later ones.
  client.on('error', () => {});
  await client.connect();

  async function query(text, values = []) {
    const { fields, rows, command, rowCount } = [await client.query({ text, values, rowMode: 'array' })].flat().at(-1);
    return {
      fields: fields.map(({ name, dataTypeID }) => ({ name, oid: dataTypeID })),
      rows,
      command,
      count: rowCount,
    };
  }
  return { url, client, query, rows: async (...args) => (await query(...args)).rows, close: () => client.end() };
}
