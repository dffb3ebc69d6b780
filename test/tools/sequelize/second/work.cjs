const assert = require('node:assert/strict');
const { sequelize, Author, Book } = require('./models.cjs');

async function main() {
  const ada = await Author.findOne({ include: Book, order: [[Book, 'id']] });
  const [{ price, inPrint, details }] = ada.Books;
  assert.deepEqual([ada.fullName, price, inPrint, details], ['Ada', '15', true, { pages: 60 }]);

  await ada.createBook({ title: 'Free', price: 0, isbn: '1' });
  await assert.rejects(ada.createBook({ title: 'Copy', isbn: '1' }), { fields: { isbn: '1' } });
  await assert.rejects(Book.create({ AuthorId: 99, title: 'Orphan' }), { index: 'Books_AuthorId_fkey' });
}
main().finally(() => sequelize.close());
