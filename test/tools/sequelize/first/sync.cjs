const { sequelize } = require('./models.cjs');

async function main() {
  await sequelize.sync({ force: true });
  await sequelize.sync({ alter: true });
}
main().finally(() => sequelize.close());
