import { startStore } from '../../../test/stores/index.js';
import { variableOf } from '../../../test/support/stores.js';
import { elasticsearch } from './elasticsearch.js';
import { influxdb } from './influxdb.js';
import { mariadb } from './mariadb.js';
import { postgres } from './postgres.js';

const CLIENTS = { elasticsearch, elasticsearch7: elasticsearch, influxdb, postgres, postgres15: postgres, mariadb };

/** The stores of one run, each started when it is first needed. One that the environment names is used instead. */
export class Stores {
  #open = new Map();
  #started = [];

  constructor(rows, baseline) {
    this.rows = rows;
    this.baseline = baseline;
  }

  async opened(name) {
    if (!this.#open.has(name)) this.#open.set(name, await CLIENTS[name](await this.#urlOf(name)));
    return this.#open.get(name);
  }

  /** The store, with `count` requests in the table. */
  async loaded(name, table = 'requests', count = this.rows) {
    const store = await this.opened(name);
    if ((await store.count(table)) !== count) {
      console.error(`loading ${count} rows into ${name}`);
      await store.load(table, count);
    }
    return store;
  }

  async close() {
    await Promise.all([...this.#open.values()].map((store) => store.close()));
    await Promise.all(this.#started.map((store) => store.stop()));
  }

  async #urlOf(name) {
    if (process.env[variableOf(name)]) return process.env[variableOf(name)];
    const store = await startStore(name, { heap: '2g', tuning: 'throughput' });
    this.#started.push(store);
    return store.url;
  }
}
