import { HOSTS } from '../data.js';

const INSTANT = `CAST(REPLACE(SUBSTRING(CAST(time AS VARCHAR) FROM 1 FOR 19), 'T', ' ') AS TIMESTAMP)`;

/** The same query in Calcite's SQL. The adapter reads a date as its text. */
export function translated(sql) {
  const [, keys] = /^SELECT (.*?)(?:, )?\w+\([\w*]+\) FROM requests/.exec(sql);
  return sql
    .replace(/GROUP BY 1.*/, `GROUP BY ${keys}`)
    .replace(/date_trunc\('(\w+)', time\)/g, `FLOOR(${INSTANT} TO $1)`)
    .replaceAll('epoch FROM time', `epoch FROM ${INSTANT}`)
    .replace(/\btime\b/g, '"time"');
}

/**
 * The query as someone would write it who knows the adapter. That gives ten groups unless there is a LIMIT, and fails
 * on LIKE and on any function of a column, unless a union keeps Calcite from pushing the function down.
 */
export function reworded(sql) {
  const hostsUnder = (prefix) => HOSTS.flatMap(({ host }) => (host.startsWith(prefix) ? `'${host}'` : []));
  const listed = translated(sql).replace(/LIKE '(.*)%'/, (_, prefix) => `IN (${hostsUnder(prefix)})`);
  if (!listed.includes('AS TIMESTAMP')) return `${listed} LIMIT 1000`;
  const nothing = `SELECT * FROM (VALUES ('', 0, 0e0)) WHERE RAND() < 0`;
  const fenced = (_, from) =>
    `FROM (SELECT CAST("time" AS VARCHAR) "time", status, latency ${from} UNION ALL ${nothing}) GROUP`;
  return listed.replace(/(FROM requests.*) GROUP/, fenced);
}
