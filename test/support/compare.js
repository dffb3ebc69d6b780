import assert from 'node:assert/strict';
import { parse } from 'libpg-query';

/** By type OID, how far apart two sums of the same floats may be for having been added in another order. */
const SUM_TOLERANCE = { 700: 1e-4, 701: 1e-10 };
const ADDS_FLOATS = /\b(sum|avg|stddev\w*|var_\w+|variance|corr|covar_\w+|regr_\w+)\s*\(/i;
/** 0 and -0 are equal, so PostgreSQL shows whichever it met first for a group that has both. */
const MERGES_VALUES = /\b(group\s+by|distinct|union|intersect|except|min|max|sum|avg|percentile_\w+)\b/i;

/** The result, or `{ error }` for a failure that has a SQLSTATE. */
async function outcomeOf(connection, sql, params) {
  try {
    return await connection.query(sql, params);
  } catch (error) {
    if (!error.severity) throw error;
    return { error };
  }
}

async function hasOrderBy(sql) {
  return (await parse(sql)).stmts.at(-1).stmt.SelectStmt?.sortClause !== undefined;
}

/** Sorts by the exact columns first, so that a float's last digits do not decide which rows are paired. */
function sorted(rows, isFloat) {
  const keyed = rows.map((row) => ({
    row,
    key: JSON.stringify([
      row.filter((_, i) => !isFloat[i]),
      row.filter((_, i) => isFloat[i]).map((value) => value && Number(value).toPrecision(4)),
      row,
    ]),
  }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ row }) => row);
}

/** What differs between two outcomes of a query, in words; undefined if nothing does. */
export function difference(sql, actual, expected, ordered) {
  if (actual.error || expected.error) {
    const describe = ({ error, rows }) => (error ? `${error.code} (${error.message})` : `${rows.length} rows`);
    return actual.error?.code === expected.error?.code ? undefined : `${describe(actual)}, not ${describe(expected)}`;
  }
  const [columns, wanted] = [actual, expected].map(({ fields }) => fields.map((f) => `${f.name}:${f.oid}`).join(', '));
  if (columns !== wanted) return `columns (${columns}), not (${wanted})`;

  const tolerances = expected.fields.map(({ oid }) => SUM_TOLERANCE[oid]);
  const [adds, merges] = [ADDS_FLOATS.test(sql), MERGES_VALUES.test(sql)];
  function same(a, b, tolerance) {
    if (a === b) return true;
    if (!tolerance || a === null || b === null) return false;
    if (merges && Number(a) === 0 && Number(b) === 0) return true;
    // Equal numbers that are printed differently are a fault, not a rounding.
    const distance = Math.abs(a - b);
    return adds && distance > 0 && Number.isFinite(distance) && distance <= tolerance * Math.max(1, Math.abs(b));
  }
  const [left, right] = [actual, expected].map(({ rows }) => (ordered ? rows : sorted(rows, tolerances)));
  for (let i = 0; i < Math.max(left.length, right.length); i++) {
    if (left[i] && right[i]?.every((value, c) => same(left[i][c], value, tolerances[c]))) continue;
    const show = (row) =>
      row ? JSON.stringify(row).replace(/(.)\1{20,}/gu, (run, c) => `${c}×${run.length}`) : 'none';
    return `${left.length} rows for ${right.length}; row ${i + 1} is\n    ${show(left[i])}, not\n    ${show(right[i])}`;
  }
  return undefined;
}

/**
 * Gives `compare(sql, params, options)`, which asserts that pgspan answers as the oracle does: the same column names,
 * type OIDs and text values. It resolves to the oracle's result.
 *
 * - `ordered`: whether the rows' order counts. By default it does under a top-level ORDER BY, which must be total.
 * - `error`: the SQLSTATE that both must fail with. Without it both must succeed.
 * - `zone`: the TimeZone of both sessions, UTC by default.
 * - `pushdown`: the values of `pgspan.pushdown` to try, `['off', 'on']` by default.
 */
export function comparer(pgspan, oracle) {
  const setZone = (zone) => Promise.all([pgspan, oracle].map((side) => side.query(`SET TimeZone = '${zone}'`)));

  return async function compare(sql, params = [], { ordered, error, zone, pushdown = ['off', 'on'] } = {}) {
    if (zone) await setZone(zone);
    try {
      const expected = await outcomeOf(oracle, sql, params);
      assert.equal(expected.error?.code, error, `PostgreSQL gives ${expected.error?.message ?? 'no error'}: ${sql}`);
      const inOrder = !error && (ordered ?? (await hasOrderBy(sql)));
      for (const mode of pushdown) {
        if (mode === 'off') await pgspan.query('SET pgspan.pushdown = off');
        const actual = await outcomeOf(pgspan, sql, params);
        if (mode === 'off') await pgspan.query('SET pgspan.pushdown = on');
        const found = difference(sql, actual, expected, inOrder);
        const inputs = `${params.length ? `\n  with ${JSON.stringify(params)}` : ''}${zone ? `\n  in ${zone}` : ''}`;
        if (found) assert.fail(`${sql}${inputs}\n  gives, with pushdown ${mode}, ${found}`);
      }
      return expected;
    } finally {
      if (zone) await setZone('UTC');
    }
  };
}
