import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import type { StoreOptions } from './recipe.js';

export const isRoot = process.getuid?.() === 0;

/** Root's home is closed to `nobody`, who runs the stores, so root uses the system's cache. */
export function cacheDirectory(): string {
  if (isRoot) return '/var/cache/pgspan';
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'pgspan');
}

/** Runs a step of an installation. Its error holds the end of what it printed. */
export async function run(
  file: string,
  args: readonly string[],
  env: Record<string, string> = {},
  cwd?: string,
): Promise<void> {
  try {
    await promisify(execFile)(file, args, { env: { ...process.env, ...env }, cwd, maxBuffer: 2 ** 26 });
  } catch (cause) {
    const { message, stdout = '' } = cause as Error & { stdout?: string };
    throw new Error(`${message}\n${stdout.slice(-2000)}`.trim(), { cause });
  }
}

/** The entries of a directory as paths, the highest version first; none if it does not exist. */
export async function versionsIn(directory: string): Promise<string[]> {
  const names = await readdir(directory).catch((): string[] => []);
  return names.sort((a, b) => b.localeCompare(a, 'en', { numeric: true })).map((name) => join(directory, name));
}

export async function installDebianPackage(name: string, { onProgress }: StoreOptions): Promise<void> {
  if (!isRoot || !existsSync('/usr/bin/apt-get')) {
    throw new Error(`${name} is not installed: install it (sudo apt-get install ${name})`);
  }
  onProgress?.(`installing ${name}`);
  // The update fails while another process holds its lock, and then that one refreshes the lists.
  await run('apt-get', ['update', '-qq']).catch(() => {});
  await run('apt-get', ['install', '-yqq', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=600', name], {
    DEBIAN_FRONTEND: 'noninteractive',
    // These ask sysvinit and systemd not to start the package's own service.
    RUNLEVEL: '1',
    SYSTEMD_OFFLINE: '1',
  });
}

/** The path of a program. If it is not in `alsoIn` or on the PATH, its Debian package is installed. */
export async function program(
  name: string,
  debianPackage: string,
  options: StoreOptions,
  alsoIn: () => Promise<readonly string[]> = async () => [],
): Promise<string> {
  const find = async (): Promise<string | undefined> =>
    [...(await alsoIn()), ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
      .map((directory) => join(directory, name))
      .find((path) => existsSync(path));
  if ((await find()) === undefined) await installDebianPackage(debianPackage, options);
  const path = await find();
  if (path === undefined) throw new Error(`the package ${debianPackage} did not install ${name}`);
  return path;
}

/**
 * A directory of the cache, which must not be written to. If it is missing, `make` works in a scratch directory and
 * gives the path of what is to be kept.
 */
export async function cached(name: string, make: (scratch: string) => Promise<string>): Promise<string> {
  const home = join(cacheDirectory(), name);
  if (existsSync(home)) return home;
  await mkdir(cacheDirectory(), { recursive: true });
  const scratch = await mkdtemp(`${home}.partial-`);
  try {
    const made = await make(scratch);
    await run('chmod', ['-R', 'a+rX', made]);
    await rename(made, home);
  } catch (error) {
    // The rename is atomic, so whatever another process has put there meanwhile is complete.
    if (!existsSync(home)) throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return home;
}

/** The directory `ARTIFACT-VERSION` out of a zip on Maven Central. */
export function mavenDistribution(
  group: string,
  artifact: string,
  version: string,
  options: StoreOptions,
): Promise<string> {
  const name = `${artifact}-${version}`;
  return cached(name, async (scratch) => {
    const maven = await program('mvn', 'maven', options);
    const unzip = await program('unzip', 'unzip', options);
    options.onProgress?.(`downloading ${artifact} ${version}`);
    const coordinates = `${group}:${artifact}:${version}:zip`;
    await run(maven, ['-q', '-B', 'dependency:copy', `-Dartifact=${coordinates}`, `-DoutputDirectory=${scratch}`]);
    await run(unzip, ['-q', join(scratch, `${name}.zip`), '-d', scratch]);
    return join(scratch, name);
  });
}
