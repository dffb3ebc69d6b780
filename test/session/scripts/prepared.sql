PREPARE above (int) AS SELECT n, label FROM ten WHERE n > $1 ORDER BY n;
EXECUTE above(8);
EXECUTE above('4' + abs(-5));
EXECUTE above(8.6);
EXECUTE above(NULL);
EXECUTE above;
EXECUTE above(1, 2);
PREPARE above AS SELECT 1;
EXECUTE missing;

-- Types are declared or inferred, and arguments are any expressions.
PREPARE mixed (numeric(4, 1), character(2), timestamp with time zone) AS SELECT $1, $2, $3, $4::int[], $5::float8;
SET extra_float_digits = -10;
EXECUTE mixed(1.25, 'a,b)' /* , */, '2024-01-01', ARRAY[1, 2], pi() -- last
);
RESET extra_float_digits;
SELECT name, statement, parameter_types, from_sql FROM pg_prepared_statements ORDER BY name;

-- A prepared statement outlives a rollback, and follows search_path.
BEGIN;
PREPARE kept AS TABLE ten ORDER BY n LIMIT 1;
ROLLBACK;
EXECUTE kept;
\set VERBOSITY sqlstate
SET search_path = public;
EXECUTE kept;
RESET search_path;
EXECUTE kept;
EXECUTE above(true);
EXECUTE above('x');
EXECUTE above((SELECT 1));
PREPARE bad (no_such_type) AS SELECT 1;
SELECT $1::int;
\set VERBOSITY verbose

DEALLOCATE above;
DEALLOCATE above;
DEALLOCATE ALL;
SELECT count(*) FROM pg_prepared_statements;
