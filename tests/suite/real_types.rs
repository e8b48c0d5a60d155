//! A column's real type, its collation and the server's settings may differ from what the model
//! declares. Exports, cached pages, facet picks and indexed searches must still agree with plain SQL.

use std::time::Duration;

use bigdecimal::BigDecimal;
use chrono::{NaiveDate, NaiveDateTime};
use datagrid::{Cache, Format, GridConnection, Request};
use datagrid_tests::with_pool;
use diesel::{connection::SimpleConnection, sql_types::Integer};
use fastrand::Rng;

use crate::support::{random::pick, *};

diesel::table! {
    samples {
        id -> Integer,
        word -> Text,
        weight -> Nullable<Double>,
        price -> Numeric,
        due -> Date,
        seen -> Timestamp,
        flag -> Bool,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = samples)]
struct Sample {
    id: i32,
    #[datagrid(facet)]
    word: String,
    #[datagrid(facet)]
    weight: Option<f64>,
    #[datagrid(facet, scale = 2)]
    price: BigDecimal,
    #[datagrid(facet)]
    due: NaiveDate,
    #[datagrid(facet)]
    seen: NaiveDateTime,
    #[datagrid(facet)]
    flag: bool,
}

#[derive(QueryableByName)]
struct Id {
    #[diesel(sql_type = Integer)]
    id: i32,
}

const COLUMNS: [&str; 6] = ["word", "weight", "price", "due", "seen", "flag"];
const WORDS: &str = "'low', 'medium', 'high', 'Highest', 'ünder', 'Straße'";

/// For each of [`COLUMNS`], the real types that it may have, separated by `|`.
fn real_types(db: &Db) -> [String; 6] {
    let mariadb_words = format!(
        "ENUM({WORDS})|VARCHAR(400) COLLATE utf8mb4_unicode_ci|VARCHAR(400) CHARACTER SET latin1|TEXT|VARBINARY(400)"
    );
    let mariadb = [
        &*mariadb_words,
        "DOUBLE(8, 2)|DOUBLE|DECIMAL(24, 2)",
        "DECIMAL(9, 2)|DECIMAL(12, 4)",
        "DATE",
        "DATETIME(6)|TIMESTAMP(3)",
        "BIT(1)|TINYINT",
    ];
    let postgres = [
        "citext|text COLLATE blind|level|varchar(400)|label",
        "float8",
        "numeric|numeric(12, 4)",
        "date",
        "timestamptz|timestamp",
        "boolean",
    ];
    let sqlite = [
        "TEXT COLLATE NOCASE|TEXT COLLATE RTRIM|BLOB|TEXT",
        "REAL|NUMERIC|",
        "TEXT|NUMERIC|REAL",
        "DATE|TEXT",
        "TIMESTAMP|TEXT",
        "BOOLEAN|TEXT",
    ];
    db.spelt(sqlite, postgres, mariadb).map(str::to_owned)
}

fn settings(db: &Db) -> &'static [&'static str] {
    db.spelt::<&[&str]>(
        &["PRAGMA case_sensitive_like = ON", "PRAGMA reverse_unordered_selects = ON", "PRAGMA trusted_schema = OFF"],
        &[
            "SET extra_float_digits = 0",
            "SET TIME ZONE 'Europe/Oslo'",
            "SET datestyle = 'SQL, DMY'",
            "SET gin_fuzzy_search_limit = 5; SET enable_seqscan = off",
            "SET standard_conforming_strings = off",
        ],
        &[
            "SET sql_select_limit = 7",
            "SET max_sort_length = 64",
            "SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES,ONLY_FULL_GROUP_BY,EMPTY_STRING_IS_NULL'",
            "SET default_regex_flags = 'EXTENDED,UNGREEDY'",
            "SET time_zone = '+05:30'",
        ],
    )
}

/// Creates `samples` with the given types, and many ties in every column.
fn fill(db: &Db, rng: &mut Rng, types: &[&str], rows: u64) {
    let columns = COLUMNS
        .iter()
        .zip(types)
        .map(|(name, real_type)| format!("{name} {real_type}"));
    let columns = columns.collect::<Vec<_>>().join(", ");
    db.execute(&format!(
        "DROP TABLE IF EXISTS samples; CREATE TABLE samples (id INTEGER PRIMARY KEY, {columns})"
    ));

    let mut words: Vec<String> = WORDS.split(", ").map(str::to_owned).collect();
    if !types[0].starts_with("ENUM") && types[0] != "level" {
        words.extend(["'LOW'", "'low '", "'under'", "'_x'", "''"].map(str::to_owned));
        words.extend(["b", "a"].map(|end| format!("'{}{end}'", "long ".repeat(60))));
    }
    let mut weights = vec!["NULL", "1.14", "1.14", "2.675", "-0.07"];
    if !types[1].contains('(') {
        weights.extend([
            "0.30000000000000004e0",
            "9007199254740996e0",
            "123456789012345677e1",
        ]);
    }
    let times = [
        "2021-10-31 00:30:00",
        "2021-10-31 01:30:00",
        "2021-10-31 02:30:00.25",
        "1999-06-01 12:00:00",
    ];
    let row = |id: u64| {
        let (word, weight) = (pick(rng, &words), pick(rng, &weights));
        let (price, due) = (
            pick(rng, &["9.5", "10", "100.25", "-3"]),
            pick(rng, &["2021-06-30", "2021-07-01"]),
        );
        format!(
            "{}, {word}, {weight}, {price}, '{due}', '{}', {}",
            id * 7 % 70_001,
            pick(rng, &times),
            rng.bool()
        )
    };
    db.insert("samples", (0..rows).map(row));
}

/// A grid on one connection, and the rows that plain SQL gives on it.
struct Trial<'t, C> {
    connection: &'t mut C,
    grid: Grid<Sample>,
    /// The rows as Diesel loads them.
    loaded: Vec<Sample>,
    context: String,
}

fn parse(ask: &Ask) -> Request {
    Request::parse("", ask.json().as_bytes(), &Limits::default()).unwrap()
}

impl<C: GridConnection<Sample>> Trial<'_, C> {
    fn ask(&mut self, ask: &Ask) -> Value {
        let request = parse(ask);
        let reply = self.grid.with(self.connection).reply(&request);
        serde_json::from_slice(
            reply
                .unwrap_or_else(|error| panic!("{error:?} {}", self.context))
                .as_bytes(),
        )
        .unwrap()
    }

    fn check_order(&mut self, rng: &mut Rng, ask: &Ask, expected: &[i64]) {
        let (mut file, request) = (Vec::new(), parse(ask));
        self.grid
            .with(self.connection)
            .export(&request, Format::Csv, &mut file)
            .unwrap();
        let exported = String::from_utf8(file).unwrap();
        let exported = exported
            .lines()
            .skip(1)
            .map(|line| line.split(',').next().unwrap().parse::<i64>().unwrap());
        assert!(
            exported.eq(expected.iter().copied()),
            "the export by {} of {}",
            ask.0["order"],
            self.context
        );

        for _ in 0..3 {
            let start = rng.usize(1_000..expected.len() - 1_100);
            let page = ids(&self.ask(&ask.clone().window(start as u64, 40)));
            assert_eq!(
                page,
                expected[start..start + 40],
                "page {start} by {} of {}",
                ask.0["order"],
                self.context
            );
            self.grid.with(self.connection).warm().unwrap();
        }
    }

    /// The database must find the rows that the same filter finds among the loaded rows.
    fn check_filter(&mut self, ask: Ask) -> Value {
        let ask = ask.window(0, 30);
        let (found, request) = (self.ask(&ask), parse(&ask));
        let expected = Grid::new().with_rows(&self.loaded).reply(&request).unwrap();
        let expected: Value = serde_json::from_slice(expected.as_bytes()).unwrap();
        let outcome = |reply: &Value| (reply["recordsFiltered"].clone(), ids(reply));
        assert_eq!(
            outcome(&found),
            outcome(&expected),
            "{} {}",
            ask.json(),
            self.context
        );
        found
    }

    fn check_facets(&mut self, rng: &mut Rng) {
        let reply = self.ask(&table(&COLUMNS).window(0, 1).set("facets", "searchPanes"));
        for column in COLUMNS {
            let options = reply["searchPanes"]["options"][column].as_array().unwrap();
            for option in options {
                let found =
                    self.check_filter(table(&COLUMNS).list(column, json!([option["value"]])));
                assert_eq!(
                    found["recordsFiltered"], option["total"],
                    "{column} {option} {}",
                    self.context
                );
            }
            let two = json!([pick(rng, options)["value"], pick(rng, options)["value"]]);
            self.check_filter(table(&COLUMNS).list(column, two));
        }
    }

    fn check_searches(&mut self) {
        for term in ["LOW", "nder", "straße", "\"long a\"", "ighe !low"] {
            self.check_filter(table(&["word"]).search(term));
        }
        for (column, term) in [
            ("price", ">9.5"),
            ("weight", "<=1.14"),
            ("seen", ">=2021-10-31 01:00"),
            ("seen", "01:30"),
        ] {
            self.check_filter(table(&COLUMNS).column(column, term));
        }
    }
}

fn every_strategy_agrees_with_plain_sql(db: &Db) {
    let rng = &mut random::seeded(db.spelt(21, 22, 23));
    if db.spelt(false, true, false) {
        db.execute(&format!(
            "CREATE EXTENSION citext; CREATE TYPE level AS ENUM ({WORDS}); CREATE DOMAIN label AS text COLLATE \"und-x-icu\";
             CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false)"
        ));
    }
    // The types are drawn in a random order, and there are enough rounds to use every one.
    let real_types = real_types(db);
    let mut choices = real_types
        .each_ref()
        .map(|types| types.split('|').collect::<Vec<_>>());
    choices.iter_mut().for_each(|types| rng.shuffle(types));
    for round in 0..choices[0].len() {
        let types = choices.each_ref().map(|types| types[round % types.len()]);
        // MariaDB reads an export of more than 25,000 rows in batches.
        let rows = if db.engine == Engine::Mariadb && round == 0 {
            26_000
        } else {
            3_000
        };
        fill(db, rng, &types, rows);
        let settings: Vec<&str> = settings(db)
            .iter()
            .copied()
            .filter(|_| rng.u8(..3) > 0)
            .collect();
        let pool = datagrid_tests::pool::AnyPool::connect(&db.url, 1).unwrap();
        with_pool!(pool, |pool| {
            let connection = &mut pool.get().unwrap();
            connection
                .batch_execute(
                    &GridService::<Sample>::new("/", pool.clone())
                        .index_advice()
                        .up,
                )
                .unwrap();
            settings
                .iter()
                .for_each(|setting| connection.batch_execute(setting).unwrap());
            let loaded = Sample::query().limit(100_000).load(connection).unwrap();
            let grid = Grid::new()
                .search_index()
                .cache(Cache::new(Duration::from_secs(600)));
            let mut trial = Trial {
                connection,
                grid,
                loaded,
                context: format!("{types:?} under {settings:?}"),
            };

            for column in ["word", "weight", pick(rng, &COLUMNS[2..])] {
                let way = pick(rng, &["asc", "desc"]);
                let order = format!("{column} IS NOT NULL {way}, {column} {way}, id {way}");
                // By default MariaDB would sort by only the start of a long text.
                let whole_texts = db.spelt("", "", "SET STATEMENT max_sort_length = 4096 FOR");
                let plain = diesel::sql_query(format!(
                    "{whole_texts} SELECT id FROM samples ORDER BY {order} LIMIT 100000"
                ));
                let expected: Vec<i64> = plain
                    .load::<Id>(trial.connection)
                    .unwrap()
                    .iter()
                    .map(|row| row.id.into())
                    .collect();
                trial.check_order(rng, &table(&COLUMNS).order(column, way), &expected);
            }
            trial.check_facets(rng);
            trial.check_searches();
        });
    }
}

#[test]
fn on_sqlite() {
    every_strategy_agrees_with_plain_sql(&Db::blocking(Engine::Sqlite));
}

#[test]
#[cfg(feature = "postgres")]
fn on_postgres() {
    every_strategy_agrees_with_plain_sql(&Db::blocking(Engine::Postgres));
}

#[test]
#[cfg(feature = "mariadb")]
fn on_mariadb() {
    every_strategy_agrees_with_plain_sql(&Db::blocking(Engine::Mariadb));
}
