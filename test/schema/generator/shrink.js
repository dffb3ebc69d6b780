import { isDeepStrictEqual } from 'node:util';

/** The same for two differences that probably have one cause. */
export function signatureOf({ sql, actual, expected }) {
  const shape = (text) => text.replace(/"[^"]*"|\bx_\w+|\d+/g, '_');
  const brief = ({ error, cause }) => (error ? `${error} ${shape(cause.message)}` : 'no error');
  const odd =
    actual.rows?.find((row) => !expected.rows?.includes(row)) ??
    expected.rows?.find((row) => !actual.rows?.includes(row));
  const kind = /^\["(relation|column|constraint|sequence|enum|schema)"/.exec(odd)?.[1];
  const verb = actual.error || expected.error ? '' : (kind ?? sql.trim().split(' ')[0]);
  return `${verb}: ${brief(actual)} for ${brief(expected)}`;
}

/** The difference in the last statement, if there is one of the same kind and there is none before it. */
async function replay(pair, statements, difference) {
  const { ours, theirs, close } = await pair();
  try {
    const steps = [];
    for (const sql of statements) steps.push({ sql, expected: await theirs.outcome(sql) });
    const expected = await theirs.outcome(difference.sql);
    // The oracle is much the quicker, and often shows that a statement was needed.
    if (expected.error !== difference.expected.error) return undefined;
    for (const step of steps) if (!isDeepStrictEqual(await ours.outcome(step.sql), step.expected)) return undefined;
    const found = { sql: difference.sql, actual: await ours.outcome(difference.sql), expected, history: statements };
    const isSame = !isDeepStrictEqual(found.actual, expected) && signatureOf(found) === signatureOf(difference);
    return isSame ? found : undefined;
  } finally {
    await close();
  }
}

/** Leaves out as many of the statements before a difference as it can in the time. `pair` opens two empty sessions. */
export async function shrink(pair, difference, seconds) {
  const deadline = Date.now() + seconds * 1000;
  let best = difference;
  async function attempt(statements) {
    const found =
      Date.now() < deadline && statements.length < best.history.length && (await replay(pair, statements, difference));
    if (found) best = found;
    return found;
  }

  const isDefinition = (sql) => /^(CREATE|ALTER|DROP|COMMENT|BEGIN|COMMIT|ROLLBACK|SAVEPOINT|RELEASE)/.test(sql);
  for (const kept of [0, 10, 40])
    if (await attempt(best.history.filter((sql, at, all) => isDefinition(sql) || at >= all.length - kept))) break;
  for (let size = Math.ceil(best.history.length / 2); size > 0; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let end = best.history.length; end > 0; end -= size)
      await attempt(best.history.filter((_, at) => at < end - size || at >= end));
  }
  return best;
}
