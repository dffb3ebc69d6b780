import { receiveMessageOnPort } from 'node:worker_threads';
import type { PGlite } from '@electric-sql/pglite';
import {
  ANSWERS,
  devicePath,
  type InputReply,
  type JobInput,
  Signal,
  type WorkerMessage,
  type WorkerSetup,
} from './job.js';

/** The parts of Emscripten's file system that its type declarations leave out. */
interface DeviceFileSystem {
  makedev(major: number, minor: number): number;
  registerDevice(device: number, operations: object): void;
  mkdev(path: string, mode: number, device: number): { node_ops: { getattr(node: unknown): object } };
  ErrnoError: new (errno: number) => Error;
}

interface Feed {
  readonly input: JobInput;
  readonly chunks: Uint8Array[];
  ended: boolean;
  opened: boolean;
}

const MAJOR_NUMBER = 80;
const EIO = 29;

/**
 * The character devices through which the engine pulls rows. A read that finds nothing at hand asks the main
 * thread and blocks, so a query takes only as much of an input as it needs.
 */
export class InputDevices {
  readonly #fs: DeviceFileSystem;
  #feeds: Feed[] = [];
  #registered = 0;

  constructor(
    database: PGlite,
    private readonly setup: WorkerSetup,
    private readonly send: (message: WorkerMessage) => void,
  ) {
    this.#fs = database.Module.FS as unknown as DeviceFileSystem;
    this.#registerAnswers();
  }

  attach(inputs: readonly JobInput[]): void {
    this.#feeds = inputs.map((input) => ({ input, chunks: [...input.chunks], ended: input.complete, opened: false }));
    while (this.#registered < inputs.length) this.#register(this.#registered++);
  }

  /** Each time that it is opened, it holds the answer to the last question. */
  #registerAnswers(): void {
    const device = this.#fs.makedev(MAJOR_NUMBER - 1, 0);
    let unread: Uint8Array = new Uint8Array();
    this.#fs.registerDevice(device, {
      open: () => {
        const reply = this.#pull(ANSWERS);
        if (typeof reply === 'string') throw new this.#fs.ErrnoError(EIO);
        unread = reply;
      },
      llseek: () => 0,
      read: (_stream: unknown, heap: Int8Array, offset: number, length: number) => {
        const part = unread.subarray(0, length);
        heap.set(part, offset);
        unread = unread.subarray(length);
        return part.length;
      },
    });
    this.#fs.mkdev(devicePath(ANSWERS), 0o444, device);
  }

  #register(index: number): void {
    const device = this.#fs.makedev(MAJOR_NUMBER + (index >> 8), index & 0xff);
    this.#fs.registerDevice(device, {
      open: () => this.#open(index),
      read: (_stream: unknown, heap: Int8Array, offset: number, length: number) =>
        this.#read(index, new Uint8Array(heap.buffer, heap.byteOffset + offset, length)),
    });
    const node = this.#fs.mkdev(devicePath(index), 0o444, device);
    const inherited = node.node_ops;
    node.node_ops = {
      ...inherited,
      getattr: (self) => ({ ...inherited.getattr(self), size: this.#feeds[index]?.input.reportedSize ?? 0 }),
    };
  }

  /** A stream cannot be read twice. A rescan would see it short, so it fails instead. */
  #open(index: number): void {
    const feed = this.#feeds[index];
    if (!feed || feed.opened) throw new this.#fs.ErrnoError(EIO);
    feed.opened = true;
  }

  #read(index: number, target: Uint8Array): number {
    const feed = this.#feeds[index] as Feed;
    while (feed.chunks.length === 0 && !feed.ended) {
      const reply = this.#pull(index);
      if (reply === 'fail') throw new this.#fs.ErrnoError(EIO);
      if (reply === 'end') feed.ended = true;
      else feed.chunks.push(reply);
    }
    const chunk = feed.chunks[0];
    if (!chunk) return 0;
    const length = Math.min(chunk.length, target.length);
    target.set(chunk.subarray(0, length));
    if (length === chunk.length) feed.chunks.shift();
    else feed.chunks[0] = chunk.subarray(length);
    return length;
  }

  #pull(input: number): InputReply {
    const { signals, inputPort } = this.setup;
    Atomics.store(signals, Signal.inputReady, 0);
    this.send({ kind: 'pull', input });
    // The notice of the previous reply can come after that was taken, and wakes this thread too early.
    while (Atomics.wait(signals, Signal.inputReady, 0) === 'ok');
    return receiveMessageOnPort(inputPort)?.message ?? 'fail';
  }
}
