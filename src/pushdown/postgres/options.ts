import { z } from 'zod';
import { RELATIONAL_OPTIONS, type Settings } from '../relational/options.js';

export const OPTIONS = RELATIONAL_OPTIONS.extend({ schema: z.string().min(1).default('public') });

export type PostgresSettings = Settings<z.output<typeof OPTIONS>>;
