import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { boot } from './boot.js';
import { InputDevices } from './devices.js';
import { type Job, type SetupStep, Signal, type WorkerMessage, type WorkerSetup } from './job.js';

/** The entry point of an engine worker: PostgreSQL, running one job at a time. */

const OUTPUT_CHUNK_BYTES = 128 << 10;
const MAX_PENDING_CHUNKS = 8;

const setup = workerData as WorkerSetup;
const port = parentPort as MessagePort;
const database = await boot(setup);
const devices = new InputDevices(database, setup, send);

const output = Buffer.allocUnsafeSlow(OUTPUT_CHUNK_BYTES);
let outputLength = 0;

function send(message: WorkerMessage): void {
  // Rows that are ready should not wait for a store that is slow.
  if (message.kind === 'pull' && outputLength > 0) flushOutput();
  port.postMessage(message, 'bytes' in message ? [message.bytes.buffer as ArrayBuffer] : []);
}

function takeOutput(): Uint8Array {
  const bytes = new Uint8Array(output.subarray(0, outputLength));
  outputLength = 0;
  return bytes;
}

function flushOutput(): void {
  const pending = Atomics.add(setup.signals, Signal.outputPending, 1) + 1;
  send({ kind: 'output', bytes: takeOutput() });
  if (pending >= MAX_PENDING_CHUNKS) Atomics.wait(setup.signals, Signal.outputPending, pending);
}

function onRawData(data: Uint8Array): void {
  for (let rest = data; rest.length > 0; ) {
    const part = rest.subarray(0, output.length - outputLength);
    output.set(part, outputLength);
    outputLength += part.length;
    rest = rest.subarray(part.length);
    if (outputLength === output.length) flushOutput();
  }
}

/** PostgreSQL has no statement that picks an OID, so this sets its counter: the first field of TransamVariables. */
async function runStep({ sql, oid }: SetupStep): Promise<void> {
  if (oid === undefined) return void (await database.exec(sql));
  const module = database.Module as typeof database.Module & { _TransamVariables: number };
  const heap = (): DataView => new DataView(module.HEAPU8.buffer);
  const counter = heap().getUint32(module._TransamVariables, true);
  const next = heap().getUint32(counter, true);
  heap().setUint32(counter, oid, true);
  await database.exec(sql);
  heap().setUint32(counter, next, true);
}

/** The engine reads the time through `Date.now`, so holding that fixes every spelling of `now()` at once. */
async function withClockAt(millis: number, run: () => Promise<void>): Promise<void> {
  const { now } = Date;
  Date.now = () => millis;
  try {
    await run();
  } finally {
    Date.now = now;
  }
}

async function runJob(job: Job): Promise<void> {
  devices.attach(job.inputs);
  for (const step of job.setup) await runStep(step);
  const options = { syncToFs: false, onRawData };
  await withClockAt(job.transactionStart, () => database.execProtocolRawStream(job.opening, options));
  await database.execProtocolRawStream(job.rest, options);
  devices.attach([]);
  send({ kind: 'done', bytes: takeOutput(), memoryBytes: database.Module.HEAPU8.length });
}

// A rejection here ends the worker, which is what the main thread expects of one that went wrong.
port.on('message', (job: Job) => void runJob(job));
send({ kind: 'ready' });
