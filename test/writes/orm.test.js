import assert from 'node:assert/strict';
import { after, describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { DataSource, EntitySchema, Like, MoreThan } from 'typeorm';
import { runPython } from '../clients/python.js';
import { createDatabase } from '../support/oracle.js';
import { startStage } from './stage.js';

/** Each ORM takes a table from its class to its end, in its PostgreSQL dialect, and must see what it sees there. */

const stage = await startStage(['es', 'pg', 'my']);
const oracle = await createDatabase('orm');
after(() => oracle.close());

function withSqlAlchemy(url, schema, table) {
  const script = fileURLToPath(new URL('with_sqlalchemy.py', import.meta.url));
  return runPython(script, { URL: url, SCHEMA: schema, TABLE: table });
}

async function withTypeOrm(url, schema, tableName) {
  class Book {}
  const columns = {
    id: { type: Number, primary: true, generated: true },
    title: { type: String, length: 40 },
    price: { type: 'numeric', precision: 8, scale: 2, nullable: true },
    lent: { type: Boolean, default: false },
    added: { type: 'timestamptz' },
    changed: { type: 'timestamp', updateDate: true, select: false },
  };
  const entities = [new EntitySchema({ name: 'Book', target: Book, schema, tableName, columns })];
  const source = await new DataSource({ type: 'postgres', url, entities, synchronize: true }).initialize();
  try {
    const books = source.getRepository(Book);
    const book = (n) => books.create({ title: `Zoë's ${n}`, price: n / 4, added: new Date(-n) });
    const shown = (found) => found.map((each) => ({ ...each }));
    const saved = await books.save(Array.from({ length: 25 }, (_, n) => book(n + 1)));
    const [page, total] = await books.findAndCount({
      where: { price: MoreThan(1) },
      order: { price: 'DESC' },
      skip: 10,
      take: 5,
    });
    await books.save(Object.assign(await books.findOneBy({ id: 3 }), { title: 'renamed' }));
    await books.remove(await books.findOneBy({ id: 4 }));
    const report = {
      ids: saved.map(({ id }) => id),
      page: shown(page),
      total,
      updated: (await books.update({ id: MoreThan(20) }, { price: () => 'price * 2', lent: true })).affected,
      deleted: (await books.delete({ title: Like('%1_') })).affected,
      tooLong: await books.insert({ ...book(1), title: 'x'.repeat(41) }).catch(({ code }) => code),
      left: shown(await books.find({ order: { id: 'ASC' } })),
    };
    const runner = source.createQueryRunner();
    await runner.dropTable(`${schema}.${tableName}`);
    return { ...report, dropped: !(await runner.hasTable(`${schema}.${tableName}`)) };
  } finally {
    await source.destroy();
  }
}

for (const [name, lifeOfTable] of Object.entries({ sqlalchemy: withSqlAlchemy, typeorm: withTypeOrm })) {
  describe(name, () => {
    const table = stage.prefix + name;
    let expected;
    for (const source of stage.sources) {
      test(source, async () => {
        expected ??= await lifeOfTable(oracle.url, 'public', table);
        assert.deepEqual([expected.left.length, expected.dropped], [14, true]);
        assert.deepEqual(await lifeOfTable(stage.pgspan.url, source, table), expected);
      });
    }
  });
}
