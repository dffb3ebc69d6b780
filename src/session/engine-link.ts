import { type CatalogSnapshot, viewsIn } from '../catalog/table.js';
import { type Notice, SqlError } from '../errors.js';
import { SESSION_FACTS, SESSION_REQUEST, type SessionRequest } from '../exec/session-link.js';
import { creationSchema } from '../exec/settings.js';
import type { Session } from './session.js';
import { CANCELED, TERMINATED } from './sessions.js';

/** The session's end of its link with SQL functions in the engine: facts go in, and requests come back. */

/** PostgreSQL's `track_activity_query_size`. */
const QUERY_BYTES = 1023;

interface Fact {
  /** Matches the SQL that can ask for this fact. */
  readonly askedBy: RegExp;
  of(session: Session): unknown;
}

const FACTS: Readonly<Record<string, Fact>> = {
  settings: {
    askedBy: /current_setting|set_config|pg_settings/i,
    of: ({ settings }) => ({ kept: Object.fromEntries(settings.kept), initial: Object.fromEntries(settings.initial) }),
  },
  connection: {
    askedBy: /pg_backend_pid|inet_(?:client|server)_(?:addr|port)|pg_postmaster_start_time/i,
    of: ({ pid, login, server }) => ({ pid, ...login, serverStart: server.startedAt }),
  },
  schema: {
    askedBy: /current_schema\b/i,
    of: ({ executor, settings, login, grants, transaction }) =>
      creationSchema(executor, {
        settings: settings.forEngine,
        user: login.user,
        grants,
        overlay: transaction.writes.overlay,
      }),
  },
  query: { askedBy: /current_query/i, of: (session) => session.activity.query },
  activity: {
    askedBy: /pg_stat_(?:activity|ssl)|pg_(?:cancel|terminate)_backend/i,
    of: (viewer) => viewer.server.all.map((session) => activityOf(session, viewer)),
  },
  statements: {
    askedBy: /pg_prepared_statements/i,
    of: ({ statements }) =>
      statements.named.map(([name, { text, preparedAt, command, fromSql }]) => ({
        name,
        statement: text,
        prepare_time: new Date(preparedAt),
        parameter_types: command.parameterTypes,
        result_types: command.fields?.map((field) => field.typeOid),
        from_sql: fromSql,
      })),
  },
  cursors: {
    askedBy: /pg_cursors/i,
    of: ({ portals }) =>
      portals.named.map(({ name, options, openedAt }) => ({
        name,
        statement: options.text,
        is_holdable: options.hold ?? false,
        is_binary: options.scrolling !== undefined && options.formats[0] === 1,
        is_scrollable: options.scrolling === 'scroll',
        creation_time: new Date(openedAt),
      })),
  },
};

const ANY_FACT = new RegExp(
  Object.values(FACTS)
    .map((fact) => fact.askedBy.source)
    .join('|'),
  'i',
);
const askingViews = new WeakMap<CatalogSnapshot, string>();

/**
 * The settings to run `sql` under. A worker logs in again whenever they differ from its last job's, so a fact is
 * added only for SQL that might ask for it.
 */
export function settingsFor(session: Session, sql: string): ReadonlyMap<string, string> {
  const settings = session.settings.forEngine;
  const reachable = sql && sql + viewsThatAsk(session.executor.catalog.snapshot);
  if (!ANY_FACT.test(reachable)) return settings;
  const asked = Object.entries(FACTS).filter(([, fact]) => fact.askedBy.test(reachable));
  const facts = Object.fromEntries(asked.map(([name, fact]) => [name, fact.of(session)]));
  return new Map(settings).set(SESSION_FACTS, JSON.stringify(facts));
}

/** Passes a notice on to the client, or does what it asks of the session. */
export function receiveNotice(session: Session, notice: Notice): void {
  if (notice.code !== SESSION_REQUEST) session.notify(notice);
  else {
    try {
      grant(session, JSON.parse(notice.message) as SessionRequest);
    } catch (error) {
      session.interrupt(SqlError.from(error));
    }
  }
}

function grant(session: Session, request: SessionRequest): void {
  if (request.kind === 'set') session.assign(request.name, request.value, request.local);
  else {
    const target = session.server.find(request.pid);
    if (target?.login.user !== session.login.user) return;
    if (request.kind === 'cancel') target.interrupt(CANCELED);
    else target.terminate(TERMINATED);
  }
}

function viewsThatAsk(snapshot: CatalogSnapshot): string {
  let sql = askingViews.get(snapshot);
  if (sql === undefined) {
    sql = viewsIn(snapshot)
      .map((view) => (ANY_FACT.test(view.sql) ? ` ${view.sql}` : ''))
      .join('');
    askingViews.set(snapshot, sql);
  }
  return sql;
}

/** A row of `pg_stat_activity`. Of another user's session it tells only who is there. */
function activityOf({ pid, login, settings, activity, transaction }: Session, viewer: Session): object {
  const identity = { pid, usename: login.user, application_name: settings.get('application_name') };
  if (login.user !== viewer.login.user) return { ...identity, query: '<insufficient privilege>' };
  const idleStates = { idle: 'idle', open: 'idle in transaction', failed: 'idle in transaction (aborted)' };
  return {
    ...identity,
    client_addr: login.clientAddress?.replace(/%.*/, ''),
    client_port: login.clientPort ?? -1,
    ssl: login.encrypted ?? false,
    backend_start: new Date(activity.startedAt),
    xact_start: transaction.started ? new Date(transaction.startedAt) : undefined,
    query_start: activity.queryStart && new Date(activity.queryStart),
    state_change: new Date(activity.changedAt),
    ...(activity.active ? {} : { wait_event_type: 'Client', wait_event: 'ClientRead' }),
    state: activity.active ? 'active' : idleStates[transaction.status],
    query: Buffer.from(activity.query.slice(0, QUERY_BYTES)).toString('utf8', 0, QUERY_BYTES),
    backend_type: 'client backend',
  };
}
