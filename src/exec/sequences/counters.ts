import type { Sequence } from '../../catalog/objects.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { RequestContext } from '../../pushdown/http/client.js';
import type { Records, SequenceState, Sequences } from '../../pushdown/schema.js';
import { Locks } from '../../runtime/locks.js';

interface Counter {
  readonly last: string;
  readonly isCalled?: false;
}

const known = new WeakMap<Records, Counters>();

/** Sequences for a store that has none: a record each, which only ever changes by compare-and-set. */
export class Counters implements Sequences {
  readonly #turns = new Locks();

  private constructor(private readonly records: Records) {}

  static of(records: Records): Counters {
    const counters = known.get(records) ?? new Counters(records);
    known.set(records, counters);
    return counters;
  }

  /** With `spare`, up to so many more, as far as the sequence goes. */
  async next(sequence: Sequence, count: number, context: RequestContext, spare = 0): Promise<readonly string[]> {
    let values: string[] = [];
    await this.#change(sequence, context, (state) => {
      values = valuesAfter(state, sequence, count + spare);
      if (values.length < count) throw exhausted(sequence);
      return { last: present(values.at(-1)), isCalled: true };
    });
    return values;
  }

  set(sequence: Sequence, state: SequenceState, context: RequestContext): Promise<void> {
    return this.#change(sequence, context, () => state);
  }

  async peek(sequence: Sequence, context: RequestContext): Promise<SequenceState> {
    return stateOf((await this.records.get<Counter>(counterOf(sequence), context))?.value, sequence);
  }

  /** Makes the values after `used` available again, unless someone has drawn others since `drawn`. */
  giveBack(sequence: Sequence, used: string, drawn: string, context: RequestContext): Promise<void> {
    return this.#change(sequence, context, (now) =>
      now.last === drawn && now.isCalled ? { last: used, isCalled: true } : undefined,
    );
  }

  #change(
    sequence: Sequence,
    context: RequestContext,
    change: (now: SequenceState) => SequenceState | undefined,
  ): Promise<void> {
    const id = counterOf(sequence);
    return this.#turns.holding([id], context.signal, async () => {
      for (;;) {
        const old = await this.records.get<Counter>(id, context);
        const next = change(stateOf(old?.value, sequence));
        // Should a repeated request conflict with its own first try, those values are merely skipped.
        if (!next || (await this.records.swap(id, old, next.isCalled ? { last: next.last } : next, context))) return;
      }
    });
  }
}

function counterOf({ counter, name }: Sequence): string {
  if (counter !== undefined) return counter;
  throw new SqlError(
    SqlState.featureNotSupported,
    `sequence "${name}" is the store's own, and only an INSERT can use it`,
  );
}

function stateOf(counter: Counter | undefined, { start, restart }: Sequence): SequenceState {
  return counter
    ? { last: counter.last, isCalled: counter.isCalled ?? true }
    : { last: restart ?? start, isCalled: false };
}

function valuesAfter({ last, isCalled }: SequenceState, sequence: Sequence, count: number): string[] {
  const [step, min, max] = [BigInt(sequence.increment), BigInt(sequence.min), BigInt(sequence.max)];
  const values: string[] = [];
  for (let value = BigInt(last) + (isCalled ? step : 0n); values.length < count; value += step) {
    if (value < min || value > max) {
      if (!sequence.cycles) break;
      value = step > 0n ? min : max;
    }
    values.push(String(value));
  }
  return values;
}

function exhausted({ name, increment, min, max }: Sequence): SqlError {
  const [end, value] = increment.startsWith('-') ? ['minimum', min] : ['maximum', max];
  return new SqlError(
    SqlState.sequenceGeneratorLimitExceeded,
    `nextval: reached ${end} value of sequence "${name}" (${value})`,
  );
}
