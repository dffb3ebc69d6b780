import { join } from 'node:path';
import { pythonWith } from '../support/python.js';
import { run } from './run.js';

let interpreter;

/** Runs a script with the packages of requirements.txt, and gives the JSON that it prints. */
export async function runPython(script, env = {}) {
  interpreter ??= pythonWith(join(import.meta.dirname, 'requirements.txt'));
  return JSON.parse(await run(await interpreter, ['-I', '-B', script], { env }));
}
