import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Sessions } from '../session/sessions.js';
import type { Metrics } from './metrics.js';

export interface Monitoring {
  readonly port: number;
  close(): Promise<void>;
}

type Page = readonly [status: number, body: string, type?: string];

/** Serves metrics and probes over HTTP. A store that is down fails no probe: every replica would fail it at once. */
export async function serveMonitoring(
  address: { readonly host: string; readonly port: number },
  metrics: Metrics,
  sessions: Sessions,
): Promise<Monitoring> {
  async function page(path: string | undefined): Promise<Page> {
    if (path === '/metrics') return [200, await metrics.registry.metrics(), metrics.registry.contentType];
    if (path === '/healthz') return [200, 'ok\n'];
    if (path === '/readyz') return sessions.draining ? [503, 'draining\n'] : [200, 'ready\n'];
    return [404, 'There are /metrics, /healthz and /readyz.\n'];
  }

  const server = createServer(async (request, response) => {
    const [status, body, type = 'text/plain'] = await page(request.url?.split('?')[0]).catch((): Page => [500, '']);
    response.writeHead(status, { 'content-type': type }).end(body);
  });
  await once(server.listen(address), 'listening');
  // Failing to accept one scrape must not end the process.
  server.on('error', () => {});
  metrics.watch(sessions);
  return {
    port: (server.address() as AddressInfo).port,
    async close(): Promise<void> {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
