CREATE TABLE people (
  id INTEGER PRIMARY KEY NOT NULL,
  name TEXT NOT NULL,
  email TEXT NOT NULL,
  city TEXT,
  salary NUMERIC NOT NULL,
  hired DATE NOT NULL,
  password_hash TEXT NOT NULL
);

-- 240 invented people.
WITH
  given (n, name) AS (SELECT key, value FROM json_each(
    '["Ann", "José", "Zoë", "Kwame", "Mei", "Björn", "Priya", "Иван", "Léa", "Omar", "Chloé", "Tariq", "Ingrid", "Mateo", "Niamh", "Yuki"]')),
  family (n, name) AS (SELECT key, value FROM json_each(
    '["Lee", "Núñez", "Simões", "Mensah", "Chen", "Lindström", "Patel", "O''Neil", "Müller", "Hassan", "Dubois", "Kowalski", "Rossi", "Okafor", "Tanaka"]')),
  city (n, name) AS (SELECT key, value FROM json_each('["Oslo", "New York", "São Paulo", "Zürich", "Accra", "Kyoto", null]')),
  numbered (id) AS (SELECT given.n * 15 + family.n + 1 FROM given, family)
INSERT INTO people
SELECT id, given.name || ' ' || family.name, 'person' || id || '@example.org', city.name,
  (3000000 + id * id * 7919 % 6000000) / 100.0, date('2015-01-01', '+' || (id * 617 % 3650) || ' days'), 'not a real hash'
FROM numbered JOIN given ON given.n = (id - 1) % 16 JOIN family ON family.n = (id - 1) % 15 JOIN city ON city.n = id * 3 % 7;
