//! What each request recorded from a real client means, stated apart from the library.

use actix_web::{http::Method, test::TestRequest};

use crate::support::*;

const CAPTURES: [(&str, &str); 4] = [
    (
        "1.10",
        include_str!("../data/captures/datatables-1.10.25.jsonl"),
    ),
    (
        "1.13",
        include_str!("../data/captures/datatables-1.13.11.jsonl"),
    ),
    ("2", include_str!("../data/captures/datatables-2.3.8.jsonl")),
    ("3", include_str!("../data/captures/datatables-3.1.6.jsonl")),
];

#[derive(Clone, Copy)]
enum Meaning {
    Rows {
        keep: fn(&Person) -> bool,
        order: &'static str,
        start: usize,
        length: usize,
    },
    /// A window of five million rows.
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

/// By the client's version and the line in its file.
fn meaning(client: &str, line: usize) -> Meaning {
    let all: fn(&Person) -> bool = |_| true;
    match (client, line) {
        (_, 1) | ("1.13", 6) | ("1.10" | "1.13", 8) | ("1.13", 11) | ("2" | "3", 7) => first(all),
        (_, 2) => page(all, "name salary", 0, 10),
        (_, 3) => page(
            |p| p.name == "José 50%_a+b&c" && city(p) == "New York",
            "name salary",
            0,
            10,
        ),
        ("1.10" | "2" | "3", 4) => page(
            |p| matches!(city(p), "London" | "New York"),
            "name salary",
            20,
            10,
        ),
        ("1.10" | "2" | "3", 5) | ("1.13", 4) | ("1.10" | "1.13", 10) => {
            page(all, "id", 0, usize::MAX)
        }
        ("1.10" | "2" | "3", 6) | ("1.13", 5) => first(|p| anywhere(p, "ann")),
        // The column's `data` is a function, so its `name` finds it.
        ("1.10" | "1.13", 7) | ("2" | "3", 8 | 9) => page(all, "name", 0, 10),
        ("1.10" | "1.13", 9) => page(
            |p| anywhere(p, "ann") && anywhere(p, "lee") && has(city(p), "lon"),
            "-city name",
            10,
            10,
        ),
        ("2", 10) => Error(400, "JSON"),
        ("3", 10) => first(|p| p.name == "R&D #1 50%"),
        ("2", 11) | ("3", 11 | 12 | 17) => first(all),
        // A function cannot travel: it arrives as the word, or as what it returned.
        ("2", 12) | ("3", 13) => page(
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
        ("2", 13) => first(|p| {
            p.name.starts_with("Ann true")
                && p.id.to_string().contains('5')
                && has(&p.email, "lon")
                && has(city(p), "lon")
        }),
        ("2", 14) => Error(200, "RegExp"),
        ("3", 14 | 15) => first(|p| {
            p.name.starts_with("Ann")
                && has(&p.name, "function")
                && p.id.to_string().contains('5')
                && (has(&p.email, "lon") || has(city(p), "lon"))
        }),
        ("2", 15) | ("3", 16) => page(all, "id", 0, 25),
        ("3", 18 | 19) => first(|p| {
            (has(&p.name, "ann") || has(&p.email, "ann"))
                && (has(&p.name, "lon") || has(city(p), "lon"))
        }),
        ("2", 16) | ("3", 20) => Scrolled(0, 108),
        ("2", 17) | ("3", 21) => Scrolled(2_499_952, 108),
        ("2", 18) | ("3", 22) => Scrolled(4_999_892, 108),
        ("2", 19) | ("3", 23) => Scrolled(4_999_967, 33),
        // SearchBuilder: blank and half-filled criteria, and an OR of every condition and its negation.
        ("2", 20 | 21 | 24 | 26 | 30) | ("3", 24 | 25 | 28 | 30 | 32 | 33 | 35 | 36) => first(all),
        ("2", 22) | ("3", 26) => first(|p| (40_000.0..=90_000.5).contains(&pay(p))),
        ("2", 23) | ("3", 27) => first(|p| p.name == "José O'Neil & \"Co\" <x>"),
        ("2", 25 | 31) | ("3", 29 | 37) => first(|p| {
            pay(p) >= 40_000.0
                && (city(p).is_empty()
                    || !has(&p.name, "lee")
                    || (hired(p, "2020-01-01").is_lt() && p.active))
        }),
        ("2", 27 | 28) | ("3", 31) => first(|p| city(p) == "São Paulo"),
        ("2", 29) | ("3", 34) => first(|_| false),
        ("2", 32) => first(|p| has(&p.name, "ann") && pay(p) > 40_000.0),
        // Stringifying in `ajax.data` loses the extensions' filters before they are sent.
        ("3", 38) => first(all),
        // ColumnControl.
        ("2", 33 | 37) | ("3", 39 | 43) => first(all),
        ("2", 34 | 38) | ("3", 40 | 44) => first(|p| matches!(city(p), "London" | "") && !p.active),
        ("2", 35) | ("3", 41) => first(|p| {
            p.id == 7
                && p.name == "Ann Lee"
                && p.email.ends_with(".com")
                && pay(p) >= 40_000.5
                && hired(p, "2020-01-31").is_gt()
        }),
        ("2", 36) | ("3", 42) => first(|p| {
            p.id != 7 && !has(&p.name, "lee") && p.email.starts_with("user1") && pay(p) < 50_000.0
        }),
        ("2", 39) | ("3", 45) => first(|p| {
            p.id > 7 && p.name == "Bo Chen" && pay(p) <= 50_000.0 && hired(p, "2020-01-31").is_eq()
        }),
        ("2", 40) | ("3", 46) => first(|_| false),
        // Select, RowGroup and ColReorder.
        ("2", 41) | ("3", 47) => page(all, "id", 10, 10),
        ("2", 42) | ("3", 48) => page(all, "city", 0, 10),
        ("2", 43) | ("3", 49) => page(|p| has(city(p), "lon"), "-city", 0, 10),
        // SearchPanes and StateRestore.
        ("2", 44 | 48 | 52 | 55) => first(all),
        ("2", 45 | 49 | 53) => first(|p| city(p) == "London"),
        ("2", 46 | 50) => first(|p| matches!(city(p), "London" | "")),
        ("2", 47 | 51) => first(|p| p.id == 0 && matches!(city(p), "London" | "") && !p.active),
        ("2", 54 | 56) => Error(400, "action"),
        _ => panic!("no meaning is stated for line {line} of DataTables {client}"),
    }
}

/// Enough combinations that each recorded filter keeps some rows and drops others.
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
    // A browser sends some characters bare that `http::Uri` refuses.
    let uri = format!("/grid?{}", text("query").replace('"', "%22"));
    let mut request =
        TestRequest::with_uri(&uri).method(Method::from_bytes(text("method").as_bytes()).unwrap());
    if capture["content_type"].is_string() {
        request = request.insert_header(("content-type", text("content_type")));
    }
    client.send(request.set_payload(text("body")))
}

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

fn captures() -> impl Iterator<Item = (String, Meaning, Value)> {
    CAPTURES.into_iter().flat_map(|(client, file)| {
        (1..).zip(file.lines()).map(move |(line, text)| {
            (
                format!("DataTables {client}, line {line}"),
                meaning(client, line),
                serde_json::from_str(text).unwrap(),
            )
        })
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
                let is_contradiction = ["every number", "column 4 empty"]
                    .iter()
                    .any(|action| capture["action"].as_str().unwrap().contains(action));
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
