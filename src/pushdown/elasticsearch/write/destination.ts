import { unsupported } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { type IndexTable, pathOf } from '../table.js';

/** Where the new rows of a table go. */
export interface Destination {
  /** What the requests are addressed to. */
  readonly target?: string;
  /** The index that takes them. Without one, each row names its own. */
  readonly index?: string;
  /** What an alias adds to each. */
  readonly routing?: string;
}

interface Alias {
  readonly filter?: object;
  readonly is_write_index?: boolean;
  readonly index_routing?: string;
}

/** Through an alias, the store itself applies the alias's routing. */
export async function destinationOf(
  cluster: Cluster,
  table: IndexTable,
  context: RequestContext,
): Promise<Destination> {
  const { kind, target } = table;
  if (kind === 'index') return { target, index: target };
  if (kind === 'pattern') return {};
  if (kind === 'data stream') {
    type Reply = { data_streams: { indices: { index_name: string }[] }[] };
    const reply = await cluster.get<Reply>(`/_data_stream${pathOf(target, '').slice(0, -1)}`, context);
    return { target, index: reply.data_streams[0]?.indices.at(-1)?.index_name };
  }
  const reply = await cluster.get<Record<string, { aliases?: Record<string, Alias> }>>(
    pathOf(target, '_alias'),
    context,
  );
  const members = Object.entries(reply).map(([index, { aliases }]) => ({ index, alias: aliases?.[target] }));
  const isSole = members.length === 1;
  const { index, alias } = members.find((member) => member.alias?.is_write_index ?? isSole) ?? {};
  if (!alias) throw unsupported(`alias "${table.name}" has no write index`, 'Insert into one of its indices.');
  if (alias.filter) {
    throw unsupported(`alias "${table.name}" has a filter, which could hide a new row`, `Insert into "${index}".`);
  }
  return { target, index, routing: alias.index_routing };
}
