//! A statement that runs too long is stopped in the database, and its connection stays fit for use.

use std::{thread, time::Duration};

use datagrid::{ErrorKind, Format, Grid, Query, Request, Scope};
use datagrid_tests::{
    database::{Database, Engine},
    with_pool,
};
use diesel::{connection::SimpleConnection, dsl::sql, sql_types::Bool};
use diesel_async::{
    AsyncConnection, SimpleAsyncConnection, sync_connection_wrapper::SyncConnectionWrapper,
};

use crate::support::{
    DEADLINE,
    app::{App, Options, PoolKind, within},
    entries::{self, ENDLESS, Entry},
    eventually,
    sql::{Cell, column, has_open_snapshot, select, with_table_locked},
};

on_every_pool!(the_statement_stops_and_the_connection_is_as_found);
on_every_database!(
    the_callers_transaction_goes_on,
    the_callers_async_transaction_goes_on
);

const LIMIT: Duration = Duration::from_millis(250);

/// How to see and to change what a grid's transaction sets.
struct Session {
    customise: &'static str,
    describe: &'static str,
    /// Would be stopped if the grid's limit were still in force.
    outlast: &'static str,
}

fn session(engine: Engine) -> Session {
    match engine {
        Engine::Sqlite => Session {
            customise: "CREATE TEMPORARY TABLE mine AS SELECT random() AS connection",
            describe: "SELECT connection FROM mine",
            outlast: "SELECT sum(a.d + b.d + c.d + e.d) FROM digits a, digits b, digits c, digits e",
        },
        Engine::Mariadb => Session {
            customise: "SET max_statement_time = 77, tx_isolation = 'READ-COMMITTED'",
            describe: "concat_ws(' ', connection_id(), @@max_statement_time, @@tx_isolation, @@tx_read_only)",
            outlast: "sleep(0.3)",
        },
        _ => Session {
            customise: "SELECT set_config('statement_timeout', '77s', false) || set_config('datestyle', 'ISO, DMY', false) AS value",
            describe: "concat_ws(' ', pg_backend_pid(), current_setting('statement_timeout'), current_setting('jit'),
                current_setting('datestyle'), current_setting('transaction_isolation'))",
            outlast: "pg_sleep(0.3)",
        },
    }
}

fn is_running(database: &Database) -> bool {
    let sessions = match database.engine {
        // SQLite has no list of statements, but a running one holds a snapshot.
        Engine::Sqlite => return has_open_snapshot(database),
        Engine::Mariadb => {
            "SELECT command AS value FROM information_schema.processlist
             WHERE db = database() AND id <> connection_id() AND info LIKE '%digits%'"
        }
        _ => {
            "SELECT state AS value FROM pg_stat_activity WHERE datname = current_database()
             AND pid <> pg_backend_pid() AND state = 'active' AND query ~ 'digits|FETCH'"
        }
    };
    !column(&database.pool, sessions).is_empty()
}

fn the_statement_stops_and_the_connection_is_as_found(engine: Engine, kind: PoolKind) {
    let database = entries::database(engine, 10);
    let app = App::on(
        &database,
        kind,
        Options {
            hasty: LIMIT,
            ..Options::default()
        },
    );
    let session = session(engine);
    app.own(session.customise);
    let before = app.own_value(session.describe);

    // On a loaded machine the statement can come and go between two looks.
    eventually("the statement is seen in the database", || {
        thread::scope(|threads| {
            let request = threads.spawn(|| app.get("/hasty?draw=7&scope=endless"));
            let mut was_seen = false;
            eventually("the statement is seen or over", || {
                was_seen = is_running(&database);
                was_seen || request.is_finished()
            });
            assert!(
                request
                    .join()
                    .unwrap()
                    .error(200)
                    .starts_with("This took too long.")
            );
            was_seen
        })
    });
    assert!(!is_running(&database));
    assert!(
        app.get("/hasty/export.csv?draw=7&scope=endless")
            .error(422)
            .starts_with("This took too long.")
    );
    assert!(!is_running(&database));
    if engine != Engine::Sqlite {
        let waited = with_table_locked(&database, || app.get("/hasty?draw=7"));
        assert!(waited.error(200).starts_with("This took too long."));
    }

    assert_eq!(app.own_value(session.describe), before);
    app.own_value(session.outlast);
    app.own("DELETE FROM entries WHERE id = 0");
    assert_eq!(
        column(
            &database.pool,
            &select(engine, "SELECT count(*) FROM entries")
        ),
        ["9"]
    );
    assert_eq!(app.total(), 9);
}

/// Inside an open transaction, with `$wait` after each call.
macro_rules! time_out_between_writes {
    ($engine:expr, $connection:expr, $with:ident, $dsl:path $(, .$wait:tt)?) => {{
        use $dsl;
        let session = session($engine);
        let value = |expression| diesel::sql_query(select($engine, expression));
        let (hasty, patient) = (Grid::<Entry>::new().limits(within(LIMIT)), Grid::<Entry>::new().limits(within(DEADLINE)));
        let endless = || Scope::new().restrict(sql::<Bool>(ENDLESS));
        $connection.batch_execute(session.customise)$(.$wait)?.unwrap();
        $connection.batch_execute("DELETE FROM entries WHERE id = 0")$(.$wait)?.unwrap();
        let before = value(session.describe).get_result::<Cell>($connection)$(.$wait)?.unwrap().value;

        let (request, mut file) = (Request::default(), Vec::new());
        let error = hasty.$with($connection).scope(endless()).reply(&request)$(.$wait)?.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TimedOut, "{error:?}");
        let exported = hasty.$with($connection).scope(endless()).export(&request, Format::Csv, &mut file)$(.$wait)?;
        assert_eq!(exported.unwrap_err().kind(), ErrorKind::TimedOut);
        value(session.outlast).get_result::<Cell>($connection)$(.$wait)?.unwrap();

        // Twice, so that a cursor left open would be in the way.
        for _ in 0..2 {
            file.clear();
            patient.$with($connection).export(&request, Format::Csv, &mut file)$(.$wait)?.unwrap();
            assert_eq!(String::from_utf8_lossy(&file).lines().skip(1).count(), 9);
        }
        assert_eq!(patient.$with($connection).load(&Query::new())$(.$wait)?.unwrap().unfiltered, 9);
        assert_eq!(value(session.describe).get_result::<Cell>($connection)$(.$wait)?.unwrap().value, before);
        $connection.batch_execute("DELETE FROM entries WHERE id = 1")$(.$wait)?.unwrap();
    }};
}

fn assert_both_writes_committed(database: &Database) {
    assert_eq!(
        column(
            &database.pool,
            &select(database.engine, "SELECT min(id) FROM entries")
        ),
        ["2"]
    );
}

fn the_callers_transaction_goes_on(engine: Engine) {
    let database = entries::database(engine, 10);
    with_pool!(&database.pool, |pool| {
        let committed = diesel::Connection::transaction(&mut pool.get().unwrap(), |connection| {
            time_out_between_writes!(engine, connection, with, diesel::RunQueryDsl);
            diesel::QueryResult::Ok(())
        });
        committed.unwrap();
    });
    assert_both_writes_committed(&database);
}

fn the_callers_async_transaction_goes_on(engine: Engine) {
    let database = entries::database(engine, 10);
    macro_rules! on {
        ($connection:ty) => {
            actix_web::rt::System::new().block_on(async {
                use diesel_async::TransactionManager;
                type Manager = <$connection as AsyncConnection>::TransactionManager;
                let url = database.url.replace("mysql://", "mariadb://");
                let connection = &mut <$connection>::establish(&url).await.unwrap();
                Manager::begin_transaction(connection).await.unwrap();
                time_out_between_writes!(engine, connection, with_async, diesel_async::RunQueryDsl, .await);
                Manager::commit_transaction(connection).await.unwrap();
            })
        };
    }
    match engine {
        #[cfg(feature = "postgres")]
        Engine::Postgres => on!(diesel_async::AsyncPgConnection),
        #[cfg(feature = "mariadb")]
        Engine::Mariadb => on!(diesel_async::AsyncMariadbConnection),
        _ => on!(SyncConnectionWrapper<diesel::SqliteConnection>),
    }
    assert_both_writes_committed(&database);
}
