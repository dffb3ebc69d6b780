import { SqlError, SqlState } from '../errors.js';

/** A bound on the bytes that one session's holders of some kind keep together. */
export class Quota {
  readonly #shares = new Map<unknown, number>();
  #total = 0;

  /** `limit` is asked each time, because a reload may change it. `what` and `hint` word the error. */
  constructor(
    private readonly limit: () => number,
    private readonly what: string,
    private readonly hint: string,
  ) {}

  /** Sets a holder's share. Throws, and changes nothing, if it would grow past the limit. */
  set(holder: unknown, bytes: number): void {
    const growth = bytes - (this.#shares.get(holder) ?? 0);
    if (growth > 0 && this.#total + growth > this.limit()) {
      const message = `a session may hold at most ${this.limit()} bytes of ${this.what}`;
      throw new SqlError(SqlState.configurationLimitExceeded, message, { hint: this.hint });
    }
    this.#total += growth;
    if (bytes === 0) this.#shares.delete(holder);
    else this.#shares.set(holder, bytes);
  }
}
