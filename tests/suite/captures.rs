//! Replays requests that were recorded from real DataTables clients.
//!
//! Each capture's `expect` field names an arm of [`meaning`], which states the right rows in plain
//! Rust, without using the library.

use actix_web::{http::Method, test::TestRequest};

use crate::support::*;

const CAPTURES: [&str; 4] = [
    include_str!("../data/captures/datatables-1.10.25.jsonl"),
    include_str!("../data/captures/datatables-1.13.11.jsonl"),
    include_str!("../data/captures/datatables-2.3.8.jsonl"),
    include_str!("../data/captures/datatables-3.1.6.jsonl"),
];

#[derive(Clone, Copy)]
enum Meaning {
    Rows {
        keep: fn(&Person) -> bool,
        order: &'static str,
        start: usize,
        length: usize,
    },
    /// The start and length of a window in a table of five million rows.
    Scrolled(i64, i64),
    Error(u16, &'static str),
}

use Meaning::{Error, Rows, Scrolled};

fn page(keep: fn(&Person) -> bool, order: &'static str, start: usize, length: usize) -> Meaning {
    Rows {
        keep,
        order,
        start,
        length,
    }
}

fn first(keep: fn(&Person) -> bool) -> Meaning {
    page(keep, "id", 0, 10)
}

fn has(text: &str, part: &str) -> bool {
    text.to_lowercase().contains(part)
}

fn city(person: &Person) -> &str {
    person.city.as_deref().unwrap_or_default()
}

fn anywhere(person: &Person, part: &str) -> bool {
    has(&person.name, part) || has(&person.email, part) || has(city(person), part)
}

fn pay(person: &Person) -> f64 {
    person.salary.to_string().parse().unwrap()
}

fn hired(person: &Person, date: &str) -> std::cmp::Ordering {
    person.hired.to_string().as_str().cmp(date)
}

/// The expected result that a capture names in its `expect` field.
fn meaning(name: &str) -> Meaning {
    let all: fn(&Person) -> bool = |_| true;
    match name {
        "first-page" => first(all),
        "sorted-by-name-and-salary" => page(all, "name salary", 0, 10),
        "words-phrase-and-negation" => page(
            |p| p.name == "José 50%_a+b&c" && city(p) == "New York",
            "name salary",
            0,
            10,
        ),
        "city-pattern-on-page-3" => page(
            |p| matches!(city(p), "London" | "New York"),
            "name salary",
            20,
            10,
        ),
        "every-row" => page(all, "id", 0, usize::MAX),
        "search-for-ann" => first(|p| anywhere(p, "ann")),
        // The column's `data` is a function, so its `name` finds it.
        "sorted-by-column-name" => page(all, "name", 0, 10),
        "legacy-search-on-page-2" => page(
            |p| anywhere(p, "ann") && anywhere(p, "lee") && has(city(p), "lon"),
            "-city name",
            10,
            10,
        ),
        "unreadable-json" => Error(400, "JSON"),
        "search-with-url-characters" => first(|p| p.name == "R&D #1 50%"),
        // A function cannot be sent. It arrives as the word `function`, or as its return value.
        "fixed-searches" => page(
            |p| {
                has(&p.name, "ann")
                    && has(&p.name, "function")
                    && p.email.ends_with("example.com")
                    && city(p) == "London"
            },
            "-name",
            0,
            10,
        ),
        "searches-that-are-not-text-in-2" => first(|p| {
            p.name.starts_with("Ann true")
                && p.id.to_string().contains('5')
                && has(&p.email, "lon")
                && has(city(p), "lon")
        }),
        "unreadable-regexp" => Error(200, "RegExp"),
        "searches-that-are-not-text-in-3" => first(|p| {
            p.name.starts_with("Ann")
                && has(&p.name, "function")
                && p.id.to_string().contains('5')
                && (has(&p.email, "lon") || has(city(p), "lon"))
        }),
        "page-of-25" => page(all, "id", 0, 25),
        "group-searches" => first(|p| {
            (has(&p.name, "ann") || has(&p.email, "ann"))
                && (has(&p.name, "lon") || has(city(p), "lon"))
        }),
        "scrolled-to-start" => Scrolled(0, 108),
        "scrolled-to-middle" => Scrolled(2_499_952, 108),
        "scrolled-to-end" => Scrolled(4_999_892, 108),
        "scrolled-to-end-with-small-buffer" => Scrolled(4_999_967, 33),
        // SearchBuilder. Blank and half-filled criteria filter nothing, and neither does an OR of
        // every condition and its negation.
        "builder-without-effect" => first(all),
        "builder-salary-between" => first(|p| (40_000.0..=90_000.5).contains(&pay(p))),
        "builder-name-with-markup" => first(|p| p.name == "José O'Neil & \"Co\" <x>"),
        "builder-nested-groups" => first(|p| {
            pay(p) >= 40_000.0
                && (city(p).is_empty()
                    || !has(&p.name, "lee")
                    || (hired(p, "2020-01-01").is_lt() && p.active))
        }),
        "builder-city-from-list" => first(|p| city(p) == "São Paulo"),
        "builder-contradiction" => first(|_| false),
        "builder-stringified" => first(|p| has(&p.name, "ann") && pay(p) > 40_000.0),
        // Stringifying in `ajax.data` loses the extensions' filters before they are sent.
        "builder-lost-by-the-client" => first(all),
        // ColumnControl.
        "control-untouched" => first(all),
        "control-lists" => first(|p| matches!(city(p), "London" | "") && !p.active),
        "control-inputs" => first(|p| {
            p.id == 7
                && p.name == "Ann Lee"
                && p.email.ends_with(".com")
                && pay(p) >= 40_000.5
                && hired(p, "2020-01-31").is_gt()
        }),
        "control-negated-inputs" => first(|p| {
            p.id != 7 && !has(&p.name, "lee") && p.email.starts_with("user1") && pay(p) < 50_000.0
        }),
        "control-comparisons" => first(|p| {
            p.id > 7 && p.name == "Bo Chen" && pay(p) <= 50_000.0 && hired(p, "2020-01-31").is_eq()
        }),
        "control-contradiction" => first(|_| false),
        // Select, RowGroup and ColReorder.
        "second-page" => page(all, "id", 10, 10),
        "grouped-by-city" => page(all, "city", 0, 10),
        "reordered-columns" => page(|p| has(city(p), "lon"), "-city", 0, 10),
        // SearchPanes and StateRestore.
        "panes-untouched" => first(all),
        "panes-london" => first(|p| city(p) == "London"),
        "panes-london-or-empty" => first(|p| matches!(city(p), "London" | "")),
        "panes-three-columns" => {
            first(|p| p.id == 0 && matches!(city(p), "London" | "") && !p.active)
        }
        "saved-state-action" => Error(400, "action"),
        _ => panic!("no expected result is named {name:?}"),
    }
}

/// Rows with enough variety that each recorded filter keeps some and drops others.
fn rows() -> Vec<Person> {
    let names = [
        "Ann Lee",
        "Bo Chen",
        "Ann Lee",
        "José 50%_a+b&c",
        "José 50%_a+b&c Lee",
        "José O'Neil & \"Co\" <x>",
        "R&D #1 50%",
        "Ann function",
        "Ann true",
    ];
    let cities = [
        Some("London"),
        None,
        Some("New York"),
        Some("São Paulo"),
        Some(""),
        Some("Lonely"),
        Some("London"),
    ];
    let generated = (0..450_i64).map(|id| {
        let email = format!(
            "{}{}@example.{}",
            ["user1", "user2", "lon", "ann"][id as usize % 4],
            id % 5,
            ["com", "org", "com"][id as usize / 3 % 3]
        );
        let (salary, date) = (
            ["39999.99", "40000", "40000.50", "50000", "90000.51"][id as usize / 2 % 5],
            ["2019-12-31", "2020-01-31", "2020-02-01"][id as usize / 7 % 3],
        );
        person(
            id,
            names[id as usize % 9],
            &email,
            cities[id as usize % 7],
            salary,
            date,
            id % 11 > 3,
        )
    });
    let mut rows: Vec<Person> = generated.collect();
    rows[7] = person(
        7,
        "Ann Lee",
        "a@example.com",
        None,
        "40000.50",
        "2020-02-01",
        true,
    );
    rows[445] = person(
        445,
        "Ann true function",
        "lon@example.com",
        Some("London"),
        "1",
        "2020-02-01",
        true,
    );
    rows
}

fn send(client: &Client, capture: &Value) -> Response {
    let text = |key: &str| capture[key].as_str().unwrap_or_default().to_owned();
    // A browser leaves quotes in a query string unescaped, but `http::Uri` refuses them.
    let uri = format!("/grid?{}", text("query").replace('"', "%22"));
    let mut request =
        TestRequest::with_uri(&uri).method(Method::from_bytes(text("method").as_bytes()).unwrap());
    if capture["content_type"].is_string() {
        request = request.insert_header(("content-type", text("content_type")));
    }
    client.send(request.set_payload(text("body")))
}

/// The ids of the rows that pass `keep`, sorted by the columns in `order`. A `-` means descending.
fn expected(keep: fn(&Person) -> bool, order: &str) -> Vec<i64> {
    let mut kept: Vec<Person> = rows().into_iter().filter(keep).collect();
    let tiebreak = if order.rsplit(' ').next().unwrap().starts_with('-') {
        "-id"
    } else {
        "id"
    };
    for key in [tiebreak].into_iter().chain(order.rsplit(' ')) {
        kept.sort_by(|a, b| {
            let ascending = match key.trim_start_matches('-') {
                "name" => a.name.to_lowercase().cmp(&b.name.to_lowercase()),
                "city" => a.city.cmp(&b.city),
                "salary" => a.salary.cmp(&b.salary),
                _ => a.id.cmp(&b.id),
            };
            if key.starts_with('-') {
                ascending.reverse()
            } else {
                ascending
            }
        });
    }
    kept.iter().map(|person| person.id).collect()
}

/// Every recorded request, with a label for failure messages and its expected result.
fn captures() -> impl Iterator<Item = (String, Meaning, Value)> {
    CAPTURES.into_iter().flat_map(str::lines).map(|line| {
        let capture: Value = serde_json::from_str(line).unwrap();
        let label = format!("DataTables {}: {}", capture["client"], capture["action"]);
        let name = capture["expect"].as_str().expect("`expect` is missing");
        (label, meaning(name), capture)
    })
}

#[test]
fn every_recorded_request_gets_the_rows_that_it_means() {
    let client = in_memory(rows(), Grid::new());
    assert_eq!(captures().count(), 126);
    for (place, meaning, capture) in captures() {
        let response = send(&client, &capture);
        match meaning {
            Rows {
                keep,
                order,
                start,
                length,
            } => {
                let (reply, expected) = (response.json(), expected(keep, order));
                let sent = format!("{}{}", capture["query"], capture["body"]);
                let [draw, count, data] = if sent.contains("sEcho") {
                    ["sEcho", "iTotalDisplayRecords", "aaData"]
                } else {
                    ["draw", "recordsFiltered", "data"]
                };
                let id = |row: &Value| row.get(0).unwrap_or(&row["id"]).as_i64().unwrap();
                let found: Vec<i64> = reply[data].as_array().unwrap().iter().map(id).collect();
                assert!(
                    reply.get("error").is_none() && reply[draw].as_u64() > Some(0),
                    "{place}: {reply}"
                );
                assert_eq!(reply[count], expected.len(), "{place}");
                assert_eq!(
                    found,
                    expected
                        .iter()
                        .copied()
                        .skip(start)
                        .take(length)
                        .collect::<Vec<_>>(),
                    "{place}"
                );
                let expectation = capture["expect"].as_str().unwrap();
                let is_contradiction = expectation.ends_with("-contradiction");
                assert_eq!(
                    found.is_empty(),
                    is_contradiction,
                    "{place} must find some rows to show anything"
                );
            }
            Error(status, word) => assert!(response.error(status).contains(word), "{place}"),
            Scrolled(..) => {}
        }
    }
}

diesel::table! {
    numbers {
        id -> BigInt,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = numbers)]
struct Number {
    id: i64,
}

#[test]
fn scrollers_windows_land_on_their_rows() {
    let db = Db::blocking(Engine::Sqlite);
    db.execute(
        "CREATE TABLE numbers (id INTEGER PRIMARY KEY);
         WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 4999)
         INSERT INTO numbers SELECT a.i * 5000 + b.i FROM n a CROSS JOIN n b WHERE a.i < 1000",
    );
    let client = serve!(db, Number);
    for (place, meaning, capture) in captures() {
        if let Scrolled(start, length) = meaning {
            assert_eq!(
                ids(&send(&client, &capture).reply()),
                (start..start + length).collect::<Vec<_>>(),
                "{place}"
            );
        }
    }
}
