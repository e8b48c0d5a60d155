//! Applications, servers and a client for the tests to break.

pub(crate) mod app;
pub(crate) mod entries;
pub(crate) mod http;
pub(crate) mod log;
#[cfg(any(feature = "postgres", feature = "mariadb"))]
pub(crate) mod servers;
pub(crate) mod sql;

use std::time::{Duration, Instant};

/// Long enough to catch only a hang.
pub(crate) const DEADLINE: Duration = Duration::from_secs(90);

#[track_caller]
pub(crate) fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < DEADLINE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Runs each `fn(Engine)` as one test for each database.
macro_rules! on_every_database {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use datagrid_tests::database::Engine;

            #[test]
            fn sqlite() {
                super::$test(Engine::Sqlite);
            }

            #[cfg(feature = "postgres")]
            #[test]
            fn postgres() {
                super::$test(Engine::Postgres);
            }

            #[cfg(feature = "mariadb")]
            #[test]
            fn mariadb() {
                super::$test(Engine::Mariadb);
            }
        }
    )*};
}

/// Runs each `fn(Engine, PoolKind)` as one test for each database and kind of pool.
macro_rules! on_every_pool {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            on_every_pool!(@pool $test, r2d2, R2d2);
            on_every_pool!(@pool $test, deadpool, Deadpool);
            on_every_pool!(@pool $test, bb8, Bb8);
        }
    )*};
    (@pool $test:ident, $name:ident, $kind:ident) => {
        fn $name(engine: datagrid_tests::database::Engine) {
            super::$test(engine, crate::support::app::PoolKind::$kind);
        }
        on_every_database!($name);
    };
}
