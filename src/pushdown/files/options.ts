import { z } from 'zod';
import { isEncoding } from './read/text.js';

const columnType = z.enum([
  'bool',
  'int2',
  'int4',
  'int8',
  'float4',
  'float8',
  'numeric',
  'text',
  'date',
  'timestamp',
  'timestamptz',
  'jsonb',
]);

const fileOptions = z
  .strictObject({
    encoding: z.string().refine(isEncoding, 'unknown encoding; use a name such as windows-1252, shift_jis or utf-16le'),
    delimiter: z.string().regex(/^[^\r\n"]$/u, 'must be one character, such as ";" or "\\t"'),
    quotes: z.boolean(),
    trim: z.boolean(),
    header: z.boolean(),
    skipLines: z.int().min(0),
    footerRows: z.int().min(0),
    growing: z.boolean(),
    decimal: z.enum(['.', ',']),
    dateOrder: z.enum(['dmy', 'mdy']),
    nulls: z.array(z.string()),
    columns: z.record(z.string(), columnType),
  })
  .partial();

/** Options at the top hold for every file. Those under `files` hold for the file of that name, and win. */
export const sourceOptions = fileOptions
  .omit({ columns: true })
  .extend({ files: z.record(z.string(), fileOptions).optional() });

export type ColumnType = z.infer<typeof columnType>;
export type FileOptions = z.infer<typeof fileOptions>;
