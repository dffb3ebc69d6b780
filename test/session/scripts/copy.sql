COPY ten TO STDOUT;
COPY store.ten (label, n) TO STDOUT WITH CSV HEADER;
COPY (SELECT count(*) FROM ten) TO STDOUT;
COPY (SELECT FROM ten LIMIT 2) TO STDOUT;
\set awkward 'SELECT v AS "a,b", 1 AS n FROM unnest(ARRAY[NULL, '''', ''\\N'', ''\\.'', ''NULL'', ''a,b|c;'', ''"q"'', ''it''''s $&'', E''t\\tn\\nr\\rb\\bf\\f\\013'', '' é😀 '']) v'
COPY (:awkward) TO STDOUT;
COPY (:awkward) TO STDOUT (DELIMITER '|', NULL 'NULL', HEADER true);
COPY (:awkward) TO STDOUT (FORMAT csv, HEADER 1);
COPY (:awkward) TO STDOUT (FORMAT csv, DELIMITER ';', QUOTE '''', ESCAPE '\', NULL 'NULL', HEADER off);
COPY (:awkward) TO STDOUT (FORMAT csv, QUOTE '$', FORCE_QUOTE (n));
COPY (:awkward) TO STDOUT CSV HEADER FORCE QUOTE *;
COPY (SELECT '\.') TO STDOUT CSV;

-- PostgreSQL has reworded these errors over the years.
\set VERBOSITY sqlstate
COPY missing TO STDOUT;
COPY ten (nope) TO STDOUT;
COPY ten (n, n) TO STDOUT;
COPY (SELECT $1::int) TO STDOUT;
COPY ten TO STDOUT (FORMAT xml);
COPY ten TO STDOUT (COLOUR 'red');
COPY ten TO STDOUT (FORMAT csv, FORMAT text);
COPY ten TO STDOUT (FORMAT binary, DELIMITER ',');
COPY ten TO STDOUT (FORMAT binary, HEADER);
COPY ten TO STDOUT (DELIMITER ',,');
COPY ten TO STDOUT (DELIMITER 'a');
COPY ten TO STDOUT (QUOTE '"');
COPY ten TO STDOUT (FORMAT csv, DELIMITER '"');
COPY ten TO STDOUT (FORMAT csv, FORCE_QUOTE (nope));
COPY ten TO STDOUT (HEADER maybe);
COPY ten TO STDOUT (ENCODING 'klingon');
