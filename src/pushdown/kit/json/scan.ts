import { malformedReply } from './parse.js';

/**
 * JSON taken apart as text. `JSON.parse` would round long numbers, respell others, reorder keys that look like
 * integers, and drop repeated ones.
 */

export interface Member {
  readonly key: string;
  /** The key as it is spelled, with its quotes. */
  readonly spelling: string;
  readonly value: string;
}

const [SPACE, QUOTE, COMMA, MINUS, ZERO, NINE, BACKSLASH] = [0x20, 0x22, 0x2c, 0x2d, 0x30, 0x39, 0x5c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];

/** The position after the value that begins at `start`. */
export function endOfValue(text: string, start: number): number {
  const first = text.charCodeAt(start);
  if (first === QUOTE) return endOfString(text, start);
  return first === OPEN_LIST || first === OPEN_OBJECT ? endOfContainer(text, start) : endOfScalar(text, start);
}

/** The text of a JSON string. */
export function unquote(json: string): string {
  return json.includes('\\') ? JSON.parse(json) : json.slice(1, -1);
}

export function itemsOf(list: string): string[] {
  const items: string[] = [];
  forEachEntry(list, CLOSE_LIST, (start) => {
    const end = endOfValue(list, start);
    items.push(list.slice(start, end));
    return end;
  });
  return items;
}

export function membersOf(object: string): Member[] {
  const members: Member[] = [];
  forEachEntry(object, CLOSE_OBJECT, (start) => {
    const spelling = object.slice(start, endOfString(object, start));
    const valueStart = afterSpace(object, afterSpace(object, start + spelling.length) + 1);
    const end = endOfValue(object, valueStart);
    members.push({ key: unquote(spelling), spelling, value: object.slice(valueStart, end) });
    return end;
  });
  return members;
}

/** The text with each number as `respell` gives it. */
export function mapNumbers(text: string, respell: (number: string) => string): string {
  let [result, copied] = ['', 0];
  for (let at = 0; at < text.length; ) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code !== MINUS && (code < ZERO || code > NINE)) at++;
    else {
      const number = text.slice(at, endOfScalar(text, at));
      const respelled = respell(number);
      if (respelled !== number) [result, copied] = [result + text.slice(copied, at) + respelled, at + number.length];
      at += number.length;
    }
  }
  return result + text.slice(copied);
}

/** `read` is given the start of each entry of a list or an object, and gives its end. */
function forEachEntry(text: string, close: number, read: (start: number) => number): void {
  let at = afterSpace(text, afterSpace(text, 0) + 1);
  if (text.charCodeAt(at) === close) return;
  for (at = afterSpace(text, read(at)); text.charCodeAt(at) === COMMA; ) {
    at = afterSpace(text, read(afterSpace(text, at + 1)));
  }
  if (text.charCodeAt(at) !== close) throw malformedReply();
}

function afterSpace(text: string, start: number): number {
  let at = start;
  while (text.charCodeAt(at) <= SPACE) at++;
  return at;
}

function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at + 1;
  }
  throw malformedReply();
}

function endOfScalar(text: string, start: number): number {
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === COMMA || code === CLOSE_LIST || code === CLOSE_OBJECT || code <= SPACE) return at;
  }
  return text.length;
}

function endOfContainer(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at) - 1;
    else if (code === OPEN_LIST || code === OPEN_OBJECT) depth++;
    else if ((code === CLOSE_LIST || code === CLOSE_OBJECT) && --depth === 0) return at + 1;
  }
  throw malformedReply();
}
