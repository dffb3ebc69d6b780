import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';
import { openSource } from './source.js';
import { openStore } from './store.js';

/** The writer's side of the contract in `pushdown/schema.ts`, with the races that SQL cannot time. */

const [SERVER] = SEARCH_STORES;
const FACTS = ['name', 'type', 'modifiers', 'notNull', 'notNullName', 'default', 'identity', 'enum', 'comment'];
const STEPS = { type: 'int4', start: '1', increment: '1', min: '1', max: '2147483647', cache: '1' };

const plain = (value) => JSON.parse(JSON.stringify(value));

function definitionOf({ name, placement, columns, primaryKey, constraints, indexes, sequences, comment }) {
  const shown = columns.filter(({ hidden }) => !hidden);
  const facts = shown.map((column) => Object.fromEntries(FACTS.map((key) => [key, column[key]])));
  return plain({ name, placement, columns: facts, primaryKey, constraints, indexes, sequences, comment, options: {} });
}

const define = (name, columns, rest) => ({
  name,
  columns,
  constraints: [],
  indexes: [],
  sequences: [],
  options: {},
  ...rest,
});
const create = (definition) => ({ kind: 'create', definition });
const NO_ROWS = { deletes: [], updates: [], inserts: [], keysAreUnseen: false };

function alter(table, changes, columns = []) {
  const definition = { ...definitionOf(table), ...changes };
  return { kind: 'alter', table, definition, columns, constraints: [], indexes: [], sequences: [] };
}

const addColumn = (table, after) => alter(table, { columns: [...definitionOf(table).columns, after] }, [{ after }]);

function open(t, store, options = {}) {
  const opened = openSource(t, store.source({ writable: true, ...options }));
  const { source, context } = opened;
  return {
    ...opened,
    writer: source.writer,
    objects: () => source.objects(context().signal),
    apply: (schema, rows = []) => source.writer.apply(schema, rows, context()),
  };
}

async function behindRelay(t, store) {
  const relay = await startRelay(storeUrl(SERVER));
  const opened = open(t, store, { url: relay.url });
  t.after(() => relay.close());
  return { ...opened, relay };
}

test('a table is previewed and discovered just as it was defined, in the oldest format that holds it', async (t) => {
  const store = openStore(t, SERVER);
  const { writer, apply, tables } = open(t, store);
  const [first, schema] = ['t_first', 't_app'].map(store.localise);
  const identity = { name: 'id', type: 'int4', notNull: true, identity: 'default' };
  const old = define(first, [{ ...identity, default: { kind: 'generated', sequence: { name: `${first}_id_seq` } } }], {
    primaryKey: ['id'],
    constraints: [{ kind: 'primary', name: `${first}_pkey`, columns: ['id'] }],
    sequences: [{ kind: 'sequence', name: `${first}_id_seq`, ...STEPS, column: 'id', isIdentity: true, counter: 'a' }],
  });
  const sequence = { schema, name: 's' };
  const reference = { parent: first, parentColumns: ['id'], onUpdate: 'NO ACTION', onDelete: 'SET NULL' };
  const rich = define(
    `${schema}.rich`,
    [
      { ...identity, identity: 'always', notNullName: 'has_id', default: { kind: 'generated', sequence } },
      { name: 'mood', type: 'text[]', enum: { name: 'mood' }, comment: 'How "it" feels' },
      { name: 'a.b', type: 'numeric', modifiers: [8, 2], default: { kind: 'sql', text: 'NULL', constant: null } },
    ],
    {
      placement: { schema, name: 'rich' },
      comment: 'All of it',
      constraints: [
        { kind: 'unique', name: 'u', columns: ['a.b'], deferral: 'deferred', nullsAreEqual: true, comment: 'One' },
        { kind: 'check', name: 'c', expression: '(id > 0)', isUnverified: true },
        { kind: 'foreign', name: 'f', columns: ['id'], ...reference, setColumns: ['id'], matchesFully: true },
      ],
      indexes: [
        { name: 'i', isUnique: true, definition: 'USING btree (id) WHERE true', keys: ['id'], predicate: 'true' },
      ],
      sequences: [{ kind: 'sequence', ...sequence, ...STEPS, cycles: true, column: 'id', counter: 'b', restart: '5' }],
    },
  );
  for (const definition of [old, rich]) assert.deepEqual(definitionOf(writer.preview(create(definition))), definition);
  await apply([create(old), create(rich)]);
  const found = await tables();
  assert.deepEqual(found.map(definitionOf), [rich, old]);
  assert.deepEqual(
    found.map(({ mappings }) => mappings[0]._meta.pgspan.version),
    [2, 1],
  );

  await store.request('PUT', '/t_copy', { mappings: found[0].mappings[0] });
  const copy = (await tables()).find(({ name }) => name.endsWith('copy'));
  const names = [...copy.constraints, ...copy.indexes, ...copy.sequences].map(({ name }) => name);
  assert.deepEqual([copy.placement, names], [undefined, ['c', store.localise('t_copy_id_seq')]]);
});

test('a record changes only by compare-and-set, in one request', async (t) => {
  const { writer, context, relay } = await behindRelay(t, openStore(t, SERVER));
  const { records } = writer.keeper;
  const id = randomUUID();
  assert.equal(await records.get(id, context()), undefined);
  const first = await records.swap(id, undefined, { last: '1' }, context());
  assert.equal(await records.swap(id, undefined, { last: '9' }, context()), undefined);
  relay.requests.length = 0;
  const second = await records.swap(id, first, { last: '2', isCalled: false }, context());
  assert.equal(relay.requests.length, 1);
  assert.equal(await records.swap(id, first, { last: '9' }, context()), undefined);
  assert.deepEqual(await records.get(id, context()), second);
  await records.remove(id, context());
  assert.equal(await records.swap(id, second, { last: '9' }, context()), undefined);
});

test('objects are merged, belong to the sources whose option shows them, and conflict before any change', async (t) => {
  const store = openStore(t, SERVER);
  const [one, other] = [open(t, store), open(t, store)];
  const view = (name, sql = 'SELECT 1') => ({ kind: 'view', name: store.localise(name), sql });
  const change = (before, after) => ({ kind: 'object', before, after });
  const mood = { kind: 'enum', name: store.localise('t_mood'), labels: ['ok'] };
  const views = Array.from({ length: 6 }, (_, n) => view(`t_v${n}`));
  await Promise.all([mood, ...views].map((object, n) => (n % 2 ? one : other).apply([change(undefined, object)])));
  assert.deepEqual(await open(t, store, { writable: false }).objects(), [mood, ...views]);
  assert.deepEqual(await open(t, store, { indices: ['t_m*'] }).objects(), [mood]);
  assert.throws(() => one.writer.preview(change(undefined, view('elsewhere'))), {
    code: '0A000',
    message: /"indices"/,
  });

  await store.create('t_index', { n: 'long' });
  const table = (name) => create(define(store.localise(name), [{ name: 'n', type: 'int4' }]));
  for (const [last, code] of [
    [change(view('t_v0', 'SELECT 0'), view('t_v0', 'SELECT 2')), '40001'],
    [change(view('t_gone'), undefined), '40001'],
    [change(undefined, view('t_v0')), '42P07'],
    [change(undefined, view('t_index')), '42P07'],
    [change(undefined, { kind: 'sequence', name: views[0].name, ...STEPS }), '42P07'],
    [change(undefined, mood), '42710'],
    [table('t_v0'), '42P07'],
  ]) {
    await assert.rejects(one.apply([table('t_never'), last]), { code });
  }
  assert.equal(await one.table('never'), undefined);

  await one.apply([change(views[0], view('t_w')), change(view('t_w'), view('t_w', 'SELECT 2'))]);
  const now = [mood, ...views.slice(1), view('t_w', 'SELECT 2')];
  assert.deepEqual(await other.objects(), now);
  await other.apply(now.map((object) => change(object, undefined)));
  assert.deepEqual(await one.objects(), []);
});

test("a transaction's changes are folded, and only the counters that nothing has any longer go", async (t) => {
  const store = openStore(t, SERVER);
  const { writer, apply, table, context, relay } = await behindRelay(t, store);
  const { records } = writer.keeper;
  const [kept, lost] = [randomUUID(), randomUUID()];
  const counted = (name, counter) =>
    define(store.localise(name), [{ name: 'n', type: 'int4' }], {
      sequences: [{ kind: 'sequence', name: counter, ...STEPS, column: 'n', counter }],
    });
  for (const counter of [kept, lost]) await records.swap(counter, undefined, { last: '1' }, context());
  await apply([create(counted('t_model', lost))]);

  const replace = (old, definition) => [{ kind: 'drop', table: old, isReplaced: true }, create(definition)];
  const made = (name, counter) => writer.preview(create(counted(name, counter)));
  const widening = addColumn(made('t_model', kept), { name: 'more', type: 'text' });
  const changes = [
    create(counted('t_tmp', kept)),
    ...replace(await table('model'), counted('t_backup', lost)),
    ...replace(made('t_tmp', kept), counted('t_model', kept)),
    { kind: 'drop', table: made('t_backup', lost) },
    widening,
  ];
  relay.requests.length = 0;
  await apply(changes, [{ ...NO_ROWS, table: writer.preview(widening), inserts: [[['1', 'x']]] }]);
  const onIndices = relay.requests.flatMap((request) => /^(?:PUT|DELETE) \/es\w+/.exec(request) ?? []);
  assert.deepEqual(onIndices, ['DELETE /t_model', 'PUT /t_model'].map(store.localise));
  assert.deepEqual(definitionOf(await table('model')), widening.definition);
  assert.deepEqual((await records.get(kept, context())).value, { last: '1' });
  assert.equal(await records.get(lost, context()), undefined);
  await apply([{ kind: 'drop', table: await table('model') }]);
  assert.equal(await records.get(kept, context()), undefined);
});

test('rows are refused once their table has changed in more than comments and plain new columns', async (t) => {
  const store = openStore(t, SERVER);
  const { apply, table } = open(t, store);
  const n = { name: 'n', type: 'int4' };
  await apply([create(define(store.localise('t_rules'), [n]))]);
  const changeColumn = (seen, changes) => {
    const [before, ...rest] = definitionOf(seen).columns;
    const after = { ...before, ...changes };
    return alter(seen, { columns: [after, ...rest] }, [{ before, after }]);
  };
  for (const [change, isRefused] of [
    [(seen) => alter(seen, { comment: 'Said' }), false],
    [(seen) => changeColumn(seen, { comment: 'Said' }), false],
    [(seen) => addColumn(seen, { name: 'a', type: 'text' }), false],
    [(seen) => addColumn(seen, { name: 'b', type: 'text', default: { kind: 'sql', text: "'x'" } }), true],
    [(seen) => changeColumn(seen, { notNull: true }), true],
    [(seen) => changeColumn(seen, { name: 'm' }), true],
    [(seen) => alter(seen, { constraints: [{ kind: 'check', name: 'c', expression: '(m > 0)' }] }), true],
  ]) {
    const seen = await table('rules');
    await apply([change(seen)]);
    const row = definitionOf(seen).columns.map(() => '1');
    const write = apply([], [{ ...NO_ROWS, table: seen, original: seen, inserts: [[row]] }]);
    await (isRefused ? assert.rejects(write, { code: '40001' }) : write);
    await assert.rejects(apply([addColumn(seen, { name: 'late', type: 'text' })]), { code: '40001' });
    await assert.rejects(apply([{ kind: 'drop', table: seen, isReplaced: true }, create(definitionOf(seen))]), {
      code: '40001',
    });
  }
  assert.equal((await store.request('GET', '/t_rules/_count')).count, 3);
});

test('a rewrite that a dead server has left is neither read nor passed by another commit', async (t) => {
  const store = openStore(t, SERVER);
  const [dying, other] = [await behindRelay(t, store), open(t, store)];
  const definition = define(store.localise('t_left'), [{ name: 'n', type: 'int4' }]);
  await other.apply([create(definition)]);
  const seen = await other.table('left');
  const { push } = dying.relay.requests;
  let hasCommitted = false;
  // The first step is read back from the journal only once the commit is recorded.
  dying.relay.requests.push = (...requests) => {
    hasCommitted ||= requests.some((request) => /^GET \/pgspan_journal\/_doc\/[\w-]+\.0/.test(request));
    return hasCommitted ? void dying.relay.refuse() : push.apply(dying.relay.requests, requests);
  };
  const rows = [{ ...NO_ROWS, table: dying.writer.preview(create(definition)), inserts: [[['1']]] }];
  await assert.rejects(dying.apply([{ kind: 'drop', table: seen, isReplaced: true }, create(definition)], rows), {
    code: '08007',
  });

  const reader = open(t, store, { writable: false });
  const unfilled = await reader.table('left');
  assert.deepEqual([unfilled.failure.code, await reader.source.hasChanged(unfilled)], ['40001', true]);

  await store.request('DELETE', '/t_left');
  assert.equal((await reader.table('left')).failure.code, '40001', 'as after the first step');
  const newcomer = open(t, store, { writable: false });
  await newcomer.tables();
  await assert.rejects(newcomer.source.tableNamed(seen.name, undefined, newcomer.context().signal), { code: '40001' });

  const write = other.apply([], [{ ...NO_ROWS, table: seen, original: seen, inserts: [[['2']]] }]);
  await assert.rejects(write, { code: '40001', message: /interrupted commit/ });
  assert.deepEqual(await reader.scan(await reader.table('left'), ['n']), [['1']]);
  assert.equal((await reader.table('left')).failure, undefined);
});

test('a table with rules is known in full even where its name folds it into a family', async (t) => {
  const store = openStore(t, SERVER);
  const { source, apply, context } = open(t, store);
  const constraints = [{ kind: 'check', name: 'c', expression: '(n > 0)' }];
  const name = store.localise('t_day-2024.01.01');
  await apply([create(define(name, [{ name: 'n', type: 'int4' }], { constraints }))]);
  const settings = { number_of_replicas: 0 };
  for (let day = 10; day <= 20; day++) await store.create(`t_day-2024.01.${day}`, { n: 'long' }, [], { settings });
  const listed = await source.discover(context().signal);
  assert.equal(listed.filter(({ foldedInto }) => foldedInto).length, 11);
  assert.deepEqual(listed.find((table) => table.name === name).constraints, constraints);
});
