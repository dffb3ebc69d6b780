import { parseArray } from '../catalog/arrays.js';
import type { Engine, EngineContext } from '../exec/engine.js';
import type { Builtins, FunctionFacts, Setting } from '../planner/builtins.js';

/** One row a name. The last value is NULL unless every overload has the same OUT parameters, or returns a scalar. */
const FUNCTIONS = `
  SELECT proname, bool_or(prokind = 'a'), bool_or(proretset), bool_or(provolatile = 'v'), bool_or(provolatile = 'i'),
    CASE WHEN count(DISTINCT outputs) = 1 AND count(outputs) = count(*) THEN min(outputs) END
  FROM (
    SELECT p.proname, p.prokind, p.proretset, p.provolatile,
      CASE
        WHEN p.proargmodes && '{o,b,t}' THEN
          ARRAY(SELECT name FROM unnest(p.proargnames, p.proargmodes) a(name, mode) WHERE mode IN ('o', 'b', 't'))
        WHEN t.typtype <> 'c' AND t.typname !~ '^(record|anyelement|anycompatible|anynonarray)$' THEN '{}'
      END AS outputs
    FROM pg_proc p JOIN pg_type t ON t.oid = p.prorettype
    WHERE p.pronamespace = 'pg_catalog'::regnamespace) overloads
  GROUP BY proname`;

const RELATIONS = `
  SELECT CASE nspname WHEN 'pg_catalog' THEN '' ELSE nspname || '.' END || relname
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE nspname IN ('pg_catalog', 'information_schema')`;

const TYPES = `SELECT oid, typnamespace::regnamespace || '."' || typname || '"' FROM pg_type`;

const SETTINGS = `SELECT name, current_setting(name), context = 'user' FROM pg_settings`;

export async function loadBuiltins(engine: Pick<Engine, 'query'>): Promise<Builtins> {
  const context: EngineContext = {
    user: 'pgspan',
    settings: new Map(),
    transactionStart: Date.now(),
    signal: new AbortController().signal,
    catalog: { schemas: new Map() },
  };
  const rows = async (sql: string): Promise<string[][]> => (await engine.query({ sql }, context)) as string[][];
  const functions = (await rows(FUNCTIONS)).map(
    ([name = '', aggregate, set, volatile, immutable, outputs]): [string, FunctionFacts] => [
      name,
      {
        aggregate: aggregate === 't',
        returnsSet: set === 't',
        volatile: volatile === 't',
        immutable: immutable === 't',
        outputs: outputs ? (parseArray(outputs) as string[]) : undefined,
      },
    ],
  );
  const settings = (await rows(SETTINGS)).map(([name = '', value = '', settable]): [string, Setting] => [
    name.toLowerCase(),
    { name, value, settable: settable === 't' },
  ]);
  return {
    functions: new Map(functions),
    relations: new Set((await rows(RELATIONS)).flat()),
    typeNames: new Map((await rows(TYPES)).map(([oid, name = '']) => [Number(oid), name])),
    settings: new Map(settings),
  };
}
