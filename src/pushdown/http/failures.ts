import { SqlError, SqlState } from '../../errors.js';

const UNREACHABLE = /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(?:HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$/;
const UNTRUSTED = /CERT|UNABLE_TO_(?:GET|VERIFY)/;
const DROPPED = /^(?:ECONNRESET|EPIPE|UND_ERR_SOCKET)$/;

function codeOf(thrown: unknown): string {
  return thrown instanceof Error && 'code' in thrown ? String(thrown.code) : '';
}

/** Whether the connection was lost, as happens when the store closes an idle one just as it is reused. */
export function isDropped(thrown: unknown): boolean {
  return DROPPED.test(codeOf(thrown instanceof SqlError ? thrown.cause : thrown));
}

/** A failure below HTTP, as a client should see it. */
export function networkError(thrown: unknown, origin: string, stallTimeoutMs: number): SqlError {
  if (thrown instanceof SqlError) return thrown;
  const code = codeOf(thrown);
  const reason = (thrown instanceof Error && thrown.message.trim()) || code;
  const error = (state: string, message: string, hint?: string): SqlError =>
    new SqlError(state, message, { hint }, { cause: thrown });
  const unreachable = (hint?: string): SqlError =>
    error(SqlState.unableToConnect, `could not connect to ${origin}: ${reason}`, hint);

  if (UNREACHABLE.test(code)) return unreachable();
  if (UNTRUSTED.test(code)) return unreachable('Give the certificate of its authority as the option "tls.ca".');
  if (code.startsWith('ERR_SSL')) return unreachable('Use "+https" after the scheme only if the store serves TLS.');
  if (code === 'UND_ERR_HEADERS_TIMEOUT' || code === 'UND_ERR_BODY_TIMEOUT') {
    const hint = 'If the store needs longer, raise the source\'s option "stallTimeoutMs".';
    return error(SqlState.connectionFailure, `${origin} sent nothing for ${stallTimeoutMs} ms`, hint);
  }
  return error(SqlState.connectionFailure, `the connection to ${origin} was lost: ${reason}`);
}

/** The SQLSTATE for an HTTP status, where the reply's body tells no more. */
export function stateOfStatus(status: number): string {
  if (status === 401) return SqlState.invalidAuthorizationSpecification;
  if (status === 403) return SqlState.insufficientPrivilege;
  if (status === 413) return SqlState.programLimitExceeded;
  if (status === 429) return SqlState.insufficientResources;
  if (status >= 502 && status <= 504) return SqlState.connectionFailure;
  return SqlState.systemError;
}
