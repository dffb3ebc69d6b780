\l
\dn
\dt files.*
\dt metrics.*
\dt psql*
\d hosts
\d metrics.cpu
\d+ search.psql_requests
SHOW search_path;
SELECT table_schema, column_name, data_type FROM information_schema.columns WHERE table_name = 'cpu' ORDER BY ordinal_position;
SELECT column_name, remark FROM pgspan_remarks WHERE table_name = 'psql_requests' ORDER BY 1;
