import { SqlError, SqlState } from '../../../errors.js';
import { stateOfStatus } from '../../http/failures.js';
import { StaleSchemaError } from '../../source.js';
import type { Cause } from '../search-api.js';

const STATES: Readonly<Record<string, string>> = {
  circuit_breaking_exception: SqlState.outOfMemory,
  too_many_buckets_exception: SqlState.programLimitExceeded,
  too_many_clauses: SqlState.statementTooComplex,
  too_many_nested_clauses: SqlState.statementTooComplex,
  index_closed_exception: SqlState.objectNotInPrerequisiteState,
  search_context_missing_exception: SqlState.objectNotInPrerequisiteState,
};

const SNAPSHOT_HINT = 'The store restarted, or the rows were left unread for longer than the option "keepAliveMs".';

/** An error that the store itself reported. */
export class ResponseError extends SqlError {
  /** The store's names for it and for its causes. */
  readonly types: readonly string[];

  constructor(
    readonly status: number,
    causes: readonly Cause[],
  ) {
    const types = causes.flatMap((cause) => cause.type ?? []);
    const [reason, ...others] = new Set(causes.flatMap((cause) => cause.reason || cause.type || []));
    const general = status === 400 ? SqlState.invalidParameterValue : stateOfStatus(status);
    super(types.map((type) => STATES[type]).find(Boolean) ?? general, reason ?? `HTTP status ${status}`, {
      detail: others.slice(0, 3).join('\n') || undefined,
      hint: types.includes('search_context_missing_exception') ? SNAPSHOT_HINT : undefined,
    });
    this.types = types;
  }
}

/** How the products answer an endpoint or a parameter that they lack. */
export const NO_SUCH_API = [400, 404, 405, 410];
export const FORBIDDEN = 403;

export function hasStatus(error: unknown, ...statuses: readonly number[]): error is ResponseError {
  return error instanceof ResponseError && statuses.includes(error.status);
}

/** For `catch`: undefined in place of a refusal with one of these statuses. */
export function ignoring(...statuses: readonly number[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasStatus(error, ...statuses)) throw error;
  };
}

/** For `catch`: undefined in place of any error that the store itself reported. */
export function ignoringRefusals(error: unknown): undefined {
  if (!(error instanceof ResponseError || error instanceof StaleSchemaError)) throw error;
}

export function responseError(status: number, body: string): SqlError {
  const causes = causesOf(errorIn(body));
  const missing = causes.find((cause) => cause.type === 'index_not_found_exception');
  if (missing) return new StaleSchemaError(SqlState.undefinedTable, missing.reason ?? 'no such index');
  if (status === 400 && causes.some(({ reason = '' }) => /sequence[ _]numbers/i.test(reason))) return noVersions();
  return new ResponseError(status, causes);
}

export function noVersions(): SqlError {
  return new SqlError(SqlState.featureNotSupported, 'an index without sequence numbers takes no UPDATE or DELETE', {
    detail: "Without them, a write could undo another's. Time-series indices have none since Elasticsearch 9.4.",
  });
}

/** The most telling first: "all shards failed" says less than what happened on a shard. */
export function causesOf(cause: Cause | undefined): Cause[] {
  if (!cause) return [];
  const inShards = cause.failed_shards?.slice(0, 1).flatMap((shard) => causesOf(shard.reason)) ?? [];
  return [...(cause.root_cause ?? []), ...inShards, cause, ...causesOf(cause.caused_by)];
}

/** A proxy's page of HTML is not worth showing. Amazon's gateway has a message of its own, in either case. */
function errorIn(body: string): Cause | undefined {
  try {
    const reply = JSON.parse(body) as { error?: Cause | string; Message?: string; message?: string };
    const error = reply.error ?? reply.Message ?? reply.message;
    // After its first line, a complaint about a signature quotes the request's headers, with the session token.
    return typeof error === 'string' ? { reason: error.split('\n')[0] } : error;
  } catch {
    return undefined;
  }
}
