import { roleOid } from '../catalog/naming.js';
import type { CatalogSnapshot } from '../catalog/table.js';
import type { SqlType } from '../catalog/types.js';
import { SqlError, SqlState } from '../errors.js';
import type { QueryContext } from '../exec/query.js';
import { isReservedUser, READER, RESERVED_SETTINGS, SUPERUSER } from '../exec/session-link.js';
import { quoteIdentifier, quoteLiteral } from '../planner/sql/quote.js';
import { devicePath, type SetupStep } from './job.js';
import { shadowChanges } from './shadows.js';

/** What a job needs the engine to hold. */
export interface Needs extends Pick<QueryContext, 'user' | 'settings'> {
  readonly catalog: CatalogSnapshot;
  /** The column types of each input. */
  readonly inputs: readonly (readonly SqlType[])[];
  /** Its text, unless pgspan prints that. */
  readonly sql?: string;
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
  #catalog: CatalogSnapshot | undefined;
  #login = '';
  #dropped = 0;
  readonly #roles = new Set<string>();
  readonly #inputTables = new Map<string, string>();
  #inputTablesMade = 0;

  /** Objects that only grow in number, and dropped ones, whose rows nothing vacuums. A worker with too many is retired. */
  get clutter(): number {
    return this.#roles.size + this.#inputTablesMade + this.#dropped;
  }

  /** The steps to run before the job, and the names of the foreign tables that read its inputs. */
  prepare(needs: Needs): { steps: SetupStep[]; inputTables: string[] } {
    const login = loginSql(needs);
    const steps = needs.catalog === this.#catalog ? [] : shadowChanges(this.#catalog, needs.catalog);
    this.#catalog = needs.catalog;
    this.#dropped += steps.filter((step) => step.sql.startsWith('DROP')).length;

    if (!this.#roles.has(needs.user)) {
      this.#roles.add(needs.user);
      steps.push({
        sql: `CREATE ROLE ${quoteIdentifier(needs.user)} LOGIN IN ROLE ${READER}`,
        oid: roleOid(needs.user),
      });
    }
    if (this.#inputTables.size > 0 && LISTS_OBJECTS.test(needs.sql ?? '')) {
      this.#inputTables.clear();
      steps.push({ sql: 'DROP EXTENSION file_fdw CASCADE' });
    }
    const inputTables = needs.inputs.map((types, input) => this.#inputTable(input, types, steps));

    if (steps.length === 0 && login === this.#login) return { steps, inputTables };
    this.#login = login;
    return { steps: [{ sql: AS_SUPERUSER }, ...steps, { sql: login }], inputTables };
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

function loginSql({ user, settings }: Needs): string {
  if (isReservedUser(user)) {
    throw new SqlError(SqlState.invalidAuthorizationSpecification, `role name "${user}" is reserved`);
  }
  const applied = [...settings]
    .filter(([name]) => !RESERVED_SETTINGS.has(name))
    .map(([name, value]) => `pg_catalog.pgspan_set_config(${quoteLiteral(name)}, ${quoteLiteral(value)}, false)`);
  return `RESET search_path; SELECT ${applied.join(', ')};
    SET default_transaction_read_only = on; SET SESSION AUTHORIZATION ${quoteIdentifier(user)}`;
}
