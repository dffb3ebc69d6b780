import type { RequestContext } from '../../http/client.js';
import { malformedReply } from '../../http/failures.js';
import type { Cluster } from '../cluster.js';
import { matchesGlob, type Options } from '../options.js';
import { type IndexTable, pathOf } from '../table.js';
import type { Defaults, Property } from './mapping.js';

export interface ListedIndex {
  readonly name: string;
  readonly uuid: string;
  readonly mapping: Property;
  readonly defaults: Defaults;
  readonly maxHits: number;
  readonly maxTerms: number;
}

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

type Settings = Readonly<Record<string, string | undefined>>;
export type SettingsReply = Readonly<Record<string, { readonly settings: Settings }>>;

const SETTINGS = ['uuid', 'version.created', 'mode', 'max_result_window', 'max_terms_count', 'mapping.*']
  .map((name) => `index.${name}`)
  .join();
const SCOPE = 'expand_wildcards=open&ignore_unavailable=true';

/** Set in the version numbers of indices that OpenSearch made. */
const OPENSEARCH_BIT = 0x800_0000;

/** Any node can answer it, with no visit to the master. */
export function uuidsPath(target: string): string {
  return pathOf(target, `_settings/index.uuid?flat_settings=true&local=true&${SCOPE}`);
}

/** Names that start with a dot are the store's own, unless the options ask for them. */
export async function listTables(cluster: Cluster, options: Options, context: RequestContext): Promise<ListedTable[]> {
  const patterns = Object.entries(options.patterns);
  const [resolved, indices, ...inPatterns] = await Promise.all([
    cluster.get<Resolved>('/_resolve/index/*', context),
    listIndices(cluster, options.indices.join(), context),
    ...patterns.map(([, pattern]) => listIndices(cluster, pattern, context)),
  ]);
  if (!Array.isArray(resolved?.indices)) throw malformedReply();

  const isWanted = (name: string): boolean =>
    !Object.hasOwn(options.patterns, name) &&
    options.indices.some((glob) => matchesGlob(glob, name) && name.startsWith('.') === glob.startsWith('.'));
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

/** The UUIDs come first: an index that is replaced in between then has an old UUID, which reading will notice. */
async function listIndices(
  cluster: Cluster,
  target: string,
  context: RequestContext,
): Promise<Map<string, ListedIndex>> {
  const settingsPath = pathOf(target, `_settings/${SETTINGS}?flat_settings=true&${SCOPE}`);
  const settings = await cluster.get<SettingsReply>(settingsPath, context);
  const mappings = await cluster.get<Record<string, { mappings: Property }>>(
    pathOf(target, `_mapping?${SCOPE}`),
    context,
  );
  const indices = new Map<string, ListedIndex>();
  for (const [name, entry] of Object.entries(settings)) {
    const mapping = mappings[name]?.mappings;
    if (mapping) indices.set(name, indexOf(name, mapping, entry.settings));
  }
  return indices;
}

function indexOf(name: string, mapping: Property, settings: Settings): ListedIndex {
  const version = Number(settings['index.version.created']);
  const isElasticsearchSince = (first: number): boolean => version >= first && version < OPENSEARCH_BIT;
  const ignoreAbove = settings['index.mapping.ignore_above'];
  return {
    name,
    uuid: settings['index.uuid'] ?? '',
    mapping,
    maxHits: Number(settings['index.max_result_window'] ?? 10_000),
    maxTerms: Number(settings['index.max_terms_count'] ?? 65_536),
    defaults: {
      ignoreAbove: ignoreAbove === undefined ? modeLimit(settings) : Number(ignoreAbove),
      ignoreMalformed: (settings['index.mapping.ignore_malformed'] ?? String(isLogsdb(settings))) === 'true',
      coerce: settings['index.mapping.coerce'] !== 'false',
      marksOverlong: isElasticsearchSince(7_140_000),
      omitsVectors:
        (settings['index.mapping.exclude_source_vectors'] ?? String(isElasticsearchSince(9_000_000))) === 'true',
    },
  };
}

/** This mode changes two defaults without listing them among the settings. */
function isLogsdb(settings: Settings): boolean {
  return settings['index.mode'] === 'logsdb';
}

function modeLimit(settings: Settings): number | undefined {
  return isLogsdb(settings) ? 8191 : undefined;
}
