//! Enum columns that hold values which the enum does not write.

use std::time::Duration;

use datagrid::Cache;

use super::*;

/// Loads `public` as it is written, refuses `legacy`, and takes anything else for a draft.
#[derive(Debug, FromSqlRow, GridValue)]
enum Status {
    Draft,
    Public,
}

loads!(Status, Text, |text: String| match &*text {
    "public" => Status::Public,
    "legacy" => return Err("no such status".into()),
    _ => Status::Draft,
});

impl<DB: Backend> diesel::serialize::ToSql<Text, DB> for Status
where
    str: diesel::serialize::ToSql<Text, DB>,
{
    fn to_sql<'b>(
        &'b self,
        out: &mut diesel::serialize::Output<'b, '_, DB>,
    ) -> diesel::serialize::Result {
        match self {
            Self::Draft => "draft".to_sql(out),
            Self::Public => "public".to_sql(out),
        }
    }
}

#[derive(HasQuery, DataGrid)]
struct Thing {
    id: i32,
    #[datagrid(facet)]
    spare: Option<Status>,
}

/// Creates a column that ignores case.
fn create(db: &Db, values: &[&str]) {
    if db.spelt(false, true, false) {
        db.execute("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)");
    }
    let text = db.spelt("TEXT COLLATE NOCASE", "TEXT COLLATE loose", "VARCHAR(20)");
    db.execute(&format!(
        "CREATE TABLE things (id INTEGER PRIMARY KEY, spare {text})"
    ));
    let row = |(id, value)| format!("{id}, {value}");
    db.insert("things", (1..).zip(values).map(row));
}

fn options(reply: &Value) -> Value {
    let options = reply["searchPanes"]["options"]["spare"].as_array().unwrap();
    let numbers = |option: &Value| json!([option["value"], option["total"], option["count"]]);
    options.iter().map(numbers).collect()
}

fn another_spelling_of_a_variant_counts_as_what_it_loads_as(db: &Db) {
    // SQLite can hold text as a blob, which equals no text.
    let draft = db.spelt("CAST('draft' AS BLOB)", "'draft'", "'draft'");
    create(db, &["'public'", "'Public'", draft, "'public '"]);
    let ask = || table(&["id", "spare"]);
    let client = serve!(db, Thing);
    let all = client.ask(&ask().order("spare", "asc").set("facets", "searchPanes"));
    assert_eq!(cells(&all, "spare"), ["Draft", "Draft", "Draft", "Public"]);
    assert_eq!(options(&all), json!([["Draft", 3, 3], ["Public", 1, 1]]));
    assert_eq!(client.find(&ask().column("spare", "draft")), [2, 3, 4]);

    let public = Thing::fields().spare.eq(Status::Public);
    let (grid, query) = (Grid::<Thing>::new(), Query::new());
    let rows = read!(
        db,
        grid,
        scope(Scope::new().restrict(public.clone())).load(&query)
    );
    let ids: Vec<i32> = rows.unwrap().rows.iter().map(|row| row.id).collect();
    assert_eq!(ids, [1]);
}

fn null_and_unloadable_values_are_counted_once(db: &Db) {
    create(db, &["NULL", "'legacy'", "'legacy'", "'legacy'", "'draft'"]);
    let ask = table(&["id", "spare"])
        .column("id", "<5")
        .set("facets", "searchPanes");
    let cache = Cache::new(Duration::from_secs(60));
    let cached = serve!(db, Thing, |service| service.grid(Grid::new().cache(cache)));
    assert_eq!(
        options(&cached.ask(&ask)),
        json!([[null, 4, 4], ["Draft", 1, 0]])
    );
}

on_every_database!(
    another_spelling_of_a_variant_counts_as_what_it_loads_as,
    null_and_unloadable_values_are_counted_once,
);

#[cfg(feature = "postgres")]
#[test]
fn another_spelling_in_a_citext_column_is_not_taken_for_the_variant() {
    #![expect(non_local_definitions, reason = "only this test needs the impls")]
    use diesel::{
        pg::Pg,
        serialize::{Output, ToSql},
        sql_types::Citext,
    };

    impl FromSql<Citext, Pg> for Status {
        fn from_sql(value: diesel::pg::PgValue<'_>) -> deserialize::Result<Self> {
            FromSql::<Text, Pg>::from_sql(value)
        }
    }

    impl ToSql<Citext, Pg> for Status {
        fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> diesel::serialize::Result {
            ToSql::<Text, Pg>::to_sql(self, out)
        }
    }

    diesel::table! { posts { id -> Integer, status -> Citext } }
    #[derive(Queryable, Selectable, DataGrid)]
    struct Post {
        id: i32,
        status: Status,
    }
    let db = Db::blocking(Engine::Postgres);
    db.execute(
        "CREATE EXTENSION citext; CREATE TABLE posts (id integer, status citext);
         INSERT INTO posts VALUES (1, 'public'), (2, 'Public')",
    );
    let mut connection = PgConnection::establish(&db.url).unwrap();
    let public = Query::new().filter(Post::fields().status.eq(Status::Public));
    let loaded = Grid::<Post>::new().with(&mut connection).load(&public);
    assert!(matches!(
        loaded.unwrap().rows[..],
        [Post {
            id: 1,
            status: Status::Public
        }]
    ));
}
