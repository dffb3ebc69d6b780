INSERT INTO team (name) VALUES ('Research'), ('Sales');
INSERT INTO person (team_id, email, name, grade, salary) VALUES
  (1, 'ada@example.com', 'Ada', 'senior', 100),
  (1, 'bo@example.com', 'Bo', DEFAULT, 200),
  (2, 'cy@example.com', 'Cy', DEFAULT, NULL);
