// node test/formats/record.js RELEASE DIRECTORY: has a built release write the histories, and saves what it stored.
// It needs the variables that "npm run stores -- elasticsearch mariadb influxdb" prints.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { connect } from '../support/client.js';
import { HISTORIES } from './history.js';
import { PLACES } from './places.js';

const [release, directory] = process.argv.slice(2);
const { startServer } = await import(resolve(release, 'dist/index.js'));

for (const [kind, { past }] of Object.entries(HISTORIES)) {
  const place = await PLACES[kind]();
  const server = await startServer({ sources: { store: { ...place.source, writable: true } }, port: 0 });
  const session = await connect(`postgres://tester@127.0.0.1:${server.port}/pgspan`);
  for (const sql of past) await session.query(sql);
  writeFileSync(join(directory, `${kind}.json`), `${JSON.stringify(await place.dump(), null, 2)}\n`);
  await session.close();
  await Promise.all([server.close(), place.close()]);
}
