import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import type { FinishedQuery, RefusedLogin } from '../session/observer.js';
import { maskedSql } from './masked-sql.js';

export const LOG_LEVELS = ['info', 'warn', 'error', 'silent'] as const;
export const QUERY_TEXTS = ['masked', 'full', 'none'] as const;
export type QueryText = (typeof QUERY_TEXTS)[number];

const MAX_TEXT_LENGTH = 2000;
const MAX_NAME_LENGTH = 63;
const MAX_UNWRITTEN_BYTES = 16 << 20;

/** The SQLSTATE classes that are about the server or a store. The message of any other may quote a user's value. */
const OPERATIONAL = /^(?:08|5[3478]|XX)/;

/** JSON lines on standard error. If nothing reads them, lines are dropped and queries go on. */
export function standardErrorLogger(): Logger {
  const stream = destination({ fd: 2, sync: false, maxLength: MAX_UNWRITTEN_BYTES });
  stream.on('error', () => {});
  return pino({ timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } }, stream);
}

/** Parameters are never logged. */
export function logQuery(logger: Logger, query: FinishedQuery, queryText: QueryText): void {
  const { pid, login, application, text, milliseconds, tag, error } = query;
  const isOperational = error !== undefined && OPERATIONAL.test(error.code);
  const level = isOperational ? 'warn' : 'info';
  if (!logger.isLevelEnabled(level)) return;
  const start = text.slice(0, MAX_TEXT_LENGTH);
  const line = {
    session: pid,
    user: login.user,
    client: login.clientAddress,
    application: application || undefined,
    sql: queryText === 'none' ? undefined : queryText === 'full' ? start : maskedSql(start),
    ms: Math.round(milliseconds * 100) / 100,
    tag,
    code: error?.code,
    error: isOperational || queryText === 'full' ? error?.message.slice(0, MAX_TEXT_LENGTH) : undefined,
  };
  logger[level](line, 'query');
}

export function logRefusal(logger: Logger, { user, clientAddress, error }: RefusedLogin): void {
  logger.warn({ user: user?.slice(0, MAX_NAME_LENGTH), client: clientAddress, code: error.code }, 'login refused');
}
