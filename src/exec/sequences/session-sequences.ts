import { grantedAs } from '../../access/visible-catalog.js';
import { type ObjectName, type SchemaObject, type Sequence, storeName } from '../../catalog/objects.js';
import { type PlacedSequence, TEMPORARY } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { Difference, SequenceState, Sequences } from '../../pushdown/schema.js';
import type { ReadContext } from '../../pushdown/source.js';
import { followSince } from '../locks/generations.js';
import { type Services, snapshotFor } from '../services.js';
import type { SequenceQuestion } from '../session-link.js';
import type { WriteContext } from '../write/transaction.js';
import { Counters } from './counters.js';

/** A transaction that has called `nextval` this often draws ahead, and gives back what it has not used. */
const CALLS_BEFORE_DRAWING_AHEAD = 32;
const MAX_AHEAD = 10_000;
const GIVE_BACK_MS = 5000;

interface Drawn {
  readonly counters: Counters;
  readonly sequence: Sequence;
  calls: number;
  used: string;
  ahead: string[];
}

/** One session's use of sequences. */
export class SessionSequences {
  /** The value of `currval`, by `nameOf` its sequence. Null if the store drew it, and did not tell. */
  readonly #current = new Map<string, string | null>();
  #last: string | undefined;
  readonly #drawn = new Map<number, Drawn>();
  #givingBack: Promise<unknown> | undefined;

  constructor(private readonly services: Services) {}

  get hasDrawn(): boolean {
    return this.#drawn.size > 0;
  }

  async answer(question: SequenceQuestion, context: WriteContext): Promise<string | SequenceState> {
    if (question.kind === 'lastval') return this.#currentOf(this.#last, 'lastval');
    const { kind, schema, name } = question;
    const { source = '' } = snapshotFor(this.services, context).schemas.get(schema) ?? {};
    await followSince(context.transactionStart, source, this.services, context.signal);
    const sequence = snapshotFor(this.services, context).schemas.get(schema)?.sequences.get(name);
    if (!sequence) throw new SqlError(SqlState.undefinedTable, `relation "${name}" does not exist`);
    if (kind === 'currval') return this.#currentOf(nameOf(sequence), `currval of sequence "${name}"`);
    if (kind === 'peek') {
      await this.giveBack();
      return this.#using(sequence, context, (sequences, own) => sequences.peek(sequence.native, own));
    }
    if (schema !== TEMPORARY) {
      if (context.isReadOnly)
        throw new SqlError(SqlState.readOnlySqlTransaction, `cannot execute ${kind}() in a read-only transaction`);
      context.grants?.requireWrite(...grantedAs(sequence.owner ?? sequence));
    }
    context.transaction.writerOf(sequence.source, `${kind}()`);
    if (question.kind !== 'setval') return present((await this.next(sequence, 1, context, true))[0]);

    const { last, isCalled } = question;
    const { min, max } = sequence.native;
    if (BigInt(last) < BigInt(min) || BigInt(last) > BigInt(max)) {
      throw new SqlError(
        SqlState.numericValueOutOfRange,
        `setval: value ${last} is out of bounds for sequence "${name}" (${min}..${max})`,
      );
    }
    await this.giveBack();
    await this.#using(sequence, context, (sequences, own) => sequences.set(sequence.native, { last, isCalled }, own));
    if (isCalled) this.#current.set(nameOf(sequence), last);
    return last;
  }

  async next(
    sequence: PlacedSequence,
    count: number,
    context: WriteContext,
    mayDrawAhead = false,
  ): Promise<readonly string[]> {
    if (!mayDrawAhead || this.#drawn.get(sequence.oid)?.sequence !== sequence.native) await this.giveBack(sequence.oid);
    const values = await this.#using(sequence, context, async (counters, own) => {
      if (!mayDrawAhead || !(counters instanceof Counters) || sequence.native.cycles)
        return counters.next(sequence.native, count, own);
      const drawn = this.#drawn.get(sequence.oid) ?? {
        counters,
        sequence: sequence.native,
        calls: 0,
        used: '',
        ahead: [],
      };
      this.#drawn.set(sequence.oid, drawn);
      const spare = ++drawn.calls < CALLS_BEFORE_DRAWING_AHEAD ? 0 : Math.min(drawn.calls, MAX_AHEAD);
      if (drawn.ahead.length === 0) drawn.ahead = (await counters.next(sequence.native, 1, own, spare)).toReversed();
      drawn.used = present(drawn.ahead.pop());
      return [drawn.used];
    });
    this.note(sequence, values.at(-1) ?? null);
    return values;
  }

  /** For a value that was drawn for this session. */
  note(sequence: PlacedSequence, value: string | null): void {
    this.#last = nameOf(sequence);
    this.#current.set(this.#last, value);
  }

  /** Never fails: a value that stays drawn is only a gap. */
  async giveBack(only?: number): Promise<void> {
    for (const [oid, { counters, sequence, used, ahead }] of this.#drawn) {
      if ((only ?? oid) !== oid || !this.#drawn.delete(oid) || ahead[0] === undefined) continue;
      const giving = counters.giveBack(sequence, used, ahead[0], { signal: AbortSignal.timeout(GIVE_BACK_MS) });
      this.#givingBack = Promise.allSettled([this.#givingBack, giving]).then(() => undefined);
    }
    await this.#givingBack;
  }

  /** A new sequence has no `currval`, whatever had its name, and a renamed one keeps its own. */
  follow(source: string, changes: readonly Difference<SchemaObject>[]): void {
    for (const { before, after } of changes) {
      if (after?.kind !== 'sequence') continue;
      const [old, name] = [before && nameOf({ source, native: before }), nameOf({ source, native: after })];
      const value = this.#current.get(old ?? '');
      if (value === undefined) this.#current.delete(name);
      else this.#current.set(name, value);
      if (old !== undefined && this.#last === old) this.#last = name;
    }
  }

  forget(): void {
    this.#current.clear();
  }

  #currentOf(name: string | undefined, what: string): string {
    const value = this.#current.get(name ?? '');
    if (value === undefined)
      throw new SqlError(SqlState.objectNotInPrerequisiteState, `${what} is not yet defined in this session`);
    if (value !== null) return value;
    throw new SqlError(SqlState.featureNotSupported, `${what} is not known after this INSERT`, {
      hint: 'Use RETURNING.',
    });
  }

  #using<T>(
    { source }: PlacedSequence,
    { transaction, signal }: WriteContext,
    action: (sequences: Sequences, context: ReadContext) => Promise<T>,
  ): Promise<T> {
    return transaction.withSequences(source, signal, action);
  }
}

function nameOf({ source, native }: { readonly source: string; readonly native: ObjectName }): string {
  return `${source}.${storeName(native)}`;
}
