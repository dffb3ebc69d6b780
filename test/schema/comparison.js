import { startPgspan } from '../support/pgspan.js';
import { clearAndClose } from './contents.js';
import { kindOf, openOracle, openPlace } from './place.js';
import { openSession } from './session.js';

async function startSubject(server, place) {
  return server === 'oracle' ? openOracle() : startPgspan({ store: place.source });
}

/**
 * A pgspan whose one source is `store`, and PostgreSQL with a schema of that name. `pair` opens a session on each, under
 * a new prefix. The server `oracle` is a second PostgreSQL in the place of pgspan, which tests the tests.
 */
export async function openComparison(server) {
  const store = server === 'oracle' ? 'postgres' : server;
  const [place, oracle] = await Promise.all([openPlace(store), openOracle()]);
  const subject = await startSubject(server, place);
  return {
    kind: kindOf(store),
    async pair() {
      const prefix = place.newPrefix();
      const [ours, theirs] = await Promise.all([subject, oracle].map(({ url }) => openSession(url, prefix)));
      return { ours, theirs, close: () => Promise.all([ours, theirs].map(clearAndClose)) };
    },
    async close() {
      await subject.close();
      await Promise.all([place.close(), oracle.close()]);
    },
  };
}
