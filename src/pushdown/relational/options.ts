import type { ConnectionOptions } from 'node:tls';
import { z } from 'zod';
import { HTTP_OPTIONS } from '../http/options.js';
import { parseOptions } from '../options.js';
import type { SourceConfig } from '../source.js';

/** The options of every source that speaks SQL. A store adds its own with `extend`. */
export const RELATIONAL_OPTIONS = HTTP_OPTIONS.omit({ maxConcurrentRequests: true, proxy: true }).extend({
  sslmode: z.enum(['disable', 'prefer', 'require', 'verify-ca', 'verify-full']).optional(),
  maxConnections: z.int().positive().default(16),
  connectTimeoutMs: z.int().positive().default(10_000),
  /** How much of one result may wait on disk after it has given up its connection. */
  spillBytes: z
    .int()
    .positive()
    .default(2 ** 30),
});

export type RelationalOptions = z.output<typeof RELATIONAL_OPTIONS>;

export interface Settings<Options extends RelationalOptions = RelationalOptions> {
  readonly host: string;
  readonly port: number;
  /** `host:port`. It holds no secret, so messages may show it. */
  readonly address: string;
  readonly database: string;
  readonly user: string;
  readonly password: string;
  readonly tls?: Tls;
  readonly options: Options;
}

export interface Tls extends Pick<ConnectionOptions, 'rejectUnauthorized'> {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  /** A store without TLS is reached in the clear. */
  readonly optional: boolean;
  readonly checksHost: boolean;
}

/** The URL's parameters are options too, under their own names or under libpq's. */
const TLS_PARAMETERS: Readonly<Record<string, string>> = { sslrootcert: 'ca', sslcert: 'cert', sslkey: 'key' };

/** Errors never quote the URL. */
export function parseSettings<Options extends RelationalOptions>(
  config: SourceConfig,
  schema: z.ZodType<Options>,
  defaults: { readonly port: number; readonly user: string },
): Settings<Options> {
  const url = URL.canParse(config.url) ? new URL(config.url) : undefined;
  // With a stray "/", "?" or "#" in the password, part of it would be taken for the host or the database.
  if (!url?.hostname || url.protocol.includes('+') || url.hash || /@/.test(url.pathname + url.search)) {
    throw new Error('url: it needs the form scheme://user:password@host:port/database; percent-encode the password');
  }
  const database = decode(url.pathname.slice(1));
  if (!database) throw new Error(`url: it must end in the database, as in ${url.protocol}//localhost/shop`);

  const options = parseOptions(schema, { ...optionsIn(url), ...config.options });
  const port = Number(url.port || defaults.port);
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port,
    address: `${url.hostname}:${port}`,
    database,
    user: options.username ?? (decode(url.username) || defaults.user),
    password: options.password ?? decode(url.password),
    tls: tlsOf(options),
    options,
  };
}

function optionsIn(url: URL): Record<string, unknown> {
  const parameters = [...url.searchParams];
  const tls = parameters.flatMap(([name, value]) => (TLS_PARAMETERS[name] ? [[TLS_PARAMETERS[name], value]] : []));
  const others = parameters.filter(([name]) => !TLS_PARAMETERS[name]);
  return { ...Object.fromEntries(others), ...(tls.length > 0 && { tls: Object.fromEntries(tls) }) };
}

function tlsOf({ sslmode, tls }: RelationalOptions): Tls | undefined {
  const mode = sslmode ?? (tls ? (tls.verify ? 'verify-full' : 'require') : 'prefer');
  if (mode === 'disable') {
    if (tls) throw new Error('tls: it has no effect with sslmode "disable"; remove one of them');
    return undefined;
  }
  return {
    ca: tls?.ca,
    cert: tls?.cert,
    key: tls?.key,
    optional: mode === 'prefer',
    // As in libpq, naming an authority asks for it to be checked.
    rejectUnauthorized: mode.startsWith('verify') || Boolean(tls?.ca && tls.verify),
    checksHost: mode === 'verify-full',
  };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error('url: it has a stray %; write it as %25');
  }
}
