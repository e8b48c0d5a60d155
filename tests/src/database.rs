//! An empty database for one test, on the servers that `tests/run` starts.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use diesel::connection::SimpleConnection;
use tempfile::TempDir;

use crate::{pool::AnyPool, with_pool};

/// A kind of database.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// A file.
    Sqlite,
    /// In the server's own locale, C.UTF-8.
    Postgres,
    /// In the C locale, where `lower` knows only ASCII.
    PostgresC,
    /// With utf8mb4.
    Mariadb,
}

/// Dropped with this value.
pub struct Database {
    /// Its kind.
    pub engine: Engine,
    /// For [`AnyPool::connect`].
    pub url: String,
    /// Eight connections to it.
    pub pool: AnyPool,
    /// The server's URL and the statement that drops it.
    removal: Option<(String, String)>,
    _directory: Option<TempDir>,
}

impl Database {
    /// # Panics
    /// If the engine's server is not running. A test that cannot run must not pass.
    pub fn new(engine: Engine) -> Self {
        static CREATED: AtomicUsize = AtomicUsize::new(0);
        let name = format!(
            "datagrid_{}_{}",
            std::process::id(),
            CREATED.fetch_add(1, Relaxed)
        );
        let (variable, options, force) = match engine {
            Engine::Sqlite => {
                let directory = TempDir::new().expect("a temporary directory");
                let url = directory.path().join("test.db").display().to_string();
                let database = Self {
                    engine,
                    pool: connect(&url),
                    url,
                    removal: None,
                    _directory: Some(directory),
                };
                database.execute("PRAGMA journal_mode = WAL");
                return database;
            }
            Engine::Postgres => (
                "DATAGRID_TEST_POSTGRES",
                "TEMPLATE template0",
                "WITH (FORCE)",
            ),
            Engine::PostgresC => (
                "DATAGRID_TEST_POSTGRES",
                "TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'",
                "WITH (FORCE)",
            ),
            Engine::Mariadb => ("DATAGRID_TEST_MARIADB", "CHARACTER SET utf8mb4", ""),
        };
        let server = std::env::var(variable).unwrap_or_else(|_| {
            panic!("{variable} is not set: use tests/run, which starts the servers")
        });
        execute(
            &connect(&server),
            &format!("CREATE DATABASE {name} {options}"),
        );
        let url = format!(
            "{}/{name}",
            server.rsplit_once('/').expect("a URL with a database").0
        );
        Self {
            engine,
            pool: connect(&url),
            url,
            removal: Some((server, format!("DROP DATABASE {name} {force}"))),
            _directory: None,
        }
    }

    /// Runs statements that are separated by semicolons.
    pub fn execute(&self, sql: &str) {
        execute(&self.pool, sql);
    }

    /// `text` as a string literal.
    pub fn literal(&self, text: &str) -> String {
        let text = if self.engine == Engine::Mariadb {
            text.replace('\\', "\\\\")
        } else {
            text.to_owned()
        };
        format!("'{}'", text.replace('\'', "''"))
    }

    /// Creates the table `people` with `rows` in it.
    pub fn create_people(&self, rows: &[crate::people::Person]) {
        let id = if self.engine == Engine::Sqlite {
            "INTEGER"
        } else {
            "BIGINT"
        };
        self.execute(&format!(
            "CREATE TABLE people (id {id} PRIMARY KEY, name VARCHAR(200) NOT NULL, email VARCHAR(200) NOT NULL, city VARCHAR(200),
                salary NUMERIC(10, 2) NOT NULL, hired DATE NOT NULL, active BOOLEAN NOT NULL)"
        ));
        self.insert(
            "people",
            rows.iter().map(|person| {
                let city = person
                    .city
                    .as_ref()
                    .map_or("NULL".to_owned(), |city| self.literal(city));
                let (name, email) = (self.literal(&person.name), self.literal(&person.email));
                format!(
                    "{}, {name}, {email}, {city}, {}, '{}', {}",
                    person.id, person.salary, person.hired, person.active
                )
            }),
        );
    }

    /// Each row is its values as SQL, separated by commas.
    pub fn insert(&self, table: &str, rows: impl IntoIterator<Item = String>) {
        for batch in rows.into_iter().collect::<Vec<_>>().chunks(5_000) {
            self.execute(&format!(
                "INSERT INTO {table} VALUES ({})",
                batch.join("), (")
            ));
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if let Some((server, removal)) = &self.removal
            && !std::thread::panicking()
        {
            execute(&connect(server), removal);
        }
    }
}

fn connect(url: &str) -> AnyPool {
    AnyPool::connect(url, 8).unwrap_or_else(|error| panic!("no connection to {url}: {error}"))
}

fn execute(pool: &AnyPool, sql: &str) {
    let result = with_pool!(pool, |pool| pool
        .get()
        .expect("a connection")
        .batch_execute(sql));
    result.unwrap_or_else(|error| {
        panic!("{error}, in: {}", sql.chars().take(300).collect::<String>())
    });
}
