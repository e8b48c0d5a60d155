CREATE TYPE order_status AS ENUM ('open', 'on_hold', 'shipped', 'cancelled');

CREATE TABLE sessions (token text PRIMARY KEY, tenant_id integer NOT NULL, is_manager boolean NOT NULL);
CREATE TABLE customers (id integer PRIMARY KEY, name text NOT NULL, country text NOT NULL);
CREATE TABLE orders (
  id integer PRIMARY KEY,
  tenant_id integer NOT NULL,
  customer_id integer NOT NULL REFERENCES customers,
  status order_status NOT NULL,
  placed timestamptz NOT NULL,
  amount numeric(10, 2) NOT NULL,
  margin numeric(10, 2) NOT NULL
);
CREATE TABLE order_lines (order_id integer REFERENCES orders, product text, PRIMARY KEY (order_id, product));
CREATE INDEX ON orders (tenant_id, placed, id);

-- Invented data. Real sessions have random tokens.
INSERT INTO sessions VALUES ('demo-clerk', 1, false), ('demo-manager', 1, true), ('demo-other-tenant', 2, true);
INSERT INTO customers VALUES
  (1, 'Café Hélène', 'France'), (2, 'Nordlys AS', 'Norway'), (3, 'Müller & Söhne', 'Germany'),
  (4, 'Açaí Brasil', 'Brazil'), (5, 'Kōbō Tanaka', 'Japan'), (6, 'Fjord Outfitters', 'Norway'), (7, 'Atelier Zoë', 'France');
INSERT INTO orders
SELECT id, 1 + id % 3 / 2, 1 + id % 7, (enum_range(NULL::order_status))[1 + id * id % 11 % 4],
  timestamptz '2025-01-01 00:00Z' + id * interval '173 minutes', 20 + id * 7919 % 90000 / 100.0, 2 + id * 613 % 1500 / 100.0
FROM generate_series(1, 3000) id;
INSERT INTO order_lines
SELECT id, product
FROM orders, unnest(ARRAY['Lamp', 'Chair', 'Kettle', 'Rug', 'Easel']) WITH ORDINALITY products (product, n)
WHERE n = 1 + id % 5 OR (id + n) % 7 = 0;
