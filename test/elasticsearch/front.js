import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { httpUrl } from '../support/stores.js';

/**
 * An HTTP server in front of a real search server. `handle(request, forward)` gives `{ status, body }`, where a body may
 * be JSON or its text. `forward(changes)` asks the store. `requests` lists what came, as `METHOD /path?query`.
 */
export async function startFront(t, name, handle = (_, forward) => forward(), tls = undefined) {
  const requests = [];
  async function serve(incoming, response) {
    const { method, url, headers } = incoming;
    const bytes = await buffer(incoming);
    const body = String(headers['content-encoding'] ? gunzipSync(bytes) : bytes);
    const { pathname, searchParams } = new URL(url, 'http://front');
    requests.push(`${method} ${url}`);
    async function forward(changes) {
      const sent = { url, body, ...changes };
      const options = { method, body: sent.body || undefined, headers: { 'content-type': 'application/json' } };
      const reply = await fetch(httpUrl(name) + sent.url, options);
      return { status: reply.status, body: await reply.text() };
    }
    const reply = await handle({ method, url, path: pathname, query: searchParams, headers, bytes, body }, forward);
    const text = typeof reply.body === 'object' ? JSON.stringify(reply.body) : reply.body;
    response.writeHead(reply.status, { 'content-type': 'application/json' }).end(text);
  }
  const server = tls ? createSecureServer(tls, serve) : createServer(serve);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  t.after(close);
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `elasticsearch${tls ? '+https' : ''}://${host}`, requests, close };
}

/** The store's reply with `change` applied to its JSON, unless it is an error. */
export function edited({ status, body }, change) {
  return { status, body: status < 300 ? change(JSON.parse(body)) : body };
}

export function refusal(status, type, reason) {
  return { status, body: { error: { root_cause: [{ type, reason }], type, reason }, status } };
}
