import type { Row } from '../catalog/types.js';
import { present, SqlError } from '../errors.js';
import { type Literal, literal } from '../planner/expression.js';
import type { KeyLookup } from '../planner/key-lookup.js';
import type { Plan } from '../planner/plan.js';
import { ABANDONED, onAbort } from '../runtime/signals.js';

/** Reads all the rows of a plan, or gives undefined if they are more than `most`. */
export type ReadRows = (plan: Plan, most: number, signal: AbortSignal) => Promise<readonly Row[] | undefined>;

/** A store that is down, busy or slow would only fail again if each key were asked for by itself. */
const SHARED_FAILURE = /^(?:08|53)/;

/**
 * Lookups of one prepared query that arrive in the same turn of the event loop go to the store as one request. None
 * waits for another that is under way, and none is answered by a request that was sent before it came.
 */
export class Lookups {
  readonly #gathering = new Map<KeyLookup, Batch>();

  /** The rows with this key. Undefined when the query should run by itself: it came alone, or its batch failed. */
  find(lookup: KeyLookup, key: string, signal: AbortSignal, read: ReadRows): Promise<readonly Row[] | undefined> {
    if (!this.#gathering.has(lookup)) {
      const batch = new Batch(lookup);
      this.#gathering.set(lookup, batch);
      setImmediate(() => {
        this.#gathering.delete(lookup);
        void batch.send(read);
      });
    }
    return present(this.#gathering.get(lookup)).join(key, signal);
  }
}

interface Member {
  readonly key: string;
  readonly stopListening: () => void;
  readonly resolve: (rows: readonly Row[] | undefined) => void;
  readonly reject: (error: unknown) => void;
}

class Batch {
  readonly #members = new Set<Member>();
  readonly #running = new AbortController();

  constructor(private readonly lookup: KeyLookup) {}

  /** A member that is cancelled leaves at once. The request is cancelled when the last has left. */
  join(key: string, signal: AbortSignal): Promise<readonly Row[] | undefined> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const stopListening = onAbort(signal, () => {
        this.#members.delete(member);
        if (this.#members.size === 0) this.#running.abort(ABANDONED);
        reject(signal.reason);
      });
      const member: Member = { key, stopListening, resolve, reject };
      this.#members.add(member);
    });
  }

  async send(read: ReadRows): Promise<void> {
    let found: Map<string, Row[]> | undefined;
    let failure: SqlError | undefined;
    try {
      if (this.#members.size > 1) found = await this.#rowsByKey(read);
    } catch (error) {
      // Any other error may be one row's, and must not reach those who did not ask for it.
      if (error instanceof SqlError && SHARED_FAILURE.test(error.code)) failure = error;
    }
    for (const { key, stopListening, resolve, reject } of this.#members) {
      stopListening();
      if (failure) reject(failure);
      else resolve(found?.get(key)?.slice(0, this.lookup.most));
    }
  }

  async #rowsByKey(read: ReadRows): Promise<Map<string, Row[]> | undefined> {
    const found = new Map(Array.from(this.#members, ({ key }): [string, Row[]] => [key, []]));
    const keys = Array.from(found.keys(), (key): Literal => literal(present(this.lookup.parameter.type), key));
    const rows = await read(this.lookup.forKeys(keys), 2 * keys.length, this.#running.signal);
    for (const row of rows ?? []) present(found.get(row.at(-1) as string), "a row's key").push(row);
    return rows && found;
  }
}
