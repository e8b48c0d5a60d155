//! Grids leave the application a connection, and answer 503 when there is none for them.

use std::{
    sync::{Arc, RwLock},
    thread,
    time::Duration,
};

use datagrid_actix::Gate;
use datagrid_tests::database::Engine;

use crate::support::{
    app::{App, Options, PoolKind},
    entries::{self, MANY},
    eventually,
    http::Download,
};

on_every_pool!(
    stalled_exports_leave_room_for_pages_and_the_application,
    an_exhausted_pool_is_unavailable
);

const PAGE: &str = "/entries?draw=7&length=2";
const EXPORT: &str = "/entries/export.csv?draw=7";
const WAIT: Duration = Duration::from_millis(200);

/// So short a wait can run out on a loaded machine while a connection is being made.
fn admitted(app: &App, path: &str) -> Download {
    let mut download = app.open(path);
    eventually("the request is admitted", || {
        download.head.status == 200 || {
            download = app.open(path);
            false
        }
    });
    download
}

fn stalled_exports_leave_room_for_pages_and_the_application(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, MANY);
    let options = Options {
        connections: 2,
        gate: Some(Gate::new(2).exports(1).wait(WAIT)),
        ..Options::default()
    };
    let app = App::on(&database, kind, options);
    let stalled = admitted(&app, EXPORT);

    app.get(EXPORT).assert_unavailable();
    assert_eq!(admitted(&app, PAGE).finish().reply()["recordsTotal"], MANY);
    assert_eq!(app.own_value("1"), "1");

    drop(stalled);
    assert_eq!(
        admitted(&app, &format!("{EXPORT}&search=29999"))
            .finish()
            .exported()
            .len(),
        1
    );
}

fn an_exhausted_pool_is_unavailable(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, MANY);
    let app = App::on(
        &database,
        kind,
        Options {
            gate: Some(Gate::new(8).exports(8).wait(WAIT)),
            ..Options::default()
        },
    );
    let stalled = admitted(&app, EXPORT);

    app.get(PAGE).assert_unavailable();
    app.get(EXPORT).assert_unavailable();
    assert_eq!(app.get("/entries/view").status, 503);
    assert_eq!(app.get("/entries/columns").status, 200);

    drop(stalled);
    assert_eq!(admitted(&app, PAGE).finish().reply()["recordsTotal"], MANY);
    app.await_idle();
}

/// Sends a pool's worth of requests that cannot finish during `hold`. The default gate lets three in.
fn crowd(app: &App, hold: impl FnOnce(&mut dyn FnMut())) {
    thread::scope(|threads| {
        let mut requests = Vec::new();
        hold(&mut || {
            requests.extend((0..4).map(|_| threads.spawn(|| app.get(PAGE))));
            eventually("one request is turned away", || {
                requests.iter().any(|request| request.is_finished())
            });
            eventually("the others hold a connection each", || app.in_use() == 3);
            assert_eq!(app.own_value("1"), "1");
        });
        let mut responses: Vec<_> = requests
            .into_iter()
            .map(|request| request.join().unwrap())
            .collect();
        responses.sort_by_key(|response| response.status);
        responses.pop().unwrap().assert_unavailable();
        responses
            .iter()
            .for_each(|response| assert_eq!(response.reply()["recordsTotal"], 10));
    });
}

fn with_default_gate() -> Options {
    Options {
        connections: 4,
        gate: None,
        ..Options::default()
    }
}

#[test]
fn slow_pages_leave_a_quarter_of_a_sqlite_pool() {
    let (database, latch) = (
        entries::database(Engine::Sqlite, 10),
        Arc::new(RwLock::new(())),
    );
    let (mut options, waiting) = (with_default_gate(), latch.clone());
    options.grid = options
        .grid
        .row_class(move |_| waiting.read().ok().map(|_| "released"));
    crowd(&App::on(&database, PoolKind::R2d2, options), |during| {
        let _closed = latch.write().unwrap();
        during();
    });
}

/// The kinds of pool run side by side, since each waits five seconds at the gate.
#[cfg(any(feature = "postgres", feature = "mariadb"))]
fn slow_statements_leave_a_quarter_of_any_pool(engine: Engine) {
    thread::scope(|threads| {
        for kind in [PoolKind::R2d2, PoolKind::Deadpool, PoolKind::Bb8] {
            threads.spawn(move || {
                let database = entries::database(engine, 10);
                let app = App::on(&database, kind, with_default_gate());
                crowd(&app, |during| {
                    crate::support::sql::with_table_locked(&database, during)
                });
            });
        }
    });
}

#[cfg(feature = "postgres")]
#[test]
fn slow_statements_leave_a_quarter_of_a_postgres_pool() {
    slow_statements_leave_a_quarter_of_any_pool(Engine::Postgres);
}

#[cfg(feature = "mariadb")]
#[test]
fn slow_statements_leave_a_quarter_of_a_mariadb_pool() {
    slow_statements_leave_a_quarter_of_any_pool(Engine::Mariadb);
}
