CREATE TABLE invoices (
  id integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  tenant_id integer NOT NULL,
  customer text NOT NULL,
  amount integer NOT NULL
);
CREATE INDEX ON invoices (tenant_id);

-- Policies do not bind a table's owner or a superuser, so requests take this role.
DO $$ BEGIN
  CREATE ROLE invoice_reader NOLOGIN;
EXCEPTION WHEN duplicate_object THEN
  NULL;
END $$;
GRANT invoice_reader TO CURRENT_USER;
GRANT SELECT ON invoices TO invoice_reader;

ALTER TABLE invoices ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_tenant ON invoices USING (tenant_id = current_setting('app.tenant')::integer);

-- Invented data: 200 invoices for tenant 1, and 100 for tenant 2.
INSERT INTO invoices (tenant_id, customer, amount)
SELECT CASE WHEN n <= 200 THEN 1 ELSE 2 END, 'Customer ' || n / 20, n * 37 % 1000
FROM generate_series(1, 300) n;
