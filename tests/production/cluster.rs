//! Several application instances, a hot standby, and a transaction pooler.

use std::{thread, time::Duration};

use datagrid::Cache;
use datagrid_tests::{database::Engine, pool::AnyPool};

use crate::support::{
    app::{App, Options, PoolKind},
    entries::{self, MANY, are_as_created},
    eventually,
    servers::Server,
    sql::{column, execute},
};

fn primary(rows: usize) -> (Server, AnyPool) {
    let server = Server::launch("postgres", "start", &[]);
    let pool = AnyPool::connect(&server.url, 1).unwrap();
    entries::create(&pool, rows);
    (server, pool)
}

fn instance(url: &str, kind: PoolKind, options: Options) -> App {
    App::at(Engine::Postgres, url, kind, options)
}

#[test]
fn instances_on_a_primary_and_a_standby_answer_alike() {
    let (primary, writer) = primary(MANY);
    execute(
        &writer,
        "CREATE ROLE reader LOGIN; GRANT SELECT ON entries, digits TO reader",
    );
    let standby = Server::launch(
        "postgres",
        "standby",
        &[&primary.url, "-c", "max_standby_streaming_delay=0"],
    );
    let as_reader = |server: &Server| server.url.replace("//postgres@", "//reader@");
    let first = instance(&as_reader(&primary), PoolKind::R2d2, Options::default());
    let second = instance(&as_reader(&standby), PoolKind::Deadpool, Options::default());
    assert_eq!(second.own_value("pg_is_in_recovery()"), "true");

    // A balancer may send each request of one visit to another instance.
    for query in [
        "start=0",
        "start=14000",
        "start=29990",
        "search=blue+77&facets=searchPanes",
        "order[0][column]=1",
    ] {
        let path = format!("/entries?draw=7&length=10&{query}");
        assert_eq!(
            first.get(&path).reply(),
            second.get(&path).reply(),
            "{query}"
        );
    }
    assert!(are_as_created(
        &second.get("/entries/export.csv").exported(),
        MANY
    ));
    assert!(
        second
            .get("/hasty?draw=7&scope=endless")
            .error(200)
            .starts_with("This took too long.")
    );

    // Replaying the lock ends the standby's export rather than wait for it.
    let stalled = second.open("/entries/export.csv");
    execute(
        &writer,
        "BEGIN; LOCK TABLE entries; DELETE FROM entries WHERE id >= 100; COMMIT",
    );
    let watcher = AnyPool::connect(&standby.url, 1).unwrap();
    let readers = "SELECT state AS value FROM pg_stat_activity WHERE usename = 'reader'";
    eventually("the standby ends the export's session", || {
        column(&watcher, readers).is_empty()
    });
    stalled.finish().assert_broke_off();
    eventually("the standby serves the write", || {
        let response = second.get("/entries?draw=7&length=2");
        if response.status != 200 {
            response.assert_unavailable();
        }
        response.status == 200 && response.reply()["recordsTotal"] == 100
    });

    primary.run("crash", &[]).unwrap();
    assert_eq!(second.total(), 100);
}

#[test]
fn each_instance_has_its_own_cache_and_rows_stay_live() {
    let database = entries::database(Engine::Postgres, 10);
    let [(first, first_cache), (second, _)] = [PoolKind::R2d2, PoolKind::Bb8].map(|kind| {
        let (cache, mut options) = (Cache::new(Duration::from_secs(3_600)), Options::default());
        options.grid = options.grid.cache(cache.clone());
        (App::on(&database, kind, options), cache)
    });
    assert_eq!([first.total(), second.total()], [10, 10]);

    database.execute("DELETE FROM entries WHERE id = 0");
    first_cache.invalidate();
    assert_eq!([first.total(), second.total()], [9, 10]);
    assert_eq!(
        second.get("/entries?draw=7&length=2").reply()["data"][0]["id"],
        1
    );
}

#[test]
fn pgbouncer_in_transaction_mode_serves_pages_exports_and_timeouts() {
    const ROWS: usize = 4_100;
    let (primary, direct) = primary(ROWS);
    let pooler = Server::launch("pgbouncer", "start", &[&primary.url]);
    // Twelve clients share two server connections.
    let apps = [PoolKind::R2d2, PoolKind::Deadpool, PoolKind::Bb8].map(|kind| {
        instance(
            &pooler.url,
            kind,
            Options {
                connections: 4,
                behind_pooler: true,
                ..Options::default()
            },
        )
    });
    thread::scope(|threads| {
        for (client, app) in apps.iter().cycle().take(12).enumerate() {
            threads.spawn(move || {
                for start in (client..).step_by(100).take(5) {
                    let reply = app
                        .get(&format!(
                            "/entries?draw=7&start={start}&length=1&scope=not:green"
                        ))
                        .reply();
                    assert_eq!(
                        [&reply["recordsTotal"], &reply["data"][0]["id"]],
                        [ROWS, start]
                    );
                }
                assert!(are_as_created(
                    &app.get("/entries/export.csv?search=note").exported(),
                    ROWS
                ));
                assert!(
                    app.get("/hasty?draw=7&scope=endless")
                        .error(200)
                        .starts_with("This took too long.")
                );
                assert_eq!(app.total(), ROWS);
            });
        }
    });

    // Two open transactions take both server connections, and so see what was left on each.
    let pooled = [(); 2]
        .map(|()| <diesel::PgConnection as diesel::Connection>::establish(&pooler.url).unwrap());
    let left = pooled.map(|mut connection| {
        use diesel::{RunQueryDsl, connection::SimpleConnection};
        connection.batch_execute("BEGIN").unwrap();
        let state =
            "SELECT concat_ws(' ', current_setting('statement_timeout'), current_setting('transaction_read_only'),
            (SELECT count(*) FROM pg_prepared_statements WHERE statement NOT LIKE 'SET %'),
            (SELECT count(*) FROM pg_cursors WHERE name <> '')) AS value";
        (diesel::sql_query(state).get_result::<crate::support::sql::Cell>(&mut connection).unwrap().value, connection)
    });
    assert_eq!(left.each_ref().map(|(state, _)| state), ["0 off 0 0"; 2]);
    let open = "SELECT state AS value FROM pg_stat_activity WHERE state = 'idle in transaction'";
    assert_eq!(column(&direct, open).len(), 2);
}
