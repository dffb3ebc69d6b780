import { relations, sql } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';

export const kind = pg.pgEnum('kind', ['essay', 'poem', 'play']);

export const authors = pg.pgTable('authors', {
  id: pg.integer().primaryKey().generatedAlwaysAsIdentity(),
  email: pg.varchar({ length: 100 }).notNull().unique(),
  fullName: pg.varchar('full_name', { length: 200 }).notNull(),
  joined: pg.timestamp({ withTimezone: true }).notNull().defaultNow(),
});

export const books = pg.pgTable(
  'books',
  {
    id: pg.serial().primaryKey(),
    authorId: pg
      .integer('author_id')
      .notNull()
      .references(() => authors.id, { onDelete: 'cascade' }),
    title: pg.text().notNull(),
    kind: kind().default('essay'),
    price: pg.bigint({ mode: 'number' }).default(12),
    inPrint: pg.boolean('in_print').notNull().default(true),
    reference: pg.uuid().defaultRandom(),
    details: pg.jsonb(),
  },
  (book) => [pg.uniqueIndex('book_title').on(book.authorId, book.title), pg.check('not_free', sql`${book.price} > 0`)],
);

export const authorsRelations = relations(authors, ({ many }) => ({ books: many(books) }));
export const booksRelations = relations(books, ({ one }) => ({
  author: one(authors, { fields: [books.authorId], references: [authors.id] }),
}));
