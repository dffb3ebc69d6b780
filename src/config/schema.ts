import { BlockList, isIP } from 'node:net';
import { z } from 'zod';
import { parseVerifier } from '../access/verifier.js';
import { isReservedUser } from '../exec/session-link.js';
import { LOG_LEVELS, QUERY_TEXTS } from '../operations/log.js';
import { pem } from '../pushdown/http/options.js';
import { parseOptions } from '../pushdown/options.js';
import type { Source } from '../pushdown/source.js';

/** The config, as a YAML file and as `startServer` take it. Each store validates its own options. */

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = 5433;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8, 'ipv4');
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family === 0 ? host === 'localhost' : LOOPBACK.check(host, family === 4 ? 'ipv4' : 'ipv6');
}

const NAME = /^[\p{L}_][\p{L}\p{N}_-]*$/u;
const MAX_NAME_BYTES = 63;

export function isName(text: string): boolean {
  return NAME.test(text) && Buffer.byteLength(text) <= MAX_NAME_BYTES;
}

const NAME_RULE = `a name starts with a letter and has up to ${MAX_NAME_BYTES} letters, digits, "_" and "-"`;
const RESERVED = /^(?:pg_|(?:information_schema|pgspan)(?:\.|$))/;
const RESERVED_RULE = 'pg_*, information_schema and pgspan are the names of system schemas; choose another';

const sourceName = z
  .string()
  .refine(isName, NAME_RULE)
  .refine((name) => !RESERVED.test(name), RESERVED_RULE);

const viewName = z
  .string()
  .refine(
    (name) => name.split('.').length <= 2 && name.split('.').every(isName),
    `write NAME or SCHEMA.NAME; ${NAME_RULE}`,
  )
  .refine((name) => !(name.includes('.') && RESERVED.test(name)), RESERVED_RULE);

export function isSource(value: unknown): value is Source {
  return typeof value === 'object' && value !== null && typeof (value as Source).discover === 'function';
}

/** A source that code gives may have any name that a schema of its own can have. */
export function requireSchemaName(name: string): void {
  if (name === '' || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new Error(`sources.${name}: a name has 1 to ${MAX_NAME_BYTES} bytes`);
  }
  if (/^(?:information_schema|pg_(?:catalog|toast|temp))$/.test(name)) {
    throw new Error(`sources.${name}: ${RESERVED_RULE}`);
  }
}

const sourceEntry = z.looseObject(
  { url: z.string().min(1), writable: z.boolean().optional() },
  'must be a URL, or a mapping with "url" and the options of its store',
);

export type SourceEntry = z.output<typeof sourceEntry>;

const userName = z.string().refine((name) => !isReservedUser(name), 'this name is reserved, or over 63 bytes long');

const grants = z.array(z.string().regex(/^[^.]+(?:\..+)?$/s, 'write SOURCE, SOURCE.TABLE or "*"')).optional();

const user = z.strictObject({
  verifier: z.string().refine(parseVerifier, 'it is not a password, but what "pgspan verifier" prints for one'),
  read: grants,
  write: grants,
});

const MEGABYTE = 2 ** 20;
const port = z.int().min(0).max(65_535);
const milliseconds = z.int().max(2 ** 31 - 1);

const limits = z.strictObject({
  maxConnections: z.int().min(1),
  loginTimeoutMs: milliseconds.min(1),
  maxMessageBytes: z
    .int()
    .min(1024)
    .max(500 * MEGABYTE),
  maxStatementDepth: z.int().min(50),
  maxPreparedStatements: z.int().min(1),
  maxPreparedBytes: z.int().min(1),
  maxCursors: z.int().min(1),
  maxCursorBytes: z.int().min(1),
  maxSavepoints: z.int().min(1),
  maxRowsFetched: z.int().min(0),
  statementTimeoutMs: milliseconds.min(0),
  idleInTransactionTimeoutMs: milliseconds.min(0),
  idleSessionTimeoutMs: milliseconds.min(0),
  drainTimeoutMs: milliseconds.min(0),
  maxPendingRows: z.int().min(1),
});

const configSchema = z
  .strictObject({
    host: z.string().min(1).default(DEFAULT_HOST),
    port: port.default(DEFAULT_PORT),
    sources: z
      .record(
        sourceName,
        z.preprocess((entry) => (typeof entry === 'string' ? { url: entry } : entry), sourceEntry),
      )
      .default({}),
    views: z.record(viewName, z.string().trim().min(1)).default({}),
    users: z
      .record(userName, user)
      .refine(
        (users) => Object.keys(users).length > 0,
        'there are none; add one, or remove the key to ask no passwords',
      )
      .optional(),
    tls: z.strictObject({ cert: pem, key: pem, required: z.boolean().optional() }).optional(),
    limits: limits.partial().optional(),
    log: z
      .strictObject({ level: z.enum(LOG_LEVELS), queryText: z.enum(QUERY_TEXTS) })
      .partial()
      .optional(),
    monitoring: z.strictObject({ host: z.string().min(1).default(DEFAULT_HOST), port }).optional(),
    engine: z
      .strictObject({
        maxWorkers: z.int().min(2).max(256),
        memoryBytes: z
          .int()
          .min(256 * MEGABYTE)
          .max(2048 * MEGABYTE),
        unreadTimeoutMs: milliseconds.min(100),
        workMemoryBytes: z
          .int()
          .min(64 * 1024)
          .max(1024 * MEGABYTE),
        spillBytes: z
          .int()
          .min(MEGABYTE)
          .max(2 ** 40),
      })
      .partial()
      .optional(),
    refreshIntervalMs: milliseconds.min(1).optional(),
  })
  .refine(({ host, users }) => users !== undefined || isLoopback(host), {
    path: ['host'],
    error:
      'with no "users" in the config, clients give no password, so it must be a loopback address such as 127.0.0.1',
  });

export type Config = z.output<typeof configSchema>;

/** Throws an Error with one line a mistake. A valid config comes back with its defaults, and is valid again. */
export function parseConfig(input: unknown): Config {
  return parseOptions(configSchema, input);
}
