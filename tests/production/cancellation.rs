//! A request that is abandoned, or held up by a lock, leaves its connection fit for use.

use std::time::Duration;

use actix_web::rt::{System, time::timeout};
use datagrid::{AsyncGridConnection, Grid, Query, Restriction, Scope};
use datagrid_tests::database::{Database, Engine};
use diesel::{dsl::sql, expression::SqlLiteral, sql_types::Bool};
use diesel_async::{
    AsyncConnection, TransactionManager, sync_connection_wrapper::SyncConnectionWrapper,
};

use crate::support::{
    app::within,
    entries::{self, ENDLESS, Entry},
    sql::{column, has_open_snapshot, select},
};

/// Starts a request that would never end, and drops its future.
async fn abandon<C: AsyncGridConnection<Entry>>(connection: &mut C)
where
    SqlLiteral<Bool>: Restriction<Entry, C::Backend>,
{
    let (grid, query) = (
        Grid::<Entry>::new().limits(within(Duration::from_secs(1))),
        Query::new(),
    );
    let endless = grid
        .with_async(connection)
        .scope(Scope::new().restrict(sql::<Bool>(ENDLESS)))
        .load(&query);
    assert!(
        timeout(Duration::from_millis(100), endless).await.is_err(),
        "the request should still be running"
    );
}

async fn a_dropped_request_is_rolled_back<C>(database: &Database)
where
    C: AsyncConnection + AsyncGridConnection<Entry>,
    SqlLiteral<Bool>: Restriction<Entry, <C as AsyncGridConnection<Entry>>::Backend>,
{
    let connection = &mut C::establish(&database.url).await.unwrap();
    abandon(connection).await;
    // Nothing more is sent on the connection, as if it lay in a pool.
    for attempt in 0.. {
        assert!(attempt < 3_000, "the transaction stays open");
        if !has_open_snapshot(database) {
            break;
        }
        actix_web::rt::time::sleep(Duration::from_millis(20)).await;
    }
    assert!(!C::TransactionManager::is_broken_transaction_manager(
        connection
    ));

    C::TransactionManager::begin_transaction(connection)
        .await
        .unwrap();
    connection
        .batch_execute("DELETE FROM entries WHERE id = 0")
        .await
        .unwrap();
    abandon(connection).await;
    C::TransactionManager::commit_transaction(connection)
        .await
        .unwrap();
    assert_eq!(
        column(
            &database.pool,
            &select(database.engine, "SELECT count(*) FROM entries")
        ),
        ["9"]
    );
}

#[test]
fn a_dropped_request_is_rolled_back_on_sqlite() {
    type Connection = SyncConnectionWrapper<diesel::SqliteConnection>;
    System::new().block_on(a_dropped_request_is_rolled_back::<Connection>(
        &entries::database(Engine::Sqlite, 10),
    ));
}

#[test]
#[cfg(feature = "postgres")]
fn a_dropped_request_is_rolled_back_on_postgres() {
    type Connection = diesel_async::AsyncPgConnection;
    System::new().block_on(a_dropped_request_is_rolled_back::<Connection>(
        &entries::database(Engine::Postgres, 10),
    ));
}

#[test]
#[cfg(feature = "mariadb")]
fn mariadb_times_out_behind_a_waiting_alter_table() {
    use diesel::{Connection, MariadbConnection, connection::SimpleConnection};

    let database = entries::database(Engine::Mariadb, 10);
    let connect =
        || MariadbConnection::establish(&database.url.replacen("mysql:", "mariadb:", 1)).unwrap();
    let (mut writer, mut reader) = (connect(), connect());
    writer
        .batch_execute("BEGIN; DELETE FROM entries WHERE id = 0")
        .unwrap();
    std::thread::scope(|threads| {
        threads.spawn(|| {
            connect()
                .batch_execute("SET lock_wait_timeout = 60; ALTER TABLE entries ADD extra INT")
                .unwrap()
        });
        let waiting = "SELECT state AS value FROM information_schema.processlist WHERE db = database() AND state LIKE '%metadata lock'";
        crate::support::eventually("the ALTER TABLE waits", || {
            !column(&database.pool, waiting).is_empty()
        });
        let read = Grid::<Entry>::new()
            .limits(within(Duration::from_millis(250)))
            .with(&mut reader)
            .load(&Query::new());
        let is_still_waiting = !column(&database.pool, waiting).is_empty();
        writer.batch_execute("ROLLBACK").unwrap();
        assert_eq!(
            (read.err().map(|error| error.kind()), is_still_waiting),
            (Some(datagrid::ErrorKind::TimedOut), true)
        );
    });
}
