import { setImmediate as nextTurn } from 'node:timers/promises';
import { SqlError, SqlState } from '../errors.js';
import type { Argument, Format, ResultField } from '../exec/query.js';
import { parse } from '../planner/parse.js';
import type { Command } from '../session/commands/command.js';
import type { Outcome } from '../session/portal.js';
import type { Session } from '../session/session.js';
import { decodeArgument } from '../session/transcode.js';
import * as backend from './backend.js';
import type { Frame } from './frames.js';
import * as frontend from './frontend.js';
import type { Responder } from './responder.js';

const STATEMENTS_PER_TURN = 100;

/** Answers the messages of a session that has started: the simple and the extended query protocol. */
export class QueryFlow {
  /** After an error in the extended protocol, everything up to the next Sync is dropped. */
  #skipping = false;
  #tag: string | undefined;
  #reported: ReadonlyMap<string, string> = new Map();

  constructor(
    private readonly session: Session,
    private readonly out: Responder,
    private readonly blame: (thrown: unknown) => SqlError,
  ) {}

  /** Throws only what must end the connection. */
  async handle({ type, body }: Frame): Promise<void> {
    if (!'QFSPBDECHdcf'.includes(type)) {
      throw new SqlError(SqlState.protocolViolation, `invalid frontend message type ${type.charCodeAt(0)}`);
    }
    if (this.#skipping && type !== 'S') return;
    const startedAt = performance.now();
    let error: SqlError | undefined;
    this.#tag = undefined;
    try {
      await this.#dispatch(type, new frontend.BodyReader(body, this.session.settings.encoding));
    } catch (thrown) {
      error = this.blame(thrown);
      this.session.transaction.fail();
      this.out.error(error);
      this.#skipping = true;
    }
    if (error || type === 'Q' || type === 'E') {
      this.session.report({ milliseconds: performance.now() - startedAt, tag: error ? undefined : this.#tag, error });
    }
    if ('QFS'.includes(type)) this.ready();
  }

  ready(): void {
    this.#skipping = false;
    this.reportSettings();
    this.out.send(backend.readyForQuery(this.session.transaction.status));
    this.out.flush();
    this.session.rest();
  }

  reportSettings(): void {
    const { reported, encoding } = this.session.settings;
    if (reported === this.#reported) return;
    this.out.encoding = encoding;
    for (const [name, value] of reported) {
      if (this.#reported.get(name) !== value) this.out.send(backend.parameterStatus(name, value, encoding));
    }
    this.#reported = reported;
  }

  #dispatch(type: string, body: frontend.BodyReader): Promise<void> | void {
    switch (type) {
      case 'Q':
        return this.#query(frontend.readQuery(body));
      case 'P':
        return this.#parse(frontend.readParse(body));
      case 'B':
        return this.#bind(frontend.readBind(body));
      case 'D':
        return this.#describe(frontend.readTarget(body, 'DESCRIBE'));
      case 'E':
        return this.#execute(frontend.readExecute(body));
      case 'C':
        return this.#close(frontend.readTarget(body, 'CLOSE'));
      case 'H':
        return this.out.flush();
      case 'S':
        return this.session.sync();
      case 'F':
        throw new SqlError(SqlState.featureNotSupported, 'the function call protocol is not supported', {
          hint: 'Call the function in a SELECT.',
        });
      // What is left belongs to a COPY that has already failed.
    }
  }

  async #query(text: string): Promise<void> {
    const { session } = this;
    session.activity.begin(text);
    session.statements.close('');
    const statements = await parse(text);
    if (statements.length === 0) {
      await session.sync();
      return this.out.send(backend.EMPTY_QUERY_RESPONSE);
    }
    for (const [position, statement] of statements.entries()) {
      // Statements that wait for nothing would keep the thread from the other sessions.
      if (position % STATEMENTS_PER_TURN === STATEMENTS_PER_TURN - 1) await nextTurn();
      const outcome = await session.work(async (signal) => {
        session.transaction.grouped = statements.length > 1;
        const command = await session.statements.direct(statement, signal);
        const formats = command.fields?.map((): Format => (command.binary ? 1 : 0)) ?? [];
        const portal = session.portals.open('', command, [], { text, formats });
        if (command.fields) this.#describeRows(command.fields, formats);
        const outcome = await portal.execute(Infinity, signal);
        session.portals.close('');
        // The last tag waits for the commit, so a client is never told of a success that then fails.
        if (statement === statements.at(-1)) await session.transaction.finishImplicit(signal);
        return outcome;
      });
      this.#report(outcome);
    }
  }

  async #parse({ name, text, parameterTypes }: frontend.Parse): Promise<void> {
    const { session } = this;
    session.activity.begin(text);
    if (name === '') session.statements.close('');
    await session.work(async (signal) => {
      const [statement, ...others] = await parse(text);
      if (others.length > 0) {
        throw new SqlError(SqlState.syntaxError, 'cannot insert multiple commands into a prepared statement');
      }
      await session.statements.prepare(name, { text, statement, parameterTypes, fromSql: false }, signal);
    });
    this.out.send(backend.PARSE_COMPLETE);
  }

  async #bind(bind: frontend.Bind): Promise<void> {
    const { session } = this;
    const { text } = session.statements.get(bind.statement);
    session.activity.begin(text);
    await session.work(async (signal) => {
      const command = await session.statements.command(bind.statement, signal);
      const args = this.#arguments(bind, command);
      session.transaction.admit(command.recovers);
      const columns = command.fields?.length ?? 0;
      const formats = columns === 0 ? [] : expandFormats(bind.resultFormats, columns);
      if (!formats) {
        const message = `bind message has ${bind.resultFormats.length} result formats but query has ${columns} columns`;
        throw new SqlError(SqlState.protocolViolation, message);
      }
      session.portals.open(bind.portal, command, args, { text, formats });
    });
    this.out.send(backend.BIND_COMPLETE);
  }

  #arguments({ statement, values, parameterFormats }: frontend.Bind, { parameterTypes }: Command): Argument[] {
    const formats = expandFormats(parameterFormats, values.length);
    if (!formats) {
      const message = `bind message has ${parameterFormats.length} parameter formats but ${values.length} parameters`;
      throw new SqlError(SqlState.protocolViolation, message);
    }
    if (values.length !== parameterTypes.length) {
      const required = `prepared statement "${statement}" requires ${parameterTypes.length}`;
      throw new SqlError(
        SqlState.protocolViolation,
        `bind message supplies ${values.length} parameters, but ${required}`,
      );
    }
    const { encoding } = this.session.settings;
    return values.map((value, i) => value && decodeArgument(value, formats[i] ?? 0, parameterTypes[i] ?? 0, encoding));
  }

  #describe({ kind, name }: frontend.Target): Promise<void> {
    const { session } = this;
    return session.work(async (signal) => {
      const portal = kind === 'portal' ? session.portals.get(name, 'portal') : undefined;
      const { fields, parameterTypes } = portal?.command ?? (await session.statements.command(name, signal));
      session.transaction.admit(!fields);
      if (!portal) this.out.send(backend.parameterDescription(parameterTypes));
      if (fields) this.#describeRows(fields, portal?.options.formats ?? []);
      else this.out.send(backend.NO_DATA);
    });
  }

  async #execute({ portal: name, maxRows }: frontend.Execute): Promise<void> {
    const { session } = this;
    const portal = session.portals.get(name, 'portal');
    session.activity.begin(portal.options.text);
    session.transaction.admit(portal.command.recovers);
    this.#report(await session.work((signal) => portal.execute(maxRows, signal)));
  }

  #close({ kind, name }: frontend.Target): void {
    (kind === 'portal' ? this.session.portals : this.session.statements).close(name);
    this.out.send(backend.CLOSE_COMPLETE);
  }

  #describeRows(fields: readonly ResultField[], formats: readonly Format[]): void {
    this.out.send(backend.rowDescription(fields, formats, this.session.settings.encoding));
  }

  #report(outcome: Outcome): void {
    this.#tag = outcome === 'suspended' ? undefined : outcome.tag;
    this.out.encoding = this.session.settings.encoding;
    if (outcome === 'suspended') this.out.send(backend.PORTAL_SUSPENDED);
    else this.out.send(outcome.tag === '' ? backend.EMPTY_QUERY_RESPONSE : backend.commandComplete(outcome.tag));
  }
}

/** No format means text, and a single one stands for all. Undefined when the counts disagree. */
function expandFormats(formats: readonly Format[], count: number): readonly Format[] | undefined {
  if (formats.length <= 1) return new Array<Format>(count).fill(formats[0] ?? 0);
  return formats.length === count ? formats : undefined;
}
