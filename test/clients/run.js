import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** The path of a file in `programs`. */
export function programFile(name) {
  return fileURLToPath(new URL(`programs/${name}`, import.meta.url));
}

/** What a command prints. It runs without the user's own PostgreSQL settings, and must end well. */
export async function run(file, args, { env = {}, cwd } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PG'));
  const options = { env: { ...Object.fromEntries(inherited), ...env }, cwd, timeout: 480_000 };
  return (await promisify(execFile)(file, args, options)).stdout;
}
