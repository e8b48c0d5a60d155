//! Faults that other DataTables servers have shipped, grouped by kind.

use datagrid_tests::pool::AnyPool;
use diesel::{dsl, query_source::Alias};

use crate::support::*;

fn text_table() -> Ask {
    table(&["name", "email", "city"])
}

fn text_matching(db: &Db) {
    let client = db.six_people();
    assert_eq!(client.find(&text_table().search("%")), [5]);
    assert_eq!(client.find(&text_table().search("_")), [2]);
    assert_eq!(client.find(&text_table().search("ANN")), [1, 6]);
    assert_eq!(client.find(&text_table().search("oslo")), [1, 4]);
    assert_eq!(client.find(&text_table().search("simoes")), [3]);
    assert_eq!(
        client.find(&text_table().pattern("city", "Saint\\-Denis")),
        [5]
    );
    assert_eq!(
        client.find(&table(&["city"]).search("")),
        [1, 2, 3, 4, 5, 6],
        "an empty search keeps NULLs"
    );
}

fn numbers(db: &Db) {
    db.create_staff();
    assert_eq!(
        serve!(db, Team).find(&table(&["id"]).builder("id", "=", &["9056216999123"])),
        NONE
    );
    let client = serve!(db, Person);
    assert_eq!(
        client.find(&people_table().column("id", "=9056216999123")),
        NONE
    );
    assert_eq!(
        client.find(&people_table().builder("salary", "=", &["1000.50"])),
        [1]
    );
    db.execute("UPDATE people SET id = 96749800858 WHERE id = 6");
    assert_eq!(
        client.find(&people_table().builder("id", "=", &["96749800858"])),
        [96_749_800_858]
    );
}

#[derive(Debug, diesel::types::Enum, GridValue)]
#[diesel(sql_type = diesel::sql_types::Integer)]
enum Status {
    #[datagrid(label = "current")]
    Current = 1,
    #[datagrid(label = "left")]
    Left = 2,
}

diesel::table! {
    #[sql_name = "people"]
    variants {
        id -> BigInt,
        status -> Integer,
        hired_at -> Timestamp,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = variants)]
struct Variant {
    id: i64,
    status: Status,
    #[diesel(deserialize_as = chrono::NaiveDateTime)]
    hired_at: Instant,
}

#[derive(GridValue)]
struct Instant(chrono::DateTime<chrono::Utc>);

impl From<chrono::NaiveDateTime> for Instant {
    fn from(utc: chrono::NaiveDateTime) -> Self {
        Self(utc.and_utc())
    }
}

fn enum_labels_and_the_viewers_day(db: &Db) {
    db.create_people(&six_people());
    db.execute(&format!(
        "ALTER TABLE people ADD COLUMN status INTEGER; ALTER TABLE people ADD COLUMN hired_at {}",
        db.spelt("TEXT", "TIMESTAMP", "DATETIME")
    ));
    for person in six_people() {
        let (status, time) = (
            if person.active { 1 } else { 2 },
            if person.id == 2 { "23:30" } else { "12:00" },
        );
        db.execute(&format!(
            "UPDATE people SET status = {status}, hired_at = '{} {time}:00' WHERE id = {}",
            person.hired, person.id
        ));
    }
    let client = serve!(db, Variant, |service| service
        .scope(async || Ok(Scope::new().time_zone("+02:00"))));
    let ask = || table(&["status", "hired_at"]);
    assert_eq!(client.find(&ask().column("status", "left")), [2, 5]);
    assert_eq!(client.find(&ask().column("hired_at", "2021-07-01")), [2, 3]);
    assert_eq!(
        client.find(&ask().control("hired_at", "equal", "2021-07-01")),
        [2, 3]
    );
}

/// Each database has a UUID type of its own, or none.
fn uuid_search(db: &Db) {
    const FIRST: &str = "0b7e1d52-8c1f-4a6e-9d3b-2f5a7c9e1b40";
    macro_rules! check {
        ($backend:ty, $pool:expr, $sql_type:ident, $($conversion:meta)?, $field:ty) => {{
            diesel::table! {
                #[sql_name = "people"]
                identified { id -> BigInt, name -> Text, uid -> $sql_type }
            }
            #[derive(HasQuery, DataGrid)]
            #[diesel(table_name = identified, check_for_backend($backend))]
            struct Identified {
                id: i64,
                name: String,
                $(#[$conversion])?
                uid: $field,
            }
            let client = Client::of(GridService::<Identified>::new("/grid", $pool));
            let ask = || table(&["name", "uid"]);
            assert_eq!(client.find(&ask().search("moss")), [6]);
            assert_eq!(client.find(&ask().search(&FIRST.to_uppercase())), [1]);
            assert_eq!(client.find(&ask().search("8c1f")), [1]);
            assert_eq!(client.find(&ask().list("uid", json!([FIRST, "no uuid"]))), [1]);
            assert_eq!(cells(&client.ask(&ask()), "uid")[0], FIRST);
        }};
    }
    db.create_people(&six_people());
    db.execute(&format!(
        "ALTER TABLE people ADD COLUMN uid {} NOT NULL DEFAULT '00000000-0000-4000-8000-000000000000'; UPDATE people SET uid = '{FIRST}' WHERE id = 1",
        db.spelt("TEXT", "UUID", "UUID")
    ));
    match db.source.clone() {
        Source::Blocking(AnyPool::Sqlite(pool)) => {
            check!(
                diesel::sqlite::Sqlite,
                pool,
                Text,
                diesel(deserialize_as = String),
                uuid::Uuid
            )
        }
        Source::SqliteDeadpool(pool) => {
            check!(
                diesel::sqlite::Sqlite,
                pool,
                Text,
                diesel(deserialize_as = String),
                uuid::Uuid
            )
        }
        #[cfg(feature = "postgres")]
        Source::Blocking(AnyPool::Postgres(pool)) => {
            check!(diesel::pg::Pg, pool, Uuid, , uuid::Uuid)
        }
        #[cfg(feature = "postgres")]
        Source::PostgresDeadpool(pool) => check!(diesel::pg::Pg, pool, Uuid, , uuid::Uuid),
        #[cfg(feature = "mariadb")]
        Source::Blocking(AnyPool::Mariadb(pool)) => {
            check!(diesel::mariadb::Mariadb, pool, Uuid, , uuid::Uuid)
        }
        #[cfg(feature = "mariadb")]
        Source::MariadbBb8(pool) => check!(diesel::mariadb::Mariadb, pool, Uuid, , uuid::Uuid),
        #[cfg(all(feature = "mariadb", feature = "mysql"))]
        Source::Mysql(pool) => check!(
            diesel::mysql::Mysql,
            pool,
            Text,
            diesel(deserialize_as = String),
            uuid::Uuid
        ),
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff, base_query = staff::table.left_join(teams::table))]
struct NullsLowest {
    id: i64,
    #[diesel(embed)]
    team: Option<Team>,
}

fn joins(db: &Db) {
    db.create_staff();
    let client = serve!(db, Member);
    let ask = || table(&["id", "name", "email", "team.id", "team.name"]);
    assert_eq!(client.find(&ask().search("blue")), [1, 3, 6]);
    assert_eq!(
        client.find(&ask().search("ivan")),
        [4],
        "a search must not make the join inner"
    );
    let sorted = client.ask(&ask().order("team.name", "asc"));
    assert_eq!(ids(&sorted), [1, 3, 6, 2, 5, 4]);
    assert_eq!(cells(&sorted, "DT_RowId"), ["1", "3", "6", "2", "5", "4"]);
    assert_eq!(
        serve!(db, NullsLowest).find(&ask().order("team.name", "desc")),
        [5, 2, 6, 3, 1, 4]
    );
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = teams)]
struct TeamWithMembers {
    id: i32,
    #[diesel(select_expression = staff::table.filter(staff::team_id.eq(teams::id.nullable())).select(datagrid::list(staff::name)).single_value())]
    members: datagrid::List,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = teams, base_query = teams::table.left_join(staff::table).group_by(teams::id))]
struct HeadCount {
    #[datagrid(key)]
    id: i32,
    name: String,
    #[diesel(select_expression = dsl::count(staff::id.nullable()))]
    heads: i64,
}

fn to_many(db: &Db) {
    db.create_staff();
    let listed =
        serve!(db, TeamWithMembers).ask(&table(&["id", "members"]).order("members", "asc"));
    assert_eq!(ids(&listed), [3, 2, 1]);
    assert_eq!(
        (&listed["recordsTotal"], &listed["recordsFiltered"]),
        (&json!(3), &json!(3))
    );

    let client = serve!(db, HeadCount);
    let grouped = client.ask(&table(&["name", "heads"]));
    assert_eq!(
        (&grouped["recordsTotal"], &grouped["recordsFiltered"]),
        (&json!(3), &json!(3))
    );
    assert_eq!(cells(&grouped, "heads"), [2, 3, 0]);
    assert_eq!(client.find(&table(&["name", "heads"]).search("3")), [2]);
}

diesel::alias!(
    const MANAGERS: Alias<Managers> = staff as managers;
);
type OfManager<Column> = dsl::Nullable<dsl::Field<Alias<Managers>, Column>>;

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff)]
#[diesel(base_query = staff::table.left_join(MANAGERS.on(MANAGERS.field(staff::id).nullable().eq(staff::manager_id))))]
#[diesel(base_query_type = dsl::LeftJoin<staff::table, dsl::On<Alias<Managers>, dsl::Eq<OfManager<staff::id>, staff::manager_id>>>)]
struct Managed {
    id: i64,
    #[diesel(select_expression = MANAGERS.field(staff::name).nullable(), select_expression_type = OfManager<staff::name>)]
    #[datagrid(nulls = last)]
    manager: Option<String>,
}

fn self_join(db: &Db) {
    db.create_staff();
    let client = serve!(db, Managed);
    assert_eq!(
        client.find(&table(&["manager"]).order("manager", "asc")),
        [3, 5, 1, 2, 4, 6]
    );
    assert_eq!(client.find(&table(&["manager"]).search("bob")), [5]);
}

fn combining_filters(db: &Db) {
    let client = db.six_people();
    assert_eq!(
        client.find(&text_table().search("ann").column("city", "Oslo")),
        [1]
    );

    let either = serve!(db, Person, |service| {
        service.scope(async || {
            Ok(Scope::new().restrict(people::city.eq("Oslo").or(dsl::not(people::active))))
        })
    });
    let reply = either.ask(&text_table().search("ann"));
    assert_eq!((ids(&reply), &reply["recordsTotal"]), (vec![1], &json!(4)));

    let custom = serve!(db, Person, |service| {
        service.scope(async || {
            let person = Person::fields();
            Ok(Scope::new()
                .restrict(people::active)
                .filter(person.name.contains("bob").or(person.email.contains("bob"))))
        })
    });
    let reply = custom.ask(&text_table());
    assert_eq!((ids(&reply), &reply["recordsTotal"]), (vec![], &json!(4)));
}

fn paging(db: &Db) {
    let client = db.six_people();
    let one_by_one = (0..6).flat_map(|start| {
        ids(&client.ask(&people_table().order("salary", "desc").window(start, 1)))
    });
    assert_eq!(one_by_one.collect::<Vec<_>>(), [6, 4, 3, 1, 5, 2]);
    assert_eq!(client.find(&people_table().window(0, -1)).len(), 6);
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Greek {
    id: i64,
    #[datagrid(rename = "Πόλη")]
    city: Option<String>,
}

fn column_mapping(db: &Db) {
    let client = db.six_people();
    assert_eq!(
        client.find(
            &table(&["box", "name"])
                .on_column("box", "data", Value::Null)
                .search("bob")
        ),
        [2]
    );
    assert_eq!(
        client.find(&table(&["function", "name"]).order("function", "desc")),
        [1, 2, 3, 4, 5, 6]
    );
    let ask = table(&["Πόλη"]).column("Πόλη", "Oslo");
    assert_eq!(
        ids(&serve!(db, Greek)
            .get(&format!("/grid?{}", ask.form()))
            .reply()),
        [1, 4]
    );
}

fn request_and_response(db: &Db) {
    let client = db.six_people();
    let narrow = client
        .get(&format!("/grid?{}", text_table().search("ann").form()))
        .reply();
    let names: Vec<String> = (0..39).map(|at| format!("extra{at}")).collect();
    let wide = table(
        &names
            .iter()
            .map(String::as_str)
            .chain(["name", "email", "city"])
            .collect::<Vec<_>>(),
    )
    .search("ann");
    assert_eq!(ids(&narrow), [1, 6]);
    assert_eq!(client.post("/grid", wide.form()).reply(), narrow);
    assert_eq!(client.post("/grid", wide.json()).reply(), narrow);

    let reply = client.get("/grid?draw=7").reply();
    assert_eq!(reply["draw"], 7);
    assert_eq!(
        ["id", "active", "city"].map(|key| &reply["data"][1][key]),
        [&json!(2), &json!(false), &Value::Null]
    );
}

on_every_database!(
    text_matching,
    numbers,
    enum_labels_and_the_viewers_day,
    uuid_search,
    joins,
    to_many,
    self_join,
    combining_filters,
    paging,
    column_mapping,
    request_and_response,
);
