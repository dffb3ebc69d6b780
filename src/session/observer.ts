import type { SqlError } from '../errors.js';
import type { Endpoints, Login } from './client.js';

export interface FinishedQuery {
  readonly pid: number;
  readonly login: Login;
  readonly application: string | undefined;
  readonly text: string;
  readonly milliseconds: number;
  /** Of its last statement, such as `SELECT 3`. */
  readonly tag?: string;
  readonly error?: SqlError;
}

export interface RefusedLogin extends Endpoints {
  readonly user?: string;
  readonly error: SqlError;
}

/** What logs and metrics are told. */
export interface Observer {
  /** Once for each Query or Execute message, and for each other message that fails. */
  queryFinished(query: FinishedQuery): void;
  loginRefused(login: RefusedLogin): void;
}
