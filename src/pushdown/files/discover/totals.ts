import { SqlState } from '../../../errors.js';
import { FileFault, quoted } from '../read/fault.js';
import { type DecimalMark, readDecimal } from '../read/numbers.js';
import type { FileRecord } from '../read/records.js';

/** With gaps beside it, this marks the last row as totals whatever its numbers are. */
const PLAIN_LABEL = /^(?:(?:grand )?totals?|sum|summe|gesamt):?$/i;
const WORDS =
  '(?:grand |sub-? ?)?totals?|sum|sum[am]a?|summe|somme|gesamt(?:summe|ergebnis|betrag)?|insgesamt|totaal|total[et]|totaux|razem|celkem|toplam|yhteensä|итого|всего|[合总總][计計]|합계';
const LABEL = new RegExp(`^(?:${WORDS}) ?:?$`, 'iu');
/** As in "Total sales" and "2024 total", but also in the name of a company. */
const WORD_IN_LABEL = new RegExp(`(?<![\\p{L}_])(?:${WORDS})(?![\\p{L}_])`, 'iu');
const OTHER_SUMMARY = /^(?:average|avg|mean|median|count|min|max|minimum|maximum|vat|tax)\b/i;
const AMOUNT = /^[-−(\p{Sc}\s]*\d[\d.,'’\s]*[\p{Sc})]*$/u;
/** Its point cannot separate thousands, so it needs no slow reading under each mark. */
const PLAIN_AMOUNT = /^-?\d+(?:\.\d\d?)?$/;
const MARKS: readonly DecimalMark[] = ['.', ','];

/** Notes and other summaries may follow the totals, so this many rows at the end are looked at. */
const LAST_ROWS = 6;

export interface TotalsFinding {
  readonly fault: FileFault;
  /** Otherwise the row may as well be data, and is read as such with a warning. */
  readonly isLikely: boolean;
}

/** Looks for a row of totals at the end of a delimited file. Read as data, it would double every sum. */
export class TotalsSearch {
  #last: FileRecord[] = [];
  /** Of the rows before `#last`, less any subtotals: how many, and each column's sum under each decimal mark. */
  #rows = 0;
  #sums: Record<DecimalMark, number[]> = { '.': [], ',': [] };

  copy(): TotalsSearch {
    const copy = new TotalsSearch();
    [copy.#last, copy.#rows, copy.#sums] = [[...this.#last], this.#rows, structuredClone(this.#sums)];
    return copy;
  }

  observe(record: FileRecord): void {
    if (this.#last.push(record) > LAST_ROWS) this.#add(this.#last.shift() as FileRecord);
  }

  finding(): TotalsFinding | undefined {
    const above = this.copy();
    const findings = this.#last.flatMap((record, at) => {
      const below = this.#last.slice(at + 1);
      const finding = below.every(isFooter) ? above.#judge(record, below.length) : undefined;
      above.#add(record);
      return finding ?? [];
    });
    return findings.find(({ isLikely }) => isLikely) ?? findings[0];
  }

  #add(record: FileRecord): void {
    if (WORD_IN_LABEL.test(labelOf(record))) return;
    this.#rows++;
    record.cells.forEach((cell, at) => {
      if (!cell || !AMOUNT.test(cell)) return;
      const plain = PLAIN_AMOUNT.test(cell) ? cell : undefined;
      for (const mark of MARKS) {
        this.#sums[mark][at] = (this.#sums[mark][at] ?? 0) + Number(plain ?? amountOf(cell, mark) ?? 0);
      }
    });
  }

  #judge(record: FileRecord, rowsBelow: number): TotalsFinding | undefined {
    const { cells, line } = record;
    const label = labelOf(record);
    const hasGaps = !cells.every(Boolean);
    const amounts = cells.flatMap((cell, at) => (cell && AMOUNT.test(cell) ? [this.#isSum(cell, at)] : []));
    const sums = amounts.filter(Boolean).length;
    const hasWord = WORD_IN_LABEL.test(label) || cells.some((cell) => LABEL.test(cell?.trim() ?? ''));
    const isLikely =
      (PLAIN_LABEL.test(label) && hasGaps && rowsBelow === 0) ||
      (LABEL.test(label) && sums > 0) ||
      (hasWord && this.#rows > 1 && 2 * sums > amounts.length);
    const addsUp = sums > 0 && sums === amounts.length && this.#rows >= (hasGaps ? 2 : 3);
    const looksSo = LABEL.test(label) || (hasWord && (sums > 0 || (hasGaps && amounts.length > 0)));
    if (!isLikely && !addsUp && !looksSo) return undefined;

    const message = `${rowsBelow === 0 ? 'the last row' : 'this row'}, ${quoted(label)}, may be a row of totals`;
    const option = `"footerRows" to ${rowsBelow + 1} to leave it out, or to 0 to keep it,`;
    return { isLikely, fault: new FileFault(SqlState.badCopyFileFormat, line, message, { option }) };
  }

  /** A spreadsheet adds up exact values and saves rounded ones, so the last digit of each row may be off. */
  #isSum(cell: string, at: number): boolean {
    return MARKS.some((mark) => {
      const [amount, sum] = [amountOf(cell, mark), this.#sums[mark][at]];
      if (amount === undefined || !sum) return false;
      const rounding = (this.#rows + 1) / 2 / 10 ** (amount.split('.')[1]?.length ?? 0);
      return Math.abs(Number(amount) - sum) <= Math.min(rounding, Math.abs(sum) / 200);
    });
  }
}

function labelOf({ cells }: FileRecord): string {
  return cells.find((cell) => cell?.trim())?.trim() ?? '';
}

/** A note in one cell, or a summary of some kind. */
function isFooter(record: FileRecord): boolean {
  const label = labelOf(record);
  const isNote = record.cells.length > 1 && record.cells.filter(Boolean).length === 1;
  return isNote || OTHER_SUMMARY.test(label) || WORD_IN_LABEL.test(label);
}

/** Money counts too, though its column is text. */
function amountOf(cell: string, mark: DecimalMark): string | undefined {
  return readDecimal(cell, mark) ?? readDecimal(cell.replace(/[\p{Sc}\s)]/gu, '').replace('(', '-'), mark);
}
