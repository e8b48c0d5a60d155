//! The indexes for numbers, formulas, joins and timestamps lose no row and fail no write, whatever
//! the data, and `/explain` says when one is not used.

use bigdecimal::BigDecimal;
use chrono::{DateTime, NaiveDate, Utc};
use diesel::{dsl, sqlite::Sqlite};

use crate::support::*;

diesel::table! {
    lines {
        id -> Integer,
        given -> Text,
        family -> Text,
        units -> Integer,
        price -> Integer,
        rate -> Double,
        cost -> Numeric,
        due -> Date,
        shop_code -> Text,
    }
}
diesel::table! { shops (code) { code -> Text, title -> Text } }
diesel::allow_tables_to_appear_in_same_query!(lines, shops);

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = lines)]
#[diesel(base_query = lines::table.inner_join(shops::table.on(shops::code.eq(lines::shop_code))))]
struct Line {
    id: i32,
    #[diesel(select_expression = lines::given.concat(" d'").concat(lines::family))]
    #[diesel(select_expression_type = dsl::Concat<dsl::Concat<lines::given, &'static str>, lines::family>)]
    name: String,
    #[diesel(select_expression = lines::units * lines::price)]
    amount: i32,
    #[datagrid(scale = 2)]
    rate: f64,
    cost: BigDecimal,
    due: NaiveDate,
    #[diesel(select_expression = shops::title)]
    shop: String,
}

fn lines_table() -> Ask {
    table(&["id", "name", "amount", "rate", "cost", "due", "shop"]).window(0, 10)
}

/// Enough rows to be worth an index. `codes` are the types of the two joined columns.
fn create_lines(db: &Db, codes: [&str; 2]) -> Client {
    db.execute(&format!(
        "CREATE TABLE shops (code {} PRIMARY KEY, title TEXT NOT NULL);
         INSERT INTO shops VALUES ('a', 'Usual'), ('b', 'Corner');
         CREATE TABLE lines (id INTEGER PRIMARY KEY, given TEXT, family TEXT, units INTEGER, price INTEGER,
             rate DOUBLE PRECISION, cost NUMERIC, due DATE, shop_code {})",
        codes[0], codes[1]
    ));
    let usual = |id| format!("{id}, 'x', 'y', 1, 1, 1, 1, '2000-01-01', 'a'");
    db.insert("lines", (10..3_000).map(usual));
    db.execute(
        "INSERT INTO lines VALUES (1, 'Zoë', 'Arc', 321, 300, 0.0468, 86.75, '1987-06-05', 'b')",
    );
    db.execute(&with_source!(db, |pool| GridService::<Line>::new(
        "/", pool
    )
    .index_advice()
    .up));
    serve!(db, Line, |service| service.grid(Grid::new().search_index()))
}

fn plan(client: &Client, ask: &Ask) -> String {
    let text = client.explain(ask);
    text.split("== index advice").next().unwrap().to_owned()
}

fn every_kind_of_column_is_looked_up(db: &Db) {
    let client = create_lines(db, ["TEXT", "TEXT"]);
    for term in ["\"zoe d'a\"", "96300", "0.05", "86.7", "1987-06", "corner"] {
        let ask = lines_table().search(term);
        assert_eq!(client.find(&ask), [1], "{term}");
        let plan = plan(&client, &ask);
        let index = db.spelt("VIRTUAL TABLE INDEX", "_v2_", "");
        assert!(plan.contains(index) && !plan.contains("not used"), "{plan}");
    }
    db.execute("UPDATE lines SET price = 301, rate = 0.625, family = 'Été' WHERE id = 1");
    for term in ["d'ete", "96621", "0.63"] {
        assert_eq!(client.find(&lines_table().search(term)), [1], "{term}");
    }
    for (term, reason) in [("zo", "fewer than three"), ("!zoe", "negated")] {
        assert!(plan(&client, &lines_table().search(term)).contains(reason));
    }
    let untuned = plan(&serve!(db, Line), &lines_table().search("zoe"));
    assert!(untuned.contains("call `Grid::search_index`"), "{untuned}");
}

#[test]
fn every_kind_of_column_is_looked_up_on_sqlite() {
    let db = Db::blocking(Engine::Sqlite);
    every_kind_of_column_is_looked_up(&db);
    db.execute(
        "INSERT INTO lines VALUES (2, x'ff', NULL, -9223372036854775808, 9223372036854775807, 9e999,
             'many', 1e300, x'00')",
    );
}

#[test]
#[cfg(feature = "postgres")]
fn every_kind_of_column_is_looked_up_on_postgres() {
    let db = Db::blocking(Engine::Postgres);
    every_kind_of_column_is_looked_up(&db);
    db.execute(
        "INSERT INTO lines VALUES
             (2, '', '', 2147483647, 2147483647, 'Infinity', 'NaN', 'infinity', 'a'),
             (3, '', '', -2147483648, -1, 1.7e308, 1e131000, '5874897-12-31', 'a'),
             (4, NULL, NULL, NULL, NULL, 'NaN', 1e-16000, '4713-01-01 BC', NULL),
             (5, '', '', 0, 0, 5e-324, 0, '-infinity',
                 (SELECT string_agg(md5(n::text), '') FROM generate_series(1, 200) n))",
    );
}

/// The row's code differs from its shop's, but the join holds them equal.
fn a_join_that_ignores_case_keeps_its_rows(db: &Db, codes: [&str; 2]) {
    let client = create_lines(db, codes);
    db.execute("UPDATE lines SET shop_code = 'B' WHERE id = 1");
    assert_eq!(client.find(&lines_table().search("corner")), [1]);
    let by_shop = lines_table().order("shop", "asc").window(0, 2);
    assert_eq!(ids(&client.ask(&by_shop)), [1, 10]);
    db.execute("UPDATE lines SET shop_code = 'A' WHERE id = 10");
    assert_eq!(ids(&client.ask(&by_shop)), [1, 10]);
}

#[test]
fn a_join_that_ignores_case_keeps_its_rows_on_sqlite() {
    let codes = ["TEXT COLLATE NOCASE", "TEXT"];
    a_join_that_ignores_case_keeps_its_rows(&Db::blocking(Engine::Sqlite), codes);
}

#[test]
#[cfg(feature = "postgres")]
fn a_join_that_ignores_case_keeps_its_rows_on_postgres() {
    let db = Db::blocking(Engine::Postgres);
    db.execute("CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)");
    a_join_that_ignores_case_keeps_its_rows(&db, ["TEXT COLLATE loose", "TEXT"]);
}

diesel::table! { events { id -> Integer, at -> TimestamptzSqlite } }

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = events, check_for_backend(Sqlite))]
struct Event {
    id: i32,
    at: DateTime<Utc>,
}

#[test]
fn a_range_of_timestamps_on_sqlite_uses_the_index_in_any_offset() {
    let connection = &mut SqliteConnection::establish(":memory:").unwrap();
    let grid = Grid::<Event>::new();
    let execute = |connection: &mut SqliteConnection, sql: &str| {
        diesel::connection::SimpleConnection::batch_execute(connection, sql).unwrap()
    };
    execute(
        connection,
        "CREATE TABLE events (id INTEGER PRIMARY KEY, at TIMESTAMP NOT NULL);
         WITH RECURSIVE n(i) AS (SELECT 10 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
         INSERT INTO events SELECT i, datetime('2012-01-01', i || ' days') || '+00:00' FROM n;
         INSERT INTO events VALUES (1, '2011-03-04 00:00:00-23:59'), (2, '2011-03-04T00:01:00-23:59'),
             (3, '2011-03-06 23:00:00+23:30'), (4, '2011-03-06 23:30:00+23:30')",
    );
    execute(connection, &grid.index_advice::<Sqlite>().up);
    let query = "columns[0][data]=at&columns[0][search][value]=2011-03-05&length=0";
    let request = datagrid::Request::parse(query, b"", &Limits::default()).unwrap();
    let ask = |connection: &mut SqliteConnection| {
        let reply = grid.with(connection).reply(&request).unwrap();
        let reply: Value = serde_json::from_slice(reply.as_bytes()).unwrap();
        let plan = grid.with(connection).explain(&request).unwrap().to_string();
        (
            reply["recordsFiltered"].clone(),
            plan.contains("(at>? AND at<?)"),
        )
    };
    assert_eq!(ask(connection), (json!(2), true));
    // This is noon of that day, as a Julian day.
    execute(connection, "INSERT INTO events VALUES (5, 2455626.0)");
    assert_eq!(ask(connection), (json!(3), false));
}

#[test]
#[cfg(feature = "postgres")]
fn a_long_list_of_numbers_is_not_looked_up_on_postgres() {
    let db = Db::blocking(Engine::Postgres);
    let client = create_lines(&db, ["TEXT", "TEXT"]);
    let amounts: Vec<String> = (96_290..96_310).map(|amount| amount.to_string()).collect();
    let ask = lines_table().pattern("amount", &format!("^({})$", amounts.join("|")));
    assert_eq!(client.find(&ask), [1]);
    let plan = plan(&client, &ask);
    assert!(plan.contains("the search has too many"), "{plan}");
}
