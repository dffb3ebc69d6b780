// Sequelize has no command that compares, so this sets what it reads of each table beside the model.
const assert = require('node:assert/strict');
const { sequelize } = require('./models.cjs');

const schema = sequelize.getQueryInterface();

function expectedColumn({ type, allowNull = true, primaryKey = false, autoIncrement, defaultValue, comment, values }) {
  return {
    type: values ? 'USER-DEFINED' : String(type).replace('VARCHAR', 'CHARACTER VARYING'),
    allowNull,
    defaultValue: autoIncrement ? 'nextval' : String(defaultValue ?? null),
    comment: comment ?? null,
    special: values ?? [],
    primaryKey,
  };
}

async function compare(model) {
  const attributes = Object.values(model.getAttributes());
  const columns = await schema.describeTable(model.tableName);
  for (const column of Object.values(columns)) column.defaultValue = String(column.defaultValue).split('(')[0];
  assert.deepEqual(columns, Object.fromEntries(attributes.map((each) => [each.field, expectedColumn(each)])));

  const keys = (await schema.showIndex(model.tableName)).map(({ fields }) => fields.map((f) => f.attribute).join());
  const declared = [
    ...attributes.filter(({ unique, primaryKey }) => unique || primaryKey).map(({ field }) => field),
    ...model.options.indexes.map(({ fields }) => fields.join()),
  ];
  assert.deepEqual(new Set(keys), new Set(declared));

  const references = await schema.getForeignKeyReferencesForTable(model.tableName);
  assert.deepEqual(
    references.map(({ columnName, referencedTableName }) => [columnName, referencedTableName]),
    attributes.filter(({ references }) => references).map(({ field, references }) => [field, references.model]),
  );
}

async function main() {
  for (const model of Object.values(sequelize.models)) await compare(model);
  const statements = [];
  await sequelize.sync({ logging: (sql) => statements.push(sql) });
  assert.doesNotMatch(statements.join('\n'), /: (CREATE|ALTER|DROP|DO) /);
}
main().finally(() => sequelize.close());
