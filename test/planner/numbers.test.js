import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { Decimal } from '#pgspan/catalog/decimal.js';
import { call, cast, literal, newColumn } from '#pgspan/planner/expression.js';
import { binFor, binsOf } from '#pgspan/planner/numbers/bins.js';
import { showExpr } from '#pgspan/planner/show.js';
import { startOracle } from '../support/oracle.js';
import { seeded } from '../support/random.js';

const oracle = await startOracle();
after(() => oracle.close());

test('decimals are divided, rounded and rooted as in PostgreSQL', async () => {
  const { integer, pick } = seeded(1);
  const decimal = () => new Decimal(BigInt(integer(-99_999, 99_999) || 1) ** BigInt(pick([1, 1, 3])), integer(0, 9));
  const pairs = Array.from({ length: 500 }, () => [decimal(), decimal()]);
  const sql =
    'SELECT a / b, round(a, -1), floor(a), sqrt(round(a * a, 30)) FROM unnest($1::numeric[], $2::numeric[]) t (a, b)';
  const expected = await oracle.rows(
    sql,
    [0, 1].map((side) => pairs.map((pair) => String(pair[side]))),
  );
  const results = ([a, b]) => [
    a.over(b),
    a.rounded('round', -1),
    a.rounded('floor'),
    a.times(a).rounded('round', 30).squareRoot(),
  ];
  assert.deepEqual(
    pairs.map((pair) => results(pair).map(String)),
    expected,
  );
});

const number = (text) => literal(text.includes('.') ? 'numeric' : 'int4', text);
const over = (x, text) => call('/', x, number(text));
const STEPS = [
  (x) => call('floor', over(x, '0.3')),
  (x) => call('ceil', call('*', x, number('0.7'))),
  (x) => call('round', over(x, '2.0')),
  (x) => call('round', cast(x, 'numeric'), number('-1')),
  (x) => call('trunc', cast(x, 'numeric'), number('1')),
  (x) => over(cast(over(x, '2.0'), 'int4'), '-3'),
  (x) => call('width_bucket', x, number('0'), number('10'), number('30')),
  (x) => call('width_bucket', x, number('20.5'), number('-0.1'), number('7')),
  (x) => call('<=', call('*', x, number('0.1')), number('0.3')),
];

test("PostgreSQL's value changes at each cut between bins, and nowhere else", async () => {
  for (const type of ['int4', 'float4', 'float8']) {
    const x = newColumn('x', type);
    for (const step of STEPS.map((make) => make(x))) {
      const cuts = binsOf(binFor(x, [step])).cutsBetween(-25, 25);
      const bits = type === 'float4' ? new Int32Array(1) : new BigInt64Array(1);
      const float = type === 'float4' ? new Float32Array(bits.buffer) : new Float64Array(bits.buffer);
      function before(value) {
        if (type === 'int4') return value - 1;
        float[0] = value || -0;
        if (value > 0) bits[0]--;
        else bits[0]++;
        return float[0];
      }
      // PostgreSQL fails where a product of floats underflows.
      const clear = cuts.filter((cut) => type === 'int4' || Math.abs(cut) > 1e-30);
      const ends = clear.flatMap((cut) => [before(cut), cut]);
      const sql = `SELECT dense_rank() OVER (ORDER BY ${showExpr(step)}) FROM unnest($1::${type}[]) WITH ORDINALITY t (x, n) ORDER BY n`;
      const ranks = (await oracle.rows(sql, [ends.map(String)])).map(Number);
      const changes = ranks.slice(1).map((rank, n) => rank !== ranks[n]);
      const isCut = (n) => n % 2 === 0 || cuts.indexOf(clear[(n + 1) / 2]) > cuts.indexOf(clear[(n - 1) / 2]) + 1;
      assert.ok(changes.length > 0);
      assert.deepEqual(
        changes,
        changes.map((_, n) => isCut(n)),
        `${showExpr(step)} of ${type}`,
      );
    }
  }
});
