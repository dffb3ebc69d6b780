// node test/formats/record.js RELEASE VERSION: has a built release write that format's histories, and saves what it stored.
// It needs the variables that "npm run stores -- elasticsearch mariadb influxdb" prints.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { connect } from '../support/client.js';
import { HISTORIES, prefixOf } from './history.js';
import { PLACES } from './places.js';

const [release, version] = process.argv.slice(2);
const directory = join(import.meta.dirname, `version-${version}`);
mkdirSync(directory);
const { startServer } = await import(resolve(release, 'dist/index.js'));

for (const [kind, { past }] of Object.entries(HISTORIES[version])) {
  const place = await PLACES[kind](prefixOf(version));
  const server = await startServer({ sources: { store: { ...place.source, writable: true } }, port: 0 });
  const session = await connect(`postgres://tester@127.0.0.1:${server.port}/pgspan`);
  for (const sql of past) await session.query(sql);
  writeFileSync(join(directory, `${kind}.json`), `${JSON.stringify(await place.dump(), null, 2)}\n`);
  await session.close();
  await Promise.all([server.close(), place.close()]);
}
