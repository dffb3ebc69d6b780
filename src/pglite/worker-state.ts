import { roleOid } from '../catalog/naming.js';
import type { CatalogSnapshot } from '../catalog/table.js';
import type { SqlType } from '../catalog/types.js';
import { SqlError, SqlState } from '../errors.js';
import { type Argument, type QueryContext, textOfArguments } from '../exec/query.js';
import { isReservedUser, OWNER, READER, RESERVED_SETTINGS, SUPERUSER } from '../exec/session-link.js';
import { quoteIdentifier, quoteLiteral } from '../planner/sql/quote.js';
import { devicePath, type SetupStep } from './job.js';
import { neededShadows, type Shadowed } from './needed-shadows.js';
import type { PrintedPlan } from './print-residual.js';
import { shadowChanges } from './shadows.js';

/** What a job needs the engine to hold. */
export interface Needs extends Pick<QueryContext, 'user' | 'settings'> {
  readonly catalog: CatalogSnapshot;
  /** The column types of each input. */
  readonly inputs: readonly (readonly SqlType[])[];
  /** Its text, or how to print that once the inputs have names. */
  readonly sql: string | PrintedPlan['sql'];
  readonly args?: readonly Argument[];
  /** The statement, if the job rehearses one. It then runs as the shadows' owner. */
  readonly rehearses?: string;
}

const AS_SUPERUSER = `SET SESSION AUTHORIZATION ${SUPERUSER}; RESET ALL; SET search_path = pg_catalog`;

const INPUT_SERVER = 'CREATE EXTENSION file_fdw; CREATE SERVER pgspan FOREIGN DATA WRAPPER file_fdw';

/** SQL that could list the input tables, their server or its extension, which a tool would take for the user's. */
const LISTS_OBJECTS = /pg_(?:class|foreign_|extension|available_ext)|information_schema/i;

/**
 * Remembers what one worker holds, so that a job brings only what differs. Usually that is nothing: the worker
 * stays logged in as the last user, under their settings, until a job comes that has others.
 */
export class WorkerState {
  #shadowed: Shadowed | undefined;
  #login = '';
  #dropped = 0;
  readonly #roles = new Set<string>();
  readonly #inputTables = new Map<string, string>();
  #inputTablesMade = 0;

  /** Objects that only grow in number, and dropped ones, whose rows nothing vacuums. A worker with too many is retired. */
  get clutter(): number {
    return this.#roles.size + this.#inputTablesMade + this.#dropped;
  }

  /** The steps to run before the job, and its text. */
  prepare(needs: Needs): { steps: SetupStep[]; sql: string } {
    const login = loginSql(needs);
    const steps: SetupStep[] = [];
    if (!this.#roles.has(needs.user)) {
      this.#roles.add(needs.user);
      steps.push({
        sql: `CREATE ROLE ${quoteIdentifier(needs.user)} LOGIN IN ROLE ${READER}`,
        oid: roleOid(needs.user),
      });
    }
    if (this.#inputTables.size > 0 && typeof needs.sql === 'string' && LISTS_OBJECTS.test(needs.sql)) {
      this.#inputTables.clear();
      steps.push({ sql: 'DROP EXTENSION file_fdw CASCADE' });
    }
    const inputTables = needs.inputs.map((types, input) => this.#inputTable(input, types, steps));
    const sql = typeof needs.sql === 'string' ? needs.sql : needs.sql(inputTables);
    const all = [...this.#shadowSteps(needs, sql), ...steps];

    if (all.length === 0 && login === this.#login) return { steps: all, sql };
    this.#login = login;
    return { steps: [{ sql: AS_SUPERUSER }, ...all, { sql: login }], sql };
  }

  #shadowSteps({ catalog, args = [], rehearses }: Needs, sql: string): SetupStep[] {
    const before = this.#shadowed;
    this.#shadowed = neededShadows(
      before,
      catalog,
      () => rehearses ?? `${sql} ${textOfArguments(args)}`,
      rehearses !== undefined,
    );
    if (rehearses) this.#dropped++;
    if (this.#shadowed === before) return [];
    const { steps, dropped } = shadowChanges(before?.held, this.#shadowed.held);
    this.#dropped += dropped;
    return steps;
  }

  #inputTable(input: number, types: readonly SqlType[], steps: SetupStep[]): string {
    const key = `${input} ${types}`;
    const known = this.#inputTables.get(key);
    if (known) return known;
    if (this.#inputTables.size === 0) steps.push({ sql: INPUT_SERVER });
    const name = `pg_catalog.pgspan_input_${this.#inputTablesMade++}`;
    const columns = types.map((type, position) => `c${position} ${type}`).join(', ');
    this.#inputTables.set(key, name);
    steps.push({
      sql: `CREATE FOREIGN TABLE ${name} (${columns}) SERVER pgspan OPTIONS (filename '${devicePath(input)}');
        GRANT SELECT ON ${name} TO ${READER}`,
    });
    return name;
  }
}

function loginSql({ user, settings, rehearses }: Needs): string {
  if (isReservedUser(user)) {
    throw new SqlError(SqlState.invalidAuthorizationSpecification, `role name "${user}" is reserved`);
  }
  const applied = [...settings]
    .filter(([name]) => !RESERVED_SETTINGS.has(name))
    .map(([name, value]) => `pg_catalog.pgspan_set_config(${quoteLiteral(name)}, ${quoteLiteral(value)}, false)`);
  return `RESET search_path; SELECT ${applied.join(', ')};
    SET default_transaction_read_only = ${!rehearses}; SET SESSION AUTHORIZATION ${quoteIdentifier(rehearses ? OWNER : user)}`;
}
