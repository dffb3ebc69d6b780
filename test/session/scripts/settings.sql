-- Values are checked, and shown in PostgreSQL's own spelling.
SET timezone = 'america/new_york';
SHOW TIME ZONE;
SET TIME ZONE -3.5;
SHOW timezone;
SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE;
SHOW timezone;
SET TIME ZONE INTERVAL '2' HOUR;
SELECT timestamptz '2024-06-01 12:00+00';
SET TIME ZONE LOCAL;
SHOW timezone;
SET timezone = 'Nowhere/Land';
SET datestyle = sql, dmy;
SET datestyle = postgres;
SHOW datestyle;
SELECT date '01/02/2024';
RESET datestyle;
SET intervalstyle = iso_8601;
SET bytea_output = 'ESCAPE';
SET extra_float_digits = -3;
SELECT interval '1 day 2 hours', '\x6100'::bytea, pi();
SET extra_float_digits = 99;
SET extra_float_digits = 1, 2;
RESET ALL;
SELECT interval '1 day 2 hours', '\x6100'::bytea, pi();
SET no_such_setting = 1;
SHOW no_such_setting;
RESET no_such_setting;
SET server_version = '9';
RESET server_version;
SET max_connections = 5;

-- SHOW, current_setting and pg_settings agree, also on what the engine never sees.
SET statement_timeout = 120000;
SET work_mem = '65536';
SET application_name = 'report';
SHOW statement_timeout;
SELECT current_setting('statement_timeout'), current_setting('Work_Mem'), current_setting('application_name');
SELECT name, setting FROM pg_settings WHERE name IN ('statement_timeout', 'work_mem', 'application_name') ORDER BY 1;
SELECT current_setting('transaction_read_only'), current_setting('default_transaction_read_only'), current_setting('role');
SET statement_timeout = 'soon';
SET statement_timeout TO DEFAULT;
SHOW statement_timeout;
SET NAMES 'unicode';
SET client_encoding = 'klingon';
SET standard_conforming_strings = on;
SET SESSION AUTHORIZATION DEFAULT;
SET ROLE NONE;
RESET ROLE;

-- set_config is SET.
SELECT set_config('timezone', 'asia/tokyo', false), set_config('lock_timeout', '2000', false), current_setting('lock_timeout');
SHOW timezone;
SHOW lock_timeout;
SELECT set_config('timezone', 'UTC', true);
SHOW timezone;
SELECT set_config('timezone', 'UTC', false), 1 / (n - 1) FROM generate_series(1, 1) n;
SHOW timezone;
SELECT set_config('timezone', 'UTC', false) WHERE false;
SHOW timezone;
SELECT set_config('application_name', NULL, false);
SET client_min_messages = error;
SELECT set_config('app.last', max(n)::text, false) FROM ten;
SHOW app.last;
COMMIT;
RESET ALL;

-- Custom settings.
SELECT current_setting('app.tenant', true) IS NULL;
SELECT current_setting('app.tenant');
SET app.tenant = 7;
SELECT n FROM ten WHERE n = current_setting('app.tenant')::int;
RESET app.tenant;
SELECT current_setting('app.tenant') = '';

-- search_path.
SHOW search_path;
SET search_path = "Odd Name", 'a,b', "select", public;
SHOW search_path;
SELECT count(*) FROM ten;
SELECT count(*) FROM store.ten;
SET search_path = '';
SHOW search_path;
SET SCHEMA 'store';
SELECT current_schema, count(*) FROM ten;

-- What pg_dump sets.
SELECT set_config(name, 'view, foreign-table', false) FROM pg_settings WHERE name = 'restrict_nonsystem_relation_kind';
SHOW restrict_nonsystem_relation_kind;
SELECT current_setting('restrict_nonsystem_relation_kind'), sum(n) FROM store.ten;
SET restrict_nonsystem_relation_kind = 'index';
RESET restrict_nonsystem_relation_kind;
SHOW restrict_nonsystem_relation_kind;
