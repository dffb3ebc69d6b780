const { BIGINT, BOOLEAN, ENUM, JSONB, Sequelize, STRING } = require('sequelize');

const sequelize = new Sequelize(process.env.DATABASE_URL, { logging: false });
const Author = sequelize.define('Writer', {
  email: { type: STRING, allowNull: false, unique: true },
  fullName: { type: STRING(200), allowNull: false, comment: 'As on the cover' },
});
const Book = sequelize.define(
  'Book',
  {
    title: { type: STRING, allowNull: false },
    kind: { type: ENUM('essay', 'poem'), defaultValue: 'essay' },
    price: { type: BIGINT, defaultValue: 12 },
    details: JSONB,
    inPrint: { type: BOOLEAN, allowNull: false, defaultValue: true },
    isbn: { type: STRING(13), unique: true },
  },
  { indexes: [{ fields: ['AuthorId', 'title'], unique: true }] },
);
Author.hasMany(Book, { foreignKey: 'AuthorId', onDelete: 'CASCADE' });

module.exports = { sequelize, Author, Book };
