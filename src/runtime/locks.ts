import { untilAborted } from './signals.js';

/** Lets one holder at a time work on what a name stands for, in order of arrival. */
export class Locks {
  readonly #last = new Map<string, Promise<unknown>>();

  /** The work queues for all its names in one step, so two holders cannot wait for each other. */
  async holding<T>(names: readonly string[], signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const earlier = Promise.all(names.map((name) => this.#last.get(name)));
    const result = untilAborted(earlier, signal).then(work);
    const ended = Promise.allSettled([earlier, result]).then(() => {
      for (const name of names) if (this.#last.get(name) === ended) this.#last.delete(name);
    });
    for (const name of names) this.#last.set(name, ended);
    return result;
  }
}
