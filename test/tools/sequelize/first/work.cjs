const assert = require('node:assert/strict');
const { sequelize, Author, Book } = require('./models.cjs');

async function main() {
  const email = 'ada@example.com';
  const Books = [{ title: 'Notes', details: { pages: 60 } }];
  const ada = await Author.create({ email, name: 'A.', Books }, { include: Book });
  await Book.bulkCreate([{ AuthorId: ada.id, title: 'Odes', kind: 'poem' }]);
  await Author.upsert({ email, name: 'Ada' });
  await sequelize.transaction(async (transaction) => {
    const book = await Book.findOne({ where: { 'details.pages': 60 }, lock: true, transaction });
    await book.increment({ price: 5 }, { transaction });
  });

  const found = await Author.findOne({ where: { name: 'Ada' }, include: Book, order: [[Book, 'kind', 'DESC']] });
  assert.deepEqual(
    found.Books.map(({ title, kind, price }) => [title, kind, price]),
    [
      ['Odes', 'poem', 10],
      ['Notes', 'essay', 15],
    ],
  );

  const [bo, isNew] = await Author.findCreateFind({ where: { email: 'bo@example.com' } });
  await bo.createBook({ title: 'Lost' });
  await bo.destroy();
  assert.deepEqual([isNew, await Book.count()], [true, 2]);

  await assert.rejects(Author.create({ email }), { name: 'SequelizeUniqueConstraintError', fields: { email } });
  await assert.rejects(ada.createBook({ title: 'Odes' }), { name: 'SequelizeUniqueConstraintError' });
  await assert.rejects(Book.create({ AuthorId: 99, title: 'Orphan' }), {
    name: 'SequelizeForeignKeyConstraintError',
    index: 'Books_AuthorId_fkey',
  });
  await assert.rejects(ada.createBook({ title: 'Free', price: 0 }), /violates check constraint "not_free"/);
  await assert.rejects(ada.createBook({ title: 'Play', kind: 'play' }), /invalid input value for enum/);
}
main().finally(() => sequelize.close());
