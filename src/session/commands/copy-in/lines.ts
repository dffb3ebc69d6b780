import type { CopyOptions } from '../copy-options.js';
import { anyOf, checkRowSize, malformed } from './reader.js';

/**
 * Finds where the rows of text or CSV data end. It works on bytes read as Latin-1, which is safe in every client
 * encoding offered. As in PostgreSQL, the first row decides between LF, CR and CRLF for all the others.
 */
export class LineSplitter {
  /** Of the last line given, or of the error thrown. Breaks inside quotes count as PostgreSQL counts them. */
  line = 0;
  readonly #special: RegExp;
  #breaks = 0;
  #ending: string | undefined;
  #quoted = false;
  /** The start of the current line, already looked at. */
  #head = '';
  /** A last character whose meaning depends on the next. */
  #undecided = '';

  constructor(private readonly options: CopyOptions) {
    this.#special = anyOf(`\r\n${options.format === 'csv' ? options.quote + options.escape : '\\'}`);
  }

  *split(bytes: Buffer | undefined): Generator<string> {
    const text = this.#undecided + (bytes?.toString('latin1') ?? '');
    const special = this.#special;
    let [start, end] = [0, text.length];
    special.lastIndex = 0;
    while (special.test(text)) {
      const at = special.lastIndex - 1;
      const character = text.charAt(at);
      if (bytes && at === text.length - 1 && character !== '\n') end = at;
      else if (character !== '\n' && character !== '\r') special.lastIndex += this.#mark(character, text[at + 1]);
      else if (this.#quoted) this.#breaks += Number(character === (this.#ending === '\n' ? '\n' : '\r'));
      else {
        this.line = ++this.#breaks;
        const line = this.#head + text.slice(start, at);
        start = at + this.#endLine(character, text[at + 1]);
        special.lastIndex = start;
        this.#head = '';
        yield line;
      }
    }
    this.#head += text.slice(start, end);
    this.#undecided = text.slice(end);
    this.line = this.#breaks + 1;
    checkRowSize(this.#head.length);
    if (!bytes && this.#head !== '') yield this.#head;
  }

  /** Takes a quote or an escape, and gives the number of characters after it that have lost their meaning. */
  #mark(character: string, next: string | undefined): number {
    const { format, quote, escape: mark } = this.options;
    if (format !== 'csv') return 1;
    if (this.#quoted && character === mark && (next === quote || next === mark)) return 1;
    if (character === quote) this.#quoted = !this.#quoted;
    return 0;
  }

  /** Gives the length of the line's ending. */
  #endLine(character: string, next: string | undefined): number {
    const ending = character === '\r' && next === '\n' && this.#ending !== '\r' ? '\r\n' : character;
    this.#ending ??= ending;
    if (ending === this.#ending) return ending.length;
    const [name, escaped] = character === '\n' ? ['newline', '\\n'] : ['carriage return', '\\r'];
    throw this.options.format === 'csv'
      ? malformed(`unquoted ${name} found in data`, `Use quoted CSV field to represent ${name}.`)
      : malformed(`literal ${name} found in data`, `Use "${escaped}" to represent ${name}.`);
  }
}
