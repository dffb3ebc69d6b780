/** Reads the common part of the SQL/JSON path language: keys, subscripts, filters and comparisons with constants. */

import { ALWAYS, all, any } from '../condition.js';
import { comparing, type Implication, type Implied } from './implied.js';
import { isObject, type Json, parseSpelled } from './parse.js';

const TOKEN =
  /\s*("(?:[^"\\]|\\["\\/bfnrt])*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?![\w.])|\$?[A-Za-z_]\w*|&&|\|\||[=!<>]=|<>|\S)/gy;
const OPERATORS: ReadonlyMap<string, Implied['operator'] | undefined> = new Map([
  ['==', '='],
  ['<', '<'],
  ['<=', '<='],
  ['>', '>'],
  ['>=', '>='],
  ['!=', undefined],
  ['<>', undefined],
]);

class Unreadable extends Error {}

/**
 * What a path implies if it finds something or, as a predicate, is true. The document lies under `root`. Nothing is implied
 * by a path that has anything else in it.
 */
export function impliedByPath(
  path: string,
  isPredicate: boolean,
  root: readonly string[],
  variables: Json,
): Implication {
  const reader = new PathReader(
    Array.from(path.matchAll(TOKEN), ([, token = '']) => token),
    root,
    variables,
  );
  try {
    return reader.whole(isPredicate);
  } catch (error) {
    if (error instanceof Unreadable) return ALWAYS;
    throw error;
  }
}

class PathReader {
  #next = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly root: readonly string[],
    private readonly variables: Json,
  ) {}

  whole(isPredicate: boolean): Implication {
    if (!this.#takes('lax')) this.#takes('strict');
    const implication = isPredicate ? this.#disjunction(this.root) : this.#path(this.root).implication;
    this.#expect(undefined);
    return implication;
  }

  /** `current` is where `@` lies. */
  #disjunction(current: readonly string[]): Implication {
    const terms = [this.#conjunction(current)];
    while (this.#takes('||')) terms.push(this.#conjunction(current));
    return any(terms);
  }

  #conjunction(current: readonly string[]): Implication {
    const terms = [this.#predicate(current)];
    while (this.#takes('&&')) terms.push(this.#predicate(current));
    return all(terms);
  }

  #predicate(current: readonly string[]): Implication {
    if (this.#takes('!')) return this.#predicate(current) && ALWAYS;
    if (this.#takes('exists')) return this.#inParentheses(() => this.#path(current).implication);
    if (this.tokens[this.#next] === '(') return this.#inParentheses(() => this.#disjunction(current));
    const { keys, implication } = this.#path(current);
    const symbol = this.#take();
    if (!OPERATORS.has(symbol)) throw new Unreadable();
    const [operator, value] = [OPERATORS.get(symbol), this.#constant()];
    return all([implication, operator ? comparing(keys, operator, value) : ALWAYS]);
  }

  #path(current: readonly string[]): { keys: readonly string[]; implication: Implication } {
    const isCurrent = this.#takes('@');
    if (!isCurrent) this.#expect('$');
    let keys = isCurrent ? current : this.root;
    const filters: Implication[] = [];
    for (;;) {
      if (this.#takes('.')) keys = [...keys, this.#key()];
      else if (this.#takes('?')) filters.push(this.#inParentheses(() => this.#disjunction(keys)));
      else if (!this.#takes('[')) return { keys, implication: all(filters) };
      else if (/^(?:\*|\d+|last)$/.test(this.#take())) this.#expect(']');
      else throw new Unreadable();
    }
  }

  #key(): string {
    const token = this.#take();
    if (/^".*"$/s.test(token) && token.length > 1) return String(this.#parsed(token));
    if (!/^[A-Za-z_]/.test(token)) throw new Unreadable();
    return token;
  }

  #constant(): Json | undefined {
    const token = this.#take();
    if (!/^\$\w/.test(token)) return this.#parsed(token);
    return isObject(this.variables) && Object.hasOwn(this.variables, token.slice(1))
      ? this.variables[token.slice(1)]
      : undefined;
  }

  #parsed(token: string): Json {
    try {
      return parseSpelled(token);
    } catch {
      throw new Unreadable();
    }
  }

  #inParentheses(read: () => Implication): Implication {
    this.#expect('(');
    const implication = read();
    this.#expect(')');
    return implication;
  }

  #take(): string {
    return this.tokens[this.#next++] ?? '';
  }

  #takes(token: string): boolean {
    return this.tokens[this.#next] === token && ++this.#next > 0;
  }

  #expect(token: string | undefined): void {
    if (this.tokens[this.#next++] !== token) throw new Unreadable();
  }
}
