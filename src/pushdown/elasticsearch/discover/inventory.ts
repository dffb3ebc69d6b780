import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { isPicked, matchesGlob, type Options } from '../options.js';
import { Register } from '../write/register.js';
import { KnownMappings } from './known-mappings.js';
import { type Entry, isShown, type Listing, listEntries } from './listing.js';
import { aliasesOf, familiesIn } from './patterns.js';
import { mayBeRenamed } from './store-names.js';

/** The tables of a source at one moment, with the mappings that have been fetched since. */
export interface Inventory {
  readonly listing: Listing;
  /** By name, in order. */
  readonly entries: ReadonlyMap<string, Entry>;
  /** By the name of an index, that of the family which stands for it. */
  readonly folded: ReadonlyMap<string, string>;
  /** By the name of an index, its fields that the option `arrays` names for any table that it is in. */
  readonly arrays: ReadonlyMap<string, readonly string[]>;
  readonly mappings: KnownMappings;
}

/** Up to so many indices of a family are listed beside it, and so many of a table are mapped before it is used. */
const FEW = 10;
/** With more tables than this, not even those are. */
const FEW_TABLES = 200;

/** It has all the mappings of the tables that are `inUse`. */
export async function takeInventory(
  cluster: Cluster,
  options: Options,
  inUse: ReadonlySet<string>,
  earlier: Inventory | undefined,
  context: RequestContext,
): Promise<Inventory> {
  const listing = await listEntries(cluster, options, context);
  const mappings = new KnownMappings(cluster, earlier?.mappings);
  const shown = listing.all.filter(({ name }) => isShown(name, options));
  const families = familiesIn(listing, shown).filter(({ entry }) => !Object.hasOwn(options.patterns, entry.name));
  const folded = new Map(
    families.flatMap(({ entry, members }) =>
      members.length > FEW
        ? members.filter((name) => !options.indices.includes(name)).map((name) => [name, entry.name] as const)
        : [],
    ),
  );

  const listed = [...shown, ...families.map(({ entry }) => entry)];
  const isSmall = listed.length - folded.size <= FEW_TABLES;
  const registered = isSmall && folded.size === 0 ? undefined : await new Register(cluster).indices(context);
  for (const name of registered ?? []) folded.delete(name);
  const isMapped = ({ name, indices }: Entry): boolean =>
    inUse.has(name) ||
    registered?.has(name) ||
    mayBeRenamed(name) ||
    (isSmall && !folded.has(name) && indices.length <= FEW);
  const mapped = listed.filter(isMapped);
  const sampled = isSmall ? listed.filter(({ name }) => !folded.has(name)) : families.map(({ entry }) => entry);
  if (mapped.length === listed.length && isSmall && folded.size === 0)
    await mappings.fetch(options.indices.join(), context);
  await mappings.fetchWhole(mapped, context);
  await mappings.fetchEach(
    sampled.flatMap(({ indices }) => indices.slice(-1)),
    context,
  );
  const configured = await Promise.all(
    Object.entries(options.patterns).map(async ([name, target]): Promise<Entry> => {
      const aliases = aliasesOf(listing.all.filter((entry) => isPicked(target.split(','), entry.name)));
      return { name, kind: 'pattern', target, indices: await mappings.fetch(target, context), aliases };
    }),
  );

  // Tables that CREATE TABLE made are no family, whatever their names.
  const isDeclared = ({ indices }: Entry): boolean =>
    mappings.of(indices.slice(-1)).some(({ mapping }) => mapping.root._meta?.pgspan);
  const dropped = [
    ...mapped.filter(({ indices }) => mappings.of(indices).length === 0),
    ...families.map(({ entry }) => entry).filter(isDeclared),
  ];
  const entries = new Map(
    [...listed, ...configured].sort((a, b) => (a.name < b.name ? -1 : 1)).map((entry) => [entry.name, entry]),
  );
  for (const { name } of dropped) entries.delete(name);
  for (const [name, family] of folded) if (!entries.has(family)) folded.delete(name);
  return { listing, entries, folded, mappings, arrays: declaredArrays([...entries.values()], options) };
}

function declaredArrays(entries: readonly Entry[], { arrays }: Options): Map<string, string[]> {
  const declared = new Map<string, string[]>();
  for (const [glob, fields] of Object.entries(arrays)) {
    const indices = new Set(entries.flatMap(({ name, indices }) => (matchesGlob(glob, name) ? indices : [])));
    for (const index of indices) declared.set(index, [...(declared.get(index) ?? []), ...fields]);
  }
  return declared;
}
