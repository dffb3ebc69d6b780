import { setMaxListeners } from 'node:events';
import { SqlError, SqlState } from '../../errors.js';

/** Bounds the requests in flight. The others wait in order of arrival. */
export class Turns {
  readonly #waiting = new Set<() => void>();
  #taken = 0;

  constructor(
    private readonly limit: number,
    private readonly patienceMs: number,
  ) {}

  /** Resolves when the caller may send. The caller then owes one `release`. */
  async take(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    // Any number of requests may share a signal, and each listens to it until it ends.
    setMaxListeners(0, signal);
    if (this.#taken < this.limit) this.#taken++;
    else await this.#wait(signal);
  }

  release(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#taken--;
  }

  #wait(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (error?: unknown): void => {
        this.#waiting.delete(leave);
        clearTimeout(timer);
        signal.removeEventListener('abort', abort);
        if (error === undefined) resolve();
        else reject(error);
      };
      const abort = (): void => leave(signal.reason);
      const timer = setTimeout(() => leave(this.#tooBusy()), this.patienceMs);
      signal.addEventListener('abort', abort);
      this.#waiting.add(leave);
    });
  }

  #tooBusy(): SqlError {
    return new SqlError(
      SqlState.configurationLimitExceeded,
      `all ${this.limit} concurrent requests stayed in use for ${this.patienceMs} ms`,
      { hint: 'Raise the source\'s option "maxConcurrentRequests".' },
    );
  }
}
