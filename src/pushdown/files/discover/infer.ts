import { SqlState } from '../../../errors.js';
import { FileFault, quoted } from '../read/fault.js';
import type { Convention, Reading } from '../read/readings.js';
import { type Cell, type Misfits, nearestMiss, withMisfit } from './misfits.js';

/** What a column turned out to be. With a fault it has a type, so queries validate, but it cannot be read. */
export interface Verdict {
  readonly reading: Reading;
  readonly fault?: FileFault;
  readonly remark?: string;
  /** The few cells without which a `text` or `jsonb` column would hold numbers, times or booleans. */
  readonly misfits?: Misfits;
}

/** Finds a column's type by elimination: the best reading that fits every cell wins. */
export class ColumnInference {
  #readings: readonly Reading[];
  #fault: FileFault | undefined;
  /** The first cell that two conventions read differently. */
  #ambiguous: Cell | undefined;
  /** The cell that made text of a column that had been something else. */
  #spoiler: Cell | undefined;
  /** For each reading that has been ruled out, while it may yet fit most cells. */
  #misfits: readonly Misfits[] = [];
  #values = 0;
  #hasDigits = false;

  constructor(
    readonly name: string,
    private readonly candidates: readonly Reading[],
    readonly holdsJson: boolean,
  ) {
    this.#readings = candidates;
  }

  copy(): ColumnInference {
    const copy = new ColumnInference(this.name, this.candidates, this.holdsJson);
    [copy.#readings, copy.#fault, copy.#ambiguous] = [this.#readings, this.#fault, this.#ambiguous];
    [copy.#spoiler, copy.#misfits] = [this.#spoiler, this.#misfits];
    [copy.#values, copy.#hasDigits] = [this.#values, this.#hasDigits];
    return copy;
  }

  get isEmpty(): boolean {
    return this.#values === 0;
  }

  observe(text: string, line: number): void {
    if (this.#fault) return;
    if (!isStorable(text, this.holdsJson || this.#readings[0]?.type === 'jsonb')) {
      const message = `column "${this.name}" holds a NUL or half of a surrogate pair, which PostgreSQL cannot store`;
      this.#fault = new FileFault(SqlState.characterNotInRepertoire, line, message, { edit: 'Remove the character' });
      return;
    }

    let misfits: Set<Reading> | undefined;
    let first: { reading: Reading; value: string } | undefined;
    for (const reading of this.#readings) {
      const value = reading.read(text);
      if (value === undefined) {
        misfits ??= new Set();
        misfits.add(reading);
      } else if (value !== null && reading.convention) {
        first ??= { reading, value };
        // A day read as a date and as a timestamp differs in form only.
        const comparable = reading.convention.option === 'decimal' || reading.type === first.reading.type;
        if (comparable && value !== first.value) this.#ambiguous ??= { line, text };
      }
    }
    if (misfits) this.#eliminate(misfits, { line, text });
    if (text.trim() !== '') this.#values++;
    this.#hasDigits ||= /\d/.test(text);
    this.#countMisfits({ line, text });
  }

  #countMisfits(cell: Cell): void {
    if (this.#misfits.length === 0) return;
    this.#misfits = this.#misfits.flatMap((misfits) =>
      misfits.reading.read(cell.text) === undefined ? (withMisfit(misfits, cell, this.#values) ?? []) : misfits,
    );
  }

  #eliminate(misfits: ReadonlySet<Reading>, cell: Cell): void {
    const rest = this.#readings.filter((reading) => !misfits.has(reading));
    if (rest.length === 0) {
      const message = `${quoted(cell.text)} in column "${this.name}" is not a valid ${this.#readings[0]?.type}`;
      this.#fault = new FileFault(SqlState.invalidTextRepresentation, cell.line, message, {
        edit: 'Correct the value',
        option: '"nulls" to the values that mean nothing, or another type in "columns",',
      });
      return;
    }
    if (!this.isEmpty && rest[0] !== this.#readings[0]) this.#spoiler = cell;
    const typed = [...misfits].filter((reading) => !takesAnything(reading));
    this.#misfits = [...this.#misfits, ...typed.map((reading) => ({ reading, count: 0, cells: [] }))];
    this.#readings = rest;
  }

  /** The convention that this column's cells prove, if they rule out the other. */
  get proven(): Convention | undefined {
    return this.#rival() ? undefined : this.#best().convention;
  }

  /** `proven` is what the file's other columns show. `delimiter` hints at the decimal mark. */
  verdict(proven: readonly Convention[], delimiter: string | undefined): Verdict {
    const best = this.#best();
    if (this.#fault) return { reading: best, fault: this.#fault };
    const spoiler = this.#spoiler;
    if (best.assumesUtc) {
      const message = `column "${this.name}" mixes times with and without a time zone`;
      const option = `"columns: {${this.name}: timestamptz}" to read those without one as UTC`;
      const cure = { edit: 'Give every time its zone', option };
      return { reading: best, fault: new FileFault(SqlState.invalidDatetimeFormat, spoiler?.line, message, cure) };
    }
    if (takesAnything(best)) {
      const remark =
        best.type === 'text' && spoiler
          ? `text, because line ${spoiler.line} holds ${quoted(spoiler.text)}`
          : undefined;
      const ranked = this.candidates.flatMap((reading) => this.#misfits.filter((them) => them.reading === reading));
      return { reading: best, remark, misfits: nearestMiss(ranked, this.#values) };
    }

    const rival = this.#rival();
    const cell = this.#ambiguous;
    if (!rival || !cell || !best.convention) return { reading: best };
    const { option } = best.convention;
    const votes = new Set(proven.filter((other) => other.option === option).map(({ value }) => value));
    // Where the comma is the decimal mark, spreadsheets separate cells with semicolons.
    const pointIsUsual = delimiter === ',' || (delimiter !== ';' && votes.size === 0);
    if (option === 'decimal' && pointIsUsual && !cell.text.includes(',')) votes.add('.');
    const settled = [best, rival].find(({ convention }) => votes.size === 1 && votes.has(convention?.value ?? ''));
    return settled ? { reading: settled } : { reading: best, fault: this.#ambiguity(cell, best, rival) };
  }

  #ambiguity({ line, text }: Cell, one: Reading, other: Reading): FileFault {
    const shown = this.holdsJson ? text : quoted(text);
    const message = `${shown} in column "${this.name}" may mean ${one.read(text)} or ${other.read(text)}`;
    const [code, choice] =
      one.convention?.option === 'decimal'
        ? [SqlState.invalidTextRepresentation, '"decimal" to "." or ","']
        : [SqlState.invalidDatetimeFormat, '"dateOrder" to dmy or mdy'];
    return new FileFault(code, line, message, { option: `${choice}, or "columns: {${this.name}: text}",` });
  }

  #best(): Reading {
    const [first] = this.#readings as [Reading];
    // Nothing speaks for a type in an empty column, nor for numbers in one of words such as "Nan" and "inf".
    const unfounded = this.isEmpty || (first.type === 'numeric' && !this.#hasDigits);
    return (unfounded && this.candidates.find(({ type }) => type === 'text')) || first;
  }

  #rival(): Reading | undefined {
    const own = this.#best().convention;
    return this.#readings.find(
      ({ convention }) => own && convention?.option === own.option && convention.value !== own.value,
    );
  }
}

function takesAnything({ type }: Reading): boolean {
  return type === 'text' || type === 'jsonb';
}

const JSON_ESCAPE = /\\(?:ud[89ab]..\\ud[c-f]..|(u0000|ud[89a-f])|.)/gi;

function isStorable(text: string, isJson: boolean): boolean {
  if (!isJson) return !text.includes('\0');
  return !text.includes('\\u') || ![...text.matchAll(JSON_ESCAPE)].some(([, unstorable]) => unstorable);
}
