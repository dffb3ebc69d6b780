CREATE TYPE grade AS ENUM ('junior', 'senior');
CREATE SEQUENCE badges START 1000 INCREMENT 10;

CREATE TABLE team (
  id serial PRIMARY KEY,
  name varchar(50) NOT NULL UNIQUE
);

CREATE TABLE person (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  team_id int NOT NULL REFERENCES team ON DELETE CASCADE,
  email varchar(100) NOT NULL UNIQUE,
  name varchar(20) NOT NULL,
  grade grade NOT NULL DEFAULT 'junior',
  salary int CHECK (salary >= 0),
  badge bigint NOT NULL DEFAULT nextval('badges'),
  pager text,
  hired timestamptz NOT NULL DEFAULT now()
);

CREATE INDEX person_team ON person (team_id);
COMMENT ON TABLE person IS 'Everyone on the payroll';
