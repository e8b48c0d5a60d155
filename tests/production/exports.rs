//! An export is one snapshot, stops with its client, and never looks complete when it is not.

use std::{thread, time::Duration};

use datagrid_tests::database::Engine;

use crate::support::{
    app::{App, Options, PoolKind},
    entries::{self, MANY, are_as_created},
    eventually, log,
    sql::has_open_snapshot,
};

on_every_pool!(
    is_one_snapshot,
    stops_when_its_client_leaves,
    that_fails_midway_breaks_off
);

const EXPORT: &str = "/entries/export.csv?draw=7";

fn is_one_snapshot(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, MANY);
    let app = App::on(&database, kind, Options::default());
    if engine == Engine::Mariadb {
        app.own("SET tx_isolation = 'READ-COMMITTED'");
    }
    let stalled = app.open(EXPORT);
    database.execute(
        "UPDATE entries SET note = 'changed' WHERE id IN (1, 29000);
         DELETE FROM entries WHERE id IN (2, 29001);
         INSERT INTO entries VALUES (40000, 'red', 'new')",
    );
    assert_eq!(app.in_use(), 1, "the export was over before the writes");
    assert!(are_as_created(&stalled.finish().exported(), MANY));
    assert_eq!(app.total(), MANY - 1);
}

fn stops_when_its_client_leaves(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, MANY);
    let app = App::on(&database, kind, Options::default());
    let stalled = app.open(EXPORT);
    assert!(has_open_snapshot(&database));

    drop(stalled);
    app.await_idle();
    assert!(!has_open_snapshot(&database));
    let log = app.log();
    assert!((1..MANY).contains(&log::rows_exported(&log)), "{log:#?}");
    assert!(
        !log.iter().any(|line| line.contains("ERROR")),
        "a client that leaves is no fault: {log:#?}"
    );
    assert_eq!(app.total(), MANY);
}

fn that_fails_midway_breaks_off(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, 26_000);
    let app = App::on(&database, kind, Options::default());
    database.execute("UPDATE entries SET note = 'panic' WHERE id = 25500");
    app.get(EXPORT).assert_broke_off();

    // Before the first byte is sent, a failure has a status of its own.
    for extension in ["csv", "xlsx"] {
        let early = app.get(&format!(
            "/entries/export.{extension}?draw=7&columns[0][data]=id&columns[0][search][value]=25500.."
        ));
        assert_eq!(early.error(500), "The table could not be read.");
    }
    assert_eq!(app.total(), 26_000);
    assert!(!has_open_snapshot(&database));
}

#[test]
fn a_client_that_stops_reading_loses_its_connection() {
    let database = entries::database(Engine::Sqlite, MANY);
    let app = App::on(
        &database,
        PoolKind::R2d2,
        Options {
            hasty: Duration::from_millis(400),
            ..Options::default()
        },
    );
    let mut stalled = app.open("/hasty/export.csv");
    // On a loaded machine so short a limit can end the export before it starts.
    eventually("the export starts", || {
        stalled.head.status == 200 || {
            stalled = app.open("/hasty/export.csv");
            false
        }
    });
    app.await_idle();
    assert!(!has_open_snapshot(&database));
    stalled.finish().assert_broke_off();
}

/// The export fails at about the point where the sockets are full, and its client reads only later.
#[test]
fn a_client_that_stalls_still_gets_the_last_line() {
    let database = entries::database(Engine::Sqlite, 7_000);
    let app = App::on(&database, PoolKind::R2d2, Options::default());
    for id in (4_500..7_000).rev().step_by(600) {
        database.execute(&format!(
            "UPDATE entries SET note = 'panic' WHERE id = {id}"
        ));
        let stalled = app.open(EXPORT);
        thread::sleep(Duration::from_millis(800));
        stalled.finish().assert_broke_off();
    }
}
