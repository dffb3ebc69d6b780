import { createHash } from 'node:crypto';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus, ignoring } from '../connect/errors.js';
import { type IndexFacts, type IndexTable, pathOf } from '../table.js';
import type { Defaults, Property } from './mapping.js';
import { rebuiltMappings } from './rebuilt-mapping.js';
import { isRemote, localAndRemote, remoteMappings } from './remote.js';

export interface ListedIndex {
  readonly name: string;
  readonly facts: IndexFacts;
  readonly mapping: Property;
  readonly defaults: Defaults;
  readonly maxHits: number;
  readonly maxTerms: number;
  readonly isFrozen: boolean;
}

type Settings = Readonly<Record<string, string | undefined>>;
type SettingsReply = Readonly<Record<string, { readonly settings?: Settings }>>;

const SETTINGS = [
  ...['uuid', 'version.created', 'mode', 'number_of_shards', 'max_result_window', 'max_terms_count', 'mapping.*'],
  ...['history.uuid', 'analysis.analyzer.default.*', 'analysis.analyzer.standard.*'],
  ...['frozen', 'store.snapshot.partial', 'store.type'],
].map((name) => `index.${name}`);
const SCOPE = 'expand_wildcards=open&ignore_unavailable=true';
/** Starts an identity that is no UUID. */
export const DIGEST = 'mapping:';

/** Set in the version numbers of indices that OpenSearch made. */
const OPENSEARCH_BIT = 0x800_0000;

/**
 * The UUIDs come first: an index that is replaced in between then has an old UUID, which reading will notice. Elastic
 * Serverless hides most settings, and OpenSearch's stock roles hide them all.
 */
export async function listIndices(
  cluster: Cluster,
  target: string,
  context: RequestContext,
): Promise<Map<string, ListedIndex>> {
  if (isRemote(target)) {
    const mappings = Object.entries(await remoteMappings(cluster, target, context));
    return new Map(mappings.map(([name, mapping]) => [name, indexOf(name, mapping, {})]));
  }
  const path = pathOf(target, `_settings/${SETTINGS}?flat_settings=true&${SCOPE}`);
  const settings = await cluster.get<SettingsReply>(path, context).catch(ignoring(FORBIDDEN));
  const hasUuids = Object.values(settings ?? {}).some((entry) => entry.settings?.['index.uuid']);
  const mappings = Object.entries(await mappingsOf(cluster, target, context));
  return new Map(
    mappings
      .filter(([name]) => !hasUuids || settings?.[name])
      .map(([name, mapping]) => [name, indexOf(name, mapping, settings?.[name]?.settings ?? {})]),
  );
}

export async function mappingsOf(
  cluster: Cluster,
  target: string,
  context: RequestContext,
): Promise<Record<string, Property>> {
  try {
    const path = pathOf(target, `_mapping?${SCOPE}`);
    const reply = await cluster.get<Record<string, { mappings: Property }>>(path, context);
    return Object.fromEntries(Object.entries(reply).map(([name, { mappings }]) => [name, mappings]));
  } catch (error) {
    if (!hasStatus(error, FORBIDDEN)) throw error;
    return rebuiltMappings(cluster, target, SCOPE, context).catch(() => Promise.reject(error));
  }
}

/** Whether any change of a mapping changes the identity of its index, as it always does in another cluster. */
export function isKnownByMapping({ indices }: IndexTable): boolean {
  return Object.entries(indices).some(([name, { identity }]) => identity.startsWith(DIGEST) && !isRemote(name));
}

/** The identity of each index that is now behind the table's name. */
export async function identitiesOf(
  cluster: Cluster,
  table: IndexTable,
  context: RequestContext,
): Promise<Record<string, string | undefined>> {
  const [local, remote] = localAndRemote(table.scope?.pattern ?? table.target);
  const [here, there] = await Promise.all([
    local &&
      (isKnownByMapping(table)
        ? mappingsOf(cluster, local, context).then(digestsOf)
        : uuidsOf(cluster, local, context)),
    remote && remoteMappings(cluster, remote, context).then(digestsOf),
  ]);
  return { ...(here || {}), ...(there || {}) };
}

function digestsOf(mappings: Readonly<Record<string, Property>>): Record<string, string> {
  return Object.fromEntries(Object.entries(mappings).map(([name, mapping]) => [name, digestOf(mapping)]));
}

async function uuidsOf(
  cluster: Cluster,
  target: string,
  context: RequestContext,
): Promise<Record<string, string | undefined>> {
  const ask = (more: string): Promise<SettingsReply> =>
    cluster.get(pathOf(target, `_settings/index.uuid,index.history.uuid?flat_settings=true&${SCOPE}${more}`), context);
  // With `local` any node answers, with no visit to the master.
  const reply = await cluster.preferring(
    'local settings',
    [400],
    () => ask('&local=true'),
    () => ask(''),
  );
  return Object.fromEntries(Object.entries(reply).map(([name, { settings }]) => [name, identityIn(settings)]));
}

/** A snapshot that is restored over an index keeps its UUID, and starts another history. */
function identityIn({ 'index.uuid': uuid, 'index.history.uuid': history }: Settings = {}): string | undefined {
  return uuid && history ? `${uuid} ${history}` : uuid;
}

function digestOf(mapping: Property): string {
  return DIGEST + createHash('sha256').update(JSON.stringify(mapping)).digest('base64url');
}

function indexOf(name: string, mapping: Property, settings: Settings): ListedIndex {
  const version = Number(settings['index.version.created']);
  const isElasticsearchSince = (first: number): boolean => version >= first && version < OPENSEARCH_BIT;
  const isOn = (setting: string, otherwise = false): boolean =>
    (settings[`index.${setting}`] ?? String(otherwise)) === 'true';
  // This mode changes three defaults without listing them among the settings.
  const isLogsdb = settings['index.mode'] === 'logsdb';
  const ignoreAbove = settings['index.mapping.ignore_above'] ?? (isLogsdb ? 8191 : undefined);
  const dropsFields = isOn('mapping.total_fields.ignore_dynamic_beyond_limit', isLogsdb);
  const uuid = settings['index.uuid'];
  return {
    name,
    facts: {
      identity: identityIn(settings) ?? digestOf(mapping),
      shards: Number(settings['index.number_of_shards'] ?? 1),
      dropsFields,
    },
    mapping,
    maxHits: Number(settings['index.max_result_window'] ?? 10_000),
    maxTerms: Number(settings['index.max_terms_count'] ?? 65_536),
    isFrozen: isOn('frozen') || isOn('store.snapshot.partial') || settings['index.store.type'] === 'remote_snapshot',
    defaults: {
      ignoreAbove: ignoreAbove === undefined ? undefined : Number(ignoreAbove),
      ignoreMalformed: isOn('mapping.ignore_malformed', isLogsdb),
      coerce: isOn('mapping.coerce', true),
      marksOverlong: isElasticsearchSince(7_140_000),
      // Serverless tells no version, and runs the latest.
      omitsVectors: isOn('mapping.exclude_source_vectors', Number.isNaN(version) || isElasticsearchSince(9_000_000)),
      dropsFields,
      searchesDocValues: isElasticsearchSince(8_010_000) || version - OPENSEARCH_BIT >= 2_120_000,
      isStandard: uuid !== undefined && !Object.keys(settings).some((key) => key.startsWith('index.analysis.')),
    },
  };
}
