import { once } from 'node:events';
import { mkdir, writeFile } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Listening, Recipe, StoreOptions } from './recipe.js';
import { Sandbox } from './sandbox.js';

const START_TIMEOUT_MS = 300_000;
const POLL_MS = 100;
const PORT_ATTEMPTS = 3;

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function startFailure(sandbox: Sandbox, what: string): Error {
  return new Error(`${what}; its output ends:\n${sandbox.output().slice(-6000)}`);
}

/** Waits until the command has ended, and tells whether it ended well; or until `isReady`, and tells that. */
async function outcome(
  sandbox: Sandbox,
  ended: Promise<boolean>,
  isReady: () => boolean = () => false,
): Promise<boolean | 'ready'> {
  for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline; ) {
    const succeeded = await Promise.race([ended, sleep(POLL_MS)]);
    if (succeeded !== undefined) return succeeded;
    if (isReady()) return 'ready';
  }
  throw startFailure(sandbox, `it was not ready after ${START_TIMEOUT_MS / 1000} s`);
}

async function launch(sandbox: Sandbox, recipe: Recipe, options: StoreOptions): Promise<number> {
  const { directory } = sandbox;
  const configDirectory = join(directory, 'config');
  await mkdir(configDirectory);
  for (const [name, content] of Object.entries(options.files ?? {})) {
    await writeFile(join(configDirectory, name), content, { mode: 0o600 });
  }
  const port = options.port ?? (await freePort());
  const { setup, server } = await recipe.native({ directory, configDirectory, port }, options);

  options.onProgress?.('starting');
  if (setup && !(await outcome(sandbox, sandbox.run(setup)))) throw startFailure(sandbox, `${setup.file} failed`);
  const start = setup ? sandbox.output().length : 0;
  const isReady = (): boolean => recipe.ready.every((pattern) => pattern.test(sandbox.output().slice(start)));
  if ((await outcome(sandbox, sandbox.run(server), isReady)) !== 'ready') throw startFailure(sandbox, 'it exited');
  return port;
}

/** Runs a store as a process of this machine. */
export async function startNative(recipe: Recipe, options: StoreOptions): Promise<Listening> {
  for (let attempt = 1; ; attempt++) {
    const sandbox = new Sandbox(recipe.stopSignal);
    try {
      return { port: await launch(sandbox, recipe, options), stop: () => sandbox.destroy() };
    } catch (error) {
      await sandbox.destroy();
      // Someone else may take a free port before the store binds it.
      const portTaken = options.port === undefined && /already in use|Failed to bind/i.test(String(error));
      if (!portTaken || attempt === PORT_ATTEMPTS) throw error;
    }
  }
}
