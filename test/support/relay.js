import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const HTTP_REQUEST = /^(?:GET|HEAD|POST|PUT|DELETE) \S+(?= HTTP\/1)/;
const TOO_MANY_REQUESTS = 'HTTP/1.1 429 Too Many Requests\r\nconnection: close\r\ncontent-length: 0\r\n\r\n';

/**
 * A TCP relay in front of a store, which injects faults and counts traffic. `url` is the store's URL with the relay's
 * port. A fault lasts until `restore`; `afterBytes` lets that much more of the store's replies through first.
 */
export async function startRelay(storeUrl) {
  const target = new URL(storeUrl);
  const links = new Set();
  /** `{ kind: 'stall' | 'cut' | 'busy', at }`, where `at` is the value of `relay.bytes` at which it strikes. */
  let fault;

  function forwardReply({ client, store }, chunk) {
    const allowed = fault && fault.kind !== 'busy' ? chunk.subarray(0, Math.max(0, fault.at - relay.bytes)) : chunk;
    relay.bytes += allowed.length;
    const flowing = client.write(allowed);
    if (allowed.length === chunk.length) {
      if (!flowing) store.pause();
      return;
    }
    if (fault.kind === 'cut') client.end(() => client.destroy());
    store.pause().unshift(chunk.subarray(allowed.length));
    relay.struck++;
  }

  const server = createServer({ noDelay: true }, (client) => {
    const store = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
    const link = { client, store };
    links.add(link);
    relay.connections++;
    client.on('data', (chunk) => relay.requests.push(...(HTTP_REQUEST.exec(chunk.toString('latin1', 0, 8192)) ?? [])));
    client.on('data', (chunk) => {
      if (fault?.kind !== 'busy' || relay.bytes < fault.at || !HTTP_REQUEST.test(chunk.toString('latin1', 0, 8192)))
        return;
      store.destroy();
      client.end(TOO_MANY_REQUESTS);
      relay.struck++;
      if (--fault.times === 0) fault = undefined;
    });
    client.pipe(store);
    client.on('drain', () => store.resume());
    store.on('data', (chunk) => client.writable && forwardReply(link, chunk));
    store.on('close', () => client.end()).on('error', () => {});
    client.on('error', () => {});
    client.on('close', () => {
      store.destroy();
      links.delete(link);
    });
  });

  const listen = (port) => once(server.listen(port, '127.0.0.1'), 'listening');
  await listen(0);
  const url = new URL(target);
  url.port = server.address().port;

  /** Drops the open connections and stops listening, as a store that is down does. */
  async function refuse() {
    for (const { client } of links) client.destroy();
    if (server.listening) await once(server.close(), 'close');
  }

  const relay = {
    url: url.href,
    port: Number(url.port),
    /** HTTP requests so far, such as `POST /logs/_search`. */
    requests: [],
    connections: 0,
    /** Bytes of the store's replies passed on so far. */
    bytes: 0,
    /** How many replies a fault has hit. */
    struck: 0,
    openConnections: () => links.size,
    /** Holds replies back. */
    stall({ afterBytes = 0 } = {}) {
      fault = { kind: 'stall', at: relay.bytes + afterBytes };
    },
    /** Closes each connection in the middle of its reply. */
    cut({ afterBytes = 0 } = {}) {
      fault = { kind: 'cut', at: relay.bytes + afterBytes };
    },
    /** Answers HTTP requests with 429, and keeps them from the store. */
    busy({ afterBytes = 0, times = Infinity } = {}) {
      fault = { kind: 'busy', at: relay.bytes + afterBytes, times };
    },
    refuse,
    async restore() {
      fault = undefined;
      for (const { store } of links) store.resume();
      if (!server.listening) await listen(relay.port);
    },
    close: refuse,
  };
  return relay;
}
