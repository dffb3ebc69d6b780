import { z } from 'zod';
import { basicAuthorization, parseEndpoint } from '../http/endpoint.js';
import { HTTP_OPTIONS } from '../http/options.js';
import { parseOptions } from '../options.js';
import type { SourceConfig } from '../source.js';

const OPTIONS = HTTP_OPTIONS.extend({
  token: z
    .string()
    .regex(/^[!-~]+$/, 'must be one word of printable ASCII')
    .optional(),
  /** Shows this policy alone, under the measurements' plain names. */
  retentionPolicy: z.string().min(1).optional(),
  /** By measurement, fields that every point has. */
  requiredFields: z.record(z.string(), z.array(z.string())).default({}),
});

export type InfluxOptions = z.output<typeof OPTIONS>;

export interface InfluxSettings {
  readonly origin: string;
  readonly database: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly options: InfluxOptions;
}

const JSON_WEB_TOKEN = /^eyJ[\w-]*\.[\w-]+\.[\w-]+$/;

export function parseSettings(config: SourceConfig): InfluxSettings {
  const options = parseOptions(OPTIONS, config.options);
  const { origin, path, parameters, credentials } = parseEndpoint(config.url, 8086, options);
  if (parameters.size > 0) throw new Error('url: it takes nothing after "?"; give options as keys of the source');
  const { token } = options;
  if (token && credentials) throw new Error('token: give it or a user name and password, not both');
  // 1.x takes a token that is signed with its shared secret. The API tokens of 2.x and 3 have a scheme of their own.
  const authorization = token
    ? `${JSON_WEB_TOKEN.test(token) ? 'Bearer' : 'Token'} ${token}`
    : credentials && basicAuthorization(credentials);
  return { origin, database: databaseIn(path), headers: authorization ? { authorization } : {}, options };
}

function databaseIn(path: string): string {
  if (path === '') throw new Error('url: it must end in the database, as in influxdb://localhost:8086/telegraf');
  try {
    return decodeURIComponent(path.slice(1));
  } catch {
    throw new Error('url: the database has a stray %; write it as %25');
  }
}
