import assert from 'node:assert/strict';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function timed(work) {
  const start = performance.now();
  const answer = await work();
  return { answer, ms: performance.now() - start };
}

/**
 * The median time of each of two contenders, which are given the turn's number and alternate in going first.
 * `check` sees the answers of every turn, and `before` runs off the clock. After five turns, a race that has used
 * up `budgetMs` ends early.
 */
export async function race(contenders, { turns, warmUps = 0, budgetMs = Infinity, before, check = assertSameRows }) {
  const times = [[], []];
  const deadline = performance.now() + budgetMs;
  for (let turn = 0; turn < warmUps + turns && (turn < warmUps + 5 || performance.now() < deadline); turn++) {
    const answers = [];
    for (const index of turn % 2 ? [1, 0] : [0, 1]) {
      await before?.();
      const { answer, ms } = await timed(() => contenders[index](turn));
      answers[index] = answer;
      if (turn >= warmUps) times[index].push(ms);
    }
    check(...answers);
  }
  return times.map(median);
}

/** Rows in any order. Instants count as milliseconds, and numbers may differ in their last digits. */
export function assertSameRows(...answers) {
  const [ours, theirs] = answers.map((rows) => {
    const cells = rows.map((row) => row.map((value) => (Number.isNaN(Number(value)) ? value : Number(value))));
    return cells.sort((a, b) => (a.join() < b.join() ? -1 : 1));
  });
  assert.ok(ours.length > 0 && ours.length === theirs.length, `${ours.length} rows against ${theirs.length}`);
  ours.forEach((row, n) => {
    const isSame = (a, b) => a === b || (!Number.isInteger(a + b) && Math.abs(a - b) <= 1e-9 * Math.abs(a));
    assert.ok(
      row.length === theirs[n].length && row.every((value, column) => isSame(value, theirs[n][column])),
      `${row} against ${theirs[n]}`,
    );
  });
}

export function heading(title, ours = 'pgspan', theirs = 'native') {
  console.log(`\n${title}\n${ours.padStart(12)} ${theirs.padStart(12)}   ratio`);
}

/** One line of the report. `meets` says whether the two figures are within the target. */
export function report(what, [ours, theirs], meets, unit = 'ms') {
  const figure = (value) => `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`.padStart(12);
  const ratio = ours / theirs;
  const verdict = meets(ours, theirs) ? 'met   ' : 'MISSED';
  console.log(
    `${figure(ours)} ${figure(theirs)} ${ratio.toFixed(ratio < 0.1 ? 3 : 2).padStart(7)}  ${verdict}  ${what}`,
  );
  return ratio;
}
