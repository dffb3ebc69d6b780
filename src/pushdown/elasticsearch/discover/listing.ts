import type { RequestContext } from '../../http/client.js';
import { malformedReply } from '../../kit/json/parse.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus } from '../connect/errors.js';
import { matchesGlob, type Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { OWN_INDICES } from '../write/own-indices.js';

/** A table as far as names tell, without a look at any mapping. */
export interface Entry extends Pick<IndexTable, 'name' | 'kind' | 'target' | 'scope' | 'aliases' | 'derivedFrom'> {
  /** The names of its indices. */
  readonly indices: readonly string[];
}

export interface Listing {
  /** Every open index, alias and data stream that the store named, shown or not. */
  readonly all: readonly Entry[];
  /** False if the store would tell only of those that the option `indices` names. */
  readonly isWhole: boolean;
}

interface Resolved {
  readonly isPartial?: boolean;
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
    isPartial: true,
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

export async function listEntries(cluster: Cluster, options: Options, context: RequestContext): Promise<Listing> {
  const resolved = await resolve(cluster, options, context);
  const streams = new Map(resolved.data_streams?.map((stream) => [stream.name, stream.backing_indices]));
  const named = (name: string, kind: Entry['kind'], members: readonly string[]): Entry => {
    const indices = members.flatMap((member) => streams.get(member) ?? member).sort();
    const aliases = kind === 'alias' ? Object.fromEntries(indices.map((index) => [index, [name]])) : undefined;
    return { name, kind, target: name, indices, aliases };
  };
  const all = [
    ...resolved.indices.flatMap(({ name, attributes }) =>
      attributes.includes('closed') ? [] : named(name, 'index', [name]),
    ),
    ...resolved.aliases.map((alias) => named(alias.name, 'alias', alias.indices)),
    ...[...streams.keys()].map((name) => named(name, 'data stream', [name])),
  ];
  return { all, isWhole: !resolved.isPartial };
}

/** Why an index that may exist is no table. */
export function adviceOn(name: string, listing: Listing | undefined, options: Options): string | undefined {
  if (OWN_INDICES.some((own) => own.name === name)) return undefined;
  if (name.startsWith('.') && !isShown(name, options)) {
    return 'A name that starts with a dot is shown only if an entry of the source\'s option "indices" does too.';
  }
  const isLeftOut = listing?.all.some((entry) => matchesGlob(name, entry.name) && !isShown(entry.name, options));
  if (isLeftOut) return `The store has it, but the source's option "indices" leaves it out.`;
  const isTable = (each: string): boolean => isShown(each, options) && !!listing?.all.some((it) => it.name === each);
  const listed = name.includes(',') ? name.split(',').map((each) => each.trim()) : [];
  const missing = listed.find((each) => !/^-|[*:]/.test(each) && !isTable(each));
  return missing === undefined ? undefined : `The list names "${missing}", which is no table.`;
}
