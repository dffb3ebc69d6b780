/**
 * Runs statements on the oracle, and takes back each one whose failure PostgreSQL leaves to chance: which of several
 * violations it reports, and how far a sequence has moved when it stops among several rows, or before it has checked its one.
 */
import { isDeepStrictEqual } from 'node:util';
import { quoted } from './values.js';

/** The classes of error that a row causes. */
const OF_A_ROW = /^(21|22|23|27)/;

async function sequenceStates(oracle, { sequences }) {
  if (sequences.length === 0) return [];
  const reads = sequences.map(({ name }) => `SELECT '${name}', last_value, is_called FROM ${name}`);
  return oracle.rows(reads.join(' UNION ALL '));
}

async function restore(oracle, states) {
  for (const [name, last, isCalled] of states) await oracle.outcome(`SELECT setval('${name}', ${last}, '${isCalled}')`);
}

/** The outcome of some statements, which are then undone. */
async function probe(oracle, isInBlock, sql) {
  const outcome = await oracle.outcome(`${isInBlock ? 'SAVEPOINT probe' : 'BEGIN'}; ${sql}`);
  await oracle.query(isInBlock ? 'ROLLBACK TO probe; RELEASE probe' : 'ROLLBACK');
  return outcome;
}

/** The statement that removes the rule which was broken. */
function removalOf({ code, schema, table, column, constraint }, model) {
  const [altered, name] = [`ALTER TABLE ${schema}.${quoted(table)}`, constraint && quoted(constraint)];
  if (code === '23502') return `${altered} ALTER ${quoted(column)} DROP NOT NULL`;
  const isIndex = model.tables.some(({ indexes }) => indexes.some((index) => index.name.split('.').at(-1) === name));
  return isIndex && code === '23505' ? `DROP INDEX ${schema}.${name}` : `${altered} DROP CONSTRAINT ${name} CASCADE`;
}

async function isOnlyFailure({ oracle, model, isInBlock }, { sql, isSingle }, { error, cause }) {
  if (!OF_A_ROW.test(error)) return true;
  if (!error.startsWith('23')) return isSingle;
  // It may have stopped before the first row that draws from a sequence.
  if (!isSingle && model.sequences.length > 0 && /^INSERT.*DEFAULT|^WITH.*INSERT/.test(sql)) return false;
  const ending = isInBlock ? '' : '; SET CONSTRAINTS ALL IMMEDIATE';
  return !(await probe(oracle, isInBlock, `${removalOf(cause, model)}; ${sql}${ending}`)).error;
}

/** Gives the outcome of a statement about rows, or nothing if it was taken back. */
export async function tryRows(stage, statement) {
  const { oracle, model, isInBlock } = stage;
  const before = await sequenceStates(oracle, model);
  // The savepoint keeps a block usable for the probes.
  if (isInBlock) await oracle.query('SAVEPOINT trial');
  const outcome = await oracle.outcome(statement.sql);
  if (isInBlock) await oracle.query(outcome.error ? 'ROLLBACK TO trial; RELEASE trial' : 'RELEASE trial');
  if (!outcome.error) return outcome;

  const after = await sequenceStates(oracle, model);
  await restore(oracle, before);
  const hasWholeRow = statement.isSingle && outcome.error.startsWith('23');
  const isCertain =
    (hasWholeRow || isDeepStrictEqual(after, before)) && (await isOnlyFailure(stage, statement, outcome));
  await restore(oracle, isCertain ? after : before);
  if (!isCertain) return undefined;
  // This fails the block, as the statement did.
  if (isInBlock) await oracle.outcome('SELECT 1 / 0');
  return outcome;
}

/** Whether the open block has broken several of the constraints that it has yet to check. */
export async function hasSeveralViolations({ oracle, model }) {
  let violations = 0;
  for (const name of deferrableNames(model))
    if ((await probe(oracle, true, `SET CONSTRAINTS ${name} IMMEDIATE`)).error) violations++;
  return violations > 1;
}

export function deferrableNames({ tables }) {
  return tables.flatMap(({ name, constraints }) => {
    const schema = name.slice(0, name.indexOf('.') + 1);
    return constraints.filter(({ isDeferrable }) => isDeferrable).map((key) => schema + quoted(key.name));
  });
}
