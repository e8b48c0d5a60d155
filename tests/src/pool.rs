//! An r2d2 pool for whichever database a URL names.

use diesel::{
    SqliteConnection,
    r2d2::{ConnectionManager, Pool, PoolError, R2D2Connection},
};

/// One variant for each database that this build links.
#[derive(Clone)]
#[allow(missing_docs, reason = "the variants name the databases")]
pub enum AnyPool {
    Sqlite(Pool<ConnectionManager<SqliteConnection>>),
    #[cfg(feature = "postgres")]
    Postgres(Pool<ConnectionManager<diesel::PgConnection>>),
    #[cfg(feature = "mariadb")]
    Mariadb(Pool<ConnectionManager<diesel::MariadbConnection>>),
}

impl AnyPool {
    /// `url` is `postgres://…`, `mysql://…` or a SQLite path.
    pub fn connect(url: &str, size: u32) -> Result<Self, Box<dyn std::error::Error>> {
        Self::connect_with(url, size, true)
    }

    /// `pings` says whether Postgres connections are tested at every checkout. Diesel notices a
    /// dead one without that, at the cost of one failed request.
    pub fn connect_with(
        url: &str,
        size: u32,
        _pings: bool,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        Ok(match url.split_once("://") {
            None => Self::Sqlite(pool(url, size, true)?),
            #[cfg(feature = "postgres")]
            Some(("postgres" | "postgresql", _)) => Self::Postgres(pool(url, size, _pings)?),
            #[cfg(feature = "mariadb")]
            Some(("mysql" | "mariadb", rest)) => {
                Self::Mariadb(pool(&format!("mariadb://{rest}"), size, true)?)
            }
            Some((scheme, _)) => {
                return Err(format!("no driver for {scheme}: build with --all-features").into());
            }
        })
    }
}

fn pool<C: R2D2Connection + 'static>(
    url: &str,
    size: u32,
    pings: bool,
) -> Result<Pool<ConnectionManager<C>>, PoolError> {
    Pool::builder()
        .max_size(size)
        .min_idle(Some(1))
        .test_on_check_out(pings)
        .build(ConnectionManager::new(url))
}

/// Evaluates `$body` with `$pool` as the concrete pool. The calling crate needs this crate's features.
#[macro_export]
macro_rules! with_pool {
    ($any:expr, |$pool:ident| $body:expr) => {
        match $any {
            $crate::pool::AnyPool::Sqlite($pool) => $body,
            #[cfg(feature = "postgres")]
            $crate::pool::AnyPool::Postgres($pool) => $body,
            #[cfg(feature = "mariadb")]
            $crate::pool::AnyPool::Mariadb($pool) => $body,
        }
    };
}
