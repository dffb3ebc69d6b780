import { randomUUID } from 'node:crypto';
import type { HttpRequest, RequestContext } from '../../http/client.js';
import { type MissingPrivilege, StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus, ResponseError } from '../connect/errors.js';
import type { Options } from '../options.js';
import { pathOf } from '../table.js';
import { sendOne } from '../write/bulk.js';
import { OWN_INDICES } from '../write/own-indices.js';
import { isShown, resolve } from './listing.js';

/** A request that needs a privilege and changes nothing: the store checks the privilege before it finds the fault. */
interface Probe {
  readonly neededFor: string;
  readonly isEssential?: boolean;
  /** The privilege's name in Elasticsearch, and in Amazon's Serverless. OpenSearch's refusal tells its own. */
  readonly names: readonly [elastic: string, amazon: string];
  send(): Promise<unknown>;
}

const MAX_TABLES = 200;
const READING = ['read', 'aoss:ReadDocument'] as const;
const DESCRIBING = ['view_index_metadata', 'aoss:DescribeIndex'] as const;
/** No document has this version. */
const NEVER = { if_seq_no: Number.MAX_SAFE_INTEGER, if_primary_term: 1 };

/** No product lists a user's privileges in the same way, and some not at all. So each kind of request is tried. */
export async function missingPrivileges(
  cluster: Cluster,
  options: Options,
  writable: boolean,
  context: RequestContext,
): Promise<MissingPrivilege[]> {
  const probes = new Probes(cluster, context);
  const lacking = async (on: string, tried: readonly Probe[]): Promise<MissingPrivilege[]> => {
    const found = tried.map(async ({ send, names, ...need }) => {
      const refusal = await send().then(
        () => undefined,
        (error: unknown) => error,
      );
      if (hasStatus(refusal, FORBIDDEN)) return { ...need, on, privilege: privilegeIn(refusal, names) };
      if (refusal && !(refusal instanceof ResponseError || refusal instanceof StaleSchemaError)) throw refusal;
      return [];
    });
    return (await Promise.all(found)).flat();
  };

  const list = (): ReturnType<typeof resolve> => resolve(cluster, options, context);
  const listing = { neededFor: 'listing the tables', isEssential: true, names: DESCRIBING, send: list };
  const missing = await lacking(options.indices.join(), [listing]);
  if (missing.length > 0) return missing;
  const { indices, aliases, data_streams: streams = [] } = await list();
  const shown = [...indices, ...aliases, ...streams].map(({ name }) => name).filter((name) => isShown(name, options));
  const named = [...options.indices.filter((glob) => !glob.includes('*')), ...Object.values(options.patterns)];
  const tables = [...new Set([...named, ...shown])].slice(0, MAX_TABLES);

  for (const table of tables) {
    const isIndex = indices.some(({ name }) => name === table);
    const writing = writable && isIndex ? [...probes.writing(table), ...probes.altering(table)] : [];
    missing.push(...(await lacking(table, [...probes.reading(table), ...writing])));
  }
  if (tables[0]) missing.push(...(await lacking('the cluster', probes.scanning(tables[0]))));
  if (writable) {
    const glob = options.indices.find((each) => each.includes('*'));
    if (glob) missing.push(...(await lacking(glob, probes.creating(glob.replaceAll('*', randomUUID())))));
    for (const { name, neededFor } of OWN_INDICES)
      missing.push(...(await lacking(name, probes.keeping(name, neededFor))));
  }
  // A user may be meant to use only some tables.
  const isEverywhere = ({ neededFor }: MissingPrivilege): boolean =>
    tables.every((table) => missing.some((other) => other.neededFor === neededFor && other.on === table));
  return missing.map((each) => ({ ...each, isEssential: each.isEssential && isEverywhere(each) }));
}

function privilegeIn({ message }: ResponseError, [elastic, amazon]: Probe['names']): string {
  return (
    /no permissions for \[([\w:/*]+)/.exec(message)?.[1] ?? (message.includes('is unauthorized') ? elastic : amazon)
  );
}

class Probes {
  constructor(
    private readonly cluster: Cluster,
    private readonly context: RequestContext,
  ) {}

  reading(table: string): Probe[] {
    const search = this.#request('POST', pathOf(table, '_search'), { size: 0, query: { match_none: {} } });
    const get = (endpoint: string): Probe['send'] => this.#request('GET', pathOf(table, endpoint));
    return [
      { neededFor: 'reading', isEssential: true, names: READING, send: search },
      { neededFor: 'reading whole mappings', names: DESCRIBING, send: get('_mapping?filter_path=none') },
      { neededFor: "reading an index's settings", names: DESCRIBING, send: get('_settings/index.uuid') },
    ];
  }

  /** Of a real scroll, because the stores parse its id before they look at privileges. */
  scanning(table: string): Probe[] {
    if (this.cluster.lacks.has('scroll')) return [];
    const send = async (): Promise<void> => {
      const body = { size: 1, query: { match_none: {} } };
      const text = await this.#request('POST', pathOf(table, '_search?scroll=1s'), body)().catch(() => '{}');
      const { _scroll_id: scroll_id } = JSON.parse(text);
      if (scroll_id) await this.#request('POST', '/_search/scroll', { scroll_id })();
    };
    return [{ neededFor: 'long scans', names: READING, send }];
  }

  writing(index: string): Probe[] {
    const address = { _index: index, _id: randomUUID(), ...NEVER };
    const bulk =
      (action: string): Probe['send'] =>
      () =>
        sendOne(this.cluster, action, this.context);
    const writes = `${JSON.stringify({ index: { ...address, pipeline: '_none' } })}\n{}\n`;
    const deletes = `${JSON.stringify({ delete: address })}\n`;
    return [
      { neededFor: 'INSERT and UPDATE', names: ['write', 'aoss:WriteDocument'], send: bulk(writes) },
      { neededFor: 'DELETE', names: ['write', 'aoss:WriteDocument'], send: bulk(deletes) },
    ];
  }

  altering(index: string): Probe[] {
    const body = { properties: { [randomUUID()]: { type: 'no such type' } } };
    const send = this.#request('PUT', pathOf(index, '_mapping'), body);
    return [{ neededFor: 'ALTER TABLE', names: ['manage', 'aoss:UpdateIndex'], send }];
  }

  /** `absent` is a name that no index has. */
  creating(absent: string): Probe[] {
    const drop = this.#request('DELETE', pathOf(absent, ''));
    return [
      this.#creation(absent, 'CREATE TABLE'),
      { neededFor: 'DROP TABLE', names: ['manage', 'aoss:DeleteIndex'], send: drop },
    ];
  }

  /** A write would create the index, so only reading is tried beside that. */
  keeping(index: string, neededFor: string): Probe[] {
    const send = this.#request('GET', pathOf(index, '_doc/none'));
    return [this.#creation(index, neededFor), { neededFor, names: READING, send }];
  }

  #creation(index: string, neededFor: string): Probe {
    const send = this.#request('PUT', pathOf(index, ''), { settings: { no_such_setting: true } });
    return { neededFor, names: ['create_index', 'aoss:CreateIndex'], send };
  }

  #request(method: HttpRequest['method'], path: string, body?: object): () => Promise<string> {
    return () =>
      this.cluster.send({ method, path, body: body && JSON.stringify(body), repeatable: true }, this.context);
  }
}
