import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { SqlError, SqlState } from '../errors.js';
import { onAbort } from '../runtime/signals.js';
import { type InputReply, type Job, Signal, type WorkerMessage, type WorkerSetup } from './job.js';
import { WorkerState } from './worker-state.js';

export type WorkerOptions = Pick<WorkerSetup, 'wasm' | 'imagePath' | 'memoryBytes' | 'workMemoryKb' | 'spillLimitKb'>;

export interface JobListener {
  pull(input: number): Promise<InputReply>;
  output(bytes: Uint8Array): void;
}

/** WebAssembly memory never shrinks, so a worker that has grown past this is replaced. */
const MAX_MEMORY_BYTES = 512 << 20;
const MAX_CLUTTER = 4000;

/** The main thread's handle on one engine worker. */
export class EngineWorker {
  readonly state = new WorkerState();
  /** Whose tables it holds, when users see different ones. */
  audience: string | undefined;
  /** Settles once the thread is gone and its files are removed. */
  readonly exited: Promise<void>;
  readonly ready: Promise<void>;
  readonly #thread: Worker;
  readonly #inputPort: MessagePort;
  readonly #signals = new Int32Array(new SharedArrayBuffer(8));
  #onMessage: (message: WorkerMessage) => void = () => {};
  #onExit: (error: SqlError) => void = () => {};
  #alive = true;
  #memoryBytes = 0;

  constructor(options: WorkerOptions) {
    const { port1, port2: inputPort } = new MessageChannel();
    const spillDirectory = mkdtempSync(join(tmpdir(), 'pgspan-spill-'));
    const workerData: WorkerSetup = { ...options, spillDirectory, inputPort, signals: this.#signals };
    this.#inputPort = port1;
    this.#thread = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      transferList: [inputPort],
      execArgv: [],
      // PostgreSQL's own check of stack depth must fire before the thread's stack runs out.
      resourceLimits: { stackSizeMb: 64 },
    });
    this.ready = new Promise((resolve, reject) => {
      this.#onMessage = () => resolve();
      this.#onExit = reject;
    });
    let cause: Error | undefined;
    this.#thread.on('message', (message: WorkerMessage) => this.#onMessage(message));
    this.#thread.on('error', (error) => {
      cause = error;
    });
    this.exited = new Promise<void>((resolve) => this.#thread.once('exit', () => resolve())).then(() => {
      this.#alive = false;
      port1.close();
      this.#onExit(new SqlError(SqlState.systemError, 'the query engine stopped', { detail: cause?.message }));
      return rm(spillDirectory, { recursive: true, force: true });
    });
  }

  /** Whether it should be given another job. */
  get fit(): boolean {
    return this.#alive && this.#memoryBytes <= MAX_MEMORY_BYTES && this.state.clutter <= MAX_CLUTTER;
  }

  /**
   * Runs a job to its end. The engine has no interrupts: an aborted job ends when its next read fails, and one
   * that only computes ends with its worker, after `graceMs`.
   */
  run(job: Job, listener: JobListener, signal: AbortSignal, graceMs: number): Promise<void> {
    let deadline: NodeJS.Timeout | undefined;
    const stopListening = onAbort(signal, () => {
      deadline = setTimeout(() => this.stop(), graceMs);
    });
    return new Promise<void>((resolve, reject) => {
      this.#onExit = reject;
      this.#onMessage = (message) => {
        if (message.kind === 'pull') void listener.pull(message.input).then((reply) => this.#reply(reply));
        if ('bytes' in message) listener.output(message.bytes);
        if (message.kind === 'output') {
          Atomics.sub(this.#signals, Signal.outputPending, 1);
          Atomics.notify(this.#signals, Signal.outputPending);
        } else if (message.kind === 'done') {
          this.#memoryBytes = message.memoryBytes;
          resolve();
        }
      };
      this.#thread.postMessage(job);
    }).finally(() => {
      clearTimeout(deadline);
      stopListening();
    });
  }

  stop(): void {
    this.#alive = false;
    void this.#thread.terminate();
  }

  #reply(reply: InputReply): void {
    this.#inputPort.postMessage(reply);
    Atomics.store(this.#signals, Signal.inputReady, 1);
    Atomics.notify(this.#signals, Signal.inputReady);
  }
}
