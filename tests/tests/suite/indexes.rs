//! Index advice, and the search index that it creates.

use crate::support::*;

fn advice(db: &Db) -> datagrid::IndexAdvice {
    with_source!(db, |pool| GridService::<Person>::new("/grid", pool).index_advice())
}

fn indexed(db: &Db) -> Client {
    serve!(db, Person, |service| service.grid(Grid::new().search_index()))
}

fn many_people(db: &Db) {
    let filler = (7..6_000)
        .map(|id| person(id, &format!("Filler {id}"), "filler@example.net", Some("Nowhere"), "1", "2000-01-01", true));
    db.create_people(&six_people().into_iter().chain(filler).collect::<Vec<_>>());
}

fn the_database_uses_the_advised_indexes_until_they_are_dropped(db: &Db) {
    many_people(db);
    let (advice, client) = (advice(db), indexed(db));
    let plan = |ask: &Ask| client.explain(ask).split("== index advice").next().unwrap().to_owned();
    let (search, sort) = (people_table().search("simoes"), people_table().order("hired", "desc").window(0, 3));
    let uses = || {
        (
            plan(&search).contains(db.spelt("VIRTUAL TABLE", "datagrid_people_search_v1", "no such thing")),
            plan(&sort).contains("datagrid_people_by_hired"),
        )
    };

    assert_eq!((uses(), client.find(&search)), ((false, false), vec![3]), "a missing index is a scan");
    db.execute(&advice.up);
    db.execute(&advice.up);
    assert_eq!((uses(), client.find(&search)), ((db.engine != Engine::Mariadb, true), vec![3]));
    assert_eq!(advice.up.contains("a search scans the table"), db.engine == Engine::Mariadb);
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
        assert_eq!(client.find(&people_table().search(typed)), expected, "{typed}");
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
    let words: Vec<String> = ('a'..='j').flat_map(|a| ('a'..='j').map(move |b| format!("Qé{a}{b}Жq"))).collect();
    db.execute(&format!("UPDATE people SET name = '{}' WHERE id = 2", words.join(" ")));
    let client = indexed(&db);
    assert!(client.explain(&people_table().search(&words[0])).contains("VIRTUAL TABLE INDEX"));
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

/// Users keep these objects in their databases, so every later release must still find and use them.
fn version_one_of_the_search_index_is_still_used(db: &Db) {
    many_people(db);
    let (migration, mark) = match db.engine {
        Engine::Sqlite => (include_str!("../../data/search-index-v1/sqlite.sql"), "VIRTUAL TABLE INDEX"),
        _ => {
            (include_str!("../../data/search-index-v1/postgres.sql"), "Bitmap Index Scan on datagrid_people_search_v1")
        }
    };
    db.execute(migration);
    let (client, ask) = (indexed(db), people_table().search("simoes"));
    assert!(client.explain(&ask).contains(mark));
    assert_eq!(client.find(&ask), [3]);
}

#[test]
fn version_one_on_sqlite() {
    version_one_of_the_search_index_is_still_used(&Db::blocking(Engine::Sqlite));
}

#[test]
#[cfg(feature = "postgres")]
fn version_one_on_postgres() {
    version_one_of_the_search_index_is_still_used(&Db::blocking(Engine::Postgres));
}
