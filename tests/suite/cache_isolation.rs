//! Two requests share a cache entry only when they read the same data.

use std::time::Duration;

use actix_web::web;
use datagrid::{Cache, Request};
use datagrid_tests::with_pool;
use diesel::{
    backend::Backend,
    connection::SimpleConnection,
    serialize::{self, Output, ToSql},
    sql_types::Text,
};

use crate::support::*;

diesel::table! { items { id -> Integer, tenant -> Text } }

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = items)]
struct Item {
    #[datagrid(total = sum)]
    id: i32,
    #[datagrid(facet)]
    tenant: String,
}

const COLUMNS: &str = "(id INTEGER PRIMARY KEY, tenant VARCHAR(20) NOT NULL)";
const BOTH_TENANTS: &str = "VALUES (1, 'a'), (2, 'b'), (3, 'b')";
const TENANT_A: &str = "1 rows, sum 1, a";
const TENANT_B: &str = "2 rows, sum 5, b";

fn cached_grid() -> Grid<Item> {
    Grid::new().cache(Cache::new(Duration::from_secs(600)))
}

fn request() -> Request {
    Request::parse("facets=searchPanes", b"", &Limits::default()).unwrap()
}

/// Everything in a reply that can come from the cache.
fn summary(reply: &Value) -> String {
    let options = reply["searchPanes"]["options"]["tenant"]
        .as_array()
        .unwrap();
    let tenants: Vec<&str> = options
        .iter()
        .map(|option| option["value"].as_str().unwrap())
        .collect();
    format!(
        "{} rows, sum {}, {}",
        reply["recordsTotal"],
        reply["totals"]["id"],
        tenants.join(" ")
    )
}

fn summary_of(reply: Result<datagrid::Reply, datagrid::Error>) -> String {
    summary(&serde_json::from_slice(reply.unwrap().as_bytes()).unwrap())
}

/// Runs `setup` on the connection, and then reads the grid from it.
fn read_after<C: datagrid::GridConnection<Item> + SimpleConnection>(
    grid: &Grid<Item>,
    connection: &mut C,
    setup: &str,
) -> String {
    connection.batch_execute(setup).unwrap();
    summary_of(grid.with(connection).reply(&request()))
}

fn one_cache_serves_two_databases(db: &Db) {
    let other = Db::blocking(db.engine);
    db.execute(&format!(
        "CREATE TABLE items {COLUMNS}; INSERT INTO items VALUES (1, 'a')"
    ));
    other.execute(&format!(
        "CREATE TABLE items {COLUMNS}; INSERT INTO items VALUES (2, 'b'), (3, 'b')"
    ));
    let grid = cached_grid();
    let client = |db: &Db, prefix: &str| {
        with_source!(db, |pool| Client::of(
            web::scope(prefix).service(
                GridService::<Item>::new("/items", pool)
                    .grid(grid.clone())
                    .explain()
            )
        ))
    };
    let (a, b) = (client(db, "/a"), client(&other, "/b"));
    for _ in 0..2 {
        assert_eq!(
            summary(&a.get("/a/items?facets=searchPanes").reply()),
            TENANT_A
        );
        assert_eq!(
            summary(&b.get("/b/items?facets=searchPanes").reply()),
            TENANT_B
        );
    }
    assert!(
        a.get("/a/items/explain")
            .text()
            .contains("== total: cached")
    );
}

/// A value whose `Debug` text is the same for every tenant.
#[derive(diesel::AsExpression)]
#[diesel(sql_type = Text)]
struct Secret(String);

impl std::fmt::Debug for Secret {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("[redacted]")
    }
}

impl<DB: Backend> ToSql<Text, DB> for Secret
where
    String: ToSql<Text, DB>,
{
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, DB>) -> serialize::Result {
        self.0.to_sql(out)
    }
}

fn values_that_print_alike_are_told_apart(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE items {COLUMNS}; INSERT INTO items {BOTH_TENANTS}"
    ));
    let (grid, request) = (cached_grid(), request());
    let read = |tenant: &str| {
        summary_of(read!(
            db,
            grid,
            scope(Scope::new().restrict(items::tenant.eq(Secret(tenant.into())))).reply(&request)
        ))
    };
    assert_eq!([read("a"), read("b")], [TENANT_A, TENANT_B]);
    db.execute("DELETE FROM items");
    assert_eq!(
        [read("a"), read("b")],
        [TENANT_A, TENANT_B],
        "each tenant has entries of its own"
    );
}

fn a_transaction_neither_fills_nor_reads_the_cache(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE items {COLUMNS}; INSERT INTO items VALUES (1, 'a')"
    ));
    let grid = cached_grid();
    with_pool!(&db.pool, |pool| {
        let connection = &mut pool.get().unwrap();
        for _ in 0..2 {
            connection.test_transaction(|connection| {
                let inside = read_after(&grid, connection, "INSERT INTO items VALUES (2, 'draft')");
                assert_eq!(inside, "2 rows, sum 3, a draft");
                QueryResult::Ok(())
            });
            assert_eq!(
                summary_of(grid.with(connection).reply(&request())),
                TENANT_A
            );
        }
    });
}

fn a_temporary_table_is_not_mistaken_for_the_real_one(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE items {COLUMNS}; INSERT INTO items VALUES (1, 'a')"
    ));
    let grid = cached_grid();
    with_pool!(&db.pool, |pool| {
        let connection = &mut pool.get().unwrap();
        assert_eq!(
            read_after(&grid, connection, "DELETE FROM items WHERE id = 9"),
            TENANT_A
        );
        let create = format!(
            "CREATE TEMPORARY TABLE items {COLUMNS}; INSERT INTO items VALUES (2, 'b'), (3, 'b')"
        );
        assert_eq!(read_after(&grid, connection, &create), TENANT_B);
        assert_eq!(
            read_after(&grid, connection, "DELETE FROM items WHERE id = 3"),
            "1 rows, sum 2, b"
        );
    });
}

fn a_view_is_cached_unless_it_reads_the_clock(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE stock {COLUMNS}; INSERT INTO stock {BOTH_TENANTS};
         CREATE VIEW items AS SELECT id, lower(tenant) AS tenant FROM stock"
    ));
    let (grid, request) = (cached_grid(), request());
    let explain_twice =
        || [0, 1].map(|_| read!(db, grid, explain(&request)).unwrap().to_string())[1].clone();
    assert!(explain_twice().contains("== total: cached"));
    db.execute("DROP VIEW items; CREATE VIEW items AS SELECT * FROM stock WHERE CURRENT_DATE > '2000-01-01'");
    let explanation = explain_twice();
    assert!(
        explanation.contains("== cache: not used for the total")
            && !explanation.contains(": cached"),
        "{explanation}"
    );
}

on_every_database!(
    one_cache_serves_two_databases,
    values_that_print_alike_are_told_apart,
    a_transaction_neither_fills_nor_reads_the_cache,
    a_temporary_table_is_not_mistaken_for_the_real_one,
    a_view_is_cached_unless_it_reads_the_clock
);

#[test]
fn sqlite_databases_in_memory_are_told_apart() {
    let grid = cached_grid();
    for (rows, expected) in [("(1, 'a')", TENANT_A), ("(2, 'b'), (3, 'b')", TENANT_B)] {
        let setup = format!("CREATE TABLE items {COLUMNS}; INSERT INTO items VALUES {rows}");
        assert_eq!(
            read_after(
                &grid,
                &mut SqliteConnection::establish(":memory:").unwrap(),
                &setup
            ),
            expected
        );
    }
}

#[test]
fn a_sqlite_function_can_name_the_tenant() {
    #[diesel::declare_sql_function]
    extern "SQL" {
        fn viewer() -> Text;
    }
    let db = Db::blocking(Engine::Sqlite);
    db.execute(&format!(
        "CREATE TABLE stock {COLUMNS}; INSERT INTO stock {BOTH_TENANTS};
         CREATE VIEW items AS SELECT * FROM stock WHERE tenant = viewer()"
    ));
    let grid = cached_grid();
    for (tenant, expected) in [("a", TENANT_A), ("b", TENANT_B)] {
        let connection = &mut SqliteConnection::establish(&db.url).unwrap();
        viewer_utils::register_impl(connection, move || tenant).unwrap();
        assert_eq!(
            read_after(&grid, connection, "PRAGMA trusted_schema = ON"),
            expected
        );
    }
}

#[cfg(feature = "postgres")]
mod postgres {
    use super::*;

    #[test]
    fn each_search_path_has_its_own_entries() {
        let db = Db::blocking(Engine::Postgres);
        db.execute(&format!(
            "CREATE SCHEMA a; CREATE TABLE a.items {COLUMNS}; INSERT INTO a.items VALUES (1, 'a');
             CREATE SCHEMA b; CREATE TABLE b.items {COLUMNS}; INSERT INTO b.items VALUES (2, 'b'), (3, 'b')"
        ));
        let (grid, connection) = (
            cached_grid(),
            &mut PgConnection::establish(&db.url).unwrap(),
        );
        for (schema, expected) in [("a", TENANT_A), ("b", TENANT_B)] {
            let local = format!("SET LOCAL search_path = {schema}");
            let inside = connection
                .transaction(|connection| QueryResult::Ok(read_after(&grid, connection, &local)));
            assert_eq!(inside.unwrap(), expected);
            assert_eq!(
                read_after(&grid, connection, &format!("SET search_path = {schema}")),
                expected
            );
        }
    }

    /// Reads as each tenant under a policy on `viewer`, and says whether the results were cached.
    fn is_cached_under_row_security(function: &str, viewer: &str) -> bool {
        let db = Db::blocking(Engine::Postgres);
        db.execute(&format!(
            "CREATE TABLE items {COLUMNS}; INSERT INTO items {BOTH_TENANTS}; {function};
             ALTER TABLE items ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON items USING (tenant = {viewer});
             GRANT SELECT ON items TO pg_monitor"
        ));
        let (grid, connection) = (
            cached_grid(),
            &mut PgConnection::establish(&db.url).unwrap(),
        );
        for (tenant, expected) in [("a", TENANT_A), ("b", TENANT_B), ("a", TENANT_A)] {
            // Any role will do that is not a superuser.
            assert_eq!(
                read_after(
                    &grid,
                    connection,
                    &format!("SET ROLE pg_monitor; SET app.tenant = {tenant}")
                ),
                expected
            );
        }
        grid.with(connection)
            .explain(&request())
            .unwrap()
            .to_string()
            .contains("== total: cached")
    }

    #[test]
    fn row_security_needs_no_cache_key() {
        let function = |kind| {
            format!(
                "CREATE FUNCTION viewer() RETURNS text {kind} LANGUAGE plpgsql AS $$BEGIN RETURN current_setting('app.tenant'); END$$"
            )
        };
        assert!(is_cached_under_row_security(
            "SELECT 1",
            "current_setting('app.tenant')"
        ));
        assert!(!is_cached_under_row_security(
            &function("STABLE"),
            "viewer()"
        ));
        // Postgres evaluates this one while it plans, so its value is in the plan.
        assert!(is_cached_under_row_security(
            &function("IMMUTABLE"),
            "viewer()"
        ));
    }
}

#[test]
#[cfg(feature = "mariadb")]
fn a_mariadb_variable_can_name_the_tenant() {
    let db = Db::blocking(Engine::Mariadb);
    db.execute(&format!(
        "CREATE TABLE stock {COLUMNS}; INSERT INTO stock {BOTH_TENANTS};
         CREATE FUNCTION viewer() RETURNS VARCHAR(20) DETERMINISTIC RETURN @tenant;
         CREATE VIEW items AS SELECT * FROM stock WHERE tenant = viewer()"
    ));
    let grid = cached_grid();
    with_pool!(&db.pool, |pool| {
        let connection = &mut pool.get().unwrap();
        assert_eq!(read_after(&grid, connection, "SET @tenant = 'a'"), TENANT_A);
        assert_eq!(read_after(&grid, connection, "SET @tenant = 'b'"), TENANT_B);
    });
}
