import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isRoot } from './packages.js';
import type { Command } from './recipe.js';

/**
 * Reads the id of the running process group, one a line, until its input closes. That happens however this process
 * ends, SIGKILL included. Then it ends the group and deletes the directory.
 */
const WATCHDOG = `
  while read -r line; do group=$line; done
  if [ -n "$group" ]; then
    kill -s "$1" -- "-$group"
    tries=0
    while [ $((tries += 1)) -lt 50 ] && kill -s 0 -- "-$group"; do sleep 0.1; done
    [ $tries -lt 50 ] || kill -s KILL -- "-$group"
  fi
  rm -rf "$2"`;

/** Elasticsearch, OpenSearch and PostgreSQL refuse to run as root. */
function unprivilegedUser(): { uid: number; gid: number } | undefined {
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return isRoot ? { uid: id('-u'), gid: id('-g') } : undefined;
}

/** A throwaway directory and the one command at a time that runs in it. Neither outlives this process. */
export class Sandbox {
  readonly directory = mkdtempSync(join(tmpdir(), 'pgspan-store-'));
  readonly #log = join(this.directory, 'output.log');
  readonly #watchdog: ChildProcess;
  readonly #removed: Promise<unknown>;

  constructor(stopSignal: string) {
    this.#watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'pgspan-watchdog', stopSignal, this.directory], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#watchdog.stdin?.on('error', () => {});
    this.#removed = once(this.#watchdog, 'exit');
    this.#watchdog.unref();
  }

  /** Starts a command, which does not keep this process alive. Resolves to whether it ended well. */
  run({ file, args, env }: Command): Promise<boolean> {
    const user = unprivilegedUser();
    if (user) execFileSync('chown', ['-R', `${user.uid}:${user.gid}`, this.directory]);
    const log = openSync(this.#log, 'a');
    const child = spawn(file, args, {
      ...user,
      cwd: this.directory,
      env: { PATH: process.env.PATH, HOME: this.directory, TZ: 'UTC', ...env },
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    child.unref();
    this.#watch(child.pid);
    return once(child, 'exit')
      .then(([code]) => code === 0)
      .finally(() => this.#watch(undefined));
  }

  /** All that the commands have printed. */
  output(): string {
    return readFileSync(this.#log, 'utf8');
  }

  async destroy(): Promise<void> {
    this.#watchdog.ref();
    this.#watchdog.stdin?.end();
    await this.#removed;
  }

  #watch(group: number | undefined): void {
    if (this.#watchdog.stdin?.writable) this.#watchdog.stdin.write(`${group ?? ''}\n`);
  }
}
