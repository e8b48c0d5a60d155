//! On a large table with joins, every shortcut gives the reply that the same rows give in memory.
//!
//! The joins are inner, left, aliased and nested, and some rows lack a partner in each.

use std::{collections::BTreeSet, time::Duration};

use bigdecimal::BigDecimal;
use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use datagrid::{Cache, Request};
use diesel::{dsl, query_source::AliasedField};
use fastrand::Rng;

use crate::support::{random::pick, *};

mod irregular;

diesel::table! {
    trips {
        id -> Integer,
        tenant -> Integer,
        code -> Text,
        tag -> Text,
        driver_id -> Nullable<Integer>,
        origin -> Text,
        goal -> Nullable<Text>,
        planned -> Integer,
        driven -> Nullable<Integer>,
        fee -> Numeric,
        weight -> Double,
        due -> Date,
        opens -> Time,
        left_at -> Timestamp,
    }
}
diesel::table! { drivers { id -> Integer, name -> Text, badge -> Integer, region_id -> Integer } }
diesel::table! { regions { id -> Integer, name -> Text } }
diesel::table! { places (code) { code -> Text, name -> Text } }
diesel::joinable!(trips -> drivers (driver_id));
diesel::joinable!(drivers -> regions (region_id));
diesel::allow_tables_to_appear_in_same_query!(trips, drivers, regions, places);
diesel::alias!(places as origins: Origins, places as goals: Goals);

#[dsl::auto_type]
fn joined() -> _ {
    let from: diesel::query_source::Alias<Origins> = origins;
    let to: diesel::query_source::Alias<Goals> = goals;
    trips::table
        .left_join(drivers::table.left_join(regions::table))
        .inner_join(from.on(from.field(places::code).eq(trips::origin)))
        .left_join(to.on(trips::goal.eq(to.field(places::code).nullable())))
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = trips, base_query = joined(), base_query_type = joined)]
struct Trip {
    id: i32,
    code: String,
    #[diesel(select_expression = drivers::name.nullable())]
    driver: Option<String>,
    #[diesel(select_expression = drivers::badge.nullable())]
    #[datagrid(total = max, nulls = last)]
    badge: Option<i32>,
    #[diesel(select_expression = regions::name.nullable())]
    #[datagrid(facet)]
    region: Option<String>,
    #[diesel(select_expression = origins.field(places::name))]
    #[diesel(select_expression_type = AliasedField<Origins, places::name>)]
    #[datagrid(facet)]
    origin: String,
    #[diesel(select_expression = goals.field(places::name).nullable())]
    #[diesel(select_expression_type = dsl::Nullable<AliasedField<Goals, places::name>>)]
    goal: Option<String>,
    #[datagrid(total = avg)]
    planned: i32,
    #[diesel(select_expression = trips::driven - trips::planned.nullable() * 2)]
    #[diesel(select_expression_type = Detour)]
    #[datagrid(total = sum)]
    detour: Option<i32>,
    #[datagrid(scale = 2, total = min)]
    fee: BigDecimal,
    weight: f64,
    due: NaiveDate,
    opens: NaiveTime,
    left_at: NaiveDateTime,
}

type Detour = <trips::driven as std::ops::Sub<
    <dsl::Nullable<trips::planned> as std::ops::Mul<i32>>::Output,
>>::Output;

const COLUMNS: [&str; 14] = [
    "id", "code", "driver", "badge", "region", "origin", "goal", "planned", "detour", "fee",
    "weight", "due", "opens", "left_at",
];
const JOINED: [&str; 5] = ["driver", "badge", "region", "origin", "goal"];

/// Lower-case ASCII letters, which every collation sorts alike.
fn word(rng: &mut Rng) -> String {
    (0..5).map(|_| rng.char('g'..='n')).collect()
}

fn or_null(rng: &mut Rng, value: impl ToString) -> String {
    if rng.u8(..5) == 0 {
        "NULL".to_owned()
    } else {
        value.to_string()
    }
}

fn fill(db: &Db, rng: &mut Rng) {
    let timestamp = db.spelt("TEXT", "TIMESTAMP", "DATETIME(6)");
    db.execute(&format!(
        "CREATE TABLE regions (id INTEGER PRIMARY KEY, name VARCHAR(20) NOT NULL);
         CREATE TABLE drivers (id INTEGER PRIMARY KEY, name VARCHAR(20) NOT NULL, badge INTEGER NOT NULL,
             region_id INTEGER NOT NULL);
         CREATE TABLE places (code VARCHAR(4) PRIMARY KEY, name VARCHAR(20) NOT NULL);
         CREATE TABLE trips (id INTEGER PRIMARY KEY, tenant INTEGER NOT NULL, code VARCHAR(20) NOT NULL,
             tag VARCHAR(20) NOT NULL, driver_id INTEGER, origin VARCHAR(4) NOT NULL, goal VARCHAR(4),
             planned INTEGER NOT NULL, driven INTEGER, fee DECIMAL(10, 3) NOT NULL,
             weight DOUBLE PRECISION NOT NULL, due DATE NOT NULL, opens TIME NOT NULL,
             left_at {timestamp} NOT NULL)"
    ));
    // Names repeat, so that several partners tie. The last few keys of each table are missing.
    let names: Vec<String> = (0..30).map(|_| word(rng)).collect();
    db.insert("regions", (0..4).map(|id| format!("{id}, '{}'", word(rng))));
    let driver = |id: u8| {
        let (name, badge) = (pick(rng, &names), rng.u16(100..9_000));
        format!("{id}, '{name}', {badge}, {}", id % 5)
    };
    db.insert("drivers", (0..60).map(driver));
    let place = |id: u8| format!("'p{id}', '{}'", pick(rng, &names));
    db.insert("places", (0..12).map(place));
    let trip = |id: i32| {
        let (driver, goal) = (rng.u8(..64), format!("'p{}'", rng.u8(..14)));
        let (driven, weight) = (rng.i32(0..9_000), f64::from(rng.u16(..)));
        let day = format!("202{}-0{}-1{}", rng.u8(..3), rng.u8(1..4), rng.u8(..10));
        let time = format!("{:02}:{:02}:00", rng.u8(..24), rng.u8(..60));
        let values = [
            format!("{id}, {}, '{}', '{}'", id % 8, word(rng), word(rng)),
            or_null(rng, driver),
            format!("'p{}'", rng.u8(..13)),
            or_null(rng, goal),
            rng.u16(..3_000).to_string(),
            or_null(rng, driven),
            format!("{}.{:03}", rng.i32(-50..900), rng.u16(..250) * 4),
            (weight / if id % 50 == 0 { 7.0 } else { 1_000.0 }).to_string(),
            format!(
                "'{day}', '{time}', '{day} {time}{}'",
                pick(rng, &["", ".25"])
            ),
        ];
        values.join(", ")
    };
    db.insert("trips", (1..=4_000).map(trip));
}

/// A part of some cell's text, of three characters or more where the cell has them.
fn term(rng: &mut Rng, rows: &[Value], column: &str) -> String {
    let text = match &rows[rng.usize(..rows.len())][column] {
        Value::String(text) => text.clone(),
        Value::Null => "nowhere".to_owned(),
        other => other.to_string(),
    };
    let start = rng.usize(..=text.len().saturating_sub(4));
    text[start..text.len().min(start + rng.usize(3..12))].to_owned()
}

fn random_ask(rng: &mut Rng, rows: &[Value], case: usize) -> Ask {
    let (column, other) = (COLUMNS[case % COLUMNS.len()], pick(rng, &JOINED));
    let (first, second) = (term(rng, rows, column), term(rng, rows, other));
    let cell = |rng: &mut Rng, column: &str| json!([rows[rng.usize(..rows.len())][column]]);
    let all = table(&COLUMNS);
    let ask = match case / COLUMNS.len() {
        0 => all.search(&first),
        1 => all.search(&format!("{first} {}{second}", pick(rng, &["", "!"]))),
        2 => {
            let tests = [
                criterion(column, "contains", &[&first]),
                criterion(
                    other,
                    pick(rng, &["contains", "!contains", "null"]),
                    &[&second],
                ),
            ];
            all.set("searchBuilder", group(pick(rng, &["AND", "OR"]), tests))
        }
        3 if case.is_multiple_of(2) => all.pane("region", cell(rng, "region")),
        3 => all
            .column("left_at", &format!("2021-02-1{}..2021-03-12", rng.u8(..10)))
            .pane("origin", cell(rng, "origin")),
        _ => all,
    };
    let direction = |rng: &mut Rng| pick(rng, &["asc", "desc"]);
    let mut ask = ask.order(JOINED[case % JOINED.len()], direction(rng));
    if rng.u8(..3) == 0 {
        ask = ask.order(pick(rng, &COLUMNS), direction(rng));
    }
    let start = match case / COLUMNS.len() {
        0..4 => pick(rng, &[0, 0, 3]),
        _ => pick(rng, &[0, 1, 1, 1]) * rng.u64(..3_300),
    };
    let extensions = pick(rng, &["", "searchPanes"]);
    ask.window(start, rng.i64(1..150)).set("facets", extensions)
}

fn parse(ask: &Ask) -> Request {
    Request::parse("", ask.json().as_bytes(), &Limits::default()).unwrap()
}

fn json_of(reply: Result<datagrid::Reply, datagrid::Error>) -> Value {
    match reply {
        Ok(reply) => serde_json::from_slice(reply.as_bytes()).unwrap(),
        Err(error) => json!(error.to_string()),
    }
}

/// A scope that withholds a joined column in some cases.
fn withholding<B>(case: usize) -> Scope<Trip, B> {
    if case % 9 == 4 {
        Scope::new().withhold(Trip::fields().driver)
    } else {
        Scope::new()
    }
}

fn replies_match_memory_with_and_without_indexes(db: &Db) {
    let rng = &mut random::seeded(db.spelt(41, 42, 43));
    fill(db, rng);
    let plain = Grid::<Trip>::new();
    let cache = Cache::new(Duration::from_secs(600));
    let tuned = Grid::<Trip>::new().search_index().cache(cache);
    macro_rules! in_scope {
        ($grid:expr, $case:expr, $($call:tt)*) => {
            read!(db, $grid, scope(withholding($case).restrict(trips::tenant.ne(3))).$($call)*)
        };
    }
    let rows = in_scope!(plain, 0, load(&Query::new())).unwrap().rows;
    let some = json_of(
        plain
            .with_rows(&rows)
            .reply(&parse(&table(&COLUMNS).window(0, 900))),
    );
    let some = some["data"].as_array().unwrap();

    let mut cases = Vec::new();
    for case in 0..COLUMNS.len() * 5 {
        let ask = random_ask(rng, some, case);
        let request = parse(&ask);
        let expected = json_of(
            plain
                .with_rows(&rows)
                .scope(withholding(case))
                .reply(&request),
        );
        if case % 3 == 0 {
            let reply = json_of(in_scope!(plain, case, reply(&request)));
            assert_eq!(reply, expected, "{}", ask.json());
        }
        cases.push((ask, expected));
    }

    let advice = with_source!(db, |pool| GridService::<Trip>::new("/", pool)
        .index_advice());
    db.execute(&advice.up);
    let mut seen = BTreeSet::new();
    for (case, (ask, expected)) in cases.iter().enumerate() {
        let request = parse(ask);
        // The explanation fills the cache, and the reply then uses it.
        if let Ok(explanation) = in_scope!(tuned, case, explain(&request)) {
            let text = explanation.to_string();
            assert!(!text.contains("== cache"), "{text}");
            let marks = ["joined tables", "bounded sort", "facet counts", "zzz"];
            seen.extend(marks.into_iter().filter(|mark| text.contains(mark)));
        }
        read!(db, tuned, warm()).unwrap();
        let reply = json_of(in_scope!(tuned, case, reply(&request)));
        assert_eq!(&reply, expected, "{}", ask.json());
    }
    assert_eq!(seen.len(), db.spelt(4, 4, 3), "only {seen:?} were used");
    db.execute(&advice.down);
}

#[test]
fn a_whole_date_is_looked_for_as_a_range() {
    let db = Db::blocking(Engine::Sqlite);
    fill(&db, &mut random::seeded(44));
    db.execute(
        "UPDATE trips SET left_at = CASE id WHEN 1 THEN '2030-03-03 23:59:59.9' WHEN 2 THEN '2030-03-04 00:00:00'
         WHEN 3 THEN '2030-03-04T23:59:59.9' ELSE '2030-03-05 00:00:00' END, origin = 'p0' WHERE id < 5",
    );
    let (client, day) = (
        serve!(db, Trip),
        table(&COLUMNS).column("left_at", "2030-03-04"),
    );
    assert_eq!(client.find(&day), [2, 3]);
    assert!(!client.explain(&day).contains("== one scan"));
}

#[cfg(feature = "postgres")]
#[test]
fn a_sort_by_a_foreign_key_does_not_scan_once_for_each_partner() {
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = trips, base_query = joined(), base_query_type = joined)]
    struct Departure {
        id: i32,
        origin: String,
    }
    let db = Db::blocking(Engine::Postgres);
    fill(&db, &mut random::seeded(46));
    db.execute("INSERT INTO places SELECT n, 'unused' FROM generate_series(1000, 3000) n; ANALYZE");
    let client = serve!(db, Departure);
    let ask = table(&["id", "origin"]).order("origin", "asc").window(0, 3);
    let unindexed = client.ask(&ask);
    assert_eq!(cells(&unindexed, "origin"), ["p0"; 3]);
    assert!(
        client
            .explain(&ask)
            .contains("Sort Key: (COALESCE(trips.origin")
    );
    db.execute(&Grid::<Departure>::new().index_advice::<diesel::pg::Pg>().up);
    assert!(!client.explain(&ask).contains("COALESCE(trips.origin"));
    assert_eq!(client.ask(&ask), unindexed);
}

#[cfg(feature = "mariadb")]
mod mariadb {
    use super::*;

    fn indexed() -> Db {
        let db = Db::blocking(Engine::Mariadb);
        fill(&db, &mut random::seeded(45));
        db.execute("UPDATE places SET name = 'a' WHERE code IN ('p0', 'p1', 'p2', 'p3')");
        db.execute(
            &Grid::<Trip>::new()
                .index_advice::<diesel::mariadb::Mariadb>()
                .up,
        );
        db
    }

    #[test]
    fn a_page_starts_from_the_own_table_unless_a_joined_one_decides_the_scope() {
        let (db, grid) = (indexed(), Grid::<Trip>::new());
        let request = parse(&table(&COLUMNS).order("due", "asc").window(0, 10));
        let own = read!(
            db,
            grid,
            scope(Scope::new().restrict(trips::tenant.ne(3))).explain(&request)
        );
        assert!(own.unwrap().to_string().contains("STRAIGHT_JOIN"));
        let named = || origins.field(places::name).ne("x");
        let joined = read!(
            db,
            grid,
            scope(Scope::new().restrict(named())).explain(&request)
        );
        assert!(!joined.unwrap().to_string().contains("STRAIGHT_JOIN"));
    }

    #[test]
    fn a_joined_sort_looks_further_if_the_scope_drops_the_first_partners() {
        let (db, grid) = (indexed(), Grid::<Trip>::new());
        let elsewhere = || Trip::fields().origin.ne("a");
        let rows = read!(db, grid, load(&Query::new().filter(elsewhere())))
            .unwrap()
            .rows;
        let request = parse(&table(&COLUMNS).order("origin", "asc").window(0, 10));
        let explained = read!(
            db,
            grid,
            scope(Scope::new().restrict(elsewhere())).explain(&request)
        );
        let text = explained.unwrap().to_string();
        assert!(
            text.contains("== bounded sort") && text.contains("== offset"),
            "{text}"
        );
        assert_eq!(
            json_of(read!(
                db,
                grid,
                scope(Scope::new().restrict(elsewhere())).reply(&request)
            )),
            json_of(grid.with_rows(&rows).reply(&request))
        );
    }
}

// The kind of pool makes no difference to the statements, so each database is tested once.
#[test]
fn on_sqlite() {
    replies_match_memory_with_and_without_indexes(&Db::blocking(Engine::Sqlite));
}

#[test]
#[cfg(feature = "postgres")]
fn on_postgres() {
    replies_match_memory_with_and_without_indexes(&Db::asynchronous(Engine::Postgres));
}

#[test]
#[cfg(feature = "mariadb")]
fn on_mariadb() {
    replies_match_memory_with_and_without_indexes(&Db::blocking(Engine::Mariadb));
}
