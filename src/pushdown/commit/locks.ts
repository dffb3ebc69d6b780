/** Lets one commit of this server at a time check and change what a name stands for, in order of arrival. */
export class Locks {
  readonly #last = new Map<string, Promise<unknown>>();

  /** The work queues for all its names in one step, so two commits cannot wait for each other. */
  async holding<T>(names: readonly string[], signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const earlier = Promise.all(names.map((name) => this.#last.get(name)));
    const result = unlessAborted(earlier, signal).then(work);
    const ended = Promise.allSettled([earlier, result]).then(() => {
      for (const name of names) if (this.#last.get(name) === ended) this.#last.delete(name);
    });
    for (const name of names) this.#last.set(name, ended);
    return result;
  }
}

function unlessAborted(waited: Promise<unknown>, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort);
    void waited.then(resolve).finally(() => signal.removeEventListener('abort', abort));
  });
}
