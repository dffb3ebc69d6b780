#!/usr/bin/env node
import { CommanderError } from 'commander';
import { banner } from './config/banner.js';
import { configFromFlags, createCommand, type Flags } from './config/flags.js';
import { Demo, SAMPLES } from './demo/demo.js';
import { present } from './errors.js';
import type { Server } from './server.js';

const STOP_TIMEOUT_MS = 10_000;

const demo = new Demo((message) => console.error(message));
let server: Server | undefined;

async function serve(flags: Flags): Promise<void> {
  const config = await configFromFlags(flags, process.env);
  if (flags.demo) {
    const taken = Demo.sourceNames.find((name) => name in config.sources);
    if (taken) throw new Error(`--demo: it adds a source called "${taken}"; give yours another name`);
    config.sources = { ...config.sources, ...(await demo.start(flags.writable)) };
  } else if (Object.keys(config.sources).length === 0) {
    config.sources = { samples: { url: SAMPLES } };
  }

  // Loaded late, so that --help and mistakes do not wait for it.
  const { startServer } = await import('./server.js');
  server = await startServer({ ...config, onWarning: (message) => console.error(`pgspan: warning: ${message}`) });
  const sources = server.sources().map((status) => ({ ...status, url: present(config.sources[status.name]).url }));
  console.log(banner({ host: server.host, port: server.port, sources }));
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

for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => stop(0));
// Whoever read the banner may be gone, as after `pgspan | head`.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  await serve(createCommand().parse().opts<Flags>());
} catch (error) {
  if (!(error instanceof CommanderError)) console.error((error as Error).message.replace(/^/gm, 'pgspan: '));
  await stop(error instanceof CommanderError ? error.exitCode : 1);
}
