import { SqlError, SqlState } from '../errors.js';
import { typeNameOf } from '../exec/evaluate.js';
import type { Statement } from '../planner/parse.js';
import type { Command } from './commands/command.js';
import { commandFor } from './commands/dispatch.js';
import { Quota } from './quota.js';
import type { Session } from './session.js';

export interface StatementSource {
  /** All that the client sent. */
  readonly text: string;
  /** Undefined when the text holds no statement. */
  readonly statement: Statement | undefined;
  /** Those that the client declared. 0 leaves one to be inferred. */
  readonly parameterTypes: readonly number[];
  /** Made by PREPARE, not by a Parse message. */
  readonly fromSql: boolean;
}

export interface PreparedStatement extends StatementSource {
  readonly preparedAt: number;
  command: Command;
}

const EMPTY: Command = { parameterTypes: [], recovers: true, run: async () => '' };

/** A session's prepared statements. The protocol and SQL share the names, and the unnamed one is ''. */
export class PreparedStatements {
  readonly #byName = new Map<string, PreparedStatement>();

  /** By text, how many named statements keep it. Those that one query string has prepared share theirs. */
  readonly #keepers = new Map<string, number>();
  readonly #quota = new Quota(
    () => this.session.server.policy.limits.maxPreparedBytes,
    'prepared statements',
    'Deallocate those that are no longer used, or raise limits.maxPreparedBytes.',
  );

  constructor(private readonly session: Session) {}

  get named(): [string, PreparedStatement][] {
    return [...this.#byName].filter(([name]) => name !== '');
  }

  /** A statement to run once, without parameters. */
  async direct(statement: Statement, signal: AbortSignal): Promise<Command> {
    const command = await commandFor(statement, { session: this.session, parameterTypes: [], signal });
    if (command.parameterTypes.length === 0) return command;
    throw new SqlError(SqlState.undefinedParameter, 'there is no parameter $1');
  }

  async prepare(name: string, source: StatementSource, signal: AbortSignal): Promise<void> {
    // The engine would call this an internal error.
    const { executor, transaction } = this.session;
    const unknown = source.parameterTypes.find(
      (oid) => oid !== 0 && !typeNameOf(oid, executor.builtins, transaction.writes.catalog),
    );
    if (unknown && !source.fromSql)
      throw new SqlError(SqlState.undefinedObject, `type with OID ${unknown} does not exist`);
    const command = await this.#build(source.statement, source.parameterTypes, signal);
    if (this.#byName.has(name)) {
      throw new SqlError(SqlState.duplicatePreparedStatement, `prepared statement "${name}" already exists`);
    }
    if (name !== '') {
      this.#requireRoom();
      this.#keep(name, source, 1);
    }
    this.#byName.set(name, { ...source, preparedAt: Date.now(), command });
  }

  get(name: string): PreparedStatement {
    const prepared = this.#byName.get(name);
    if (prepared) return prepared;
    const subject = name === '' ? 'unnamed prepared statement' : `prepared statement "${name}"`;
    throw new SqlError(SqlState.invalidSqlStatementName, `${subject} does not exist`);
  }

  /** The statement's command, built again if the cursor or statement that it names may have changed. */
  async command(name: string, signal: AbortSignal): Promise<Command> {
    const prepared = this.get(name);
    if (prepared.command.isStale?.()) {
      prepared.command = await this.#build(prepared.statement, prepared.parameterTypes, signal);
    }
    return prepared.command;
  }

  close(name: string): void {
    const prepared = this.#byName.get(name);
    if (prepared && name !== '') this.#keep(name, prepared, -1);
    this.#byName.delete(name);
  }

  closeNamed(): void {
    for (const [name] of this.named) this.close(name);
  }

  /** Each statement has a tree of its own, even where its text is shared. */
  #keep(name: string, { text, statement }: StatementSource, change: 1 | -1): void {
    const keepers = (this.#keepers.get(text) ?? 0) + change;
    const own = name.length + (statement?.text.length ?? 0);
    const rest = keepers === 1 ? text.length - (statement?.text.length ?? 0) : 0;
    this.#quota.set(name, change > 0 ? own + rest : 0);
    if (keepers > 0) this.#keepers.set(text, keepers);
    else this.#keepers.delete(text);
  }

  #requireRoom(): void {
    const { maxPreparedStatements: most } = this.session.server.policy.limits;
    if (this.#byName.size - Number(this.#byName.has('')) < most) return;
    throw new SqlError(SqlState.configurationLimitExceeded, `a session may hold at most ${most} prepared statements`, {
      hint: 'Deallocate those that are no longer used, or raise limits.maxPreparedStatements.',
    });
  }

  async #build(statement: Statement | undefined, types: readonly number[], signal: AbortSignal): Promise<Command> {
    if (!statement) return { ...EMPTY, parameterTypes: types };
    return commandFor(statement, { session: this.session, parameterTypes: types, signal });
  }
}
