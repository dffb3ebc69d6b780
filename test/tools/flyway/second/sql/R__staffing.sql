CREATE OR REPLACE VIEW staffing AS
SELECT t.name, count(*) AS people FROM team t JOIN employee e ON e.team_id = t.id WHERE e.active GROUP BY 1;
