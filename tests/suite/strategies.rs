//! Every strategy gives the rows that plain OFFSET gives: over ties, NULLs, mixed directions, joins
//! and scopes.

use std::{collections::BTreeSet, time::Duration};

use datagrid::{Cache, Request};
use diesel::sql_types::BigInt;

use crate::support::*;

diesel::table! {
    items {
        id -> BigInt,
        tenant -> Integer,
        word -> Text,
        note -> Nullable<Text>,
        size -> Nullable<Integer>,
        weight -> Double,
        due -> Nullable<Date>,
        bin_id -> Nullable<Integer>,
    }
}

diesel::table! {
    bins {
        id -> Integer,
        label -> Text,
    }
}

diesel::joinable!(items -> bins (bin_id));
diesel::allow_tables_to_appear_in_same_query!(items, bins);

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = items, base_query = items::table.left_join(bins::table))]
struct Item {
    id: i64,
    word: String,
    note: Option<String>,
    #[datagrid(nulls = last)]
    size: Option<i32>,
    weight: f64,
    #[datagrid(nulls = first)]
    due: Option<chrono::NaiveDate>,
    #[diesel(select_expression = bins::label.nullable())]
    label: Option<String>,
}

#[derive(QueryableByName)]
struct Id {
    #[diesel(sql_type = BigInt)]
    id: i64,
}

const COLUMNS: [&str; 7] = ["id", "word", "note", "size", "weight", "due", "label"];

fn fill(db: &Db, rng: &mut fastrand::Rng) {
    db.execute(
        "CREATE TABLE items (id BIGINT PRIMARY KEY, tenant INTEGER NOT NULL, word VARCHAR(20) NOT NULL, note VARCHAR(20),
             size INTEGER, weight DOUBLE PRECISION NOT NULL, due DATE, bin_id INTEGER);
         CREATE TABLE bins (id INTEGER PRIMARY KEY, label VARCHAR(20) NOT NULL);
         INSERT INTO bins VALUES (1, 'north'), (2, 'south'), (3, 'South')",
    );
    let mut row = |id: i64| {
        let word = if rng.u8(..100) < 20 {
            "rare"
        } else {
            random::pick(rng, &["Ab", "ab", "áb", "abc", "b ab", "Zab"])
        };
        let mut or_null = |choices: &[&'static str]| {
            if rng.u8(..100) < 45 {
                "NULL"
            } else {
                random::pick(rng, choices)
            }
        };
        let (note, size) = (
            or_null(&["''", "'x'", "'X'", "'ÿ'"]),
            or_null(&["-1", "0", "7"]),
        );
        let (due, bin) = (
            or_null(&["'2020-01-01'", "'2021-05-05'"]),
            or_null(&["1", "2", "3"]),
        );
        format!(
            "{}, {}, '{word}', {note}, {size}, {}, {due}, {bin}",
            id * 7 % 14_009,
            id % 8,
            f64::from(rng.u8(..40)) / 3.0
        )
    };
    db.insert("items", (0..14_000).map(&mut row));
}

/// The ids by SQL that leaves nothing to choose.
fn by_offset(
    db: &Db,
    word: &str,
    order: &[(&str, bool)],
    start: u64,
    length: u64,
) -> (usize, Vec<i64>) {
    let mut terms = Vec::new();
    for (column, descending) in order.iter().copied().chain([(
        "id",
        order.last().is_some_and(|(_, descending)| *descending),
    )]) {
        let nulls_first = column == "due" || (column != "size" && !descending);
        let name = if column == "id" { "items.id" } else { column };
        terms.push(format!(
            "{name} IS NULL {}, {name} {}",
            if nulls_first { "DESC" } else { "ASC" },
            if descending { "DESC" } else { "ASC" }
        ));
    }
    let filter = match word {
        "rare" => "word = 'rare'",
        "ab" => "word <> 'rare'",
        _ => "1 = 1",
    };
    let sql = format!(
        "SELECT items.id FROM items LEFT JOIN bins ON bins.id = bin_id WHERE tenant <> 3 AND {filter} ORDER BY {}",
        terms.join(", ")
    );
    let all: Vec<Id> = datagrid_tests::with_pool!(&db.pool, |pool| diesel::sql_query(&sql)
        .load(&mut pool.get().unwrap())
        .unwrap());
    (
        all.len(),
        all.iter()
            .skip(start as usize)
            .take(length as usize)
            .map(|row| row.id)
            .collect(),
    )
}

fn every_strategy_matches_plain_offset(db: &Db) {
    let rng = &mut random::seeded(db.spelt(11, 12, 13));
    fill(db, rng);
    let (plain, cached) = (
        Grid::<Item>::new(),
        Grid::<Item>::new().cache(Cache::new(Duration::from_secs(600))),
    );
    let mut seen = BTreeSet::new();
    for case in 0..36_u64 {
        let word = ["", "", "ab", "rare"][case as usize % 4];
        let mut columns = COLUMNS;
        rng.shuffle(&mut columns);
        let order: Vec<(&str, bool)> = columns[..rng.usize(0..4)]
            .iter()
            .map(|column| (*column, rng.bool()))
            .collect();
        let rows = if word == "rare" {
            2_400
        } else {
            9_800 + 2_400 * u64::from(word.is_empty())
        };
        let start = [
            rng.u64(..50),
            rows / 2 - rng.u64(..100),
            rows * 4 / 5,
            rows - rng.u64(..90),
            rng.u64(..rows + 300),
        ][case as usize % 5];
        let length = rng.u64(1..200);
        let expected = by_offset(db, word, &order, start, length);

        let ask = order
            .iter()
            .fold(table(&COLUMNS), |ask, (column, descending)| {
                ask.order(column, if *descending { "desc" } else { "asc" })
            });
        let ask = ask.column("word", word).window(start, length as i64);
        let request = Request::parse("", ask.json().as_bytes(), &Limits::default()).unwrap();
        let rows_first = Request::parse(
            "_datagrid_part=rows",
            ask.json().as_bytes(),
            &Limits::default(),
        )
        .unwrap();
        for grid in [&plain, &cached] {
            let reply = read!(
                db,
                grid,
                scope(Scope::new().restrict(items::tenant.ne(3))).reply(&rows_first)
            )
            .unwrap();
            let reply: Value = serde_json::from_slice(reply.as_bytes()).unwrap();
            assert_eq!(
                ids(&reply),
                expected.1,
                "{word:?} {order:?} {start}+{length}"
            );
        }
        for grid in [&plain, &cached, &cached] {
            let reply = read!(
                db,
                grid,
                scope(Scope::new().restrict(items::tenant.ne(3))).reply(&request)
            )
            .unwrap();
            let reply: Value = serde_json::from_slice(reply.as_bytes()).unwrap();
            assert_eq!(
                (
                    reply["recordsFiltered"].as_u64().unwrap() as usize,
                    ids(&reply)
                ),
                expected,
                "{word:?} {order:?} {start}+{length}"
            );
            let explanation = read!(
                db,
                grid,
                scope(Scope::new().restrict(items::tenant.ne(3))).explain(&request)
            )
            .unwrap()
            .to_string();
            seen.extend(
                explanation.lines().filter_map(|line| {
                    Some(line.strip_prefix("== ")?.split(':').next()?.to_owned())
                }),
            );
            read!(db, grid, warm()).unwrap();
        }
    }
    for strategy in [
        "offset",
        "reversed offset",
        "deferred join",
        "reversed deferred join",
        "seek",
        "one scan",
        "count nulls",
    ] {
        assert!(
            seen.contains(strategy),
            "no case used {strategy:?}, only {seen:?}"
        );
    }
}

fn takes_no_more_statements_than_it_needs(db: &Db) {
    let client = db.six_people();
    let statements = |ask: &Ask| {
        let explanation = client.explain(ask);
        explanation
            .lines()
            .filter_map(|line| Some(line.strip_prefix("== ")?.split_once(':')?.0.to_owned()))
            // Only SQLite needs this check, for text in a column of numbers.
            .filter(|purpose| db.engine != Engine::Sqlite || purpose != "odd storage")
            .collect::<Vec<_>>()
    };
    assert_eq!(statements(&people_table()), ["total", "offset"]);
    assert_eq!(
        statements(&people_table().search("ann")),
        ["total", "one scan"]
    );
    assert_eq!(
        statements(&people_table().column("id", ">100")),
        ["total", "count"]
    );
    assert_eq!(statements(&people_table().column("id", "ann")), ["total"]);

    let search = client.explain(&people_table().search("ann"));
    let condition = search
        .split(" WHERE ")
        .nth(1)
        .unwrap()
        .split("ORDER BY")
        .next()
        .unwrap();
    assert!(
        condition.contains("city") && !condition.contains("salary") && !condition.contains("ann"),
        "{condition}"
    );
}

on_every_database!(
    every_strategy_matches_plain_offset,
    takes_no_more_statements_than_it_needs
);
