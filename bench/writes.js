import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { startServer } from '#pgspan/server.js';
import { startStore } from '../test/stores/index.js';
import { connect } from '../test/support/client.js';
import { variableOf } from '../test/support/stores.js';
import { copyIn } from '../test/writes/copy-in.js';
import { STORES } from '../test/writes/stores.js';

/**
 * `node bench/writes.js [ROWS]` times bulk writes, and measures the memory of the server, which is a new process for
 * each. CREATE TABLE AS also runs on a quarter of the rows, to show how memory grows with them.
 */

const MB = 2 ** 20;
const PREFIX = `bench_${process.pid}_`;
const COLUMNS = 'id int PRIMARY KEY, customer varchar(40), total decimal(10,2), placed timestamp(6), paid bool';

const ordersInMysql = (rows) => `
  CREATE TABLE orders (${COLUMNS.replace('timestamp', 'datetime')});
  INSERT INTO orders SELECT seq, CONCAT('Zoë ', seq % 997), seq / 100, '2024-01-01' + INTERVAL seq SECOND, seq % 2
  FROM seq_1_to_${rows}`;

/** The child: answers each message with its use of resources so far. */
async function serve(sources) {
  const { port } = await startServer({ sources, host: '127.0.0.1', port: 0 });
  process.on('message', () => process.send({ ...process.resourceUsage(), rss: process.memoryUsage.rss() }));
  process.on('disconnect', () => process.exit());
  process.send(port);
}

async function measure(name, rows, sources, write) {
  const child = fork(fileURLToPath(import.meta.url), ['--serve', JSON.stringify(sources)]);
  const [port] = await once(child, 'message');
  const usage = async () => child.send('usage') && (await once(child, 'message'))[0];
  const session = await connect(`postgres://bench@127.0.0.1:${port}/pgspan`);
  try {
    await session.query('SELECT count(*) FROM information_schema.tables');
    const [before, start] = [await usage(), performance.now()];
    assert.equal(await write(session), rows);
    const [seconds, after] = [(performance.now() - start) / 1000, await usage()];
    const cpu = (after.userCPUTime + after.systemCPUTime - before.userCPUTime - before.systemCPUTime) / 1e6;
    const memory = `${Math.round(before.rss / MB)} MB before, ${Math.round(after.maxRSS / 1024)} MB at most`;
    console.log(`${name}, ${rows} rows: ${seconds.toFixed(1)} s, ${cpu.toFixed(1)} s of the server's CPU, ${memory}`);
  } finally {
    await session.close();
    child.disconnect();
  }
}

function* csv(rows) {
  for (let from = 0; from < rows; from += 1000) {
    const line = (id) => `${id},"Zoë ${id % 997}",${(id / 100).toFixed(2)},2024-01-01 00:00:0${id % 10}.25,t\n`;
    yield Array.from({ length: Math.min(1000, rows - from) }, (_, n) => line(from + n)).join('');
  }
}

async function copyInto(session, table, rows) {
  await session.query(`CREATE TABLE ${table} (${COLUMNS})`);
  return copyIn(session, `COPY ${table} FROM STDIN CSV`, csv(rows));
}

async function benchmark(rows) {
  const cleanUps = [];
  try {
    for (const name of ['mariadb', 'elasticsearch', 'postgres'].filter((each) => !process.env[variableOf(each)])) {
      const store = await startStore(name);
      cleanUps.unshift(() => store.stop());
      process.env[variableOf(name)] = store.url;
    }
    const sources = {};
    for (const name of ['my', 'es', 'pg']) {
      const store = await STORES[name](PREFIX);
      cleanUps.unshift(store.close);
      if (name === 'my') await store.run(ordersInMysql(rows));
      sources[name] = { ...store.source, writable: true };
    }

    for (const count of [rows, Math.floor(rows / 4)]) {
      const sql = `CREATE TABLE es.${PREFIX}${count} AS SELECT * FROM my.orders${count < rows ? ` LIMIT ${count}` : ''}`;
      await measure('MySQL to Elasticsearch', count, sources, async (session) => {
        await session.query(sql);
        return Number((await session.rows(`SELECT count(*) FROM es.${PREFIX}${count}`))[0][0]);
      });
    }
    await measure('COPY into PostgreSQL', rows, sources, (session) => copyInto(session, 'pg.orders', rows));
    await measure('The same without pgspan', rows, sources, async () => {
      const direct = await connect(sources.pg.url);
      return copyInto(direct, 'direct', rows).finally(direct.close);
    });
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}

const [, , first = '1000000', second] = process.argv;
await (first === '--serve' ? serve(JSON.parse(second)) : benchmark(Number(first)));
