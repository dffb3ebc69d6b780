import { z } from 'zod';
import { pem } from '../http/options.js';
import { RELATIONAL_OPTIONS, type Settings } from '../relational/options.js';

export const OPTIONS = RELATIONAL_OPTIONS.extend({
  /** BOOLEAN is another name for TINYINT(1), which can hold any small number. */
  tinyintAsBoolean: z.boolean().default(true),
  /** Without TLS, MySQL's default login encrypts the password with this key. */
  serverPublicKey: pem.optional(),
  /** Takes that key from the store, and so from anyone who stands in between. A URL gives it as text. */
  allowPublicKeyRetrieval: z.union([z.boolean(), z.stringbool()]).default(false),
});

export type MysqlSettings = Settings<z.output<typeof OPTIONS>>;
