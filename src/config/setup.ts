import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { loadTls, type TlsOptions } from '../access/tls.js';
import { type UserOptions, Users } from '../access/users.js';
import { present } from '../errors.js';
import type { EngineOptions } from '../exec/engine.js';
import type { ExecutorOptions } from '../exec/executor.js';
import { createSource } from '../pushdown/registry.js';
import type { Source } from '../pushdown/source.js';
import { DEFAULT_LIMITS, type Limits, type Policy } from '../session/policy.js';
import { type Config, isSource, parseConfig, requireSchemaName } from './schema.js';

/** The keys of the config file, and what only code can give. */
export interface ServerOptions {
  /** By name: a URL, a URL with its store's options, or a source of the caller's own, which the server closes. */
  readonly sources: Readonly<Record<string, string | SourceOptions | Source>>;
  /** SQL by `NAME` or `SCHEMA.NAME`. The default schema is `public`. */
  readonly views?: Readonly<Record<string, string>>;
  readonly host?: string;
  /** 0 picks a free one. */
  readonly port?: number;
  /** With `false` no port is opened for clients, who connect in the process through `clientConfig`. */
  readonly listen?: boolean;
  /** By name. With none, clients give no password and `host` must be a loopback address. */
  readonly users?: Readonly<Record<string, UserOptions>>;
  readonly tls?: TlsOptions;
  readonly limits?: Partial<Limits> & { readonly maxPendingRows?: number };
  readonly engine?: Partial<EngineOptions>;
  readonly refreshIntervalMs?: number;
  readonly log?: Config['log'];
  /** Where to serve metrics and probes over HTTP. */
  readonly monitoring?: { readonly host?: string; readonly port: number };
  /** With none, nothing is logged. */
  readonly logger?: Logger;
  /** Told of trouble that no client's query is waiting on, such as a source that cannot list its tables. */
  readonly onWarning?: (message: string) => void;
}

export interface SourceOptions {
  readonly url: string;
  readonly writable?: boolean;
  readonly [option: string]: unknown;
}

/** Valid options, and what is built from them. */
export interface Setup {
  readonly config: Config;
  readonly executor: ExecutorOptions;
  readonly policy: Policy;
}

/** Asks no store, so it fails only on a mistake. A source whose entry is as it was in `previous` is kept. */
export function setUp(
  { logger: _logger, listen: _listen, onWarning, ...options }: ServerOptions,
  previous?: Setup,
): Setup {
  const entries = Object.entries(options.sources);
  for (const [name, entry] of entries) if (isSource(entry)) requireSchemaName(name);
  const config = parseConfig({
    ...options,
    sources: Object.fromEntries(entries.filter(([, entry]) => !isSource(entry))),
  });
  const { engine, refreshIntervalMs, users, tls, limits: { maxPendingRows, ...limits } = {} } = config;
  const given = Object.entries(limits).filter(([, value]) => value !== undefined);
  const policy = {
    limits: { ...DEFAULT_LIMITS, ...Object.fromEntries(given) },
    users: users && new Users(users),
    tls: tls && loadTls(tls),
  };
  const sources = new Map(
    entries.map(([name, entry]) => [name, isSource(entry) ? entry : configuredSource(name, config, previous)]),
  );
  const executor = { sources, views: viewsOf(config), engine, refreshIntervalMs, maxPendingRows, onWarning };
  return { config, executor, policy };
}

function configuredSource(name: string, config: Config, previous: Setup | undefined): Source {
  const entry = present(config.sources[name]);
  // Certificates are named by their paths, so they may have changed when the entry has not.
  if (previous && !entry.tls && isDeepStrictEqual(entry, previous.config.sources[name])) {
    return present(previous.executor.sources.get(name));
  }
  const { url, writable = false, ...options } = entry;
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
