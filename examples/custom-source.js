// A store of your own: a table of squares, which narrows its work by the filters on `n`.
//   node examples/custom-source.js
import pg from 'pg';
import { asComparison, declined, exact, startServer, toValue } from 'pgspan';

const BATCH_ROWS = 1000;

/** @type {import('pgspan').Source<import('pgspan').SourceTable, { from: number, to: number }>} */
const squares = {
  async discover() {
    return [
      {
        name: 'squares',
        columns: [
          { name: 'n', type: 'int4' },
          { name: 'square', type: 'int8' },
        ],
      },
    ];
  },

  // A query is a value of the source's own choosing. Whatever it declines, pgspan does itself.
  translator: {
    scan: () => ({ from: 1, to: 1_000_000_000 }),

    filter({ from, to }, predicate) {
      const comparison = asComparison(predicate);
      if (comparison?.column !== 'n' || comparison.operator === '<>') return declined('it only takes ranges of n');
      const n = Number(comparison.value);
      const ranges = { '=': [n, n], '<': [from, n - 1], '<=': [from, n], '>': [n + 1, to], '>=': [n, to] };
      const [low, high] = ranges[comparison.operator];
      return exact({ from: Math.max(from, low), to: Math.min(to, high) });
    },

    explain: ({ from, to }) => [`count from ${from} to ${to}`],
  },

  async *read({ from, to }, columns, { signal, countRequest }) {
    countRequest();
    for (let start = from; start <= to; start += BATCH_ROWS) {
      // A real store waits for its reply here. Without a wait, a long read would block the process.
      await new Promise(setImmediate);
      signal.throwIfAborted();
      const numbers = Array.from({ length: Math.min(BATCH_ROWS, to - start + 1) }, (_, i) => BigInt(start + i));
      yield numbers.map((n) => columns.map(({ field }) => toValue(field?.name === 'n' ? n : n * n, 'int8')));
    }
  },
};

const server = await startServer({ sources: { math: squares }, listen: false });
const client = new pg.Client(server.clientConfig);
await client.connect();

const sql = 'SELECT n, square FROM math.squares WHERE n BETWEEN 10 AND 40 AND square % 100 = 44';
console.log(await server.translate(sql));
console.log((await client.query(sql)).rows);

await client.end();
await server.close();
