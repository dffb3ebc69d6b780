ALTER TABLE person RENAME TO employee;
ALTER TABLE employee RENAME COLUMN name TO full_name;
UPDATE employee SET salary = 1 WHERE salary IS NULL;
ALTER TABLE employee
  ALTER COLUMN full_name TYPE varchar(100),
  ALTER COLUMN salary TYPE numeric(10, 2),
  ALTER COLUMN salary SET NOT NULL,
  ADD COLUMN active boolean NOT NULL DEFAULT true,
  DROP COLUMN pager,
  DROP CONSTRAINT person_salary_check,
  ADD CONSTRAINT employee_paid CHECK (salary >= 1);
DROP INDEX person_team;
CREATE UNIQUE INDEX employee_name_key ON employee (team_id, full_name);
ALTER TYPE grade ADD VALUE 'lead';
