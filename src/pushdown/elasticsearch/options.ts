import { z } from 'zod';
import { HTTP_OPTIONS } from '../http/options.js';

const names = z.array(z.string().min(1));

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
  /** How long the store keeps a scan's snapshot between two pages. */
  keepAliveMs: z.int().min(1000).default(600_000),
  /** How many shards the source's scrolls may keep open at once. A node has 500 for all its clients. */
  maxSearchContexts: z.int().positive().default(200),
});

export type Options = z.output<typeof OPTIONS>;

export function matchesGlob(glob: string, name: string): boolean {
  const literals = glob.split('*').map((part) => part.replace(/\W/g, '\\$&'));
  return new RegExp(`^${literals.join('.*')}$`, 's').test(name);
}
