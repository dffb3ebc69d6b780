/** One alternative for each kind of token. One that the text cuts short runs to the end. */
const TOKEN = new RegExp(
  [
    /[eE]'(?:[^'\\]|\\[\s\S]?|''|'\s*\n\s*')*'?/,
    /(?<kept>"[^"]*"|[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*|\$\d+)/,
    /'(?:[^']|'')*'?/,
    /(?<tag>\$[\w\u0080-\uffff]*\$)[\s\S]*?(?:\k<tag>|$)/,
    /\.?\d[\w.]*/,
    /--.*/,
    // Comments nest. With one inside another, the rest of the text goes.
    /\/\*(?:(?:(?!\/\*)[\s\S])*?\*\/|[\s\S]*)/,
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'g',
);

/** A prepared statement is logged with the same text each time. */
let last = { sql: '', masked: '' };

/** SQL with `?` for each constant and comment. It need not be valid, as a mistake may hold a password too. */
export function maskedSql(sql: string): string {
  if (sql !== last.sql) last = { sql, masked: sql.replace(TOKEN, (_token, kept: string | undefined) => kept ?? '?') };
  return last.masked;
}
