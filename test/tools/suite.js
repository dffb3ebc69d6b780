import { after, test } from 'node:test';
import { startStore } from '../stores/index.js';
import { createDatabase } from '../support/oracle.js';
import { openProject } from './project.js';
import { mysqlPlace, openControl, openPgspan, searchPlace } from './targets.js';

/** Tools choose their tables' names, and list all that they find, so they cannot share a search server with other tests. */
const searchServers = new Map();
after(() => Promise.all([...searchServers.values()].map((server) => server.stop())));

async function placeIn(store) {
  if (store.startsWith('postgres')) return createDatabase('tools', store);
  if (!store.includes('search')) return mysqlPlace(store);
  if (!searchServers.has(store)) searchServers.set(store, await startStore(store));
  return searchPlace(searchServers.get(store));
}

/** Runs `TOOL/scenario.js` on pgspan over a store, or on PostgreSQL itself if the store is `control`. */
export function testTool(tool, store) {
  test(`${tool} on ${store}`, async (t) => {
    const { scenario, SOURCE = 'app' } = await import(`./${tool}/scenario.js`);
    const target = store === 'control' ? await openControl() : await openPgspan(await placeIn(store), SOURCE);
    t.after(() => target.close());
    await scenario(t, target, await openProject(t, target, `${import.meta.dirname}/${tool}`));
  });
}
