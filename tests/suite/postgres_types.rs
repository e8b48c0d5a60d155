//! The column types that only Postgres has.

use std::{fmt, net::IpAddr, ops::Bound};

use diesel::{
    FromSqlRow,
    deserialize::{self, FromSql},
    pg::{Pg, PgValue},
    sql_types::{Inet, Jsonb},
};
use serde::{Deserialize, Serialize};

use crate::support::*;

#[derive(diesel::SqlType, diesel::QueryId)]
#[diesel(postgres_type(name = "mood"))]
pub struct MoodType;

#[derive(diesel::SqlType, diesel::QueryId)]
#[diesel(postgres_type(name = "mail"))]
pub struct MailType;

diesel::table! {
    use diesel::sql_types::*;
    use super::{MailType, MoodType};

    things {
        id -> Integer,
        country -> Bpchar,
        numbers -> Array<Nullable<Integer>>,
        codes -> Array<Uuid>,
        mails -> Array<Nullable<Citext>>,
        address -> Inet,
        prefs -> Jsonb,
        span -> Range<Integer>,
        object -> Oid,
        took -> Interval,
        mood -> MoodType,
        moods -> Array<MoodType>,
        mail -> MailType,
    }
}

#[derive(Debug, FromSqlRow, Serialize)]
enum Mood {
    Happy,
    Glum,
}

impl FromSql<MoodType, Pg> for Mood {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        Ok(if value.as_bytes() == b"up" {
            Self::Happy
        } else {
            Self::Glum
        })
    }
}

#[derive(FromSqlRow, GridValue)]
struct Mail(String);

impl FromSql<MailType, Pg> for Mail {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        Ok(Self(String::from_utf8(value.as_bytes().to_vec())?))
    }
}

#[derive(FromSqlRow)]
struct Address(IpAddr);

impl FromSql<Inet, Pg> for Address {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        Ok(Self(<[u8; 4]>::try_from(&value.as_bytes()[4..])?.into()))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(FromSqlRow, Serialize, Deserialize)]
struct Prefs {
    theme: String,
}

impl FromSql<Jsonb, Pg> for Prefs {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        Ok(serde_json::from_slice(&value.as_bytes()[1..])?)
    }
}

#[derive(Queryable, Selectable, DataGrid)]
struct Thing {
    id: i32,
    #[datagrid(facet)]
    country: String,
    #[datagrid(facet)]
    numbers: Vec<Option<i32>>,
    codes: Vec<uuid::Uuid>,
    mails: Vec<Option<String>>,
    #[datagrid(searchable, orderable)]
    address: Address,
    prefs: Prefs,
    span: (Bound<i32>, Bound<i32>),
    object: u32,
    took: chrono::Duration,
    #[datagrid(facet)]
    mood: Mood,
    moods: Vec<Mood>,
    mail: Mail,
}

const CODE: &str = "0b5c1f0e-7d3a-4c21-9a55-3f1e2d4c6b7a";

fn things() -> Ask {
    table(&[
        "id", "country", "numbers", "codes", "mails", "address", "prefs", "span", "object", "took",
        "mood", "moods", "mail",
    ])
}

fn serve(db: &Db) -> Client {
    db.execute(&format!(
        r#"CREATE EXTENSION IF NOT EXISTS citext; CREATE TYPE mood AS ENUM ('up', 'down'); CREATE DOMAIN mail AS text;
        CREATE TABLE things (id int PRIMARY KEY, country char(3), numbers int[], codes uuid[], mails citext[], address inet,
            prefs jsonb, span int4range, object oid, took interval, mood mood, moods mood[], mail mail);
        INSERT INTO things VALUES
            (1, 'NO', '{{41,NULL,42}}', '{{{CODE}}}', '{{Ann@x.org}}', '10.0.0.10', '{{"theme": "dark", "pin": "hunter"}}',
                '[1,5)', 7, '1 hour', 'up', '{{up,down}}', 'one@y.org'),
            (2, 'SWE', '{{}}', '{{}}', '{{}}', '10.0.0.9', '{{"theme": "light"}}', '[2,3)', 8, '2 min', 'down', '{{}}', 'two@y.org')"#
    ));
    match &db.source {
        Source::Blocking(datagrid_tests::pool::AnyPool::Postgres(pool)) => Client::of(
            GridService::<Thing>::new("/grid", pool.clone())
                .export()
                .explain(),
        ),
        _ => unreachable!("the tests use a blocking Postgres pool"),
    }
}

#[test]
fn every_type_is_shown() {
    let db = Db::blocking(Engine::Postgres);
    let client = serve(&db);
    let row = &client.ask(&things())["data"][0];
    for (key, shown) in [
        ("address", "10.0.0.10"),
        ("mood", "Happy"),
        ("mail", "one@y.org"),
        ("country", "NO "),
    ] {
        assert_eq!(row[key], shown);
    }
    let file = client.get("/grid/export.csv").text();
    for shown in [
        "41, 42",
        CODE,
        "Ann@x.org",
        "dark",
        "Included",
        "Happy, Glum",
        "3600",
    ] {
        assert!(file.contains(shown), "{shown} is not in {file}");
    }
}

#[test]
fn a_search_finds_what_is_shown_and_nothing_else() {
    let db = Db::blocking(Engine::Postgres);
    let client = serve(&db);
    for (word, found) in [
        ("42", &[1][..]),
        ("7d3a", &[1]),
        ("ann@X", &[1]),
        ("0.0.9", &[2]),
        ("glum", &[2]),
        ("two@", &[2]),
        ("swe", &[2]),
    ] {
        assert_eq!(client.find(&things().search(word)), found, "{word}");
    }
    for stored_only in ["hunter", "down", "01:00"] {
        assert_eq!(
            client.find(&things().search(stored_only)),
            [0; 0],
            "{stored_only}"
        );
    }
}

#[test]
fn custom_types_sort_and_make_facets() {
    let db = Db::blocking(Engine::Postgres);
    let client = serve(&db);
    assert_eq!(client.find(&things().order("address", "asc")), [2, 1]);
    assert_eq!(client.find(&things().order("mood", "asc")), [2, 1]);
    assert_eq!(client.find(&things().pane("mood", json!(["Happy"]))), [1]);
    // An array's options would be whole arrays, which no filter takes.
    let listed = client.ask(&things().set("facets", "searchPanes"));
    assert_eq!(listed["searchPanes"]["options"]["numbers"], Value::Null);
    // A facet offers a `char(n)` without its padding, and a cell shows it with. Both select the row.
    for picked in ["NO", "NO "] {
        assert_eq!(client.find(&things().pane("country", json!([picked]))), [1]);
    }
}

#[test]
fn a_native_enums_values_are_listed_through_its_index() {
    let db = Db::blocking(Engine::Postgres);
    let client = serve(&db);
    let glum = things().column("mood", "glum");
    assert!(client.explain(&glum).contains("listed by a scan"));
    db.execute(&Grid::<Thing>::new().index_advice::<Pg>().up);
    assert!(!client.explain(&glum).contains("listed by a scan"));
    assert_eq!(client.find(&glum), [2]);
    db.execute("ALTER TYPE mood ADD VALUE 'low'");
    db.execute("UPDATE things SET mood = 'low' WHERE id = 1");
    assert_eq!(client.find(&glum), [1, 2]);
}
