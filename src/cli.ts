#!/usr/bin/env node
import { isatty } from 'node:tty';
import { CommanderError } from 'commander';
import { createVerifier } from './access/verifier.js';
import { banner, sourceLines } from './config/banner.js';
import { configFromFlags, createCommand, type Flags } from './config/flags.js';
import { readPassword } from './config/password.js';
import type { Config } from './config/schema.js';
import { Demo, SAMPLES } from './demo/demo.js';
import { present } from './errors.js';
import type { Server, SourceStatus } from './index.js';
import { standardErrorLogger } from './operations/log.js';

const STOP_TIMEOUT_MS = 30_000;

const demo = new Demo((message) => console.error(message));
let demoSources: Config['sources'] | undefined;
let server: Server | undefined;
let reload = (): void => {};

async function readConfig(flags: Flags): Promise<Config> {
  const config = await configFromFlags(flags, process.env);
  if (flags.demo) {
    const taken = Demo.sourceNames.find((name) => name in config.sources);
    if (taken) throw new Error(`--demo: it adds a source called "${taken}"; give yours another name`);
    demoSources ??= await demo.start(flags.writable);
    config.sources = { ...config.sources, ...demoSources };
  } else if (Object.keys(config.sources).length === 0) {
    config.sources = { samples: { url: SAMPLES } };
  }
  return config;
}

function withUrls(statuses: readonly SourceStatus[], config: Config): (SourceStatus & { url: string })[] {
  return statuses.map((status) => ({ ...status, url: present(config.sources[status.name]).url }));
}

async function serve(flags: Flags): Promise<void> {
  const config = await readConfig(flags);
  // Loaded late, so that --help and mistakes do not wait for it.
  const { startServer } = await import('./index.js');
  server = await startServer({ ...config, logger: standardErrorLogger() });
  // The server logs a reload that fails.
  reload = () => void server?.reload(() => readConfig(flags)).catch(() => {});
  const monitoring = config.monitoring && { ...config.monitoring, port: present(server.monitoringPort) };
  console.log(
    banner({ host: server.host, port: server.port, monitoring, sources: withUrls(server.sources(), config) }),
  );
}

async function check(flags: Flags): Promise<void> {
  const config = await readConfig(flags);
  const { checkConfig } = await import('./check.js');
  const { sources, problems, warnings } = await checkConfig(config);
  console.log(sourceLines(withUrls(sources, config)).join('\n'));
  for (const warning of warnings) console.error(`pgspan: warning: ${warning}`);
  if (problems.length > 0) throw new Error(problems.join('\n'));
  console.log('\nThe config is valid, and every source answers.');
  await stop(0);
}

async function verifier(): Promise<void> {
  console.log(createVerifier(await readPassword()));
}

let stopping = false;

/** A repeated signal changes nothing: under npm, one Ctrl-C arrives twice. */
async function stop(status: number): Promise<void> {
  if (stopping) return;
  stopping = true;
  setTimeout(() => process.exit(1), STOP_TIMEOUT_MS);
  await server?.close();
  await demo.stop();
  process.exit(status);
}

process.on('SIGINT', () => stop(0));
process.on('SIGTERM', async () => {
  await server?.drain();
  await stop(0);
});
// SIGHUP also comes when the terminal is closed, and that still ends the server.
const hadTerminal = isatty(1);
process.on('SIGHUP', () => (hadTerminal && !isatty(1) ? stop(0) : reload()));
// Whoever read the banner may be gone, as after `pgspan | head`.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await createCommand({ serve, check, verifier }).parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) console.error((error as Error).message.replace(/^/gm, 'pgspan: '));
  await stop(error instanceof CommanderError ? error.exitCode : 1);
}
