import { OWNER, QUESTION } from '../../exec/session-link.js';
import { ANSWERS, devicePath } from '../job.js';

/** The functions of sequences and advisory locks. Their state is outside the engine, so they ask for it and wait. */

const DEFINER = 'LANGUAGE plpgsql STRICT SECURITY DEFINER SET search_path = pg_catalog';

const REPLACED = '^(nextval|currval|setval|lastval|pg_get_sequence_data|pg_sequence_last_value|pg_(try_)?advisory_.*)$';

const counting = (name: string, parameters: string, question: string): string => `
  CREATE FUNCTION ${name}(${parameters}) RETURNS bigint ${DEFINER} AS $$
  BEGIN RETURN pgspan_ask(pgspan_sequence($1) || ${question}) #>> '{}'; END $$;`;

const setval = (isCalled: string): string =>
  `jsonb_build_object('kind', 'setval', 'last', $2::text, 'isCalled', ${isCalled})`;

/** One key of 64 bits and two of 32 never mean the same lock. */
const KEYS = { bigint: '$1::text', 'integer, integer': `$1 || ',' || $2` };

function advisory(name: string): string[] {
  const kind = name.includes('unlock') ? 'unlock' : name.includes('try') ? 'tryLock' : 'lock';
  const question = JSON.stringify({
    kind,
    isShared: name.endsWith('shared'),
    endsWithTransaction: name.includes('xact'),
  });
  return Object.entries(KEYS).map(([parameters, key]) => {
    const ask = `pgspan_ask('${question}' || jsonb_build_object('key', ${key}))`;
    const [type, body] = kind === 'lock' ? ['void', `PERFORM ${ask}`] : ['boolean', `RETURN ${ask}::boolean`];
    return `CREATE FUNCTION ${name}(${parameters}) RETURNS ${type} ${DEFINER} AS $$ BEGIN ${body}; END $$;`;
  });
}

const ADVISORY = [
  'advisory_lock',
  'advisory_xact_lock',
  'try_advisory_lock',
  'try_advisory_xact_lock',
  'advisory_unlock',
];

export const QUESTION_FUNCTIONS = `
  DO $$
  DECLARE builtin record;
  BEGIN
    FOR builtin IN SELECT oid, proname FROM pg_proc WHERE proname ~ '${REPLACED}' LOOP
      EXECUTE format('REVOKE EXECUTE ON FUNCTION %s FROM PUBLIC', builtin.oid::regprocedure);
      EXECUTE format('ALTER FUNCTION %s RENAME TO %I', builtin.oid::regprocedure, 'pgspan_builtin_' || builtin.proname);
    END LOOP;
  END $$;

  -- A listing reads a shadow's own state.
  GRANT EXECUTE ON FUNCTION pgspan_builtin_pg_get_sequence_data TO ${OWNER};

  CREATE FUNCTION pgspan_ask(question jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
  BEGIN
    RAISE INFO USING ERRCODE = '${QUESTION}', MESSAGE = question::text;
    RETURN pg_read_file('${devicePath(ANSWERS)}');
  END $$;
  REVOKE EXECUTE ON FUNCTION pgspan_ask FROM PUBLIC;

  CREATE FUNCTION pgspan_sequence(sequence regclass) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
  DECLARE found pg_class := (SELECT c FROM pg_class c WHERE oid = sequence);
  BEGIN
    IF found.relkind IS DISTINCT FROM 'S' THEN
      RAISE wrong_object_type USING MESSAGE = format('cannot open relation "%s"', found.relname),
        DETAIL = 'This operation is only supported for sequences.';
    END IF;
    RETURN jsonb_build_object('schema', pgspan_schema_name(found.relnamespace), 'name', found.relname);
  END $$;

  ${counting('nextval', 'regclass', `'{"kind": "nextval"}'`)}
  ${counting('currval', 'regclass', `'{"kind": "currval"}'`)}
  ${counting('setval', 'regclass, bigint', setval('true'))}
  ${counting('setval', 'regclass, bigint, boolean', setval('$3'))}
  CREATE FUNCTION lastval() RETURNS bigint ${DEFINER} AS $$
  BEGIN RETURN pgspan_ask('{"kind": "lastval"}') #>> '{}'; END $$;

  CREATE FUNCTION pg_get_sequence_data(sequence_oid regclass, OUT last_value bigint, OUT is_called boolean) ${DEFINER} AS $$
  DECLARE state jsonb := pgspan_ask(pgspan_sequence(sequence_oid) || '{"kind": "peek"}');
  BEGIN
    last_value := state ->> 'last';
    is_called := state ->> 'isCalled';
  END $$;
  CREATE FUNCTION pg_sequence_last_value(regclass) RETURNS bigint LANGUAGE sql STRICT
  RETURN (SELECT last_value FROM pg_get_sequence_data($1) WHERE is_called);

  ${ADVISORY.flatMap((name) => [...advisory(`pg_${name}`), ...advisory(`pg_${name}_shared`)]).join('\n')}
  CREATE FUNCTION pg_advisory_unlock_all() RETURNS void ${DEFINER} AS $$
  BEGIN PERFORM pgspan_ask('{"kind": "unlockAll"}'); END $$;
`;
