import { present, SqlState } from '../../../errors.js';
import { FileFault, UnfinishedFault } from './fault.js';

/** Bytes to text, for data files and the config alike. */

export const LINE_END = /\r\n|\r|\n/;
const LINE_ENDS = new RegExp(LINE_END, 'g');

export function isEncoding(name: string): boolean {
  try {
    return Boolean(new TextDecoder(name));
  } catch {
    return false;
  }
}

export function countLineEnds(text: string): number {
  return text.match(LINE_ENDS)?.length ?? 0;
}

/** The text below its first lines. */
export async function* withoutFirstLines(text: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let left = count;
  for await (const piece of text) {
    const ends = left > 0 ? countLineEnds(piece) : 0;
    if (left === 0) yield piece;
    else if (ends >= left) {
      const last = present([...piece.matchAll(LINE_ENDS)][left - 1]);
      yield piece.slice(last.index + last[0].length);
    }
    left = Math.max(left - ends, 0);
  }
}

/** Shows `read` the first piece of a text, and then gives it the whole. It is not called if there is no text. */
export async function* peek<T>(
  text: AsyncIterable<string>,
  read: (head: string, whole: AsyncIterable<string>) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const pieces = text[Symbol.asyncIterator]();
  async function* whole(head: string): AsyncGenerator<string> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => pieces };
  }
  try {
    const first = await pieces.next();
    if (!first.done) yield* read(first.value, whole(first.value));
  } finally {
    await pieces.return?.();
  }
}

/**
 * Decodes as the file marks itself, else as `declared`, else as UTF-8. A code page is never guessed, since most
 * bytes are valid in most of them. The piece with a bad byte is still given, with U+FFFD in its place, before the
 * fault is thrown, so that such a file's columns can be named. No piece ends between a CR and its LF.
 */
export async function* decodeText(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  declared?: string,
): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let line = 1;
  let held = '';
  let last: Uint8Array = new Uint8Array();

  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(markedEncoding(chunk) ?? declared ?? 'utf-8', { fatal: true });
    let text: string;
    try {
      // Without `stream`, Node 20 reads windows-1252 as Latin-1.
      text = held + decoder.decode(chunk, { stream: true });
    } catch {
      // The chunk may start inside a character, so the one before it is decoded first.
      const lenient = new TextDecoder(decoder.encoding);
      lenient.decode(last, { stream: true });
      text = held + lenient.decode(chunk, { stream: true });
      yield text;
      throw encodingFault(decoder.encoding, line + countLineEnds(text.slice(0, text.indexOf('\ufffd'))));
    }
    last = chunk;
    held = text.endsWith('\r') ? '\r' : '';
    if (held) text = text.slice(0, -1);
    line += countLineEnds(text);
    yield text;
  }

  try {
    decoder?.decode();
  } catch {
    yield `${held}\ufffd`;
    throw new UnfinishedFault(encodingFault(decoder?.encoding ?? 'utf-8', line + countLineEnds(held)), 'open');
  }
  if (held) yield held;
}

function markedEncoding(head: Uint8Array): string | undefined {
  const mark = Buffer.from(head.subarray(0, 4)).toString('hex');
  const foreign = FOREIGN_MARKS[mark];
  if (foreign) {
    throw new FileFault(SqlState.badCopyFileFormat, undefined, `it is ${foreign}`, { edit: 'Save it as UTF-8 text' });
  }
  if (mark.startsWith('efbbbf')) return 'utf-8';
  // Without a mark, UTF-16 shows in the zero bytes of its first two ASCII characters.
  if (/^fffe|^(?:(?!00)..00){2}/.test(mark)) return 'utf-16le';
  if (/^feff|^(?:00(?!00)..){2}/.test(mark)) return 'utf-16be';
  return undefined;
}

const FOREIGN_MARKS: Readonly<Record<string, string>> = {
  fffe0000: 'in UTF-32',
  '0000feff': 'in UTF-32',
  '504b0304': 'a ZIP archive or an Excel workbook',
  d0cf11e0: 'an Excel workbook',
  '1f8b0800': 'compressed with gzip',
  '1f8b0808': 'compressed with gzip',
};

function encodingFault(encoding: string, line: number): FileFault {
  return new FileFault(SqlState.characterNotInRepertoire, line, `the text is not valid ${encoding.toUpperCase()}`, {
    edit: 'Save the file as UTF-8',
    option: '"encoding" to its code page, such as windows-1252 or shift_jis,',
  });
}
