/** The functions and views that tell of sessions, answered from pgspan's and not from the engine's one backend. */

const replace = (name: string, argumentTypes = ''): string => `
  ALTER FUNCTION ${name}(${argumentTypes}) RENAME TO pgspan_builtin_${name};
  REVOKE EXECUTE ON FUNCTION pgspan_builtin_${name}(${argumentTypes}) FROM PUBLIC;`;

const connectionFact = (name: string, key: string, type: string): string => `${replace(name)}
  CREATE FUNCTION ${name}() RETURNS ${type} LANGUAGE sql STABLE RETURN (pgspan_fact('connection') ->> '${key}')::${type};`;

const signal = (kind: string, parameters: string, argumentTypes: string): string => `
  ${replace(`pg_${kind}_backend`, argumentTypes)}
  CREATE FUNCTION pg_${kind}_backend(${parameters}) RETURNS boolean
  LANGUAGE plpgsql STRICT SECURITY DEFINER SET search_path = pg_catalog AS $$
  DECLARE owner name := (SELECT a.usename FROM pg_stat_activity a WHERE a.pid = $1);
  BEGIN
    IF owner IS NULL THEN
      RAISE WARNING 'PID % is not a PostgreSQL backend process', pid;
      RETURN false;
    ELSIF owner <> session_user THEN
      RAISE insufficient_privilege USING MESSAGE = 'permission denied to ${kind} the session of another user';
    END IF;
    PERFORM pgspan_request(jsonb_build_object('kind', '${kind}', 'pid', pid));
    RETURN true;
  END $$;`;

/** What these do would stay in a worker that other sessions use, and be missing from this session's next one. */
const NEED_A_BACKEND = {
  '^setseed$': 'Sessions share the generator. Hash a key for a repeatable order.',
  '^pg_notify$': 'pgspan delivers no notifications.',
  '^pg_(export_snapshot|logical_emit_message)$': 'pgspan keeps no data of its own.',
};

const refuse = ([pattern, hint]: [string, string]): string => `
  DO $$
  DECLARE builtin record;
  BEGIN
    FOR builtin IN
      SELECT oid, proname, pg_get_function_arguments(oid) AS parameters, pg_get_function_result(oid) AS result
      FROM pg_proc WHERE proname ~ '${pattern}'
    LOOP
      EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', builtin.oid::regprocedure);
      EXECUTE format('ALTER FUNCTION %s RENAME TO %I', builtin.oid::regprocedure, 'pgspan_builtin_' || builtin.proname);
      EXECUTE format('CREATE FUNCTION %I(%s) RETURNS %s LANGUAGE plpgsql AS %L',
        builtin.proname, builtin.parameters, builtin.result,
        format('BEGIN RAISE feature_not_supported USING MESSAGE = %L, HINT = %L; END',
          builtin.proname || '() is not supported', '${hint}'));
    END LOOP;
  END $$;`;

export const SESSION_FUNCTIONS = `
  ALTER FUNCTION version RENAME TO pgspan_builtin_version;
  CREATE FUNCTION version() RETURNS text LANGUAGE sql STABLE
  RETURN 'PostgreSQL ' || split_part(pgspan_builtin_version(), ' ', 2) || ' (pgspan)'
    || substring(pgspan_builtin_version() FROM ' on .*');

  ${connectionFact('pg_backend_pid', 'pid', 'integer')}
  ${connectionFact('inet_client_addr', 'clientAddress', 'inet')}
  ${connectionFact('inet_client_port', 'clientPort', 'integer')}
  ${connectionFact('inet_server_addr', 'serverAddress', 'inet')}
  ${connectionFact('inet_server_port', 'serverPort', 'integer')}
  ${connectionFact('pg_postmaster_start_time', 'serverStart', 'timestamptz')}
  ALTER FUNCTION "current_schema"() RENAME TO pgspan_builtin_current_schema;
  CREATE FUNCTION "current_schema"() RETURNS name LANGUAGE sql STABLE
  RETURN coalesce((pgspan_facts() ->> 'schema')::name, pgspan_builtin_current_schema());

  -- A worker keeps its temporary schema after the session that needed it has moved on.
  ALTER FUNCTION current_schemas RENAME TO pgspan_builtin_current_schemas;
  CREATE FUNCTION current_schemas(boolean) RETURNS name[] LANGUAGE sql STABLE STRICT
  RETURN array_remove(pgspan_builtin_current_schemas($1), CASE WHEN pg_my_temp_schema() <> 0 THEN (
    SELECT nspname FROM pg_namespace n
    WHERE oid = pg_my_temp_schema() AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid)) END);

  ${replace('current_query')}
  CREATE FUNCTION current_query() RETURNS text LANGUAGE sql RETURN pgspan_fact('query') #>> '{}';

  CREATE OR REPLACE VIEW pg_stat_activity AS
  SELECT d.oid AS datid, d.datname, pid, NULL::integer AS leader_pid, r.oid AS usesysid, usename, application_name,
    client_addr, NULL::text AS client_hostname, client_port, backend_start, xact_start, query_start, state_change,
    wait_event_type, wait_event, state, NULL::xid AS backend_xid, NULL::xid AS backend_xmin, NULL::bigint AS query_id,
    query, backend_type
  FROM jsonb_to_recordset(pgspan_fact('activity')) AS a (
    pid integer, usename name, application_name text, client_addr inet, client_port integer, backend_start timestamptz,
    xact_start timestamptz, query_start timestamptz, state_change timestamptz, wait_event_type text, wait_event text,
    state text, query text, backend_type text)
  JOIN pg_database d ON d.datname = current_database()
  LEFT JOIN pg_roles r ON r.rolname = usename;

  CREATE OR REPLACE VIEW pg_stat_ssl AS
  SELECT * FROM jsonb_to_recordset(pgspan_fact('activity')) AS a (
    pid integer, ssl boolean, version text, cipher text, bits integer, client_dn text, client_serial numeric, issuer_dn text);

  CREATE OR REPLACE VIEW pg_prepared_statements AS
  SELECT *, NULL::bigint AS generic_plans, NULL::bigint AS custom_plans
  FROM jsonb_to_recordset(pgspan_fact('statements')) AS s (
    name text, statement text, prepare_time timestamptz, parameter_types regtype[], result_types regtype[], from_sql boolean);

  CREATE OR REPLACE VIEW pg_cursors AS
  SELECT * FROM jsonb_to_recordset(pgspan_fact('cursors')) AS c (
    name text, statement text, is_holdable boolean, is_binary boolean, is_scrollable boolean, creation_time timestamptz);

  ${signal('cancel', 'pid integer', 'integer')}
  ${signal('terminate', 'pid integer, timeout bigint DEFAULT 0', 'integer, bigint')}
  ${Object.entries(NEED_A_BACKEND).map(refuse).join('')}

  -- EXECUTE takes an argument only if assignment would, and CAST by itself takes more.
  CREATE FUNCTION pgspan_assignable(parameter integer, given regtype, wanted regtype) RETURNS boolean
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
  BEGIN
    IF given IN (wanted, 'unknown'::regtype)
      OR EXISTS (SELECT FROM pg_cast WHERE (castsource, casttarget) = (given, wanted) AND castcontext <> 'e')
      OR EXISTS (SELECT FROM pg_type WHERE oid = wanted AND typcategory = 'S')
      OR (SELECT count(*) = 2 FROM pg_type WHERE oid IN (given, wanted) AND typcategory = 'A')
    THEN RETURN true;
    END IF;
    RAISE datatype_mismatch USING HINT = 'You will need to rewrite or cast the expression.',
      MESSAGE = format('parameter $%s of type %s cannot be coerced to the expected type %s', parameter, given, wanted);
  END $$;
`;
