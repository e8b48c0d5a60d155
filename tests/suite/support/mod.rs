//! Databases, an in-process client, and requests as a table sends them.

pub use ask::*;
pub use client::*;
pub use datagrid::{DataGrid, Grid, GridValue, Limits, Query, Scope};
pub use datagrid_actix::GridService;
pub use datagrid_tests::{
    database::Engine,
    people::{Person, people, sample},
};
pub use db::*;
pub use diesel::prelude::*;
pub use fixture::*;
pub use serde_json::{Value, json};

/// Makes each function of a `&Db` a test on every database, blocking and async.
macro_rules! on_every_database {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            on_every_database!(@ $test, sqlite, blocking, Sqlite);
            on_every_database!(@ $test, sqlite_async, asynchronous, Sqlite);
            #[cfg(feature = "postgres")]
            on_every_database!(@ $test, postgres, blocking, Postgres);
            #[cfg(feature = "postgres")]
            on_every_database!(@ $test, postgres_async_c_locale, asynchronous, PostgresC);
            #[cfg(feature = "mariadb")]
            on_every_database!(@ $test, mariadb, blocking, Mariadb);
            #[cfg(feature = "mariadb")]
            on_every_database!(@ $test, mariadb_async, asynchronous, Mariadb);
            #[cfg(all(feature = "mariadb", feature = "mysql"))]
            on_every_database!(@ $test, mariadb_through_mysql, through_mysql, Mariadb);
        }
    )*};
    (@ $test:ident, $name:ident, $mode:ident, $engine:ident) => {
        #[test]
        fn $name() {
            super::$test(&$crate::support::Db::$mode($crate::support::Engine::$engine));
        }
    };
}

/// Evaluates `$body` with `$pool` as the `Db`'s concrete pool.
macro_rules! with_source {
    ($db:expr, |$pool:ident| $body:expr) => {
        match $db.source.clone() {
            $crate::support::Source::Blocking(any) => {
                datagrid_tests::with_pool!(any, |$pool| $body)
            }
            $crate::support::Source::SqliteDeadpool($pool) => $body,
            #[cfg(feature = "postgres")]
            $crate::support::Source::PostgresDeadpool($pool) => $body,
            #[cfg(feature = "mariadb")]
            $crate::support::Source::MariadbBb8($pool) => $body,
            #[cfg(all(feature = "mariadb", feature = "mysql"))]
            $crate::support::Source::Mysql($pool) => $body,
        }
    };
}

/// A client of the grid `$row` at `/grid`.
macro_rules! serve {
    ($db:expr, $row:ty) => {
        serve!($db, $row, |service| service)
    };
    ($db:expr, $row:ty, |$service:ident| $configured:expr) => {
        with_source!($db, |pool| {
            let $service = datagrid_actix::GridService::<$row>::new("/grid", pool)
                .page()
                .export()
                .explain();
            $crate::support::Client::of($configured)
        })
    };
}

/// Calls a reader's method on one of the `Db`'s connections, with no web framework.
macro_rules! read {
    (@ $pool:ident, $grid:expr, $($call:tt)*) => {
        $crate::support::block_on(async { $grid.with_async(&mut $pool.get().await.unwrap()).$($call)*.await })
    };
    ($db:expr, $grid:expr, $($call:tt)*) => {
        match &$db.source {
            $crate::support::Source::Blocking(any) => datagrid_tests::with_pool!(any, |pool| $grid.with(&mut pool.get().unwrap()).$($call)*),
            $crate::support::Source::SqliteDeadpool(pool) => read!(@ pool, $grid, $($call)*),
            #[cfg(feature = "postgres")]
            $crate::support::Source::PostgresDeadpool(pool) => read!(@ pool, $grid, $($call)*),
            #[cfg(feature = "mariadb")]
            $crate::support::Source::MariadbBb8(pool) => read!(@ pool, $grid, $($call)*),
            #[cfg(all(feature = "mariadb", feature = "mysql"))]
            $crate::support::Source::Mysql(pool) => $grid.with(&mut pool.get().unwrap()).$($call)*,
        }
    };
}

// After the macros, which they use.
mod ask;
mod client;
mod db;
mod fixture;
pub mod random;
