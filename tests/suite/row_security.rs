//! Scopes that prepare a Postgres transaction, for row-level security or a schema for each tenant.

use std::time::Duration;

use actix_web::HttpRequest;
use datagrid::Cache;
use diesel::{
    deserialize::FromSql,
    dsl::sql,
    pg::Pg,
    r2d2::{ConnectionManager, Pool},
    serialize::{Output, ToSql},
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

fn one_connection(db: &Db) -> PgPool {
    let manager = ConnectionManager::new(&db.url);
    Pool::builder().max_size(1).build(manager).unwrap()
}

/// Every tenant uses the same single connection, and the same cache.
fn serve(db: &Db, scope: fn(&str) -> Scope<Bill, Pg>) -> (Client, PgPool) {
    let pool = one_connection(db);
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
fn the_explanation_blames_a_policy_for_an_unused_search_index() {
    let db = Db::blocking(Engine::Postgres);
    db.execute(&format!(
        "CREATE TABLE bills (id, item) AS SELECT n, 'item ' || n FROM generate_series(1, 3000) n;
         {} GRANT SELECT ON bills TO pg_monitor; ALTER TABLE bills ENABLE ROW LEVEL SECURITY;
         CREATE POLICY every_row ON bills USING (id > 0)",
        Grid::<Bill>::new().index_advice::<Pg>().up
    ));
    let service = GridService::<Bill>::new("/grid", one_connection(&db))
        .grid(Grid::new().search_index())
        .explain()
        .scope(async || Ok(Scope::new().set_local("role", "pg_monitor")));
    let (client, ask) = (Client::of(service), table(&["id", "item"]).search("2999"));
    assert_eq!(client.find(&ask), [2_999]);
    assert!(client.explain(&ask).contains("because row-level security"));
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

#[derive(diesel::SqlType, diesel::QueryId)]
#[diesel(postgres_type(name = "mood"))]
pub struct MoodType;

diesel::table! {
    use diesel::sql_types::Integer;
    use super::MoodType;

    faces { id -> Integer, mood -> MoodType }
}

#[test]
fn each_tenants_schema_may_have_its_own_enum_type() {
    #[derive(Debug, diesel::FromSqlRow, GridValue)]
    enum Mood {
        Glad,
        Sad,
    }

    impl FromSql<MoodType, Pg> for Mood {
        fn from_sql(value: diesel::pg::PgValue<'_>) -> diesel::deserialize::Result<Self> {
            Ok(if value.as_bytes() == b"glad" {
                Self::Glad
            } else {
                Self::Sad
            })
        }
    }

    impl ToSql<MoodType, Pg> for Mood {
        fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> diesel::serialize::Result {
            let label = if matches!(self, Self::Glad) {
                "glad"
            } else {
                "sad"
            };
            ToSql::<Text, Pg>::to_sql(label, out)
        }
    }

    #[derive(Queryable, Selectable, DataGrid)]
    struct Face {
        id: i32,
        mood: Mood,
    }

    let db = Db::blocking(Engine::Postgres);
    for (tenant, moods) in [("a", "'sad'), (2, 'glad'"), ("b", "'glad'), (2, 'sad'")] {
        db.execute(&format!(
            "CREATE SCHEMA {tenant}; CREATE TYPE {tenant}.mood AS ENUM ('sad', 'glad');
             CREATE TABLE {tenant}.faces (id integer, mood {tenant}.mood);
             INSERT INTO {tenant}.faces VALUES (1, {moods})"
        ));
    }
    let service =
        GridService::<Face>::new("/grid", one_connection(&db)).scope(async |http: HttpRequest| {
            Ok(Scope::new().set_local(
                "search_path",
                http.query_string().trim_start_matches("tenant="),
            ))
        });
    let client = Client::of(service);
    let glad = table(&["id", "mood"]).search("glad").order("mood", "asc");
    for (tenant, id) in [("a", 2), ("b", 1)] {
        let reply = client.post(&format!("/grid?tenant={tenant}"), glad.json());
        assert_eq!(ids(&reply.reply()), [id]);
    }
}

#[test]
fn a_setting_that_postgres_refuses_reads_no_rows_and_leaves_the_connection_usable() {
    let db = Db::blocking(Engine::Postgres);
    db.execute("CREATE TABLE bills (id, item) AS VALUES (1, 'apple')");
    let (client, pool) = serve(&db, |role| Scope::new().set_local("role", role));
    assert_eq!(client.get("/grid?tenant=nobody_at_all").status, 500);
    assert_eq!(setting(&pool, "role"), "none");
}
