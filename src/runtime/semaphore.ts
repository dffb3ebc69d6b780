import PQueue from 'p-queue';
import { linkAbort } from './signals.js';

/** Gives the permit back. It may be called more than once. */
export type Release = () => void;

/** Bounds how many hold a permit at once. The others wait in order of arrival. */
export class Semaphore {
  readonly #queue: PQueue;

  /** A wait that outlasts `timeoutMs` fails with `timedOut()`. */
  constructor(
    permits: number,
    private readonly timeoutMs: number,
    private readonly timedOut: () => Error,
  ) {
    this.#queue = new PQueue({ concurrency: permits });
  }

  get isContended(): boolean {
    return this.#queue.size > 0;
  }

  async acquire(signal: AbortSignal): Promise<Release> {
    signal.throwIfAborted();
    if (!this.isContended && this.#queue.pending < this.#queue.concurrency) return this.#enqueue();
    // The queue would also end a task that runs, so it gets a signal that only the wait can abort.
    const waiting = new AbortController();
    const unlink = linkAbort(signal, waiting);
    const timer = setTimeout(() => waiting.abort(this.timedOut()), this.timeoutMs);
    return this.#enqueue(waiting.signal, () => {
      unlink();
      clearTimeout(timer);
    });
  }

  /** A permit is a task that lasts until it is released. */
  #enqueue(signal?: AbortSignal, stopWaiting?: () => void): Promise<Release> {
    return new Promise((grant, refuse) => {
      const hold = (): Promise<void> => {
        stopWaiting?.();
        return new Promise((release) => grant(release));
      };
      this.#queue.add(hold, { signal }).catch((reason) => {
        stopWaiting?.();
        refuse(reason);
      });
    });
  }
}

/** Works on so many items at a time. After a failure it starts on no more. */
export async function inParallel<T>(
  concurrency: number,
  items: readonly T[],
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  const queue = new PQueue({ concurrency });
  await queue.addAll(items.map((item) => () => work(item))).finally(() => queue.clear());
}
