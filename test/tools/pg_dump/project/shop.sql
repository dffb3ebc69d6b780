CREATE TYPE state AS ENUM ('open', 'paid', 'it''s lost');
CREATE SEQUENCE invoices START 1000 INCREMENT 10;

CREATE TABLE customers (
  id serial PRIMARY KEY,
  email varchar(100) NOT NULL UNIQUE,
  "Full Name" text,
  referrer int REFERENCES customers ON DELETE SET NULL,
  tags text[] NOT NULL DEFAULT '{}',
  details jsonb,
  photo bytea
);
CREATE UNIQUE INDEX customers_any_case ON customers (lower(email));
COMMENT ON TABLE customers IS 'People who buy';
COMMENT ON COLUMN customers.email IS 'Where to write';

CREATE TABLE orders (
  id bigint GENERATED ALWAYS AS IDENTITY (START 100) PRIMARY KEY,
  customer_id int NOT NULL REFERENCES customers ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
  invoice bigint DEFAULT nextval('invoices'),
  state state NOT NULL DEFAULT 'open',
  total numeric(10, 2) CHECK (total >= 0),
  placed timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX orders_newest ON orders (customer_id, placed DESC);
CREATE UNIQUE INDEX orders_one_open ON orders (customer_id) WHERE state = 'open';

CREATE SCHEMA warehouse;
CREATE TABLE warehouse.stock (shelf text, item uuid, counted date, weight float8, PRIMARY KEY (shelf, item));
CREATE TABLE notes (body text);

INSERT INTO customers (email, "Full Name", referrer, tags, details, photo) VALUES
  ('zoe@example.com', E'Zoë\tO''Neil\n\\', NULL, '{new,"a b",NULL}', '{"a": [1, 2.50]}', '\x00ff'),
  ('li@example.com', '李', 1, DEFAULT, NULL, NULL),
  ('gone@example.com', '', 1, DEFAULT, 'null', '');
INSERT INTO orders (customer_id, state, total, placed)
SELECT 1 + n % 3, 'paid', n * 1.25, timestamptz '2025-01-01 00:00:00.000001Z' + n * interval '1 hour'
FROM generate_series(1, 300) n;
INSERT INTO warehouse.stock VALUES ('A', '00000000-0000-0000-0000-000000000001', '2025-02-03', 0.1);
INSERT INTO notes VALUES ('twice'), ('twice'), (NULL);
DELETE FROM customers WHERE id = 3;
ALTER TABLE orders ADD CONSTRAINT orders_small CHECK (total < 100) NOT VALID;

CREATE VIEW paid AS
SELECT c.email, o.total FROM customers c JOIN orders o ON o.customer_id = c.id WHERE o.state = 'paid';
CREATE MATERIALIZED VIEW totals AS SELECT email, sum(total) AS total FROM paid GROUP BY email;
