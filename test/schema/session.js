import { connect } from '../support/client.js';

const FIRST_USER_OID = 16384;

/** A connection on which `x_` at the start of a name stands for the prefix, in statements and in what comes back. */
export async function openSession(url, prefix) {
  const connection = await connect(url);
  const shown = (text) => text?.replaceAll(prefix, 'x_').replace(/\bpg_temp_\d+/g, 'pg_temp') ?? null;
  let tag;
  connection.client.connection.on('commandComplete', ({ text }) => {
    tag = text;
  });

  async function query(sql, params) {
    try {
      const { fields, rows, count } = await connection.query(sql.replace(/\bx_/g, prefix), params);
      return { tag, count, fields, rows: rows.map((row) => row.map(shown)) };
    } catch (error) {
      for (const key of ['message', 'detail', 'constraint', 'schema', 'table']) error[key] &&= shown(error[key]);
      throw error;
    }
  }

  /** What must be the same as in PostgreSQL, with the rows sorted. A failure also has a `cause`, which need not be. */
  async function outcome(sql, params) {
    try {
      const { tag, fields, rows } = await query(sql, params);
      const columns = fields.map(({ name, oid }) => `${shown(name)} ${oid < FIRST_USER_OID ? oid : 'enum'}`);
      return { tag, columns, rows: rows.map((row) => JSON.stringify(row)).sort() };
    } catch (cause) {
      const failure = { error: cause.code ?? cause.message, constraint: cause.constraint };
      return Object.defineProperty(failure, 'cause', { value: cause });
    }
  }

  return { query, outcome, rows: async (...args) => (await query(...args)).rows, close: connection.close };
}

/** Two outcomes of one statement, with only the rows that differ. */
export function contrast(actual, expected) {
  const show = ({ error, constraint, cause, tag, columns, rows }, other) => {
    if (error) return [error, constraint, `(${cause.message})`].filter(Boolean).join(' ');
    const own = rows.filter((row) => !other.rows?.includes(row));
    const heading = String(columns) === String(other.columns) ? tag : `${tag} (${columns.join(', ')})`;
    return [heading, ...own.slice(0, 8)].join('\n      ');
  };
  return `  pgspan:     ${show(actual, expected)}\n  PostgreSQL: ${show(expected, actual)}`;
}
