exports.up = async (schema, { DATE, ENUM, INTEGER, JSONB, Op, STRING }) => {
  const id = { type: INTEGER, primaryKey: true, autoIncrement: true };
  const timestamps = { createdAt: { type: DATE, allowNull: false }, updatedAt: { type: DATE, allowNull: false } };
  await schema.createTable('Authors', {
    id,
    email: { type: STRING, allowNull: false, unique: true },
    name: { type: STRING(40), comment: 'As on the cover' },
    fax: STRING,
    ...timestamps,
  });
  await schema.createTable('Books', {
    id,
    AuthorId: { type: INTEGER, references: { model: 'Authors', key: 'id' }, onDelete: 'CASCADE', onUpdate: 'CASCADE' },
    title: { type: STRING, allowNull: false },
    kind: { type: ENUM('essay', 'poem'), defaultValue: 'essay' },
    price: { type: INTEGER, defaultValue: 10 },
    details: JSONB,
    ...timestamps,
  });
  await schema.addIndex('Books', ['AuthorId', 'title'], { unique: true });
  await schema.addConstraint('Books', {
    type: 'check',
    name: 'not_free',
    fields: ['price'],
    where: { price: { [Op.gt]: 0 } },
  });
};
