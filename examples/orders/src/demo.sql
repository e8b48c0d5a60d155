-- Invented data. Real sessions have random tokens.
INSERT INTO sessions VALUES ('demo-clerk', 1, false), ('demo-manager', 1, true), ('demo-other-tenant', 2, true)
ON CONFLICT DO NOTHING;
INSERT INTO customers VALUES
  (1, 'Café Hélène', 'France'), (2, 'Nordlys AS', 'Norway'), (3, 'Müller & Söhne', 'Germany'),
  (4, 'Açaí Brasil', 'Brazil'), (5, 'Kōbō Tanaka', 'Japan'), (6, 'Fjord Outfitters', 'Norway'), (7, 'Atelier Zoë', 'France')
ON CONFLICT DO NOTHING;
INSERT INTO orders
SELECT id, 1 + id % 3 / 2, 1 + id % 7, (enum_range(NULL::order_status))[1 + id * 7 % 11 % 4],
  timestamptz '2025-01-01 00:00Z' + id * interval '173 minutes', 20 + id * 7919 % 90000 / 100.0, 2 + id * 613 % 1500 / 100.0
FROM generate_series(1, 3000) id
ON CONFLICT DO NOTHING;
INSERT INTO order_lines
SELECT id, product
FROM orders, unnest(ARRAY['Lamp', 'Chair', 'Kettle', 'Rug', 'Easel']) WITH ORDINALITY products (product, n)
WHERE n = 1 + id % 5 OR (id + n) % 7 = 0
ON CONFLICT DO NOTHING;
