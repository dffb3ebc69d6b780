exports.up = (schema, { BIGINT, BOOLEAN, STRING }) =>
  schema.sequelize.transaction(async (transaction) => {
    const options = { transaction };
    await schema.renameTable('Authors', 'Writers', options);
    await schema.renameColumn('Writers', 'name', 'fullName', options);
    await schema.changeColumn('Writers', 'fullName', { type: STRING(200), allowNull: false }, options);
    await schema.removeColumn('Writers', 'fax', options);
    await schema.changeColumn('Books', 'price', { type: BIGINT, defaultValue: 12 }, options);
    await schema.addColumn('Books', 'inPrint', { type: BOOLEAN, allowNull: false, defaultValue: true }, options);
    await schema.addColumn('Books', 'isbn', { type: STRING(13), unique: true }, options);
    await schema.removeConstraint('Books', 'not_free', options);
  });
