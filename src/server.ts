import { type Config, isSource, parseConfig } from './config/schema.js';
import { present, type SqlError } from './errors.js';
import type { EngineOptions } from './exec/engine/engine.js';
import { Executor } from './exec/executor.js';
import { createSource } from './pushdown/registry.js';
import type { Source } from './pushdown/source.js';
import { listen } from './wire/listener.js';

/** The keys of the config file, and what only code can give. */
export interface ServerOptions {
  /** By name: a URL, a URL with its store's options, or a source of the caller's own, which the server closes. */
  readonly sources: Readonly<Record<string, string | SourceOptions | Source>>;
  /** SQL by `NAME` or `SCHEMA.NAME`. The default schema is `public`. */
  readonly views?: Readonly<Record<string, string>>;
  readonly host?: string;
  /** 0 picks a free one. */
  readonly port?: number;
  readonly engine?: Partial<EngineOptions>;
  readonly refreshIntervalMs?: number;
  /** Told of trouble that no client's query is waiting on, such as a view that is not valid. */
  readonly onWarning?: (message: string) => void;
}

export interface SourceOptions {
  readonly url: string;
  readonly writable?: boolean;
  readonly [option: string]: unknown;
}

export interface SourceStatus {
  readonly name: string;
  readonly tables: readonly string[];
  /** Why the last discovery failed, if it did. */
  readonly failure?: SqlError;
}

export interface Server {
  readonly host: string;
  readonly port: number;
  sources(): SourceStatus[];
  /** Ends every connection, the engine and the sources. It may be called again. */
  close(): Promise<void>;
}

/** Fails on a mistake in the options or a port that is taken, and never because a store is down. */
export async function startServer({ onWarning, ...options }: ServerOptions): Promise<Server> {
  const entries = Object.entries(options.sources);
  const config = parseConfig({
    ...options,
    sources: Object.fromEntries(entries.filter(([, entry]) => !isSource(entry))),
  });
  const sources = new Map(
    entries.map(([name, entry]) => [name, isSource(entry) ? entry : configuredSource(name, config)]),
  );

  const { engine, refreshIntervalMs } = config;
  const executor = await Executor.start({ sources, views: viewsOf(config), engine, refreshIntervalMs, onWarning });
  const onError = (error: Error): void => onWarning?.(error.message);
  const listener = await listen({ executor, host: config.host, port: config.port, onError }).catch(async (error) => {
    await executor.close();
    throw listenError(error, config);
  });

  let closed: Promise<void> | undefined;
  return {
    host: listener.host,
    port: listener.port,
    sources: () =>
      [...sources.keys()].map((name) => ({
        name,
        tables: [...(executor.catalog.snapshot.schemas.get(name)?.tables.keys() ?? [])],
        failure: executor.catalog.failure(name),
      })),
    close() {
      closed ??= listener.close().finally(() => executor.close());
      return closed;
    },
  };
}

function configuredSource(name: string, config: Config): Source {
  const { url, writable = false, ...options } = present(config.sources[name]);
  try {
    return createSource({ name, url, writable, options });
  } catch (error) {
    // No `cause`: the error for a URL that does not parse carries the whole URL.
    throw new Error((error as Error).message.replace(/^/gm, `sources.${name}: `));
  }
}

function viewsOf({ views }: Config): { schema: string; name: string; sql: string }[] {
  return Object.entries(views).map(([path, sql]) => {
    const dot = path.indexOf('.');
    return { schema: dot < 0 ? 'public' : path.slice(0, dot), name: path.slice(dot + 1), sql };
  });
}

function listenError(error: NodeJS.ErrnoException, { host, port }: Config): Error {
  const cures: Readonly<Record<string, string>> = {
    EADDRINUSE: `port: ${port} is in use on ${host}; stop what holds it, or choose another`,
    EACCES: `port: this user may not listen on ${port}; choose one above 1023`,
    EADDRNOTAVAIL: `host: this machine has no address ${host}; use 127.0.0.1`,
  };
  const cure = cures[error.code ?? ''];
  return cure ? new Error(cure, { cause: error }) : error;
}
