import { present, SqlError, SqlState } from '../errors.js';
import type { QueryContext } from '../exec/query.js';
import type { Question } from '../exec/session-link.js';
import { atMost, inBackground } from '../runtime/signals.js';
import type { InputReply } from './job.js';

/** How long a query may keep its worker while it waits for a lock. */
const PATIENCE_MS = 100;

/**
 * The questions of one query. Sessions that wait for a lock must not take all the workers, for its holder needs one to
 * let go. So such a query leaves its worker, and starts again once it has the lock. It then gets the same answers.
 */
export class Questions {
  /** Why the last question has no answer. */
  failure: unknown;
  #awaited: Promise<unknown> | undefined;
  readonly #asked: { readonly text: string; readonly answer: Promise<unknown> }[] = [];
  #next = 0;

  constructor(private readonly context: QueryContext) {}

  ask(text: string): void {
    if (this.#asked[this.#next]?.text !== text) {
      const answer = this.context.answer?.(JSON.parse(text)) ?? Promise.reject(NO_SESSION);
      this.#asked[this.#next] = { text, answer: inBackground(answer) };
    }
    this.#next++;
  }

  /** After the query has failed: waits if it left to wait, and gives whether it did. */
  async waited(): Promise<boolean> {
    const awaited = this.#awaited;
    this.#awaited = undefined;
    await awaited;
    return awaited !== undefined;
  }

  async reply(mayStartAgain: boolean): Promise<InputReply> {
    const { text, answer } = present(this.#asked[this.#next - 1]);
    // Nothing can be asked again, so nothing need be kept.
    if (!mayStartAgain) [this.#asked.length, this.#next] = [0, 0];
    try {
      if (mayStartAgain && (JSON.parse(text) as Question).kind === 'lock') {
        let isAnswered = false;
        await atMost(PATIENCE_MS, inBackground(answer.then(() => (isAnswered = true))));
        if (!isAnswered) {
          [this.#awaited, this.#next] = [answer, 0];
          return 'fail';
        }
      }
      return new TextEncoder().encode(JSON.stringify((await answer) ?? null));
    } catch (error) {
      this.failure = error;
      return 'fail';
    }
  }
}

const NO_SESSION = new SqlError(SqlState.featureNotSupported, 'sequences and locks cannot be used here');
