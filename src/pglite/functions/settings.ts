import { RESERVED_SETTINGS, SESSION_FACTS } from '../../exec/session-link.js';

/** Any other value would make the engine read SQL differently from the planner, or end a session at an error. */
const FIXED = {
  standard_conforming_strings: 'on',
  transform_null_equals: 'off',
  array_nulls: 'on',
  exit_on_error: 'off',
};

/** `set_config`, `current_setting` and `pg_settings`, as views of the session's settings. */
export const SETTING_FUNCTIONS = `
  -- The real set_config could bring superuser back, or leave a setting behind for the next session.
  ALTER FUNCTION set_config RENAME TO pgspan_set_config;
  REVOKE EXECUTE ON FUNCTION pgspan_set_config FROM PUBLIC;

  -- Throws what PostgreSQL would tell a user who is no superuser.
  CREATE FUNCTION pgspan_check_settable(setting text) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog AS $$
  DECLARE scope text := (SELECT s.context FROM pg_show_all_settings() s WHERE lower(s.name) = $1);
  BEGIN
    IF setting = 'seed' THEN
      RAISE feature_not_supported USING MESSAGE = 'setting the random seed is not supported',
        HINT = 'Sessions share the generator. Hash a key for a repeatable order.';
    ELSIF setting LIKE 'pgspan.%' AND setting NOT IN ('pgspan.pushdown', 'pgspan.max_rows_fetched') THEN
      RAISE undefined_object USING MESSAGE = format('unrecognized configuration parameter "%s"', setting);
    ELSIF scope = 'superuser' THEN
      RAISE insufficient_privilege USING MESSAGE = format('permission denied to set parameter "%s"', setting);
    ELSIF scope <> 'user' THEN
      RAISE cant_change_runtime_param USING MESSAGE = format(CASE scope
        WHEN 'internal' THEN 'parameter "%s" cannot be changed'
        WHEN 'postmaster' THEN 'parameter "%s" cannot be changed without restarting the server'
        WHEN 'sighup' THEN 'parameter "%s" cannot be changed now'
        ELSE 'parameter "%s" cannot be set after connection start' END, setting);
    END IF;
  END $$;

  CREATE FUNCTION pgspan_on_or_off(setting text, value text) RETURNS text LANGUAGE plpgsql AS $$
  BEGIN
    IF pg_input_is_valid(value, 'boolean') THEN RETURN CASE WHEN value::boolean THEN 'on' ELSE 'off' END; END IF;
    RAISE invalid_parameter_value USING MESSAGE = format('parameter "%s" requires a Boolean value', setting);
  END $$;

  CREATE FUNCTION pgspan_whole_number(setting text, value text) RETURNS text LANGUAGE plpgsql AS $$
  BEGIN
    IF pg_input_is_valid(value, 'bigint') THEN
      IF value::bigint >= 0 THEN RETURN value::bigint; END IF;
    END IF;
    RAISE invalid_parameter_value USING MESSAGE = format('parameter "%s" requires a whole number, 0 or more', setting);
  END $$;

  -- A reserved setting's value as PostgreSQL would print it, without it taking effect.
  CREATE FUNCTION pgspan_try_setting(setting text, value text) RETURNS text
  LANGUAGE plpgsql SET search_path = pg_catalog AS $$
  DECLARE
    printed text;
    fixed text := '${JSON.stringify(FIXED)}'::jsonb ->> setting;
  BEGIN
    IF fixed IS NOT NULL THEN
      IF pgspan_on_or_off(setting, coalesce(value, fixed)) = fixed THEN RETURN fixed; END IF;
      RAISE feature_not_supported USING MESSAGE = format('parameter "%s" can only be %s', setting, fixed);
    ELSIF setting IN ('role', 'session_authorization') THEN
      IF value = session_user OR (setting, value) = ('role', 'none') THEN RETURN value; END IF;
      RAISE insufficient_privilege USING
        MESSAGE = format('permission denied to set %s "%s"', replace(setting, '_', ' '), value);
    ELSIF setting = 'client_encoding' THEN
      IF pg_char_to_encoding(value::name) >= 0 THEN RETURN pg_encoding_to_char(pg_char_to_encoding(value::name)); END IF;
      RAISE invalid_parameter_value USING MESSAGE = format('invalid value for parameter "%s": "%s"', setting, value);
    END IF;
    BEGIN
      -- The engine's own transaction is under way, so its modes are tried on their defaults.
      printed := pgspan_set_config(regexp_replace(setting, '^(?=transaction_(?!timeout))', 'default_'), value, true);
      RAISE transaction_rollback;
    EXCEPTION WHEN transaction_rollback THEN NULL;
    END;
    RETURN printed;
  END $$;

  REVOKE EXECUTE ON FUNCTION pgspan_check_settable, pgspan_try_setting FROM PUBLIC;

  -- These two must see the caller's search_path, on which a source's table could take the name of a type.
  CREATE FUNCTION set_config(name text, value text, is_local boolean) RETURNS text
  LANGUAGE plpgsql SECURITY DEFINER AS $$
  DECLARE
    setting pg_catalog.text := lower(name);
    facts pg_catalog.jsonb := pgspan_facts();
  BEGIN
    IF name IS NULL THEN RAISE null_value_not_allowed USING MESSAGE = 'SET requires parameter name'; END IF;
    PERFORM pgspan_check_settable(setting);
    value := coalesce(value, facts #>> ARRAY['settings', 'initial', setting]);
    IF setting = 'pgspan.pushdown' THEN value := pgspan_on_or_off(setting, coalesce(value, 'on')); END IF;
    IF setting = 'pgspan.max_rows_fetched' THEN value := pgspan_whole_number(setting, coalesce(value, '0')); END IF;

    IF setting IN (${[...RESERVED_SETTINGS].map((name) => `'${name}'`).join(', ')}) THEN
      value := pgspan_try_setting(setting, value);
    ELSE
      value := pgspan_set_config(name, value, true);
    END IF;
    -- The rest of this statement sees the change here, and later ones get it from the session.
    IF facts #> '{settings,kept}' ? setting OR (facts ? 'settings' AND setting LIKE '%.%') THEN
      facts := jsonb_set(facts, ARRAY['settings', 'kept', setting], to_jsonb(value));
      PERFORM pgspan_set_config('${SESSION_FACTS}', facts::pg_catalog.text, true);
    END IF;
    PERFORM pgspan_request(jsonb_build_object('kind', 'set', 'name', setting, 'value', value, 'local', is_local IS TRUE));
    RETURN value;
  END $$;

  CREATE FUNCTION current_setting(name text, missing_ok boolean) RETURNS text LANGUAGE plpgsql STABLE STRICT AS $$
  DECLARE value pg_catalog.text := pgspan_facts() #>> ARRAY['settings', 'kept', lower(name)];
  BEGIN
    IF value IS NOT NULL THEN RETURN value; END IF;
    value := pgspan_current_setting(name, missing_ok);
    -- A custom setting of an earlier session stays behind in the worker, empty.
    IF lower(name) = '${SESSION_FACTS}' OR (value = '' AND name LIKE '%.%') THEN
      IF missing_ok THEN RETURN NULL; END IF;
      RAISE undefined_object USING MESSAGE = format('unrecognized configuration parameter "%s"', name);
    END IF;
    RETURN value;
  END $$;
  CREATE FUNCTION current_setting(name text) RETURNS text LANGUAGE sql STABLE STRICT RETURN current_setting(name, false);

  CREATE OR REPLACE VIEW pg_settings AS
  SELECT name,
    CASE
      WHEN kept IS NULL THEN setting
      WHEN unit = 'ms' THEN (extract(epoch FROM kept::interval) * 1000)::bigint::text
      WHEN unit = 'kB' THEN (pg_size_bytes(kept) / 1024)::text
      ELSE kept
    END AS setting,
    unit, category, short_desc, extra_desc, context, vartype, source, min_val, max_val, enumvals, boot_val, reset_val,
    sourcefile, sourceline, pending_restart
  FROM pg_show_all_settings() LEFT JOIN jsonb_each_text(pgspan_facts() #> '{settings,kept}') k (name, kept) USING (name);
`;
