import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Nothing of the user's own setup, and English messages. */
const ENVIRONMENT = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8', TERM: 'dumb', INPUTRC: '/dev/null' };

function start(shellCommand, url) {
  const env = { ...ENVIRONMENT, URL: url, PSQL_HISTORY: '/dev/null', PSQL_PAGER: '' };
  const child = spawn('/bin/sh', ['-c', shellCommand], { env });
  const psql = {
    output: '',
    type: (keys) => child.stdin.write(keys),
    /** Sends the last input, and waits for psql to end. */
    async finish(input) {
      child.stdin.end(input);
      await closed;
      return psql.output;
    },
    kill: () => child.kill('SIGKILL'),
  };
  const closed = once(child, 'close');
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      // The terminal's bell rings in the middle of a word that has several completions.
      psql.output += text.replaceAll('\x07', '');
    });
  }
  return psql;
}

/** What the real psql prints for a script: each line of it, then its result or error. */
export function runPsql(url, script) {
  return start('exec psql --no-psqlrc --echo-all --quiet "$URL" 2>&1', url).finish(script);
}

/** The real psql on a terminal, to `type` keys into. `output` is what the terminal has shown. */
export function interactivePsql(url) {
  return start(`exec script --quiet --flush --command 'exec psql --no-psqlrc "$URL"' /dev/null`, url);
}
