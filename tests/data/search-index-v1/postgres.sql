-- One index for each sortable column. Leave out those that you have or that nobody sorts by.
-- Long text cannot be indexed like this: on MariaDB and MySQL the column must be a VARCHAR.
CREATE INDEX IF NOT EXISTS datagrid_people_by_name ON "people" ("name", "id");
CREATE INDEX IF NOT EXISTS datagrid_people_by_email ON "people" ("email", "id");
CREATE INDEX IF NOT EXISTS datagrid_people_by_city ON "people" ("city", "id");
CREATE INDEX IF NOT EXISTS datagrid_people_by_salary ON "people" ("salary", "id");
CREATE INDEX IF NOT EXISTS datagrid_people_by_hired ON "people" ("hired", "id");
CREATE INDEX IF NOT EXISTS datagrid_people_by_active ON "people" ("active", "id");
-- The search index. It makes writes to these columns slower.
CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE INDEX IF NOT EXISTS datagrid_people_search_v1_1 ON "people" USING gin (
  (lower(CASE WHEN octet_length(CAST("name" AS text)) = char_length(CAST("name" AS text)) THEN CAST("name" AS text) ELSE regexp_replace(normalize(CAST("name" AS text), NFD) COLLATE "C", E'[\\u0300-\\u036f]', '', 'g') END COLLATE "C")) gin_trgm_ops,
  (lower(CASE WHEN octet_length(CAST("email" AS text)) = char_length(CAST("email" AS text)) THEN CAST("email" AS text) ELSE regexp_replace(normalize(CAST("email" AS text), NFD) COLLATE "C", E'[\\u0300-\\u036f]', '', 'g') END COLLATE "C")) gin_trgm_ops,
  (lower(CASE WHEN octet_length(CAST("city" AS text)) = char_length(CAST("city" AS text)) THEN CAST("city" AS text) ELSE regexp_replace(normalize(CAST("city" AS text), NFD) COLLATE "C", E'[\\u0300-\\u036f]', '', 'g') END COLLATE "C")) gin_trgm_ops
);
ANALYZE "people";
