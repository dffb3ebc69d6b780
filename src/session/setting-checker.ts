import type { Executor } from '../exec/executor.js';
import type { Session } from './session.js';

const MAX_REMEMBERED = 1000;
const MAX_REMEMBERED_LENGTH = 500;

/** Asks the engine what it makes of a setting's value. Drivers send the same few on every connection, so it remembers. */
export class SettingChecker {
  readonly #answers = new Map<string, string>();

  constructor(private readonly executor: Executor) {}

  /** The value as SHOW would print it, or PostgreSQL's own error. */
  async canonical(name: string, value: string, session: Session, signal: AbortSignal): Promise<string> {
    // The old value counts because DateStyle can be set by halves, and the user because of SET ROLE.
    const key = JSON.stringify([name, value, session.settings.get(name.toLowerCase()), session.login.user]);
    const known = this.#answers.get(key);
    if (known !== undefined) return known;

    const context = { ...session.context('', signal), onNotice: undefined };
    const [row] = await this.executor.evaluate('SELECT pg_catalog.set_config($1, $2, true)', [name, value], context);
    const answer = row?.[0] ?? '';
    if (this.#answers.size >= MAX_REMEMBERED) this.#answers.clear();
    if (key.length <= MAX_REMEMBERED_LENGTH) this.#answers.set(key, answer);
    return answer;
  }
}
