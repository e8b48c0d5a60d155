//! Panics, unreadable rows, impatient clients and concurrent writes cost no connection and no wrong row.

use std::{
    collections::HashSet,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use datagrid::{Cache, Grid, Request};
use datagrid_tests::database::Engine;
use diesel::{Connection, SqliteConnection, connection::InstrumentationEvent};
use socket2::SockRef;

use crate::support::{
    DEADLINE,
    app::{App, Options, PoolKind},
    entries::{self, Entry},
    eventually,
    sql::has_open_snapshot,
};

on_every_pool!(
    a_fault_in_the_applications_code_fails_one_request,
    clients_that_leave_cost_no_connection,
    counts_and_page_agree_under_writes,
);

fn a_fault_in_the_applications_code_fails_one_request(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, 10);
    database.execute("UPDATE entries SET note = CASE id WHEN 7 THEN 'unreadable' ELSE 'panic' END WHERE id IN (7, 8)");
    let mut options = Options::default();
    options.grid = options
        .grid
        .cache(Cache::new(Duration::ZERO))
        .display_column("check", "", |entry| {
            assert!(entry.id != 9, "the application's closure panics");
            "fine"
        });
    // With one place at the gate and one connection, a leak of either would stop the next request.
    options.gate = Some(datagrid_actix::Gate::new(1).exports(1).wait(DEADLINE));
    let app = App::on(&database, kind, options);

    for (added, fault) in (1..).zip(["start=8", "start=9", "scope=panic"]) {
        let response = app.get(&format!("/entries?draw=7&length=1&{fault}"));
        assert_eq!(
            response.error(500),
            "The table could not be read.",
            "{fault}"
        );
        app.own(&format!(
            "INSERT INTO entries VALUES ({}, 'red', '')",
            100 + added
        ));
        assert_eq!(app.total(), 10 + added, "after {fault}");
    }
    assert!(!has_open_snapshot(&database));

    // A value that the field refuses spoils only its cell, and the log says which and why.
    let reply = app.get("/entries?draw=7&length=1&start=7").reply();
    let row = &reply["data"][0];
    assert_eq!(
        [&row["team"], &row["note"], &row["check"]],
        ["blue", "(unreadable)", ""]
    );
    let parts = [
        "WARN",
        r#"key="7""#,
        r#"column="note""#,
        "refused the stored value",
    ];
    let log = app.log();
    // The field's conversion might be a mask, and its own error might quote what it masks.
    assert!(!log.iter().any(|line| line.contains("a detail")));
    assert!(
        log.iter()
            .any(|line| parts.iter().all(|part| line.contains(part))),
        "{log:#?}"
    );
}

fn clients_that_leave_cost_no_connection(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, 10);
    let app = App::on(
        &database,
        kind,
        Options {
            connections: 2,
            ..Options::default()
        },
    );
    for resets in [false, true] {
        let started = app.log().len();
        let clients = [
            "/hasty?scope=endless",
            "/hasty/export.csv?scope=endless",
            "/entries",
        ]
        .map(|path| app.send("GET", path, b""));
        eventually("a request is at work", || {
            app.in_use() == 2 || app.log().len() > started
        });
        for client in clients {
            SockRef::from(&client)
                .set_linger(resets.then_some(Duration::ZERO))
                .unwrap();
        }
        assert_eq!(app.total(), 10);
    }
    eventually("the abandoned statements have ended", || {
        app.in_use() == 0 && !has_open_snapshot(&database)
    });
    assert_eq!(app.total(), 10);
}

fn counts_and_page_agree_under_writes(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, 2);
    let app = App::on(&database, kind, Options::default());
    if engine == Engine::Mariadb {
        app.own("SET tx_isolation = 'READ-COMMITTED'");
    }
    let (started, is_done) = (Instant::now(), AtomicBool::new(false));
    let mut replies = Vec::new();
    thread::scope(|threads| {
        threads.spawn(|| {
            for id in (2..50)
                .cycle()
                .take_while(|_| !is_done.load(SeqCst) && started.elapsed() < DEADLINE)
            {
                if id == 2 {
                    database.execute("DELETE FROM entries WHERE id > 1");
                }
                database.execute(&format!("INSERT INTO entries VALUES ({id}, 'red', '')"));
            }
        });
        let mut totals = HashSet::new();
        while totals.len() < 20 && started.elapsed() < DEADLINE {
            let reply = app
                .get("/entries?draw=7&length=100&searchPanes[team][0]=red")
                .reply();
            totals.insert(reply["recordsTotal"].as_u64());
            replies.push(reply);
        }
        is_done.store(true, SeqCst);
        assert_eq!(totals.len(), 20, "the writes did not show");
    });
    for reply in replies {
        let rows = reply["data"].as_array().unwrap().len();
        let options = reply["searchPanes"]["options"]["team"].as_array().unwrap();
        let red = options
            .iter()
            .find(|option| option["value"] == "red")
            .unwrap();
        assert_eq!(
            [
                &reply["recordsFiltered"],
                &red["total"],
                &reply["recordsTotal"]
            ],
            [rows, rows, rows + 1]
        );
    }
}

/// Each number gives a statement of another shape.
fn shape(number: usize) -> String {
    let (words, direction) = (
        "e+".repeat(number % 10 + 1),
        ["asc", "desc"][number / 10 % 2],
    );
    format!(
        "draw=7&length=5&search={words}&order[0][column]={}&order[0][dir]={direction}&facets=searchPanes",
        number % 3
    )
}

#[cfg(any(feature = "postgres", feature = "mariadb"))]
fn no_prepared_statements_pile_up(engine: Engine, open_statements: &str) {
    let database = entries::database(engine, 10);
    for kind in [PoolKind::R2d2, PoolKind::Deadpool, PoolKind::Bb8] {
        let app = App::on(&database, kind, Options::default());
        let counts = [0..1, 1..12].map(|numbers| {
            for number in numbers {
                assert_eq!(
                    app.get(&format!("/entries?{}", shape(number))).reply()["recordsFiltered"],
                    10
                );
                assert_eq!(
                    app.get(&format!("/entries/export.csv?{}", shape(number)))
                        .exported()
                        .len(),
                    10
                );
            }
            app.get("/hasty?draw=7&scope=endless").error(200);
            app.own_value(open_statements).parse::<f64>().unwrap()
        });
        assert_eq!(counts[0], counts[1], "{kind:?}");
    }
}

#[cfg(feature = "postgres")]
#[test]
fn no_prepared_statements_pile_up_in_postgres() {
    no_prepared_statements_pile_up(
        Engine::Postgres,
        "SELECT count(*) FROM pg_prepared_statements",
    );
}

#[cfg(feature = "mariadb")]
#[test]
fn no_prepared_statements_pile_up_in_mariadb() {
    let open = "SELECT sum(CASE variable_name WHEN 'COM_STMT_PREPARE' THEN variable_value
        WHEN 'COM_STMT_CLOSE' THEN -variable_value END) FROM information_schema.session_status";
    no_prepared_statements_pile_up(Engine::Mariadb, open);
}

#[test]
fn no_prepared_statements_pile_up_in_sqlite() {
    let database = entries::database(Engine::Sqlite, 10);
    let mut connection = SqliteConnection::establish(&database.url).unwrap();
    let cached = Arc::new(AtomicUsize::new(0));
    let counter = cached.clone();
    connection.set_instrumentation(move |event: InstrumentationEvent<'_>| {
        counter.fetch_add(
            matches!(event, InstrumentationEvent::CacheQuery { .. }).into(),
            SeqCst,
        );
    });
    for number in 0..30 {
        let request = Request::parse(&shape(number), b"", &Default::default()).unwrap();
        Grid::<Entry>::new()
            .with(&mut connection)
            .reply(&request)
            .unwrap();
    }
    assert_eq!(cached.load(SeqCst), 0);
}

#[test]
fn a_locked_sqlite_file_is_unavailable_until_it_is_released() {
    use diesel::connection::SimpleConnection;

    let directory = tempfile::TempDir::new().unwrap();
    let path = directory.path().join("journalled.db").display().to_string();
    entries::create(
        &datagrid_tests::pool::AnyPool::connect(&path, 1).unwrap(),
        10,
    );
    let mut writer = SqliteConnection::establish(&path).unwrap();
    for kind in [PoolKind::R2d2, PoolKind::Deadpool, PoolKind::Bb8] {
        let app = App::at(Engine::Sqlite, &path, kind, Options::default());
        assert_eq!(app.total(), 10);
        writer.batch_execute("BEGIN EXCLUSIVE").unwrap();
        app.get("/entries?draw=7").assert_unavailable();
        writer.batch_execute("COMMIT").unwrap();
        assert_eq!(app.total(), 10);
    }
}
