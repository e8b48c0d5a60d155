//! Index advice, and the search index that it creates.

use crate::support::*;

fn advice(db: &Db) -> datagrid::IndexAdvice {
    with_source!(db, |pool| GridService::<Person>::new("/grid", pool)
        .index_advice())
}

fn indexed(db: &Db) -> Client {
    serve!(db, Person, |service| service
        .grid(Grid::new().search_index()))
}

fn many_people(db: &Db) {
    let filler = (7..6_000).map(|id| {
        person(
            id,
            &format!("Filler {id}"),
            "filler@example.net",
            Some("Nowhere"),
            "1",
            "2000-01-01",
            true,
        )
    });
    db.create_people(&six_people().into_iter().chain(filler).collect::<Vec<_>>());
}

fn the_database_uses_the_advised_indexes_until_they_are_dropped(db: &Db) {
    many_people(db);
    let (advice, client) = (advice(db), indexed(db));
    let plan = |ask: &Ask| {
        client
            .explain(ask)
            .split("== index advice")
            .next()
            .unwrap()
            .to_owned()
    };
    let (search, sort) = (
        people_table().search("simoes"),
        people_table().order("hired", "desc").window(0, 3),
    );
    let uses = || {
        (
            plan(&search).contains(db.spelt(
                "VIRTUAL TABLE",
                "datagrid_people_search_v2",
                "no such thing",
            )),
            plan(&sort).contains("datagrid_people_by_hired"),
        )
    };

    assert_eq!(
        (uses(), client.find(&search)),
        ((false, false), vec![3]),
        "a missing index is a scan"
    );
    db.execute(&advice.up);
    db.execute(&advice.up);
    assert_eq!(
        (uses(), client.find(&search)),
        ((db.engine != Engine::Mariadb, true), vec![3])
    );
    assert_eq!(
        advice.up.contains("a search scans the table"),
        db.engine == Engine::Mariadb
    );
    db.execute(&advice.down);
    assert_eq!((uses(), client.find(&search)), ((false, false), vec![3]));
}

fn the_search_index_follows_writes_by_any_program(db: &Db) {
    db.create_people(&six_people());
    db.execute(&advice(db).up);
    db.execute(
        "INSERT INTO people VALUES (7, 'ÉLODIE Øst', 'e', '한국어', 1, '2020-01-01', true);
         UPDATE people SET name = 'Renée Йорданова', id = 8 WHERE id = 1;
         DELETE FROM people WHERE id = 6",
    );
    let client = indexed(db);
    for (typed, expected) in [
        ("elodie øst", &[7][..]),
        ("한국", &[7]),
        ("renee ИОРДАН", &[8]),
        ("lee", &[]),
        ("moss", &[]),
        ("zo", &[3]),
        ("999.99", &[5]),
        ("oslo !renee", &[4]),
    ] {
        assert_eq!(
            client.find(&people_table().search(typed)),
            expected,
            "{typed}"
        );
    }
}

on_every_database!(
    the_database_uses_the_advised_indexes_until_they_are_dropped,
    the_search_index_follows_writes_by_any_program
);

#[test]
fn a_sqlite_index_holds_every_word_of_a_long_cell() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    db.execute(&advice(&db).up);
    let words: Vec<String> = ('a'..='j')
        .flat_map(|a| ('a'..='j').map(move |b| format!("Qé{a}{b}Жq")))
        .collect();
    db.execute(&format!(
        "UPDATE people SET name = '{}' WHERE id = 2",
        words.join(" ")
    ));
    let client = indexed(&db);
    assert!(
        client
            .explain(&people_table().search(&words[0]))
            .contains("VIRTUAL TABLE INDEX")
    );
    for word in &words {
        assert_eq!(client.find(&people_table().search(word)), [2], "{word}");
    }
}

#[test]
fn a_sqlite_index_that_lost_its_triggers_is_not_trusted() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people()[..1]);
    db.execute(&advice(&db).up);
    db.execute("DROP TABLE people");
    db.create_people(&six_people());
    assert_eq!(indexed(&db).find(&people_table().search("ann")), [1, 6]);
}

/// Users keep these objects in their databases, so every later release must give right rows with
/// them. Version 1 would miss a cell with an invisible character, and is passed over. The current
/// advice replaces it.
fn each_released_search_index_is_sound_and_migrates(db: &Db, versions: [(&str, &str); 2]) {
    many_people(db);
    let (client, ask) = (indexed(db), people_table().search("simoes"));
    let plan = || {
        client
            .explain(&ask)
            .split("== index advice")
            .next()
            .unwrap()
            .to_owned()
    };
    for (migration, mark) in versions {
        db.execute(migration);
        assert!(plan().contains(mark), "{}", plan());
        assert_eq!(client.find(&ask), [3]);
        db.execute("UPDATE people SET name = 'S\u{200b}\u{2060}imõ\u{ad}es' WHERE id = 3");
        assert_eq!(client.find(&ask), [3]);
    }
    db.execute(&advice(db).down);
    db.execute(versions[0].0);
    db.execute(&advice(db).up);
    assert!(plan().contains(versions[1].1));
    db.execute(&advice(db).down);
    assert!(
        !plan().contains("datagrid_people") && !plan().contains("version 1"),
        "version 1 is gone too: {}",
        plan()
    );
}

#[test]
fn released_versions_on_sqlite() {
    let versions = [
        (
            include_str!("../data/search-index-v1/sqlite.sql"),
            "not used, because it is of version 1",
        ),
        (
            include_str!("../data/search-index-v2/sqlite.sql"),
            "SCAN __datagrid_people_search_v2_74815ed8 VIRTUAL",
        ),
    ];
    each_released_search_index_is_sound_and_migrates(&Db::blocking(Engine::Sqlite), versions);
}

#[test]
#[cfg(feature = "postgres")]
fn released_versions_on_postgres() {
    let versions = [
        (
            include_str!("../data/search-index-v1/postgres.sql"),
            "Seq Scan on people",
        ),
        (
            include_str!("../data/search-index-v2/postgres.sql"),
            "Bitmap Index Scan on datagrid_people_search_v2",
        ),
    ];
    each_released_search_index_is_sound_and_migrates(&Db::blocking(Engine::Postgres), versions);
}

/// Users' databases hold this SQL, so a change to the advice must be a deliberate one.
#[test]
fn the_current_version_is_pinned() {
    let grid = Grid::<Person>::new();
    let pinned = [
        (
            "sqlite.sql",
            grid.index_advice::<diesel::sqlite::Sqlite>(),
            include_str!("../data/search-index-v2/sqlite.sql"),
        ),
        #[cfg(feature = "postgres")]
        (
            "postgres.sql",
            grid.index_advice::<diesel::pg::Pg>(),
            include_str!("../data/search-index-v2/postgres.sql"),
        ),
    ];
    let changed = pinned.iter().filter(|(_, advice, sql)| advice.up != *sql);
    let copies = changed.map(|(name, advice, _)| {
        let copy = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        std::fs::write(&copy, &advice.up).unwrap();
        copy
    });
    let copies: Vec<_> = copies.collect();
    assert!(copies.is_empty(), "the advice is now as in {copies:?}");
}
