CREATE TABLE scratch (id int PRIMARY KEY);
INSERT INTO person (team_id, email, name) VALUES (2, 'di@example.com', 'Di');
INSERT INTO person (team_id, email, name) VALUES (2, 'ada@example.com', 'Ada again');
