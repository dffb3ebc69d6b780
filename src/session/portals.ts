import { SqlError, SqlState } from '../errors.js';
import type { Argument } from '../exec/query.js';
import type { Command } from './commands/command.js';
import { Portal, type PortalOptions } from './portal.js';
import { Quota } from './quota.js';
import type { Session } from './session.js';

/** A session's portals. Cursors are portals too and share their names. The unnamed one is ''. */
export class Portals {
  /** How many were ever opened. Each has its number, so that a rollback can close those that came after a point. */
  opened = 0;
  readonly #byName = new Map<string, { readonly portal: Portal; readonly number: number }>();

  readonly memory = new Quota(
    () => this.session.server.policy.limits.maxCursorBytes,
    'cursors',
    'Close those that are no longer used, or raise limits.maxCursorBytes.',
  );
  readonly disk = new Quota(
    () => this.session.executor.engine.options.spillBytes,
    "cursors' rows on disk",
    'Close those that are no longer used, or raise engine.spillBytes.',
  );

  constructor(private readonly session: Session) {}

  get named(): Portal[] {
    return [...this.#byName.values()].map(({ portal }) => portal).filter((portal) => portal.name !== '');
  }

  open(name: string, command: Command, args: readonly Argument[], options: PortalOptions): Portal {
    if (name === '') this.close(name);
    if (this.#byName.has(name)) throw new SqlError(SqlState.duplicateCursor, `cursor "${name}" already exists`);
    if (name !== '') this.#requireRoom();
    const portal = new Portal(this.session, name, command, args, options);
    this.#byName.set(name, { portal, number: this.opened++ });
    return portal;
  }

  find(name: string): Portal | undefined {
    return this.#byName.get(name)?.portal;
  }

  get(name: string, noun: 'portal' | 'cursor'): Portal {
    const portal = this.find(name);
    if (portal) return portal;
    throw noSuch(noun, name);
  }

  close(name: string): void {
    this.find(name)?.close();
    this.#byName.delete(name);
  }

  /** Frees what the portals hold, and keeps their names. */
  stopSince(first: number): void {
    for (const { portal, number } of this.#byName.values()) if (number >= first) portal.stop();
  }

  closeSince(first: number): void {
    for (const [name, { number }] of this.#byName) if (number >= first) this.close(name);
  }

  closeAll(): void {
    this.closeSince(0);
  }

  /** Only cursors WITH HOLD outlive a commit. They read the rest of their rows now, and so let go of the stores. */
  async commit(signal: AbortSignal): Promise<void> {
    for (const [name, { portal }] of this.#byName) {
      if (portal.options.hold) await portal.hold(signal);
      else this.close(name);
    }
  }

  #requireRoom(): void {
    const { maxCursors: most } = this.session.server.policy.limits;
    if (this.#byName.size - Number(this.#byName.has('')) < most) return;
    throw new SqlError(SqlState.configurationLimitExceeded, `a session may hold at most ${most} cursors`, {
      hint: 'Close those that are no longer used, or raise limits.maxCursors.',
    });
  }
}

export function noSuch(noun: 'portal' | 'cursor', name: string): SqlError {
  return new SqlError(SqlState.invalidCursorName, `${noun} "${name}" does not exist`);
}
