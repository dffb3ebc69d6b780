import { readFile, writeFile } from 'node:fs/promises';
import { createDatabase } from '../support/oracle.js';
import { parseScript, play, printCase } from './script.js';

/** `node test/wire/record.js SCRIPT…` writes real PostgreSQL's replies into scripts. A blank line ends a new turn. */

const postgres = await createDatabase('record');
for (const path of process.argv.slice(2)) {
  const cases = [];
  for (const each of parseScript(await readFile(path, 'utf8'))) cases.push(printCase(await play(each, postgres.url)));
  await writeFile(path, cases.join('\n'));
}
await postgres.close();
