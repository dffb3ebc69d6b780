import assert from 'node:assert/strict';
import { assertBreaks, db } from './database.mjs';
import { books } from './schema.mjs';

await db.insert(books).values({ authorId: 1, title: 'Masque', kind: 'play' });
const found = await db.query.books.findMany({ with: { author: true }, orderBy: books.kind });
assert.deepEqual(
  found.map(({ author, kind, price, inPrint }) => [author.fullName, kind, price, inPrint]),
  [
    ['Ada', 'essay', 15, true],
    ['Ada', 'poem', 10, true],
    ['Ada', 'play', 12, true],
  ],
);
await assertBreaks('not_free', db.update(books).set({ price: 0 }));
