const { ENUM, INTEGER, JSONB, Sequelize, STRING } = require('sequelize');

const sequelize = new Sequelize(process.env.DATABASE_URL, { logging: false });
const Author = sequelize.define('Author', {
  email: { type: STRING, allowNull: false, unique: true },
  name: { type: STRING(40), comment: 'As on the cover' },
  fax: STRING,
});
const Book = sequelize.define(
  'Book',
  {
    title: { type: STRING, allowNull: false },
    kind: { type: ENUM('essay', 'poem'), defaultValue: 'essay' },
    price: { type: INTEGER, defaultValue: 10 },
    details: JSONB,
  },
  { indexes: [{ fields: ['AuthorId', 'title'], unique: true }] },
);
Author.hasMany(Book, { onDelete: 'CASCADE' });

module.exports = { sequelize, Author, Book };
