import pg from 'pg';
import { documentSource } from '../../../examples/document-source.js';
import { createDatabase } from '../../support/oracle.js';
import { createTable } from './postgres.js';

/** The source in examples/document-source.js. PostgreSQL spells the values for it. */
export const example = {
  name: 'example',
  kind: 'example',
  lacks: {},
  shape: (table) => table,

  async load(tables) {
    const database = await createDatabase('example');
    const spelled = [];
    for (const table of tables) {
      await createTable(database, 'public', table);
      const columns = Object.entries(table.columns).map(([name, type]) => ({ name, type }));
      spelled.push({
        name: table.name,
        columns,
        rows: await database.rows(`TABLE ${pg.escapeIdentifier(table.name)}`),
      });
    }
    await database.close();
    return { source: documentSource(spelled), drop() {} };
  },
};
