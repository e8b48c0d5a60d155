//! Counts, facets and anchors may be old. Rows never are.

use std::{
    sync::{
        Barrier,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use datagrid::Cache;
use diesel::connection::InstrumentationEvent;

use crate::support::*;

const AN_HOUR: Duration = Duration::from_secs(3_600);

fn cached(db: &Db, cache: &Cache) -> Client {
    serve!(db, Person, |service| service
        .grid(Grid::new().cache(cache.clone())))
}

/// Waits for something that must happen, however slow the machine.
fn eventually(mut happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !happened() {
        assert!(Instant::now() < deadline, "it never happened");
        block_on(async { actix_web::rt::time::sleep(Duration::from_millis(10)).await });
    }
}

fn counts_are_kept_until_invalidated_and_rows_are_live(db: &Db) {
    db.create_people(&six_people());
    let cache = Cache::new(AN_HOUR);
    let client = cached(db, &cache);
    let state = |ask: &Ask| {
        let reply = client.ask(&ask.clone().set("facets", "searchPanes"));
        (
            ids(&reply),
            reply["recordsFiltered"].as_u64().unwrap(),
            reply["searchPanes"]["options"]["city"]
                .as_array()
                .unwrap()
                .len(),
        )
    };
    let (late, high) = (
        people_table().column("id", ">4"),
        people_table().column("id", ">6"),
    );
    assert_eq!(
        (state(&late), state(&high)),
        ((vec![5, 6], 2, 4), (vec![], 0, 4))
    );
    db.execute("INSERT INTO people VALUES (7, 'New', 'e', 'Rome', 1, '2020-01-01', true)");
    assert_eq!(
        (state(&late), state(&high)),
        ((vec![5, 6, 7], 2, 4), (vec![7], 0, 4))
    );
    cache.invalidate();
    assert_eq!(
        (state(&late), state(&high)),
        ((vec![5, 6, 7], 3, 5), (vec![7], 1, 5))
    );
}

fn the_service_builds_anchors_after_answering(db: &Db) {
    db.create_people(
        &(0..3_000)
            .map(|id| person(id, "N", "e", None, "1", "2020-01-01", true))
            .collect::<Vec<_>>(),
    );
    let client = cached(db, &Cache::new(AN_HOUR));
    let middle = people_table().order("name", "desc").window(1_400, 2);
    let first = client.explain(&middle);
    assert!(
        first.contains("== deferred join") && !first.contains("== anchors"),
        "{first}"
    );
    eventually(|| client.explain(&middle).contains("== seek"));
    db.execute("UPDATE people SET email = 'changed'");
    let reply = client.ask(&middle);
    assert_eq!(
        (ids(&reply), cells(&reply, "email")),
        (vec![1_599, 1_598], vec![json!("changed"); 2])
    );
}

on_every_database!(
    counts_are_kept_until_invalidated_and_rows_are_live,
    the_service_builds_anchors_after_answering
);

#[test]
fn anchors_are_built_only_under_their_own_cache_key() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(
        &(0..3_000)
            .map(|id| person(id, "N", "e", None, "1", "2020-01-01", true))
            .collect::<Vec<_>>(),
    );
    let grid = Grid::<Person>::new().cache(Cache::new(AN_HOUR));
    let request = datagrid::Request::parse("start=1400&length=2", b"", &Limits::default()).unwrap();
    let seeks = || {
        read!(
            db,
            grid,
            scope(Scope::new().cache_key("a")).explain(&request)
        )
        .unwrap()
        .to_string()
        .contains("== seek")
    };
    assert!(!seeks());
    read!(db, grid, scope(Scope::new().cache_key("b")).warm()).unwrap();
    assert!(!seeks());
    read!(db, grid, scope(Scope::new().cache_key("a")).warm()).unwrap();
    assert!(seeks());
}

#[test]
fn entries_expire() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    let client = cached(&db, &Cache::new(Duration::from_millis(50)));
    assert_eq!(client.ask(&people_table())["recordsTotal"], 6);
    db.execute("DELETE FROM people WHERE id = 1");
    eventually(|| client.ask(&people_table())["recordsTotal"] == 5);
}

#[test]
fn old_entries_make_room() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    let client = cached(&db, &Cache::with_capacity(AN_HOUR, 20_000));
    let above = |id: usize| people_table().column("id", &format!(">{id}"));
    client.ask(&above(0));
    assert!(client.explain(&above(0)).contains("== count: cached"));
    (1..400).for_each(|id| drop(client.ask(&above(id))));
    assert!(!client.explain(&above(0)).contains("== count: cached"));
}

#[test]
fn a_missing_entry_is_computed_once_however_many_ask() {
    static COUNTS: AtomicUsize = AtomicUsize::new(0);
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    let (grid, start) = (
        Grid::<Person>::new().cache(Cache::new(AN_HOUR)),
        Barrier::new(8),
    );
    let url = &db.url;
    let ask = || {
        let mut connection = SqliteConnection::establish(url).unwrap();
        connection.set_instrumentation(|event: InstrumentationEvent<'_>| {
            if matches!(event, InstrumentationEvent::StartQuery { query, .. } if query.to_string().contains("count(*)"))
            {
                COUNTS.fetch_add(1, SeqCst);
                // Long enough for the others to find the entry missing.
                thread::sleep(Duration::from_millis(200));
            }
        });
        start.wait();
        assert_eq!(
            grid.with(&mut connection)
                .load(&Query::new())
                .unwrap()
                .unfiltered,
            6
        );
    };
    thread::scope(|threads| (0..8).for_each(|_| drop(threads.spawn(ask))));
    assert_eq!(COUNTS.load(SeqCst), 1);
}

#[test]
fn a_cache_key_parts_scopes_that_look_alike() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    let grid = Grid::<Person>::new().cache(Cache::new(AN_HOUR));
    let total = |key: u8| {
        read!(
            db,
            grid,
            scope(Scope::new().cache_key(key)).load(&Query::new())
        )
        .unwrap()
        .unfiltered
    };
    assert_eq!(total(1), 6);
    db.execute("DELETE FROM people WHERE id = 1");
    assert_eq!((total(1), total(2)), (6, 5));
}

#[test]
fn a_new_value_does_not_push_a_commoner_one_off_a_full_facet() {
    diesel::table! { tags { id -> Integer, name -> Text } }
    #[derive(HasQuery, DataGrid)]
    struct Tag {
        id: i32,
        #[datagrid(facet)]
        name: String,
    }
    let db = Db::blocking(Engine::Sqlite);
    db.execute(
        "CREATE TABLE tags (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
         INSERT INTO tags (name) VALUES ('m'), ('m'), ('z'), ('z'), ('z')",
    );
    let grid = Grid::new().limits(Limits::default().facet_options(2));
    let client = serve!(db, Tag, |service| service
        .grid(grid.cache(Cache::new(AN_HOUR))));
    let listed = |filter: &str| -> Vec<Value> {
        let ask = table(&["id", "name"]).column("id", filter);
        let reply = client.ask(&ask.set("facets", "searchPanes"));
        let options = reply["searchPanes"]["options"]["name"].as_array().unwrap();
        options
            .iter()
            .map(|option| option["value"].clone())
            .collect()
    };
    assert_eq!(listed(">1"), ["m", "z"]);
    db.execute("INSERT INTO tags (name) VALUES ('a')");
    assert_eq!(listed(">5"), ["m", "z"]);
}
