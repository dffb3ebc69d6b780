import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { dropObjects } from '../../elasticsearch/store.js';
import { createDatabase } from '../../support/oracle.js';
import { startRelay } from '../../support/relay.js';
import { SEARCH_STORES, uniqueName } from '../../support/stores.js';
import { chosenStores, STORES } from '../stores.js';
import { createTable, fill, isMigration, isRefused, KINDS } from './kinds.js';

/** The columns and rows of each table, or null for one that is not there. A row is its values that are not NULL. */
async function stateOf(session, { t, u, v }) {
  const state = {};
  for (const [role, table] of Object.entries({ t, u, v })) {
    const result = await session.query(`SELECT * FROM ${table} ORDER BY id`).catch((error) => {
      if (error.code !== '42P01') throw error;
    });
    const columns = result?.fields.map(({ name }) => name);
    const valuesOf = (row) => Object.fromEntries(columns.map((name, i) => [name, row[i]]).filter(([, value]) => value));
    state[role] = result ? { columns, rows: result.rows.map(valuesOf) } : null;
  }
  return state;
}

function run(kind, session, names) {
  const write = KINDS[kind](names);
  return typeof write === 'string' ? session.query(write) : write(session);
}

async function rebuild(session, { t, u, v, store }) {
  if (store !== 'flux') await session.query(`DROP VIEW IF EXISTS ${v}`);
  await session.query(`DROP TABLE IF EXISTS ${t}, ${u}`);
  await session.query(`${createTable(t, store)}; ${fill(t)}`);
}

/** What PostgreSQL holds before and after each kind of write. */
async function expectedStates() {
  const oracle = await createDatabase('interrupted');
  const names = { t: 't', u: 'u', v: 'v' };
  const states = {};
  for (const kind of Object.keys(KINDS)) {
    await rebuild(oracle, names);
    const before = await stateOf(oracle, names);
    await run(kind, oracle, names);
    states[kind] = { before, after: await stateOf(oracle, names) };
  }
  await oracle.close();
  return states;
}

/** One kind of write on one store, with a source, a relay and tables of its own, so that many can run at once. */
class Lane {
  /** What the last check found. */
  #state;

  constructor(name, store, kind, { before, after }, place, relay) {
    Object.assign(this, { name, store, kind, before, after, place, relay });
    this.names = { t: `${name}.${name}_t`, u: `${name}.${name}_u`, v: `${name}.${name}_v`, store };
    this.source = { ...place.source, url: relay.url, writable: true };
  }

  /** Brings back the first rows, and opens the store's connections, so that requests have the same numbers each time. */
  async reset(session) {
    const { t } = this.names;
    const [state, { before }] = [this.#state, this];
    const isAltered = state?.u !== null || !isDeepStrictEqual(state.t?.columns, before.t.columns);
    if (isAltered || (isMigration(this.kind) && !isDeepStrictEqual(state, before))) await rebuild(session, this.names);
    else if (!isDeepStrictEqual(state, before)) await session.query(`DELETE FROM ${t}; ${fill(t)}`);
    await session.query(`BEGIN; DELETE FROM ${t} WHERE id = 1; ROLLBACK`);
    this.#state = undefined;
  }

  /** Gives the error, if there is one. */
  write(session) {
    return run(this.kind, session, this.names).then(
      () => undefined,
      (error) => error,
    );
  }

  /** `told` is what the client was told: `done`, `failed`, or `unsure` for a commit that is in part or in doubt. */
  async check(session, told, when) {
    const { before, after } = this;
    const now = await stateOf(session, this.names);
    this.#state = now;
    const found = `${when}, ${told}: ${JSON.stringify(now)}`;
    const isAtomic = this.store === 'pg' || isMigration(this.kind);
    const whole = { done: [after], failed: [before], unsure: isAtomic && [before, after] }[told];
    if (whole)
      return assert.ok(
        whole.some((state) => isDeepStrictEqual(now, state)),
        found,
      );

    const rowsOf = (state, table, id) => state[table]?.rows.filter((row) => row.id === id) ?? [];
    const isAnywhere = (state, id) => ['t', 'u'].some((table) => rowsOf(state, table, id).length > 0);
    for (const id of new Set(
      [before, after, now].flatMap(({ t, u }) => [t, u].flatMap((table) => table?.rows ?? [])).map((row) => row.id),
    )) {
      for (const table of ['t', 'u']) {
        const isItself = [before, after].some((state) =>
          isDeepStrictEqual(rowsOf(now, table, id), rowsOf(state, table, id)),
        );
        assert.ok(isItself, `row ${id} of ${table} is neither old nor new; ${found}`);
      }
      assert.ok(
        isAnywhere(now, id) || !isAnywhere(before, id) || !isAnywhere(after, id),
        `row ${id} is lost; ${found}`,
      );
    }
  }

  async close() {
    await this.relay.close();
    await this.place.close();
    if (this.store === 'es') await dropObjects(SEARCH_STORES[0], this.name);
  }
}

/** A lane for each store and each kind of write that it takes. */
export async function openLanes() {
  const states = await expectedStates();
  const lanes = [];
  for (const store of chosenStores()) {
    for (const kind of Object.keys(KINDS).filter((kind) => !isRefused(store, kind))) {
      const name = uniqueName(`in_${store}`);
      const place = await STORES[store](name);
      lanes.push(new Lane(name, store, kind, states[kind], place, await startRelay(place.source.url)));
    }
  }
  return lanes;
}

export function sourcesOf(lanes) {
  return Object.fromEntries(lanes.map(({ name, source }) => [name, source]));
}
