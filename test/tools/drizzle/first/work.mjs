import assert from 'node:assert/strict';
import { eq } from 'drizzle-orm';
import { assertBreaks, db } from './database.mjs';
import { authors, books } from './schema.mjs';

const email = 'ada@example.com';
const [ada, bo] = await db
  .insert(authors)
  .values([{ email }, { email: 'bo@example.com' }])
  .returning();
await db.insert(books).values([
  { authorId: ada.id, title: 'Notes', details: { pages: 60 } },
  { authorId: ada.id, title: 'Odes', kind: 'poem' },
  { authorId: bo.id, title: 'Lost' },
]);
await db
  .insert(authors)
  .values({ email })
  .onConflictDoUpdate({ target: authors.email, set: { name: 'Ada' } });
await db.transaction(async (tx) => {
  const [{ id, price }] = await tx.select().from(books).where(eq(books.title, 'Notes')).for('update');
  await tx
    .update(books)
    .set({ price: price + 5 })
    .where(eq(books.id, id));
});
await db.delete(authors).where(eq(authors.id, bo.id));

const found = await db.query.authors.findMany({
  columns: { name: true },
  with: { books: { columns: { kind: true, price: true, details: true }, orderBy: books.id } },
});
assert.deepEqual(found, [
  {
    name: 'Ada',
    books: [
      { kind: 'essay', price: 15, details: { pages: 60 } },
      { kind: 'poem', price: 10, details: null },
    ],
  },
]);
assert.equal(await db.$count(books), 2);

await assertBreaks('authors_email_unique', db.insert(authors).values({ email }));
await assertBreaks('book_title', db.update(books).set({ title: 'Same' }));
await assertBreaks('books_author_id_authors_id_fk', db.update(books).set({ authorId: 99 }));
await assertBreaks('not_free', db.update(books).set({ price: 0 }));
