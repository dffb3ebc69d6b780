import { setMaxListeners } from 'node:events';
import { SqlError, SqlState } from '../errors.js';

/** Waiting under an AbortSignal. Whatever is aborted fails with the signal's reason. */

/** Why work stops once its query no longer needs it. No client sees it. */
export const ABANDONED = new SqlError(SqlState.queryCanceled, 'the query no longer needs these rows');

/** Calls `listener` when the signal aborts, or now if it has. Gives the function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => {};
  // A query's signal has a listener for each of its requests.
  setMaxListeners(0, signal);
  signal.addEventListener('abort', listener, { once: true });
  return () => signal.removeEventListener('abort', listener);
}

/** Aborts `child` along with `parent`, until the result is called. */
export function linkAbort(parent: AbortSignal, child: AbortController): () => void {
  return onAbort(parent, () => child.abort(parent.reason));
}

/** Stops waiting on an abort. The work itself goes on. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal?.reason));
    work.then(resolve, reject).finally(stopListening);
  });
}

/** Waits for the work, but no longer than this. */
export async function atMost(milliseconds: number, work: Promise<unknown>, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise((resolve) => {
    timer = setTimeout(resolve, milliseconds).unref();
  });
  await untilAborted(Promise.race([work, timeUp]), signal).finally(() => clearTimeout(timer));
}

/** Runs `release` once: when the result is called, or sooner if the signal aborts. */
export function releaseOnce(signal: AbortSignal, release: () => void): () => void {
  const stopListening = onAbort(signal, release);
  let isDue = true;
  return () => {
    stopListening();
    if (isDue && !signal.aborted) release();
    isDue = false;
  };
}

/** Marks a promise that is awaited later or, when something else fails first, never. */
export function inBackground<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

/** A condition variable. Those who wait check again what they were waiting for. */
export class Wakeup {
  #next: Promise<void> | undefined;
  #wake = (): void => {};

  wait(signal?: AbortSignal): Promise<void> {
    this.#next ??= new Promise((resolve) => {
      this.#wake = resolve;
    });
    return signal ? untilAborted(this.#next, signal) : this.#next;
  }

  notify(): void {
    if (this.#next) this.#wake();
    this.#next = undefined;
  }
}
