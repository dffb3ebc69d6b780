import { SqlError, SqlState } from '../errors.js';
import { RESERVED_SETTINGS } from '../exec/session-link.js';
import { type Encoding, encodingNamed } from './encoding.js';
import { quoteIfNeeded } from './sql-text.js';

type Values = ReadonlyMap<string, string>;

/** The values at one moment. A transaction keeps one of these to roll back to. */
export interface SettingsState {
  readonly current: Values;
  /** What outlasts a commit: `current` without SET LOCAL. */
  readonly lasting: Values;
}

/** What clients are told of with ParameterStatus. */
const REPORTED = [
  'application_name',
  'client_encoding',
  'DateStyle',
  'default_transaction_read_only',
  'in_hot_standby',
  'integer_datetimes',
  'IntervalStyle',
  'is_superuser',
  'search_path',
  'server_encoding',
  'server_version',
  'session_authorization',
  'standard_conforming_strings',
  'TimeZone',
];

/** These last for one transaction, and start as their `default_` namesakes. */
export const TRANSACTION_MODES = ['transaction_isolation', 'transaction_read_only', 'transaction_deferrable'];

/** Where a session differs from the engine, or the engine does not list the setting. */
const DEFAULTS = {
  application_name: '',
  client_encoding: 'UTF8',
  default_transaction_read_only: 'off',
  is_superuser: 'off',
  role: 'none',
  'pgspan.pushdown': 'on',
  'pgspan.max_rows_fetched': '0',
};

const NOT_FOR_ENGINE: ReadonlySet<string> = new Set([...RESERVED_SETTINGS, 'application_name', 'is_superuser']);
const MILLISECONDS: Readonly<Record<string, number>> = { s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** One session's settings, under lower-case names. Values arrive here checked, as PostgreSQL prints them. */
export class Settings {
  state: SettingsState;
  #initial: Values;
  /** As in PostgreSQL, a custom setting that was ever set reads as empty from then on, not as unknown. */
  readonly #custom = new Set<string>();
  #derived: { from: Values; reported: Values; forEngine: Values } | undefined;

  constructor(
    private readonly builtins: ReadonlyMap<string, { readonly name: string; readonly value: string }>,
    user: string,
  ) {
    this.#initial = new Map(Object.entries({ ...DEFAULTS, session_authorization: user }));
    this.state = { current: this.#initial, lasting: this.#initial };
  }

  get encoding(): Encoding {
    return encodingNamed(this.get('client_encoding') ?? 'UTF8');
  }

  /** The same map for as long as nothing changes. */
  get reported(): Values {
    return this.#derive().reported;
  }

  /** What changes a query's answer. Leaving out the rest lets sessions share a worker without it logging in again. */
  get forEngine(): Values {
    return this.#derive().forEngine;
  }

  /** What the engine cannot tell `current_setting` by itself. */
  get kept(): Values {
    return new Map([...NOT_FOR_ENGINE, ...this.#custom].map((name) => [name, this.get(name) ?? '']));
  }

  get initial(): Values {
    return this.#initial;
  }

  get(name: string): string | undefined {
    const value = this.state.current.get(name);
    if (value !== undefined) return value;
    if (TRANSACTION_MODES.includes(name)) return this.get(`default_${name}`);
    return this.builtins.get(name)?.value ?? (this.#custom.has(name) ? '' : undefined);
  }

  /** The value that RESET gives. */
  resetValue(name: string): string | undefined {
    if (TRANSACTION_MODES.includes(name)) return this.get(`default_${name}`);
    return this.#initial.get(name) ?? this.builtins.get(name)?.value;
  }

  milliseconds(name: string): number {
    const value = this.get(name) ?? '0';
    return value === '0' ? 0 : Number.parseInt(value, 10) * (MILLISECONDS[value.replace(/^\d+/, '')] ?? 1);
  }

  /** The name in its usual case, such as `TimeZone`. */
  spelling(name: string): string {
    return this.builtins.get(name)?.name ?? name;
  }

  set(name: string, value: string, local: boolean): void {
    if (name === 'client_encoding') encodingNamed(value);
    if (name === 'transaction_timeout' && value !== '0') {
      throw new SqlError(SqlState.featureNotSupported, 'transaction_timeout is not supported', {
        hint: 'Use statement_timeout and idle_in_transaction_session_timeout.',
      });
    }
    if (name.includes('.') && !name.startsWith('pgspan.')) this.#custom.add(name);
    // A new default is for the next transaction.
    const mode = TRANSACTION_MODES.find((candidate) => name === `default_${candidate}`);
    if (mode) this.set(mode, this.get(mode) ?? '', true);

    const current = new Map(this.state.current).set(name, value);
    const { lasting } = this.state;
    const isLocal = local || TRANSACTION_MODES.includes(name);
    this.state = { current, lasting: isLocal ? lasting : new Map(lasting).set(name, value) };
  }

  resetAll(): void {
    const modes = TRANSACTION_MODES.map((name) => [name, this.get(name) ?? ''] as const);
    this.state = { current: new Map([...this.#initial, ...modes]), lasting: this.#initial };
  }

  commit(): void {
    const { current, lasting } = this.state;
    if (current !== lasting) this.state = { current: lasting, lasting };
  }

  searchSchemas(schemas: readonly string[]): void {
    this.set('search_path', schemas.map(quoteIfNeeded).join(', '), false);
  }

  keepAsInitial(): void {
    this.#initial = this.state.lasting;
  }

  #derive(): { reported: Values; forEngine: Values } {
    const from = this.state.current;
    if (this.#derived?.from === from) return this.#derived;
    const reported = new Map(REPORTED.map((name) => [name, this.get(name.toLowerCase()) ?? '']));
    const differs = ([name, value]: [string, string]): boolean =>
      name === 'search_path' || (!NOT_FOR_ENGINE.has(name) && value !== this.builtins.get(name)?.value);
    this.#derived = { from, reported, forEngine: new Map([...from].filter(differs).sort()) };
    return this.#derived;
  }
}
