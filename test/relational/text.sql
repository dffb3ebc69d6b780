-- Each statement runs once for each kind of text column, which stands for `$w`, over a table whose columns all hold
-- the same words and are all indexed. `$k` is always the first kind.

-- @pushed postgres mysql
SELECT id FROM words WHERE $w = 'a';
SELECT id FROM words WHERE $w = 'a ' OR $w = 'É';
SELECT id FROM words WHERE $w <> 'e';
SELECT id FROM words WHERE $w IN ('A', 'é', 'ss', '😀', 'it''s', 'back\slash');
SELECT id FROM words WHERE $w NOT IN ('a', 'e');
SELECT id FROM words WHERE $w > 'B' AND $w < 'e';
SELECT id FROM words WHERE $w LIKE 'a%';
SELECT id FROM words WHERE $w LIKE '_' AND $w NOT LIKE 'e';
SELECT id FROM words WHERE $w LIKE '%\\%' OR $w LIKE '%\%';
SELECT id, $w = 'a', $w IS DISTINCT FROM 'a', length($w), nullif($w, 'a') FROM words;
SELECT $w, count(*) FROM words GROUP BY 1;
SELECT DISTINCT $w FROM words;
SELECT count(DISTINCT $w), min($w), max($w) FROM words WHERE $w > ' ';
SELECT id FROM words ORDER BY $w, id;
SELECT id FROM words ORDER BY $w DESC, id LIMIT 9;
SELECT id FROM words ORDER BY CASE WHEN $w < 'a' THEN 'a' ELSE 'B' END, $w || 'x' NULLS FIRST, id;
SELECT id, rank() OVER (ORDER BY $w), count(*) OVER (PARTITION BY $w) FROM words;
SELECT x.id, y.id FROM words x JOIN words y ON x.$w = y.$w;
SELECT x.id, y.id FROM words x LEFT JOIN words y ON x.$k = y.$w AND y.id > 5;
SELECT x.id, y.n FROM words x JOIN (SELECT $w AS w, count(*) AS n FROM words GROUP BY 1) y ON x.$w = y.w;
SELECT x.id, y.id FROM words x JOIN words y ON x.$w = y.$k || ' ';
SELECT id FROM words WHERE $w IN (SELECT $w FROM words WHERE id % 3 = 0);
SELECT id FROM words x WHERE NOT EXISTS (SELECT FROM words y WHERE y.$w = x.$w AND y.id < x.id);
SELECT id, (SELECT count(*) FROM words y WHERE y.$w < x.$w) FROM words x;
SELECT $w FROM words WHERE id < 9 UNION SELECT $k FROM words WHERE id > 4;

-- @pushed postgres mariadb
SELECT $w FROM words WHERE id % 2 = 0 INTERSECT SELECT $w FROM words WHERE id % 2 = 1;
SELECT $w FROM words EXCEPT SELECT $k FROM words WHERE id % 2 = 1;

SELECT id FROM words WHERE $w NOT IN (SELECT $w FROM words WHERE id < 4);
SELECT id, upper($w), lower($w), $w ILIKE 'é', $w ~* '^[a-e]$' FROM words;
SELECT x.id, y.id FROM words x FULL JOIN words y ON x.$w = y.$k;
SELECT id FROM (SELECT id, $w FROM words ORDER BY $w DESC, id LIMIT 12) s ORDER BY $w, id LIMIT 4;
