COMMIT;
ROLLBACK;
COMMIT AND CHAIN;
SAVEPOINT s;
RELEASE s;
ROLLBACK TO s;
SET LOCAL application_name = 'nowhere';
SET TRANSACTION READ ONLY;
SHOW transaction_read_only;

-- Settings follow the transaction.
START TRANSACTION;
BEGIN;
SET application_name = 'lasting';
SET LOCAL application_name = 'local';
SHOW application_name;
END;
SHOW application_name;
BEGIN;
SET application_name = 'one';
SAVEPOINT s;
SET application_name = 'two';
SAVEPOINT s;
SET application_name = 'three';
ROLLBACK TO s;
SHOW application_name;
RELEASE s;
ROLLBACK TO s;
SHOW application_name;
ABORT;
SHOW application_name;

-- The failed state.
BEGIN;
SAVEPOINT before;
SELECT nope FROM ten;
SELECT 1;
SHOW timezone;
SAVEPOINT again;
RELEASE before;
ROLLBACK TO missing;
ROLLBACK TO before;
SELECT count(*) FROM ten;
RELEASE missing;
COMMIT;

-- Modes.
BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;
SHOW TRANSACTION ISOLATION LEVEL;
SELECT current_setting('transaction_isolation'), current_setting('transaction_read_only');
COMMIT AND CHAIN;
SHOW transaction_isolation;
SELECT 1;
SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
ROLLBACK;
SHOW transaction_isolation;
BEGIN;
SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY;
SHOW transaction_isolation;
COMMIT;
SHOW transaction_isolation;
BEGIN READ WRITE;
SHOW transaction_read_only;
SET transaction_isolation = 'READ COMMITTED';
SHOW transaction_isolation;
DISCARD ALL;
ROLLBACK;
DISCARD ALL;
SHOW transaction_isolation;

-- now() has one value in a transaction.
BEGIN;
SELECT now() AS first \gset
SELECT pg_sleep(0.02);
SELECT now() = :'first', clock_timestamp() > now();
COMMIT;
SELECT now() > :'first';

-- What pools send between users.
SELECT pg_advisory_unlock_all();
CLOSE ALL;
UNLISTEN *;
DISCARD PLANS;
DISCARD SEQUENCES;
DISCARD TEMP;
