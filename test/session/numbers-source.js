import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';

const COLUMNS = [
  { name: 'n', type: 'int4', comment: 'counter' },
  { name: 'label', type: 'text' },
];

/**
 * A store that can be watched and made to misbehave. `ten` has ten rows, `endless` never runs out, and `stalled`
 * gives ten rows and then nothing until it is cancelled.
 */
export class NumbersSource {
  /** The table `ten`, for PostgreSQL. */
  static SQL = `CREATE TABLE store.ten AS SELECT n, 'row ' || n AS label FROM generate_series(1, 10) n`;

  translator = { scan: (table) => table.name, explain: (name) => [name] };
  /** Reads that have begun and have not been released. */
  open = 0;
  batches = 0;

  async discover() {
    return ['ten', 'endless', 'stalled'].map((name) => ({
      name,
      columns: COLUMNS,
      primaryKey: ['n'],
      estimatedRows: 10,
    }));
  }

  async *read(table, columns, { signal }) {
    const size = table === 'endless' ? 1000 : 10;
    const rowOf = (n) => columns.map((column) => (column.type === 'text' ? `row ${n}` : String(n)));
    this.open++;
    try {
      for (let first = 1; first === 1 || table === 'endless'; first += size) {
        await nextTurn();
        signal.throwIfAborted();
        this.batches++;
        yield Array.from({ length: size }, (_, i) => rowOf(first + i));
      }
      if (table === 'stalled' && !signal.aborted) await once(signal, 'abort');
      signal.throwIfAborted();
    } finally {
      this.open--;
    }
  }
}
