-- The role belongs to the whole server, and other databases may use it, so it stays.
DROP TABLE invoices;
