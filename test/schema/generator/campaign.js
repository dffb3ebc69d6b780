import { isDeepStrictEqual } from 'node:util';
import { seeded } from '../../support/random.js';
import { CATALOG, readsOf } from '../contents.js';
import { contrast } from '../session.js';
import { isDocumentedRefusal } from './refusals.js';
import { ScriptWriter } from './script.js';
import { shrink, signatureOf } from './shrink.js';

/** So many scripts follow each other before everything is dropped. */
const ROUND = 40;
const DEFINES = /^(CREATE|ALTER|DROP|COMMENT|REFRESH|TRUNCATE)/;

const add = (counts, key, amount = 1) => counts.set(key, (counts.get(key) ?? 0) + amount);

/** The reads that end a script, with the oracle's answers. */
async function closingSteps(theirs, script, isLast) {
  const readsCatalog = isLast || script.some(({ sql }) => DEFINES.test(sql));
  const steps = [];
  for (const sql of [...(readsCatalog ? [CATALOG] : []), ...(await readsOf(theirs))])
    steps.push({
      sql,
      expected: await theirs.outcome(sql),
      activity: sql === CATALOG ? 'final catalog' : 'final rows',
    });
  return steps;
}

/** Plays scripts until there have been `count` or the two sides part, and gives the difference if they do. */
async function playRound({ ours, theirs }, random, count, tally, signal) {
  const timed = async (activity, work) => {
    const [start, usage] = [performance.now(), process.cpuUsage()];
    const result = await work();
    add(tally.milliseconds, activity, performance.now() - start);
    const { user, system } = process.cpuUsage(usage);
    add(tally.cpu, activity, (user + system) / 1000);
    add(tally.calls, activity);
    return result;
  };
  const writer = new ScriptWriter(theirs, random);
  const history = [];
  for (let left = count; left > 0 && !signal?.aborted; left--) {
    const steps = await timed('oracle', async () => {
      const script = await writer.next();
      return [...script, ...(await closingSteps(theirs, script, left === 1))];
    });
    tally.scripts++;
    for (const { sql, expected, activity } of steps) {
      const actual = await timed(activity ?? /^(?:(?:CREATE|ALTER|DROP) )?\w+/.exec(sql)[0], () => ours.outcome(sql));
      if (!isDeepStrictEqual(actual, expected)) return { sql, actual, expected, history };
      if (activity) continue;
      history.push(sql);
      add(tally.outcomes, expected.error ?? 'done');
    }
    tally.agreed++;
  }
  return undefined;
}

function report({ sql, actual, expected, history }) {
  const statements = [...history, sql === CATALOG ? '-- The catalog' : sql];
  return `${statements.join(';\n')};\n${contrast(actual, expected)}`;
}

/**
 * Compares `count` scripts. A round is decided by its seed alone, and the rounds take `seed`, `seed + 1` and so on.
 * The first difference of each kind is shrunk for `shrinkSeconds` at most.
 */
export async function runCampaign({ kind, pair }, count, seed, { shrinkSeconds = 0, onRound, signal } = {}) {
  const [outcomes, refusals, kinds, milliseconds, cpu, calls] = Array.from({ length: 6 }, () => new Map());
  const tally = { scripts: 0, agreed: 0, differences: [], outcomes, refusals, kinds, milliseconds, cpu, calls };
  for (let round = seed; tally.scripts < count && !signal?.aborted; round++) {
    const sessions = await pair();
    const length = Math.min(ROUND, count - tally.scripts);
    const difference = await playRound(sessions, seeded(round), length, tally, signal).finally(sessions.close);
    if (difference && isDocumentedRefusal(kind, difference.actual)) add(refusals, signatureOf(difference));
    else if (difference) {
      const signature = signatureOf(difference);
      const isNew = !kinds.has(signature);
      add(kinds, signature);
      const shown = isNew ? await shrink(pair, difference, shrinkSeconds) : { ...difference, history: [] };
      tally.differences.push(`-- Seed ${round}${isNew ? '' : ', like an earlier one'}\n${report(shown)}`);
    }
    onRound?.(tally);
  }
  return tally;
}

export function summary({ scripts, agreed, differences, refusals, outcomes }) {
  const total = (counts) => [...counts.values()].reduce((sum, count) => sum + count, 0);
  const statements = `${total(outcomes)} statements, of which ${total(outcomes) - (outcomes.get('done') ?? 0)} rightly failed`;
  return `${scripts} scripts: ${agreed} agreed, ${differences.length} differed, ${total(refusals)} met a documented refusal; ${statements}`;
}
