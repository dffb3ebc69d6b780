import { cpuSamples, requests } from './data.js';

/** Each takes the source URL of an empty store, fills it, and gives the URL of the source and what it holds. */

export interface Loaded {
  readonly url: string;
  readonly summary: string;
}

export async function loadElasticsearch(url: string): Promise<Loaded> {
  const properties = {
    time: { type: 'date' },
    host: { type: 'keyword' },
    path: { type: 'keyword' },
    status: { type: 'short' },
    duration_ms: { type: 'integer' },
    message: { type: 'text' },
  };
  await send(url, 'PUT /requests', JSON.stringify({ settings: { number_of_replicas: 0 }, mappings: { properties } }));
  const documents = requests().map((request, at) => `{"index":{"_id":"${at + 1}"}}\n${JSON.stringify(request)}\n`);
  const reply = await send(url, 'POST /requests/_bulk?refresh=true&filter_path=items.*.error', documents.join(''));
  if (reply !== '{}') throw new Error(`Elasticsearch refused the sample data: ${reply.slice(0, 300)}`);
  return { url, summary: `${documents.length} requests` };
}

export async function loadInfluxdb(url: string): Promise<Loaded> {
  await send(url, 'POST /query?q=CREATE+DATABASE+demo');
  const points = cpuSamples().map(({ host, usage, epochMillis }) => `cpu,host=${host} usage=${usage} ${epochMillis}`);
  await send(url, 'POST /write?db=demo&precision=ms', points.join('\n'));
  return { url: `${url}/demo`, summary: `${points.length} CPU samples` };
}

async function send(url: string, request: string, body?: string): Promise<string> {
  const [method, path] = request.split(' ');
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`http://${new URL(url).host}${path}`, { method, headers, body });
  const reply = await response.text();
  if (!response.ok) throw new Error(`could not load the sample data: ${request} gave ${reply.slice(0, 300)}`);
  return reply;
}
