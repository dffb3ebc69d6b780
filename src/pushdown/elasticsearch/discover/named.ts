/** What a name stands for when it is no listed table's. */

import type { RequestContext } from '../../http/client.js';
import { StaleSchemaError } from '../../source.js';
import { hasStatus } from '../connect/errors.js';
import type { Options } from '../options.js';
import type { Inventory } from './inventory.js';
import { type Entry, isShown } from './listing.js';
import { ancestorsOf } from './mapping.js';
import { isPattern, patternEntry } from './patterns.js';
import { localAndRemote } from './remote.js';

/** The tables that a user may read. Undefined stands for all. */
export type Readable = ReadonlySet<string> | undefined;

/** A pattern, or the objects at the path `within` in a table or a pattern. */
export async function resolveName(
  inventory: Inventory,
  name: string,
  readable: Readable,
  options: Options,
  context: RequestContext,
): Promise<{ entry: Entry; within?: string } | undefined> {
  const { entries, mappings } = inventory;
  for (const parent of [name, ...ancestorsOf(name).reverse()]) {
    const listed = entries.get(parent);
    const isReadable = listed && (listed.derivedFrom ?? [parent]).every((each) => readable?.has(each) ?? true);
    const entry = isReadable
      ? listed
      : isPattern(parent) && (await matching(inventory, parent, readable, options, context));
    if (!entry) continue;
    if (parent === name) return { entry };
    await mappings.fetchWhole([entry], context);
    const within = name.slice(parent.length + 1);
    if (mappings.of(entry.indices).some(({ mapping }) => mapping.objects.has(within))) return { entry, within };
  }
  return undefined;
}

/** Nothing is known of another cluster's aliases, so a grant must be of the whole source to reach there. */
async function matching(
  { listing, mappings }: Inventory,
  name: string,
  readable: Readable,
  options: Options,
  context: RequestContext,
): Promise<Entry | undefined> {
  const [local, remote] = localAndRemote(name);
  const allowed = listing.all.filter((entry) => isShown(entry.name, options) && (readable?.has(entry.name) ?? true));
  const here = local ? patternEntry(name, local, listing, allowed) : undefined;
  if (!remote) return here;
  const isAllowed = !readable && remote.split(',').every((each) => isShown(each.replace(/^-/, ''), options));
  // A local part that matches nothing today would not be watched for new indices.
  if (!isAllowed || (local && !here)) return undefined;
  const there = await mappings.fetch(remote, context).catch((error) => {
    if (error instanceof StaleSchemaError || hasStatus(error, 400, 404)) return undefined;
    throw error;
  });
  if (!there || (there.length === 0 && !here)) return undefined;
  const along = (own: string | undefined): string => (own ? `${own},${remote}` : remote);
  return {
    ...here,
    name,
    kind: 'pattern',
    target: along(here?.target),
    scope: here?.scope && { ...here.scope, pattern: along(here.scope.pattern) },
    indices: [...(here?.indices ?? []), ...there],
    derivedFrom: [...(here?.derivedFrom ?? []), ...there],
  };
}
