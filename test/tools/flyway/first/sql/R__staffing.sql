CREATE OR REPLACE VIEW staffing AS
SELECT t.name, count(*) AS people FROM team t JOIN person p ON p.team_id = t.id GROUP BY 1;
