import { z } from 'zod';
import { RELATIONAL_OPTIONS, type Settings } from '../relational/options.js';

export const OPTIONS = RELATIONAL_OPTIONS.extend({
  /** BOOLEAN is another name for TINYINT(1), which can hold any small number. */
  tinyintAsBoolean: z.boolean().default(true),
});

export type MysqlSettings = Settings<z.output<typeof OPTIONS>>;
