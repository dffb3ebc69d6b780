import assert from 'node:assert/strict';
import { Client } from '@elastic/elasticsearch';
import { copyIn } from '../../../test/writes/copy-in.js';
import { batches } from '../data.js';
import { heading, race, report } from '../race.js';
import { withServer } from '../server.js';
import { documentOf } from '../stores/elasticsearch.js';

const INDEX = 'copied';

export const stores = ['elasticsearch'];

/** Both start from rows in memory, leave the ids to the store, and end when the rows can be searched. */
export async function run(store, name, { rows }) {
  heading(`COPY into ${name}: at most 1.25 × the time of the client's bulk helper`, 'pgspan', 'helper');
  const documents = [...batches(rows)].map((batch) => batch.map(documentOf));
  const client = new Client({ node: `http://${new URL(store.url).host}` });
  const bulk = async () => {
    await client.helpers.bulk({ datasource: documents.flat(), onDocument: () => ({ index: { _index: INDEX } }) });
    await client.indices.refresh({ index: INDEX });
  };
  function* csv() {
    for (const batch of documents) yield batch.map((document) => `${Object.values(document)}\n`).join('');
  }

  await store.create(INDEX);
  const racing = async (server) => {
    const session = await server.connect();
    const copy = () => copyIn(session, `COPY ${INDEX} (${Object.keys(documents[0][0])}) FROM STDIN CSV`, csv());
    const counting = (write) => () => write().then(() => store.count(INDEX));
    const times = await race([copy, bulk].map(counting), {
      turns: 3,
      // The read shows pgspan that the index is a new one.
      before: () => store.create(INDEX).then(() => session.rows(`TABLE ${INDEX}`)),
      check: (...counts) => assert.deepEqual(counts, [rows, rows]),
    });
    report(`${rows} rows`, times, (ours, helper) => ours <= 1.25 * helper);
  };
  await withServer(store, racing, ['--writable']).finally(() => Promise.all([store.drop(INDEX), client.close()]));
}
