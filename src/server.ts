import { isDeepStrictEqual } from 'node:util';
import { adviceOn } from './config/advice.js';
import { type ServerOptions, type Setup, type SourceOptions, setUp } from './config/setup.js';
import type { SqlError } from './errors.js';
import { Executor } from './exec/executor.js';
import { describe, type NativeRequest, type QueryDescription, translate } from './library/inspect.js';
import { type ClientConfig, clientConfig } from './library/socket.js';
import { Telemetry } from './operations/telemetry.js';
import { startPglite } from './pglite/engine.js';
import type { Source } from './pushdown/source.js';
import { type Listener, listen } from './wire/listener.js';

export type { ServerOptions, SourceOptions };

export interface SourceStatus {
  readonly name: string;
  readonly tables: readonly string[];
  /** Why the last discovery failed, if it did. */
  readonly failure?: SqlError;
}

export interface Server {
  readonly host: string;
  /** 0 under `listen: false`. */
  readonly port: number;
  /** The port of the metrics and the probes, if they are served. */
  readonly monitoringPort: number | undefined;
  /** Makes node-postgres connect within the process. */
  readonly clientConfig: ClientConfig;
  sources(): SourceStatus[];
  /** What a query takes, gives and reads. It is not run. */
  describe(sql: string): Promise<QueryDescription>;
  /** What the stores would be asked. The query is not run. */
  translate(sql: string, parameters?: readonly unknown[]): Promise<NativeRequest[]>;
  /**
   * Changes to new options, which are given whole or by a function that reads them. On a mistake it fails, and
   * nothing changes. The addresses, `engine`, `logger` and `onWarning` stay as they were at the start.
   */
  reload(options: ServerOptions | (() => Promise<ServerOptions>)): Promise<void>;
  /** Refuses new sessions, lets open transactions end within `limits.drainTimeoutMs`, and closes. */
  drain(): Promise<void>;
  /** Ends every connection, the engine and the sources. It may be called again. */
  close(): Promise<void>;
}

const FIXED_AT_START = ['host', 'port', 'listen', 'monitoring', 'engine'] as const;

/** Fails on a mistake in the options or a port that is taken, and never because a store is down. */
export async function startServer(options: ServerOptions): Promise<Server> {
  const onWarning = (message: string): void => {
    telemetry.warned(message);
    options.onWarning?.(message);
  };
  const setup = setUp({ ...options, onWarning });
  const { config, policy } = setup;
  const telemetry = await Telemetry.create(options.logger, config);
  const executor = await Executor.start(
    { ...setup.executor, onUsage: (...usage) => telemetry.sourceUsed(...usage) },
    startPglite,
  );
  const onError = (error: Error): void => {
    telemetry.failed(error);
    options.onWarning?.(error.message);
  };

  let listener: Listener | undefined;
  try {
    const port = options.listen === false ? undefined : config.port;
    listener = await listen({ executor, host: config.host, port, policy, observer: telemetry, onError });
    await telemetry.serve(listener.sessions);
  } catch (error) {
    await listener?.close();
    await executor.close();
    throw listenError(error as NodeJS.ErrnoException, listener ? 'monitoring.' : '', config);
  }
  return new RunningServer(options, setup, executor, listener, telemetry);
}

export function sourceStatuses({ catalog }: Executor): SourceStatus[] {
  return catalog.sourceNames.map((name) => ({
    name,
    tables: [...(catalog.snapshot.schemas.get(name)?.tables.keys() ?? [])],
    failure: catalog.failure(name),
  }));
}

class RunningServer implements Server {
  readonly host: string;
  readonly port: number;
  readonly monitoringPort: number | undefined;
  readonly clientConfig = clientConfig((stream) => {
    this.#requireOpen();
    this.listener.accept(stream);
  });
  #reloaded: Promise<unknown> = Promise.resolve();
  #closed: Promise<void> | undefined;

  constructor(
    private readonly initial: ServerOptions,
    private setup: Setup,
    private readonly executor: Executor,
    private readonly listener: Listener,
    private readonly telemetry: Telemetry,
  ) {
    [this.host, this.port, this.monitoringPort] = [listener.host, listener.port, telemetry.port];
    this.#advise();
  }

  sources = (): SourceStatus[] => sourceStatuses(this.executor);

  describe: Server['describe'] = async (sql) => {
    this.#requireOpen();
    return describe(this.executor, sql);
  };

  translate: Server['translate'] = async (sql, parameters) => {
    this.#requireOpen();
    return translate(this.executor, sql, parameters);
  };

  reload: Server['reload'] = (options) => {
    const done = this.#reloaded.then(async () =>
      this.#apply(typeof options === 'function' ? await options() : options),
    );
    this.#reloaded = done.then(
      () => this.telemetry.reloaded(this.setup.config),
      (error) => this.telemetry.reloadRefused(error),
    );
    return done;
  };

  drain = async (): Promise<void> => {
    await this.listener.sessions.drain();
    await this.close();
  };

  close = (): Promise<void> => {
    this.#closed ??= (async () => {
      await this.listener.close();
      await this.#reloaded;
      await Promise.all([this.executor.close(), this.telemetry.close()]);
    })();
    return this.#closed;
  };

  #requireOpen(): void {
    if (this.#closed) throw new Error('the server is closed');
  }

  async #apply(options: ServerOptions): Promise<void> {
    this.#requireOpen();
    const { host, port, monitoring, engine } = this.initial;
    const { onWarning } = this.setup.executor;
    // With the address that is really in use, so that removing every user cannot open it to the network.
    const next = setUp({ ...options, host, port, monitoring, engine, onWarning }, this.setup);
    for (const key of FIXED_AT_START) {
      if (key in options && !isDeepStrictEqual(options[key], this.initial[key])) {
        onWarning?.(`${key}: the change takes effect at the next start`);
      }
    }

    const before = [...this.executor.sources.values()];
    await this.executor.reconfigure(next.executor);
    this.listener.sessions.adopt(next.policy);
    this.setup = next;
    this.#advise();
    const kept = new Set(next.executor.sources.values());
    void this.#retire(before.filter((source) => !kept.has(source)));
  }

  /** Closes sources once no transaction that could be using them is left. */
  async #retire(sources: readonly Source[]): Promise<void> {
    await Promise.all(this.listener.sessions.all.map((session) => session.betweenTransactions()));
    await Promise.allSettled(sources.map((source) => source.close?.()));
  }

  #advise(): void {
    for (const advice of adviceOn(this.setup, this.executor.catalog.snapshot)) this.setup.executor.onWarning?.(advice);
  }
}

function listenError(error: NodeJS.ErrnoException, prefix: string, config: Setup['config']): Error {
  const { host, port } = (prefix && config.monitoring) || config;
  const cures: Readonly<Record<string, string>> = {
    EADDRINUSE: `port: ${port} is in use on ${host}; stop what holds it, or choose another`,
    EACCES: `port: this user may not listen on ${port}; choose one above 1023`,
    EADDRNOTAVAIL: `host: this machine has no address ${host}; use 127.0.0.1`,
  };
  const cure = cures[error.code ?? ''];
  return cure ? new Error(prefix + cure, { cause: error }) : error;
}
