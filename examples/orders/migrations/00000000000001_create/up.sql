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
