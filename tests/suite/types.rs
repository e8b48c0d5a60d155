//! How each field type is shown, searched, sorted and offered as a facet.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use datagrid_tests::pool::AnyPool;
use diesel::sql_types;

use crate::support::*;

diesel::table! {
    measures {
        id -> BigInt,
        small -> Nullable<SmallInt>,
        big -> BigInt,
        single -> Float,
        wide -> Double,
        exact -> Numeric,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = measures)]
struct Measure {
    id: i64,
    small: Option<i16>,
    big: i64,
    #[datagrid(facet)]
    single: f32,
    #[datagrid(facet)]
    wide: f64,
    #[diesel(column_name = wide)]
    #[datagrid(scale = 2)]
    rounded: f64,
    #[datagrid(scale = 2, facet)]
    exact: bigdecimal::BigDecimal,
    #[diesel(column_name = exact)]
    unscaled: bigdecimal::BigDecimal,
}

/// Each of a facet's options, sent back, finds as many rows as it says.
#[track_caller]
fn options_find_their_rows(client: &Client, ask: &Ask, column: &str) {
    let reply = client.ask(&ask.clone().set("facets", "searchPanes"));
    let options = reply["searchPanes"]["options"][column].as_array().unwrap();
    assert!(options.len() > 1);
    for option in options {
        assert_eq!(
            client
                .find(&ask.clone().pane(column, json!([option["value"]])))
                .len(),
            option["total"],
            "{column} {option}"
        );
    }
}

fn numbers(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE measures (id BIGINT PRIMARY KEY, small SMALLINT, big BIGINT NOT NULL, single {} NOT NULL, wide DOUBLE PRECISION NOT NULL, exact NUMERIC(12, 3) NOT NULL);
         INSERT INTO measures VALUES (1, -7, 9007199254740991, 0.1, 2.675, 2.675), (2, NULL, 9007199254740993, 1500, 0.00001, -0.001), (3, 300, -9223372036854775807, -2.5, 100, 1000.1)",
        db.spelt("REAL", "REAL", "FLOAT")
    ));
    let client = serve!(db, Measure);
    let ask = || {
        table(&[
            "small", "big", "single", "wide", "rounded", "exact", "unscaled",
        ])
    };
    let reply = client.ask(&ask());
    assert_eq!(
        json!(cells(&reply, "big")),
        json!([
            9_007_199_254_740_991_i64,
            "9007199254740993",
            "-9223372036854775807"
        ])
    );
    assert_eq!(cells(&reply, "single"), [0.1, 1500.0, -2.5]);
    assert_eq!(cells(&reply, "rounded"), ["2.68", "0.00", "100.00"]);
    assert_eq!(cells(&reply, "exact"), ["2.68", "0.00", "1000.10"]);
    assert_eq!(
        cells(&reply, "unscaled")[2],
        db.spelt("1000.1", "1000.100", "1000.100")
    );
    let cases: &[(&str, &str, &[i64])] = &[
        ("small", "-7", &[1]),
        ("small", "<99999999", &[1, 3]),
        ("small", "!=300", &[1, 2]),
        ("big", "=9007199254740993", &[2]),
        ("single", "=0.1", &[1]),
        ("single", ">0.1", &[2]),
        ("single", "<0.1", &[3]),
        ("single", "<=0.1", &[1, 3]),
        ("single", "0.1", &[1]),
        ("single", "0.", &[1]),
        ("wide", "0.00001", &[2]),
        ("wide", "100.", &[]),
        ("rounded", "2.68", &[1]),
        ("rounded", "=2.68", &[1]),
        ("rounded", "100.00", &[3]),
        ("exact", "2.68", &[1]),
        ("exact", "=0", &[2]),
        ("exact", "-", &[]),
        ("unscaled", "=1000.1", &[3]),
    ];
    for (column, typed, expected) in cases {
        assert_eq!(
            client.find(&ask().column(column, typed)),
            *expected,
            "{column} {typed}"
        );
    }
    for column in ["single", "wide", "exact"] {
        options_find_their_rows(&client, &ask(), column);
    }
}

diesel::table! {
    moments {
        id -> BigInt,
        day -> Date,
        clock -> Time,
        stamp -> Timestamp,
    }
}

macro_rules! moment {
    ($name:ident, $date:ty, $time:ty, $both:ty) => {
        #[derive(HasQuery, DataGrid)]
        #[diesel(table_name = moments)]
        struct $name {
            id: i64,
            #[datagrid(facet)]
            day: $date,
            #[datagrid(facet)]
            clock: $time,
            #[datagrid(facet)]
            stamp: $both,
        }
    };
}

moment!(WithChrono, NaiveDate, NaiveTime, NaiveDateTime);
moment!(WithTime, time::Date, time::Time, time::PrimitiveDateTime);
moment!(
    WithJiff,
    jiff::civil::Date,
    jiff::civil::Time,
    jiff::civil::DateTime
);

fn dates_and_times(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE moments (id BIGINT PRIMARY KEY, day DATE NOT NULL, clock {} NOT NULL, stamp {} NOT NULL);
         INSERT INTO moments VALUES (1, '2021-06-30', '09:30:00', '2021-06-30 23:59:59.250'), (2, '0999-01-02', '23:59:59.5', '2021-07-01T00:00:00'), (3, '2021-07-01', '10:00:00', '2021-07-01 10:20:30')",
        db.spelt("TEXT", "TIME", "TIME(6)"),
        db.spelt("TEXT", "TIMESTAMP", "DATETIME(6)"),
    ));
    let ask = || table(&["day", "clock", "stamp"]);
    for client in [
        serve!(db, WithChrono),
        serve!(db, WithTime),
        serve!(db, WithJiff),
    ] {
        let reply = client.ask(&ask());
        assert_eq!(
            cells(&reply, "day"),
            ["2021-06-30", "0999-01-02", "2021-07-01"]
        );
        assert_eq!(
            cells(&reply, "clock"),
            ["09:30:00", "23:59:59.5", "10:00:00"]
        );
        assert_eq!(
            cells(&reply, "stamp"),
            [
                "2021-06-30T23:59:59.25",
                "2021-07-01T00:00:00",
                "2021-07-01T10:20:30"
            ]
        );
        let cases: &[(&str, &str, &[i64])] = &[
            ("stamp", "01T00:00:00", &[2]),
            ("stamp", "59.25", &[1]),
            ("stamp", "59.250", &[]),
            ("stamp", "2021-07-01 10:20", &[3]),
            ("stamp", "<=2021-06-30", &[1]),
            ("stamp", "=2021-07-01", &[2, 3]),
            ("stamp", ">2021-07-01 10:19", &[3]),
            ("clock", "9:30..10", &[1, 3]),
            ("clock", ">=23", &[2]),
            ("clock", ":00.", &[]),
            ("day", "<1000", &[2]),
        ];
        for (column, typed, expected) in cases {
            assert_eq!(
                client.find(&ask().column(column, typed)),
                *expected,
                "{column} {typed}"
            );
        }
        for column in ["day", "clock", "stamp"] {
            options_find_their_rows(&client, &ask(), column);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, diesel::types::Enum, GridValue)]
#[diesel(sql_type = sql_types::Integer)]
enum Priority {
    Low = 1,
    #[datagrid(label = "Über-urgent")]
    Urgent = 9,
    OnHold = 5,
}

#[derive(Debug, diesel::types::Enum, GridValue)]
#[diesel(sql_type = sql_types::Text, rename_all = "snake_case")]
enum Colour {
    #[datagrid(label = "Rouge")]
    Red,
    #[datagrid(label = "Argent")]
    Silver,
}

#[derive(GridValue)]
enum Size {
    Small,
    Large,
}

impl From<i32> for Size {
    fn from(stored: i32) -> Self {
        if stored == 1 {
            Self::Small
        } else {
            Self::Large
        }
    }
}

impl From<Size> for i32 {
    fn from(size: Size) -> Self {
        if matches!(size, Size::Small) { 1 } else { 2 }
    }
}

#[derive(GridValue)]
struct Code(String);

impl From<String> for Code {
    fn from(code: String) -> Self {
        Self(code)
    }
}

#[derive(GridValue)]
struct Stars(String);

impl From<i32> for Stars {
    fn from(count: i32) -> Self {
        Self("*".repeat(count as usize))
    }
}

diesel::table! {
    tickets {
        id -> BigInt,
        priority -> Nullable<Integer>,
        colour -> Text,
        size -> Integer,
        code -> Text,
        file -> Binary,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = tickets)]
struct Ticket {
    id: i64,
    #[datagrid(facet)]
    priority: Option<Priority>,
    #[datagrid(facet)]
    colour: Colour,
    #[diesel(deserialize_as = i32)]
    size: Size,
    #[diesel(deserialize_as = String)]
    code: Code,
    #[diesel(column_name = size, deserialize_as = i32)]
    #[datagrid(searchable = false)]
    stars: Stars,
    file: Vec<u8>,
}

fn enums_newtypes_and_blobs(db: &Db) {
    let (blob, bytes) = db.spelt(
        ("BLOB", "X'00FF'"),
        ("BYTEA", "'\\x00ff'"),
        ("BLOB", "X'00FF'"),
    );
    db.execute(&format!(
        "CREATE TABLE tickets (id BIGINT PRIMARY KEY, priority INTEGER, colour VARCHAR(9) NOT NULL, size INTEGER NOT NULL, code VARCHAR(9) NOT NULL, file {blob} NOT NULL);
         INSERT INTO tickets VALUES (1, 9, 'red', 2, 'Å-1', {bytes}), (2, NULL, 'silver', 1, 'b', {bytes}), (3, 1, 'red', 1, 'c', {bytes}), (4, 5, 'red', 2, 'd', {bytes})"
    ));
    let client = serve!(db, Ticket);
    let ask = || table(&["priority", "colour", "size", "code", "stars", "file"]);
    let first = json!({"id": 1, "priority": "Über-urgent", "colour": "Rouge", "size": "Large", "code": "Å-1", "stars": "**", "file": "00ff", "DT_RowId": "1"});
    assert_eq!(client.ask(&ask())["data"][0], first);
    for (typed, expected) in [
        ("uber", &[1][..]),
        ("\"on hold\" rouge", &[4]),
        ("!low small", &[2]),
        ("a-1", &[1]),
        ("red", &[]),
        ("9", &[]),
        ("ff", &[]),
        ("*", &[]),
    ] {
        assert_eq!(client.find(&ask().search(typed)), expected, "{typed}");
    }
    assert_eq!(client.find(&ask().order("priority", "asc")), [2, 3, 4, 1]);
    assert_eq!(
        client.find(&ask().order("colour", "asc").order("size", "asc")),
        [2, 1, 4, 3],
        "enums sort by label"
    );
    assert_eq!(
        client.find(&ask().order("stars", "desc").order("file", "asc")),
        [4, 1, 3, 2]
    );
    options_find_their_rows(&client, &ask(), "priority");
    options_find_their_rows(&client, &ask(), "colour");
    let page = read!(
        db,
        Grid::<Ticket>::new(),
        load(&Query::new().filter(Ticket::fields().priority.eq(Priority::OnHold)))
    )
    .unwrap();
    assert_eq!(
        page.rows
            .iter()
            .map(|ticket| ticket.priority)
            .collect::<Vec<_>>(),
        [Some(Priority::OnHold)]
    );
}

on_every_database!(numbers, dates_and_times, enums_newtypes_and_blobs);

/// Berlin's clocks went forward on 28 March 2021, so that day has 23 hours.
fn check_zoned(client: &Client) {
    let ask = || table(&["at", "detail"]).set("timeZone", "Europe/Berlin");
    assert_eq!(
        cells(&client.ask(&ask()), "at"),
        [
            "2021-03-27T23:59:59+01:00",
            "2021-03-28T00:00:00+01:00",
            "2021-03-29T00:00:00+02:00"
        ]
    );
    assert_eq!(
        cells(&client.ask(&table(&[])), "at")[2],
        "2021-03-28T22:00:00Z"
    );
    assert_eq!(client.find(&ask().column("at", "=2021-03-28")), [2]);
    assert_eq!(client.find(&ask().search("2021-03-29")), [3]);
    assert_eq!(
        client.find(&ask().search("2021-03-2 !2021-03-3 !2021-1 !2021-03-28T0")),
        [1, 3]
    );
    assert_eq!(client.find(&ask().column("at", "2021-03-27 23:59")), [1]);
    assert_eq!(client.find(&ask().search("0001")), NONE);
    assert_eq!(
        client.find(&ask().column("at", "0001..9999-12-31")),
        [1, 2, 3]
    );
    assert_eq!(
        client.find(&ask().column("at", ">=2021-03-27T23:00:00Z")),
        [2, 3]
    );
    assert_eq!(
        client.find(&table(&["at"]).column("at", "=2021-03-27")),
        [1, 2]
    );
    assert_eq!(
        cells(&client.ask(&ask().set("timeZone", "Mars/Olympus")), "at")[2],
        "2021-03-28T22:00:00Z"
    );
    options_find_their_rows(client, &ask(), "at");

    assert_eq!(
        cells(&client.ask(&ask()), "detail")[0],
        "{&quot;a&quot;:&quot;&lt;&quot;}"
    );
    assert!(
        client
            .refusal(&ask().column("detail", "a"))
            .contains("cannot be searched")
    );
}

macro_rules! zoned {
    ($test:ident, $engine:ident, $backend:ty, $sql_type:ident, $field:ty, $columns:literal, $zone:literal) => {
        #[test]
        fn $test() {
            diesel::table! { events { id -> BigInt, at -> $sql_type, detail -> Json } }

            #[derive(HasQuery, DataGrid)]
            #[diesel(table_name = events, check_for_backend($backend))]
            struct Event {
                id: i64,
                #[datagrid(facet)]
                at: $field,
                detail: Value,
            }

            let db = Db::blocking(Engine::$engine);
            db.execute(concat!(
                "CREATE TABLE events (id BIGINT PRIMARY KEY, ",
                $columns,
                ")"
            ));
            let times = [
                "2021-03-27 22:59:59",
                "2021-03-27 23:00:00",
                "2021-03-28 22:00:00",
            ];
            db.insert(
                "events",
                (1..)
                    .zip(times)
                    .map(|(id, at)| format!("{id}, '{at}{}', '{{\"a\": \"<\"}}'", $zone)),
            );
            #[allow(
                irrefutable_let_patterns,
                reason = "with SQLite alone there is one variant"
            )]
            let AnyPool::$engine(pool) = db.pool.clone() else {
                unreachable!()
            };
            check_zoned(&Client::of(GridService::<Event>::new("/grid", pool)));
        }
    };
}

zoned!(
    zoned_on_sqlite,
    Sqlite,
    diesel::sqlite::Sqlite,
    TimestamptzSqlite,
    chrono::DateTime<chrono::Utc>,
    "at TEXT NOT NULL, detail TEXT NOT NULL",
    "+00:00"
);
#[cfg(feature = "postgres")]
zoned!(
    zoned_on_postgres,
    Postgres,
    diesel::pg::Pg,
    Timestamptz,
    jiff::Timestamp,
    "at TIMESTAMPTZ NOT NULL, detail JSON NOT NULL",
    "+00"
);
#[cfg(feature = "mariadb")]
zoned!(
    zoned_on_mariadb,
    Mariadb,
    diesel::mariadb::Mariadb,
    Datetime,
    time::OffsetDateTime,
    "at DATETIME NOT NULL, detail JSON NOT NULL",
    ""
);

#[cfg(feature = "postgres")]
#[derive(diesel::SqlType, diesel::query_builder::QueryId)]
#[diesel(postgres_type(name = "mood"), enum_type)]
pub struct MoodType;

#[test]
#[cfg(feature = "postgres")]
fn types_that_only_postgres_has() {
    #[derive(Debug, diesel::types::Enum, GridValue)]
    #[diesel(sql_type = MoodType, rename_all = "snake_case")]
    enum Mood {
        VeryGlad,
        Cross,
    }

    diesel::table! {
        use diesel::sql_types::*;
        use crate::types::MoodType;
        diaries { id -> BigInt, mood -> MoodType, author -> Citext, spent -> Numeric, tags -> Array<Nullable<Text>>, written -> Timestamp }
    }

    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = diaries, check_for_backend(diesel::pg::Pg))]
    struct Diary {
        id: i64,
        #[datagrid(facet)]
        mood: Mood,
        #[datagrid(facet)]
        author: String,
        #[datagrid(total = sum)]
        spent: rust_decimal::Decimal,
        tags: Vec<Option<String>>,
        written: std::time::SystemTime,
    }

    for db in [
        Db::blocking(Engine::Postgres),
        Db::asynchronous(Engine::Postgres),
    ] {
        db.execute(
            "CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('very_glad', 'cross');
             CREATE TABLE diaries (id BIGINT PRIMARY KEY, mood mood NOT NULL, author citext NOT NULL, spent NUMERIC NOT NULL,
                 tags TEXT[] NOT NULL, written TIMESTAMP NOT NULL DEFAULT '2021-06-30 12:00');
             INSERT INTO diaries VALUES (1, 'very_glad', 'Zoë', 0.10, '{Été,NULL,sun}'), (2, 'cross', 'ZOË', 12345678901234567890.20, '{}')",
        );
        let client = match db.source.clone() {
            Source::Blocking(AnyPool::Postgres(pool)) => {
                Client::of(GridService::<Diary>::new("/grid", pool))
            }
            Source::PostgresDeadpool(pool) => Client::of(GridService::<Diary>::new("/grid", pool)),
            _ => unreachable!(),
        };
        let ask = || table(&["mood", "author", "spent"]);
        assert_eq!(client.find(&ask().search("\"very glad\" zoe 0.10")), [1]);
        assert_eq!(client.find(&ask().order("mood", "asc")), [2, 1]);
        assert_eq!(
            client.ask(&ask())["totals"]["spent"],
            "12345678901234567890.30"
        );
        assert_eq!(
            cells(&client.ask(&ask()), "tags"),
            [json!(["Été", "sun"]), json!([])]
        );
        assert_eq!(client.find(&ask().builder("tags", "=", &["ete"])), [1]);
        assert_eq!(client.find(&ask().builder("tags", "null", &[])), [2]);
        assert_eq!(
            cells(
                &client.ask(&ask().builder("written", "=", &["2021-06-30"])),
                "written"
            ),
            ["2021-06-30T12:00:00Z"; 2]
        );
        options_find_their_rows(&client, &ask(), "mood");
        options_find_their_rows(&client, &ask(), "author");
    }
}

diesel::table! {
    loose {
        id -> Integer,
        day -> Date,
        stamp -> Timestamp,
        flag -> Bool,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = loose, check_for_backend(diesel::sqlite::Sqlite))]
struct Loose {
    #[diesel(deserialize_as = i32)]
    id: u64,
    day: String,
    #[datagrid(facet)]
    stamp: NaiveDateTime,
    flag: bool,
}

#[test]
fn sqlite_stores_what_it_is_given() {
    let db = Db::blocking(Engine::Sqlite);
    db.execute(
        "CREATE TABLE loose (id INTEGER PRIMARY KEY, day DATE NOT NULL, stamp TIMESTAMP NOT NULL, flag BOOLEAN NOT NULL);
         INSERT INTO loose VALUES (1, '2021-06-30', '2021-06-30 10:00:00.123456789', 2), (2, 'soon', '2021-06-30 10:00:00.123456', 0)",
    );
    #[allow(
        irrefutable_let_patterns,
        reason = "with SQLite alone there is one variant"
    )]
    let AnyPool::Sqlite(pool) = db.pool.clone() else {
        unreachable!()
    };
    let client = Client::of(GridService::<Loose>::new("/grid", pool));
    let ask = || table(&["id", "day", "stamp", "flag"]);
    assert_eq!(client.find(&ask().column("id", ">1").search("SOON")), [2]);
    assert_eq!(client.find(&ask().column("flag", "true")), [1]);
    options_find_their_rows(&client, &ask(), "stamp");
}
