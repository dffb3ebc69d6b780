import { z } from 'zod';
import { elementType, type ScalarType, type SqlType } from '../../catalog/types.js';
import { HTTP_OPTIONS } from '../http/options.js';

const names = z.array(z.string().min(1));

const COLUMN_TYPES: readonly ScalarType[] = [
  'text',
  'bool',
  'int2',
  'int4',
  'int8',
  'numeric',
  'float4',
  'float8',
  'timestamptz',
  'inet',
  'jsonb',
];
const TYPE_SYNONYMS: ReadonlyMap<string, ScalarType> = new Map([
  ['boolean', 'bool'],
  ['smallint', 'int2'],
  ['int', 'int4'],
  ['integer', 'int4'],
  ['bigint', 'int8'],
  ['real', 'float4'],
  ['double precision', 'float8'],
  ['timestamp with time zone', 'timestamptz'],
]);

const columnType = z
  .string()
  .transform((type) => type.toLowerCase().replace(/^[^[]+/, (name) => TYPE_SYNONYMS.get(name) ?? name) as SqlType)
  .refine(
    (type) => COLUMN_TYPES.includes(elementType(type)) && type !== 'jsonb[]',
    `must be one of ${COLUMN_TYPES.join(', ')}, or an array such as text[]`,
  );

export const OPTIONS = HTTP_OPTIONS.extend({
  /** As the store issues it: either `id:key`, or that in Base64. */
  apiKey: z
    .string()
    .regex(/^[!-~]+$/, 'give the "encoded" value of the key, or id:key')
    .optional(),
  /** More nodes of the same cluster, each as `host:port`. */
  nodes: z.array(z.string().regex(/^[^\s/@?#]+$/, 'give host:port, with no scheme')).default([]),
  /** Elastic Cloud's name for a deployment, in place of a host. */
  cloudId: z.string().min(1).optional(),
  /** Signs each request for Amazon's service. */
  aws: z
    .strictObject({
      region: z.string().min(1).optional(),
      service: z.enum(['es', 'aoss']).optional(),
      accessKeyId: z.string().min(1).optional(),
      secretAccessKey: z.string().min(1).optional(),
      sessionToken: z.string().min(1).optional(),
    })
    .optional(),
  /** Whether requests and replies are gzipped. The default is to do so for a cloud id. */
  compression: z.boolean().optional(),
  /** The indices, aliases and data streams that become tables. `*` stands for any text. */
  indices: names.min(1).default(['*']),
  /** More tables: each name stands for all the indices that its pattern matches. */
  patterns: z.record(z.string().min(1), z.string().min(1)).default({}),
  /** Fields that hold lists, by table. `*` stands for any text in the table's name. */
  arrays: z.record(z.string().min(1), names).default({}),
  /** By table, the fields that the catalog lists. `*` stands for any text, and a leading `-` leaves fields out. */
  fields: z.record(z.string().min(1), names).default({}),
  /** By table and then by field, the type of its column. */
  types: z.record(z.string().min(1), z.record(z.string().min(1), columnType)).default({}),
  /** How long the store keeps a scan's snapshot between two pages. */
  keepAliveMs: z.int().min(1000).default(600_000),
  /** How many shards the source's scrolls may keep open at once. A node has 500 for all its clients. */
  maxSearchContexts: z.int().positive().default(200),
});

export type Options = z.output<typeof OPTIONS>;

export function matchesGlob(glob: string, name: string): boolean {
  const [first = '', ...rest] = glob.split('*');
  const last = rest.pop();
  if (last === undefined) return name === glob;
  let at = name.startsWith(first) ? first.length : -1;
  for (const part of rest) {
    const found = at < 0 ? -1 : name.indexOf(part, at);
    at = found < 0 ? -1 : found + part.length;
  }
  return at >= 0 && at <= name.length - last.length && name.endsWith(last);
}

/** Whether the last of the globs that matches the name has no leading `-`. A list that begins with one starts from all. */
export function isPicked(globs: readonly string[], name: string): boolean {
  const last = globs.findLast((glob) => matchesGlob(glob.replace(/^-/, ''), name));
  return last === undefined ? globs[0]?.startsWith('-') === true : !last.startsWith('-');
}
