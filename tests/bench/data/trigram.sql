-- The indexes that serve the peers' searches: Editor sends `col ILIKE`, Django `upper(col) LIKE`.
CREATE EXTENSION pg_trgm;
CREATE INDEX ON people USING gin (name gin_trgm_ops);
CREATE INDEX ON people USING gin (email gin_trgm_ops);
CREATE INDEX ON people USING gin (city gin_trgm_ops);
CREATE INDEX ON people USING gin (upper(name) gin_trgm_ops);
CREATE INDEX ON people USING gin (upper(email) gin_trgm_ops);
CREATE INDEX ON people USING gin (upper(city) gin_trgm_ops);
ANALYZE people;
