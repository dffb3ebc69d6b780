import { readFileSync } from 'node:fs';
import { z } from 'zod';

/** PEM text, or the path of a file that holds it. */
export const pem = z.string().transform((value, context) => {
  if (value.includes('-----BEGIN')) return value;
  try {
    const text = readFileSync(value, 'utf8');
    if (text.includes('-----BEGIN')) return text;
  } catch {
    // The value may be a mangled key, so neither it nor an error that quotes it is shown.
  }
  context.addIssue({ code: 'custom', message: 'give PEM text or the path of a readable PEM file' });
  return z.NEVER;
});

/** The options of every source that is reached over HTTP. A store adds its own with `extend`. */
export const HTTP_OPTIONS = z.strictObject({
  username: z.string().optional(),
  password: z.string().optional(),
  tls: z
    .strictObject({ ca: pem.optional(), cert: pem.optional(), key: pem.optional(), verify: z.boolean().default(true) })
    .optional(),
  proxy: z.url({ protocol: /^https?$/, error: 'give the form http://host:port' }).optional(),
  maxConcurrentRequests: z.int().positive().default(32),
  /** How long the store may send nothing, and how long a request may wait for its turn. */
  stallTimeoutMs: z.int().positive().default(300_000),
});

export type HttpOptions = z.output<typeof HTTP_OPTIONS>;
