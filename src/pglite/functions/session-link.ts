import { SESSION_FACTS, SESSION_REQUEST } from '../../exec/session-link.js';

/** The engine's end of the link to a session. */
export const SESSION_LINK = `
  -- A built-in function is found by its OID, whatever pg_proc says. To replace one, rename it and create another.
  ALTER FUNCTION current_setting(text) RENAME TO pgspan_current_setting;
  ALTER FUNCTION current_setting(text, boolean) RENAME TO pgspan_current_setting;

  CREATE FUNCTION pgspan_facts() RETURNS jsonb LANGUAGE sql STABLE
  RETURN nullif(pgspan_current_setting('${SESSION_FACTS}', true), '')::jsonb;

  CREATE FUNCTION pgspan_fact(name text) RETURNS jsonb LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
  DECLARE fact jsonb := pgspan_facts() -> name;
  BEGIN
    IF fact IS NULL THEN
      RAISE feature_not_supported USING
        MESSAGE = 'a function or view about the session must be named plainly in the statement that uses it';
    END IF;
    RETURN fact;
  END $$;

  CREATE FUNCTION pgspan_request(request jsonb) RETURNS void LANGUAGE plpgsql SET search_path = pg_catalog AS $$
  BEGIN RAISE INFO USING ERRCODE = '${SESSION_REQUEST}', MESSAGE = request::text; END $$;
  REVOKE EXECUTE ON FUNCTION pgspan_request FROM PUBLIC;
`;
