//! Scopes that prepare a Postgres transaction, for row-level security or a schema for each tenant.

use std::time::Duration;

use actix_web::HttpRequest;
use datagrid::Cache;
use diesel::{
    dsl::sql,
    pg::Pg,
    r2d2::{ConnectionManager, Pool},
    sql_types::Text,
};

use crate::support::*;

diesel::table! { bills { id -> Integer, item -> Text } }

#[derive(HasQuery, DataGrid)]
struct Bill {
    id: i32,
    #[datagrid(facet)]
    item: String,
}

type PgPool = Pool<ConnectionManager<PgConnection>>;

/// Every tenant uses the same single connection, and the same cache.
fn serve(db: &Db, scope: fn(&str) -> Scope<Bill, Pg>) -> (Client, PgPool) {
    let pool: PgPool = Pool::builder()
        .max_size(1)
        .build(ConnectionManager::new(&db.url))
        .unwrap();
    let service = GridService::<Bill>::new("/grid", pool.clone())
        .export()
        .grid(Grid::new().cache(Cache::new(Duration::from_secs(600))))
        .scope_capturing(async move |http: HttpRequest| {
            Ok(scope(http.query_string().trim_start_matches("tenant=")))
        });
    (Client::of(service), pool)
}

fn each_tenant_sees_its_own(client: &Client) {
    let ask = table(&["id", "item"]).pane("item", json!([]));
    for (tenant, expected, foreign) in [
        ("a", &[1, 2][..], "plum"),
        ("b", &[3], "apple"),
        ("a", &[1, 2], "plum"),
    ] {
        let response = client.post(&format!("/grid?tenant={tenant}"), ask.json());
        let reply = response.reply();
        assert_eq!(
            (ids(&reply).as_slice(), &reply["recordsTotal"]),
            (expected, &json!(expected.len()))
        );
        assert!(reply["searchPanes"]["options"]["item"].is_array());
        assert!(!response.text().contains(foreign));
        let file = client
            .get(&format!("/grid/export.csv?tenant={tenant}"))
            .text();
        assert_eq!(
            (file.lines().count(), file.contains(foreign)),
            (expected.len() + 1, false)
        );
    }
}

fn setting(pool: &PgPool, name: &str) -> String {
    let value = sql::<Text>(&format!("coalesce(current_setting('{name}', true), '')"));
    diesel::select(value)
        .get_result(&mut pool.get().unwrap())
        .unwrap()
}

#[test]
fn a_policy_reads_the_scopes_setting() {
    let db = Db::blocking(Engine::Postgres);
    // The tests connect as a superuser, whom no policy binds, so the scope takes a built-in role.
    db.execute(
        "CREATE TABLE bills (id int PRIMARY KEY, item text, tenant text);
         INSERT INTO bills VALUES (1, 'apple', 'a'), (2, 'pear', 'a'), (3, 'plum', 'b');
         ALTER TABLE bills ENABLE ROW LEVEL SECURITY; GRANT SELECT ON bills TO pg_monitor;
         CREATE POLICY own ON bills USING (tenant = current_setting('app.tenant'))",
    );
    let (client, pool) = serve(&db, |tenant| {
        Scope::new()
            .set_local("role", "pg_monitor")
            .set_local("app.tenant", tenant)
    });
    each_tenant_sees_its_own(&client);
    assert_eq!(client.get("/grid?tenant=a'--").reply()["recordsTotal"], 0);
    assert_eq!(
        [setting(&pool, "app.tenant"), setting(&pool, "role")],
        ["", "none"]
    );
}

#[test]
fn a_search_path_chooses_the_schema() {
    let db = Db::blocking(Engine::Postgres);
    db.execute(
        "CREATE SCHEMA a; CREATE TABLE a.bills (id, item) AS VALUES (1, 'apple'), (2, 'pear');
         CREATE SCHEMA b; CREATE TABLE b.bills (id, item) AS VALUES (3, 'plum')",
    );
    let (client, pool) = serve(&db, |tenant| Scope::new().set_local("search_path", tenant));
    each_tenant_sees_its_own(&client);
    assert!(setting(&pool, "search_path").contains("public"));
}

#[test]
fn a_setting_that_postgres_refuses_reads_no_rows_and_leaves_the_connection_usable() {
    let db = Db::blocking(Engine::Postgres);
    db.execute("CREATE TABLE bills (id, item) AS VALUES (1, 'apple')");
    let (client, pool) = serve(&db, |role| Scope::new().set_local("role", role));
    assert_eq!(client.get("/grid?tenant=nobody_at_all").status, 500);
    assert_eq!(setting(&pool, "role"), "none");
}
