import { BlockList, isIP } from 'node:net';
import { z } from 'zod';
import { parseOptions } from '../pushdown/options.js';
import type { Source } from '../pushdown/source.js';

/** The config, as a YAML file and as `startServer` take it. Each store validates its own options. */

export const DEFAULT_HOST = '127.0.0.1';
export const DEFAULT_PORT = 5433;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8, 'ipv4');
LOOPBACK.addAddress('::1', 'ipv6');

function isLoopback(host: string): boolean {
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

const sourceEntry = z.looseObject(
  { url: z.string().min(1), writable: z.boolean().optional() },
  'must be a URL, or a mapping with "url" and the options of its store',
);

export type SourceEntry = z.output<typeof sourceEntry>;

const MEGABYTE = 2 ** 20;

const configSchema = z.strictObject({
  host: z
    .string()
    .refine(isLoopback, 'clients give no password, so it must be a loopback address such as 127.0.0.1')
    .default(DEFAULT_HOST),
  port: z.int().min(0).max(65_535).default(DEFAULT_PORT),
  sources: z
    .record(
      sourceName,
      z.preprocess((entry) => (typeof entry === 'string' ? { url: entry } : entry), sourceEntry),
    )
    .default({}),
  views: z.record(viewName, z.string().trim().min(1)).default({}),
  engine: z
    .strictObject({
      maxWorkers: z.int().min(2).max(256),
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
  refreshIntervalMs: z
    .int()
    .min(1)
    .max(2 ** 31 - 1)
    .optional(),
});

export type Config = z.output<typeof configSchema>;

/** Throws an Error with one line a mistake. A valid config comes back with its defaults, and is valid again. */
export function parseConfig(input: unknown): Config {
  return parseOptions(configSchema, input);
}
