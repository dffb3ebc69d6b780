import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { Duplex } from 'node:stream';
import { Sessions, type SessionsOptions, TOO_MANY } from '../session/sessions.js';
import { Connection } from './connection.js';

export interface ListenOptions extends SessionsOptions {
  readonly host: string;
  /** 0 picks a free port. With none, connections come through `accept` alone. */
  readonly port: number | undefined;
}

export interface Listener {
  readonly host: string;
  readonly port: number;
  readonly sessions: Sessions;
  /** Serves a client in this process. */
  accept(stream: Duplex): void;
  /** Stops listening and ends every connection with 57P01. The executor is left to its owner. */
  close(): Promise<void>;
}

/** However few sessions are allowed, so many clients may be logging in or cancelling at once. */
const MIN_LOGINS = 100;

/** Serves the PostgreSQL protocol over TCP. */
export async function listen(options: ListenOptions): Promise<Listener> {
  const sessions = new Sessions(options);
  const connections = new Set<Connection>();
  const loggingIn = new Set<Connection>();
  const server = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 }, (socket) => {
    const connection = new Connection(socket, sessions, {
      clientAddress: socket.remoteAddress,
      clientPort: socket.remotePort,
      serverAddress: socket.localAddress,
      serverPort: socket.localPort,
    });
    connections.add(connection);
    loggingIn.add(connection);
    void connection
      .serve(() => loggingIn.delete(connection))
      .then(() => {
        connections.delete(connection);
        loggingIn.delete(connection);
      });
    // The oldest makes way, so that clients who never log in cannot keep out those who do.
    const [oldest] = loggingIn;
    if (oldest && loggingIn.size > Math.max(MIN_LOGINS, sessions.policy.limits.maxConnections)) {
      loggingIn.delete(oldest);
      oldest.end(TOO_MANY);
    }
  });
  if (options.port !== undefined) await once(server.listen({ host: options.host, port: options.port }), 'listening');
  // What can fail from here on is accepting one connection, say for lack of descriptors. The others go on.
  server.on('error', (error) => options.onError?.(error));

  return {
    host: options.host,
    port: (server.address() as AddressInfo | null)?.port ?? 0,
    sessions,
    accept(stream): void {
      const connection = new Connection(stream, sessions);
      connections.add(connection);
      void connection.serve().then(() => connections.delete(connection));
    },
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const connection of connections) connection.end();
      await closed;
    },
  };
}
