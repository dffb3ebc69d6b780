// Kysely's query builder on Elasticsearch, with no port in between. It creates an index, and drops it again.
//   node examples/kysely.js elasticsearch://localhost:9200 [INDEX]
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { startServer } from 'pgspan';

const [url = 'elasticsearch://localhost:9200', index = 'pgspan_example_books'] = process.argv.slice(2);

const server = await startServer({ sources: { library: { url, writable: true } }, listen: false });

/** @type {Kysely<Record<string, { isbn: string, title: string, year: number, copies: number }>>} */
const database = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool(server.clientConfig) }) });
const db = database.withSchema('library');

await db.schema
  .createTable(index)
  .addColumn('isbn', 'text', (column) => column.primaryKey())
  .addColumn('title', 'text')
  .addColumn('year', 'integer')
  .addColumn('copies', 'integer')
  .execute();

try {
  await db
    .insertInto(index)
    .values([
      { isbn: '1', title: 'Emma', year: 1815, copies: 2 },
      { isbn: '2', title: 'Middlemarch', year: 1871, copies: 1 },
      { isbn: '3', title: 'Dracula', year: 1897, copies: 0 },
    ])
    .execute();

  await db.transaction().execute(async (transaction) => {
    await transaction
      .updateTable(index)
      .set((row) => ({ copies: row('copies', '+', 3) }))
      .where('title', '=', 'Middlemarch')
      .execute();
    await transaction.deleteFrom(index).where('copies', '=', 0).execute();
  });

  const query = db.selectFrom(index).select(['title', 'copies']).where('year', '>', 1800).orderBy('year').limit(10);
  const { sql, parameters } = query.compile();
  console.log(sql);
  for (const request of await server.translate(sql, parameters)) console.log(request.text);
  console.log(await query.execute());
} finally {
  await db.schema.dropTable(index).execute();
  await database.destroy();
  await server.close();
}
