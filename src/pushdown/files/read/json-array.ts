import { SqlState } from '../../../errors.js';
import { FileFault } from './fault.js';
import { endOfObject, type JsonObjectText, syntaxProblem } from './json.js';
import { objectsOfLines } from './json-lines.js';
import { MAX_RECORD_LENGTH } from './records.js';
import { countLineEnds, LINE_END, peek, withoutFirstLines } from './text.js';

/** Finds the objects of a `.json` file. It holds one array of them, or JSON Lines, which many tools give that name. */
export async function* objectsOfDocument(
  whole: AsyncIterable<string>,
  skipLines: number,
): AsyncGenerator<Iterable<JsonObjectText>> {
  yield* peek(whole, async function* (head, text) {
    if (holdsLines(head.split(LINE_END).slice(skipLines))) return yield* objectsOfLines(text, skipLines);
    const array = new ArrayScanner(skipLines + 1);
    for await (const piece of withoutFirstLines(text, skipLines)) yield array.add(piece);
    yield array.end();
  });
}

/** A lone object is not taken for a row. It is more likely a wrapper around the rows, or a program's settings. */
function holdsLines(lines: readonly string[]): boolean {
  const [first = '', second = ''] = lines.map((line) => line.trim()).filter(Boolean);
  return first.startsWith('{') && first.endsWith('}') && second.startsWith('{');
}

type Place = 'before' | 'opened' | 'afterItem' | 'afterComma' | 'closed';

/** For each place in the file: where each character that may come next leads, and what is wrong with any other. */
const GRAMMAR: Readonly<Record<Place, { next: Readonly<Record<string, Place>>; problem: string }>> = {
  before: { next: { '[': 'opened' }, problem: 'it does not hold a JSON array' },
  opened: { next: { '{': 'afterItem', ']': 'closed' }, problem: 'an item of the array is not a JSON object' },
  afterItem: { next: { ',': 'afterComma', ']': 'closed' }, problem: 'a comma or "]" must follow each object' },
  afterComma: { next: { '{': 'afterItem' }, problem: 'a JSON object must follow each comma of the array' },
  closed: { next: {}, problem: 'there is more text after the end of the array' },
};

/** Takes an array apart as its text arrives, and holds only the object that is not yet whole. */
class ArrayScanner {
  #place: Place = 'before';
  #text = '';
  /** A long object is scanned again only when its text has doubled, or the time would grow with its square. */
  #awaitedLength = 0;

  constructor(private line: number) {}

  *add(piece: string): Generator<JsonObjectText> {
    this.#text += piece;
    if (this.#text.length < this.#awaitedLength) return;
    yield* this.#scan();
    if (this.#text.length > MAX_RECORD_LENGTH) {
      throw this.#fault('an object is over 64 MB long', SqlState.programLimitExceeded);
    }
    this.#awaitedLength = Math.min(2 * this.#text.length, MAX_RECORD_LENGTH);
  }

  *end(): Generator<JsonObjectText> {
    yield* this.#scan();
    if (this.#text) throw this.#fault('the object that starts here is not closed');
    if (this.#place !== 'closed' && this.#place !== 'before') throw this.#fault('it ends before the array is closed');
  }

  *#scan(): Generator<JsonObjectText> {
    const text = this.#text;
    let at = 0;
    while (at < text.length) {
      const character = text.charAt(at);
      if (' \t\r\n'.includes(character)) {
        at++;
        if (character === '\r' || (character === '\n' && text[at - 2] !== '\r')) this.line++;
        continue;
      }
      const { next, problem } = GRAMMAR[this.#place];
      const place = next[character];
      if (!place) throw this.#fault(problem);
      const end = character === '{' ? endOfObject(text, at) : at + 1;
      if (end === undefined) break;
      if (character === '{') yield this.#object(text.slice(at, end));
      [this.#place, at] = [place, end];
    }
    this.#text = text.slice(at);
  }

  #object(json: string): JsonObjectText {
    const problem = syntaxProblem(json);
    if (problem) throw this.#fault(problem);
    const { line } = this;
    this.line += countLineEnds(json);
    return { json, line };
  }

  #fault(problem: string, code: string = SqlState.badCopyFileFormat): FileFault {
    return new FileFault(code, this.line, problem, {
      edit: 'Write one whole JSON array of objects, or one object on each line of a .jsonl file',
    });
  }
}
