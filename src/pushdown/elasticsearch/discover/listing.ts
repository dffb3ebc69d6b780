import type { RequestContext } from '../../http/client.js';
import { malformedReply } from '../../kit/json/parse.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus } from '../connect/errors.js';
import { matchesGlob, type Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { OWN_INDICES } from '../write/own-indices.js';
import { type ListedIndex, listIndices } from './indices.js';

export interface ListedTable {
  readonly name: string;
  readonly kind: IndexTable['kind'];
  readonly target: string;
  readonly indices: readonly ListedIndex[];
}

interface Resolved {
  readonly indices: readonly { name: string; attributes: readonly string[] }[];
  readonly aliases: readonly { name: string; indices: readonly string[] }[];
  readonly data_streams?: readonly { name: string; backing_indices: readonly string[] }[];
}

/** The indices, aliases and data streams of the cluster, or at least those that the option `indices` names. */
export async function resolve(cluster: Cluster, { indices }: Options, context: RequestContext): Promise<Resolved> {
  const ask = async (glob: string): Promise<Resolved> => {
    const resolved = await cluster.get<Resolved>(`/_resolve/index/${encodeURIComponent(glob)}`, context);
    if (!Array.isArray(resolved?.indices)) throw malformedReply();
    return resolved;
  };
  try {
    return await ask('*');
  } catch (error) {
    // OpenSearch refuses a wildcard that matches a single forbidden index.
    if (!hasStatus(error, FORBIDDEN)) throw error;
    if (indices.includes('*')) throw error.with({ hint: 'Name what the user may read in the option "indices".' });
  }
  const parts = await Promise.all(
    indices.map((glob) => ask(glob).catch((error) => (error instanceof StaleSchemaError ? [] : Promise.reject(error)))),
  );
  const union = <T extends { name: string }>(pick: (part: Resolved) => readonly T[] | undefined): T[] => [
    ...new Map(parts.flat().flatMap((part) => pick(part)?.map((each) => [each.name, each] as const) ?? [])).values(),
  ];
  return {
    indices: union((part) => part.indices),
    aliases: union((part) => part.aliases),
    data_streams: union((part) => part.data_streams),
  };
}

/** Names that start with a dot are the store's own, unless the options ask for them. */
export function isShown(name: string, { indices, patterns }: Options): boolean {
  return (
    !Object.hasOwn(patterns, name) &&
    !OWN_INDICES.some((own) => own.name === name) &&
    indices.some((glob) => matchesGlob(glob, name) && name.startsWith('.') === glob.startsWith('.'))
  );
}

export async function listTables(cluster: Cluster, options: Options, context: RequestContext): Promise<ListedTable[]> {
  const patterns = Object.entries(options.patterns);
  const listing = Promise.all([
    listIndices(cluster, options.indices.join(), context),
    ...patterns.map(([, pattern]) => listIndices(cluster, pattern, context)),
  ]);
  listing.catch(() => undefined);
  // Its refusal is the one that tells what to do.
  const resolved = await resolve(cluster, options, context);
  const [indices, ...inPatterns] = await listing;

  const isWanted = (name: string): boolean => isShown(name, options);
  const streams = new Map(resolved.data_streams?.map((stream) => [stream.name, stream.backing_indices]));
  // On OpenSearch a wildcard does not reach hidden indices through an alias.
  for (const alias of resolved.aliases) {
    if (!isWanted(alias.name) || alias.indices.every((member) => indices.has(member) || streams.has(member))) continue;
    for (const [name, index] of await listIndices(cluster, alias.name, context)) indices.set(name, index);
  }
  const named = (name: string, kind: ListedTable['kind'], members: readonly string[]): ListedTable => ({
    name,
    kind,
    target: name,
    indices: members.flatMap((member) => streams.get(member) ?? member).flatMap((index) => indices.get(index) ?? []),
  });
  const found = [
    ...resolved.indices.map(({ name }) => named(name, 'index', [name])),
    ...resolved.aliases.map((alias) => named(alias.name, 'alias', alias.indices)),
    ...[...streams.keys()].map((name) => named(name, 'data stream', [name])),
  ];
  return [
    ...found.filter((table) => isWanted(table.name) && table.indices.length > 0),
    ...patterns.map(
      ([name, target], n): ListedTable => ({
        name,
        kind: 'pattern',
        target,
        indices: [...(inPatterns[n]?.values() ?? [])],
      }),
    ),
  ].sort((a, b) => (a.name < b.name ? -1 : 1));
}
