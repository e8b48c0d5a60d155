//! Alphabetical and natural order, which are the same on every database and in memory.

use std::time::Duration;

use crate::support::*;

#[derive(Clone, HasQuery, DataGrid)]
#[diesel(table_name = people)]
#[datagrid(collation = alphabetical)]
struct Sorted {
    id: i64,
    name: String,
    #[datagrid(collation = database)]
    email: String,
    #[datagrid(collation = natural, facet, nulls = last)]
    city: Option<String>,
}

fn sorted() -> Ask {
    table(&["id", "name", "email", "city"])
}

/// Stores a person for each name and city, and returns the same rows in memory.
fn store(db: &Db, texts: Vec<(String, Option<String>)>) -> Client {
    let row = |(id, (name, city))| Sorted {
        id,
        name,
        email: "x".to_owned(),
        city,
    };
    let rows: Vec<Sorted> = (1..).zip(texts).map(row).collect();
    let stored = |row: &Sorted| {
        person(
            row.id,
            &row.name,
            "x",
            row.city.as_deref(),
            "1",
            "2020-01-01",
            true,
        )
    };
    db.create_people(&rows.iter().map(stored).collect::<Vec<_>>());
    in_memory(rows, Grid::new())
}

fn sorts_as_people_expect(db: &Db) {
    let names = [
        "Zoe", "adam", "Émile", "Bob", "de Vries", "Łukasz", "Øyvind",
    ];
    let rooms = [
        "Room 10",
        "Room 2",
        "room 03",
        "Room 2b",
        "Room 2.10",
        "Room 2.9",
        "9",
    ];
    let texts = names
        .iter()
        .zip(rooms)
        .map(|(name, room)| (name.to_string(), Some(room.to_owned())));
    let memory = store(db, texts.collect());
    for client in [serve!(db, Sorted), memory] {
        let by = |column| cells(&client.ask(&sorted().order(column, "asc")), column);
        assert_eq!(
            by("name"),
            [
                "adam", "Bob", "de Vries", "Émile", "Łukasz", "Øyvind", "Zoe"
            ]
        );
        assert_eq!(
            by("city"),
            [
                "9",
                "Room 2",
                "Room 2.9",
                "Room 2.10",
                "Room 2b",
                "room 03",
                "Room 10"
            ]
        );
        let panes = client.ask(&sorted().set("facets", "searchPanes"));
        let options = panes["searchPanes"]["options"]["city"]
            .as_array()
            .unwrap()
            .iter();
        assert_eq!(
            Vec::from_iter(options.map(|option| option["value"].clone())),
            by("city")
        );
    }
}

/// Random text, of which some is longer than the part that the sort key treats in full.
fn random_text(rng: &mut fastrand::Rng) -> String {
    let start =
        random::pick(rng, &["", "", "", "a", "É", "0 "]).repeat(random::pick(rng, &[1, 1, 21, 62]));
    let number = random::pick(
        rng,
        &[
            "",
            "",
            "7",
            "007",
            "12",
            "123456789012345678901",
            "0000000000000000000009",
        ],
    );
    [
        start,
        random::text(rng),
        number.to_owned(),
        random::text(rng),
    ]
    .concat()
}

fn agrees_with_memory_with_and_without_the_index(db: &Db) {
    let rng = &mut random::seeded(31);
    let texts = (0..150).map(|_| {
        (
            random_text(rng),
            (rng.u8(..5) > 0).then(|| random_text(rng)),
        )
    });
    let memory = store(db, texts.collect());
    for is_indexed in [false, true] {
        let database = serve!(db, Sorted, |service| {
            if is_indexed {
                db.execute(&service.index_advice().up);
            }
            service
        });
        for (column, direction) in [
            ("name", "asc"),
            ("name", "desc"),
            ("city", "asc"),
            ("city", "desc"),
        ] {
            let ask = sorted().order(column, direction);
            for ask in [
                ask.clone(),
                ask.clone().window(rng.u64(..140), 9),
                ask.clone().search("a"),
            ] {
                assert_eq!(
                    ids(&database.ask(&ask)),
                    ids(&memory.ask(&ask)),
                    "{}",
                    ask.json()
                );
            }
            let file = |client: &Client| client.post("/grid/export.csv", ask.json()).text();
            assert_eq!(file(&database), file(&memory));
        }
    }
}

fn deep_pages_seek_through_the_index(db: &Db) {
    let text = |at: usize| format!("{}{}", ["é", "E", "a", "Z "][at % 4], at * 7 % 2_003);
    let memory = store(
        db,
        (0..12_000)
            .map(|at| (text(at), (at % 9 > 0).then(|| text(at + 1))))
            .collect(),
    );
    let grid = Grid::<Sorted>::new().cache(datagrid::Cache::new(Duration::from_secs(600)));
    let advice = with_source!(db, |pool| GridService::<Sorted>::new("/grid", pool)
        .index_advice()
        .up);
    db.execute(&advice);
    for column in ["name", "city"] {
        let ask = sorted().order(column, "asc").window(5_500, 10);
        let expected = ids(&memory.ask(&ask));
        let request =
            datagrid::Request::parse("", ask.json().as_bytes(), &Limits::default()).unwrap();
        // The first request has no anchors to seek from, and the second has.
        for _ in 0..2 {
            let reply = read!(db, grid, reply(&request)).unwrap();
            assert_eq!(
                ids(&serde_json::from_slice(reply.as_bytes()).unwrap()),
                expected
            );
            read!(db, grid, warm()).unwrap();
        }
        let plan = read!(db, grid, explain(&request)).unwrap().to_string();
        let page = plan.split_once("== seek").expect("a seek").1;
        if db.engine == Engine::Mariadb {
            assert!(advice.contains("cannot index"), "{advice}");
        } else {
            assert!(
                page.contains("_v1_")
                    && !page.contains("TEMP B-TREE")
                    && !page.contains("Sort Key")
            );
        }
    }
}

on_every_database!(
    sorts_as_people_expect,
    agrees_with_memory_with_and_without_the_index
);

#[test]
fn deep_pages_on_sqlite() {
    deep_pages_seek_through_the_index(&Db::blocking(Engine::Sqlite));
}

#[test]
#[cfg(feature = "mariadb")]
fn deep_pages_on_mariadb() {
    deep_pages_seek_through_the_index(&Db::blocking(Engine::Mariadb));
}

#[test]
#[cfg(feature = "postgres")]
fn deep_pages_on_postgres() {
    deep_pages_seek_through_the_index(&Db::blocking(Engine::Postgres));
}

/// The connection that writes here has none of our functions.
#[test]
fn the_index_lets_any_program_write_any_text() {
    use diesel::connection::SimpleConnection;

    let rng = &mut random::seeded(32);
    let mut noise = |length| (0..length).map(|_| rng.alphabetic()).collect::<String>();
    let texts = ["1é".repeat(32) + &noise(1_900), noise(9_000)];
    let inserts = (2..).zip(texts).map(|(id, text)| {
        format!("INSERT INTO people VALUES ({id}, '{text}', 'x', '{text}', 1, '2020-01-01', true);")
    });
    let inserts: String = inserts.collect();
    let engines = [Engine::Sqlite]
        .into_iter()
        .chain(cfg!(feature = "postgres").then_some(Engine::Postgres));
    for db in engines.map(Db::blocking) {
        store(&db, vec![("Ann".to_owned(), None)]);
        db.execute(db.spelt(
            "",
            "ALTER TABLE people ALTER name TYPE text, ALTER city TYPE text",
            "",
        ));
        let client = serve!(db, Sorted, |service| {
            db.execute(&service.index_advice().up);
            service
        });
        if db.engine == Engine::Sqlite {
            SqliteConnection::establish(&db.url)
                .unwrap()
                .batch_execute(&inserts)
                .unwrap();
        } else {
            db.execute(&inserts);
        }
        assert_eq!(client.find(&sorted().order("city", "asc")), [2, 3, 1]);
    }
}
