//! A database that crashes under load gives 503 and no wrong row, and the application recovers by itself.

use std::{
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    thread,
    time::Duration,
};

use datagrid_actix::Gate;
use datagrid_tests::{database::Engine, pool::AnyPool};

use crate::support::{
    app::{App, Options, PoolKind},
    entries::{self, MANY},
    eventually,
    http::Download,
    servers::Server,
    sql::column,
};

const PAGE: &str = "/entries?draw=7&start=100&length=2";

#[cfg(feature = "postgres")]
#[test]
fn postgres() {
    let running = "SELECT state AS value FROM pg_stat_activity
        WHERE pid <> pg_backend_pid() AND state = 'active' AND backend_type = 'client backend' AND query ~ 'digits'";
    recovers(
        Engine::Postgres,
        &Server::launch("postgres", "start", &[]),
        running,
    );
}

#[cfg(feature = "mariadb")]
#[test]
fn mariadb() {
    let running = "SELECT command AS value FROM information_schema.processlist
        WHERE id <> connection_id() AND command = 'Execute' AND info LIKE '%digits%'";
    recovers(
        Engine::Mariadb,
        &Server::launch("mariadb", "start", &["--innodb-flush-log-at-trx-commit=1"]),
        running,
    );
}

/// An application with the answers that it has given.
struct Loaded {
    app: App,
    served: AtomicUsize,
    unavailable: AtomicUsize,
}

impl Loaded {
    fn ask(&self) {
        let response = self.app.get(PAGE);
        if response.status == 200 {
            let reply = response.reply();
            assert_eq!(
                [
                    &reply["recordsTotal"],
                    &reply["data"][0]["id"],
                    &reply["data"][1]["id"]
                ],
                [MANY, 100, 101]
            );
            self.served.fetch_add(1, SeqCst);
        } else {
            response.assert_unavailable();
            self.unavailable.fetch_add(1, SeqCst);
        }
    }
}

/// Ends the load even if the test fails.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

fn recovers(engine: Engine, server: &Server, running: &str) {
    let admin = AnyPool::connect(&server.url, 1).unwrap();
    entries::create(&admin, MANY);
    let all = [PoolKind::R2d2, PoolKind::Deadpool, PoolKind::Bb8].map(|kind| {
        let options = Options {
            connections: 4,
            gate: Some(Gate::new(4).exports(1).wait(Duration::from_secs(3))),
            ..Options::default()
        };
        Loaded {
            app: App::at(engine, &server.url, kind, options),
            served: 0.into(),
            unavailable: 0.into(),
        }
    });
    let each_gains = |what, counter: fn(&Loaded) -> &AtomicUsize| {
        all.iter()
            .for_each(|loaded| counter(loaded).store(0, SeqCst));
        eventually(what, || {
            all.iter().all(|loaded| counter(loaded).load(SeqCst) >= 2)
        });
    };
    let exports = all
        .each_ref()
        .map(|loaded| loaded.app.open("/entries/export.csv"));

    let is_over = AtomicBool::new(false);
    thread::scope(|threads| {
        let _stop = Stop(&is_over);
        for loaded in all.iter().chain(&all) {
            threads.spawn(|| {
                while !is_over.load(SeqCst) {
                    loaded.ask();
                    thread::sleep(Duration::from_millis(50));
                }
            });
        }
        each_gains("each serves pages", |loaded| &loaded.served);
        let caught = all
            .each_ref()
            .map(|loaded| loaded.app.send("GET", "/entries?draw=7&scope=endless", b""));
        eventually("each has a statement running", || {
            column(&admin, running).len() == all.len()
        });

        server.run("crash", &[]).unwrap();
        caught
            .into_iter()
            .for_each(|request| Download::new(request).finish().assert_unavailable());
        exports
            .into_iter()
            .for_each(|export| export.finish().assert_broke_off());
        each_gains("each answers 503", |loaded| &loaded.unavailable);

        server.run("start", &[]).unwrap();
        each_gains("each serves pages again", |loaded| &loaded.served);
    });
    for Loaded { app, .. } in &all {
        app.await_idle();
        assert_eq!(
            app.get("/entries/export.csv?search=29999").exported().len(),
            1
        );
    }
}
