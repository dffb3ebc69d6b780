import type { RowBlock } from '../catalog/row-block.js';
import type { Format, ResultField } from '../exec/query.js';
import { cellsOf } from './rows.js';
import type { Session } from './session.js';
import { ownStatement } from './sql-text.js';

interface Conversion {
  readonly fields: readonly ResultField[];
  readonly from: readonly Format[];
  readonly to: readonly Format[];
}

const VALUES_PER_QUERY = 1000;

/** Changes rows between text and binary by passing them through the engine. Each FETCH may ask for its own formats. */
export async function* reformat(
  blocks: AsyncIterable<RowBlock>,
  { fields, from, to }: Conversion,
  session: Session,
  signal: AbortSignal,
): AsyncGenerator<RowBlock> {
  const context = session.context('', signal);
  for await (const block of blocks) {
    for (const rows = cellsOf(block); rows.length > 0; ) {
      const batch = rows.splice(0, Math.ceil(VALUES_PER_QUERY / fields.length));
      const tuples = batch.map((cells, row) => `(${cells.map((_, column) => `$${row * cells.length + column + 1}`)})`);
      const types = batch.flatMap(() => fields.map((field) => field.typeOid));
      const args = batch.flatMap((cells) => cells.map((cell, i) => (cell && from[i] === 0 ? cell.toString() : cell)));
      const query = await session.executor.prepare(await ownStatement(`VALUES ${tuples}`), types, context);
      yield* session.executor.execute(query, args, to, context);
    }
  }
}
