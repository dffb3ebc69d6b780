import { SqlError, SqlState } from '../../errors.js';

export interface Server {
  readonly isMariadb: boolean;
  /** Such as 101106 for 10.11.6. */
  readonly version: number;
  /** The collation that compares by code point and does not ignore trailing spaces. */
  readonly exactCollation: string;
}

/** The store sorts by a prefix of each text. This many characters always fit in it. */
export const SORTED_CHARACTERS = 512;

/** From what `VERSION()` gives. */
export function serverOf(text: string): Server {
  const [major = 0, minor = 0, patch = 0] = text.split(/\D/, 3).map(Number);
  const version = major * 10_000 + minor * 100 + patch;
  const isMariadb = text.includes('MariaDB');
  if (version < (isMariadb ? 100_500 : 80_017)) {
    throw new SqlError(SqlState.featureNotSupported, `MySQL 8.0.17 or MariaDB 10.5 is needed, and this is ${text}`);
  }
  return { isMariadb, version, exactCollation: isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin' };
}

const MARIADB_SETTINGS = [
  // The cache takes outer values that are equal under their column's collation for the same.
  "optimizer_switch = 'subquery_cache=off'",
  // A long list stays a list, which an index can answer, and does not become a join.
  'in_predicate_conversion_threshold = 0',
  // Without this there are no hash joins, and tables that lack an index are joined as a product.
  'join_cache_level = 6',
  'join_buffer_size = GREATEST(@@join_buffer_size, 4194304)',
  'join_buffer_space_limit = GREATEST(@@join_buffer_space_limit, 33554432)',
];

/** Overrides every default of the store that would change an answer. */
export function sessionSetup({ isMariadb, exactCollation }: Server): string {
  const assignments = [
    `NAMES utf8mb4 COLLATE ${exactCollation}`,
    "sql_mode = 'NO_UNSIGNED_SUBTRACTION'",
    "time_zone = '+00:00'",
    'autocommit = 1',
    'sql_auto_is_null = 0',
    'sql_quote_show_create = 1',
    'sql_select_limit = 18446744073709551615',
    `max_sort_length = ${4 * SORTED_CHARACTERS + 16}`,
    // An idle cursor leaves its rows unread for as long as it likes.
    'net_write_timeout = 86400',
    ...(isMariadb ? MARIADB_SETTINGS : []),
  ];
  return `SET ${assignments.join(', ')}`;
}
