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
  /** `{ remaining, lose, strike }`: a fault that waits for a request. */
  let trap;
  /** `cut` or `silent`, once a lasting one has struck. */
  let outage;

  /** In any protocol, a request is what a client sends after a reply. Gives whether the chunk goes on to the store. */
  function passesRequest(link) {
    const isNew = !link.isAsking;
    link.isAsking = true;
    if (!isNew || !trap || --trap.remaining > 0) return !outage;
    const { lose, strike } = trap;
    trap = undefined;
    if (lose === 'reply') link.strike = strike;
    else strike(link);
    return lose === 'reply';
  }

  function setTrap(remaining, lose, spring) {
    return new Promise((resolve) => {
      trap = { remaining, lose, strike: (link) => resolve(spring(link)) };
    });
  }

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
    if (outage === 'cut') return client.destroy();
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
    client.on('data', (chunk) => passesRequest(link) && store.writable && !store.write(chunk) && client.pause());
    client.on('end', () => store.end());
    store.on('drain', () => client.resume());
    client.on('drain', () => store.resume());
    store.on('data', (chunk) => {
      link.isAsking = false;
      link.strike?.(link);
      if (client.writable && !outage) forwardReply(link, chunk);
    });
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
    /**
     * Cuts the connection at the request of this number, counted from now: before the store has the `request`, or in
     * place of its `reply`. If that `isLasting`, every other connection is cut too. Resolves once it has happened.
     */
    cutAt: (number, { lose, isLasting }) =>
      setTrap(number, lose, (link) => {
        if (isLasting) outage = 'cut';
        for (const { client } of isLasting ? links : [link]) client.destroy();
      }),
    /** Lets nothing more through in either direction, once the store has answered the request of this number. */
    holdAt: (number) =>
      setTrap(number, 'reply', () => {
        outage = 'silent';
      }),
    refuse,
    async restore() {
      [fault, trap, outage] = [];
      for (const link of links) link.strike = undefined;
      for (const { store } of links) store.resume();
      if (!server.listening) await listen(relay.port);
    },
    close: refuse,
  };
  return relay;
}
