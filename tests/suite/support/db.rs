use std::ops::Deref;

use datagrid_tests::{
    database::{Database, Engine},
    pool::AnyPool,
};
use diesel_async::{
    pooled_connection::{AsyncDieselConnectionManager, deadpool},
    sync_connection_wrapper::SyncConnectionWrapper,
};

/// An empty database, and the pool that grids read it through.
pub struct Db {
    pub source: Source,
    database: Database,
}

#[derive(Clone)]
pub enum Source {
    Blocking(AnyPool),
    SqliteDeadpool(deadpool::Pool<SyncConnectionWrapper<diesel::SqliteConnection>>),
    #[cfg(feature = "postgres")]
    PostgresDeadpool(deadpool::Pool<diesel_async::AsyncPgConnection>),
    #[cfg(feature = "mariadb")]
    MariadbBb8(diesel_async::pooled_connection::bb8::Pool<diesel_async::AsyncMariadbConnection>),
    /// Diesel's `Mysql` backend on a MariaDB server, which is how most existing applications connect.
    #[cfg(all(feature = "mariadb", feature = "mysql"))]
    Mysql(diesel::r2d2::Pool<diesel::r2d2::ConnectionManager<diesel::MysqlConnection>>),
}

impl Db {
    pub fn blocking(engine: Engine) -> Self {
        let database = Database::new(engine);
        Self {
            source: Source::Blocking(database.pool.clone()),
            database,
        }
    }

    #[cfg(all(feature = "mariadb", feature = "mysql"))]
    pub fn through_mysql(engine: Engine) -> Self {
        let database = Database::new(engine);
        let manager = diesel::r2d2::ConnectionManager::new(&database.url);
        let pool = diesel::r2d2::Pool::builder()
            .max_size(8)
            .min_idle(Some(1))
            .build(manager)
            .unwrap();
        Self {
            source: Source::Mysql(pool),
            database,
        }
    }

    pub fn asynchronous(engine: Engine) -> Self {
        let database = Database::new(engine);
        let url = database.url.clone();
        let source = match engine {
            #[cfg(feature = "postgres")]
            Engine::Postgres | Engine::PostgresC => Source::PostgresDeadpool(
                deadpool::Pool::builder(AsyncDieselConnectionManager::new(url))
                    .max_size(8)
                    .build()
                    .unwrap(),
            ),
            #[cfg(feature = "mariadb")]
            Engine::Mariadb => {
                let manager =
                    AsyncDieselConnectionManager::new(url.replacen("mysql:", "mariadb:", 1));
                Source::MariadbBb8(
                    super::block_on(
                        diesel_async::pooled_connection::bb8::Pool::builder().build(manager),
                    )
                    .unwrap(),
                )
            }
            _ => Source::SqliteDeadpool(
                deadpool::Pool::builder(AsyncDieselConnectionManager::new(url))
                    .max_size(8)
                    .build()
                    .unwrap(),
            ),
        };
        Self { source, database }
    }

    /// The same thing as each database spells it.
    pub fn spelt<T>(&self, sqlite: T, postgres: T, mariadb: T) -> T {
        match self.engine {
            Engine::Sqlite => sqlite,
            Engine::Postgres | Engine::PostgresC => postgres,
            Engine::Mariadb => mariadb,
        }
    }
}

impl Deref for Db {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.database
    }
}
