import { SqlError, SqlState } from '../../../errors.js';
import { stateOfStatus } from '../../http/failures.js';
import { floatOverflow } from '../../kit/accumulators.js';

/** The store understood a request and would not run it, for no passing reason: so it answers a statement it lacks. */
export class Rejection extends SqlError {}

const MAX_MESSAGE = 500;
const FILE_LIMIT = 'exceeding the file limit';

const STATES: readonly [RegExp, string][] = [
  [/^(?:error parsing|failed to parse) query|ParserError/, SqlState.syntaxError],
  [/(?:DDL|DML|Statement) not supported/, SqlState.readOnlySqlTransaction],
  [/^(?:query error: )?(?:database|retention policy) not found/, SqlState.undefinedObject],
  [/^insufficient permissions|not authorized to/, SqlState.insufficientPrivilege],
  [/max-select-/, SqlState.configurationLimitExceeded],
  [/max-concurrent-queries/, SqlState.insufficientResources],
  [/query interrupted|query aborted|query-timeout|query engine shutdown/, SqlState.queryCanceled],
];

/** An error that the store put in a reply with status 200. */
export function statementError(message: string): SqlError {
  // JSON has no infinity, so the store fails to write a sum that has overflowed.
  if (/unsupported value: (?:[+-]Inf|NaN)/.test(message)) return floatOverflow();
  if (message.includes(FILE_LIMIT)) {
    return new SqlError(
      SqlState.configurationLimitExceeded,
      'the query would read more files than InfluxDB 3 Core allows',
      {
        hint: 'Filter on a shorter range of "time", which by default is about 72 hours, or raise the store\'s --query-file-limit.',
      },
    );
  }
  const state = STATES.find(([pattern]) => pattern.test(message))?.[1] ?? SqlState.systemError;
  const isLasting = state === SqlState.syntaxError || state === SqlState.systemError;
  return new (isLasting ? Rejection : SqlError)(state, message.slice(0, MAX_MESSAGE));
}

/** A reply whose status is not 2xx. */
export function responseError(status: number, body: string): SqlError {
  const message = messageIn(body) ?? `HTTP ${status}`;
  if ([400, 404, 405, 422, 501].includes(status) || message.includes(FILE_LIMIT)) return statementError(message);
  const hint = status === 401 ? 'Give a user name and password, or the option "token".' : undefined;
  return new SqlError(stateOfStatus(status), message.slice(0, MAX_MESSAGE), { hint });
}

/** 1.x and 3 call it `error`, and 2.x `message`. 3 also sends plain text, but a proxy's HTML is not worth showing. */
function messageIn(body: string): string | undefined {
  try {
    const { error, message } = JSON.parse(body);
    return [error, message].find((text) => typeof text === 'string');
  } catch {
    return /^\s*(?:<|$)/.test(body) ? undefined : body.trim();
  }
}
