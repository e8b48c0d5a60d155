//! Plain SQL, and what each database tells about its sessions.

use datagrid_tests::{
    database::{Database, Engine},
    pool::AnyPool,
    with_pool,
};
use diesel::{connection::SimpleConnection, prelude::*, sql_types::Text};

#[derive(QueryableByName)]
pub(crate) struct Cell {
    #[diesel(sql_type = Text)]
    pub(crate) value: String,
}

/// A statement that selects `expression` as a [`Cell`].
pub(crate) fn select(engine: Engine, expression: &str) -> String {
    let text = if engine == Engine::Mariadb {
        "CHAR"
    } else {
        "TEXT"
    };
    format!("SELECT CAST(({expression}) AS {text}) AS value")
}

pub(crate) fn execute(pool: &AnyPool, sql: &str) {
    with_pool!(pool, |pool| pool.get().unwrap().batch_execute(sql))
        .unwrap_or_else(|error| panic!("{error}: {sql}"));
}

pub(crate) fn column(pool: &AnyPool, statement: &str) -> Vec<String> {
    let cells = with_pool!(pool, |pool| diesel::sql_query(statement)
        .load::<Cell>(&mut pool.get().unwrap()));
    cells
        .unwrap_or_else(|error| panic!("{error}: {statement}"))
        .into_iter()
        .map(|cell| cell.value)
        .collect()
}

/// Whether any session still reads from a snapshot.
pub(crate) fn has_open_snapshot(database: &Database) -> bool {
    let sessions = match database.engine {
        Engine::Sqlite => {
            #[derive(QueryableByName)]
            struct Checkpoint {
                #[diesel(sql_type = diesel::sql_types::Bool)]
                busy: bool,
            }
            // A reader keeps a later write from being checkpointed.
            database.execute("PRAGMA user_version = 1");
            let checkpoint = diesel::sql_query("PRAGMA wal_checkpoint(TRUNCATE)");
            let mut connection = SqliteConnection::establish(&database.url).unwrap();
            return checkpoint.get_result::<Checkpoint>(&mut connection).unwrap().busy;
        }
        Engine::Mariadb => {
            // The server refreshes this table only after a tenth of a second in which nobody read it.
            static READER: std::sync::Mutex<()> = std::sync::Mutex::new(());
            let _alone = READER.lock();
            std::thread::sleep(std::time::Duration::from_millis(120));
            let open = "SELECT command AS value FROM information_schema.processlist WHERE db = database()
                AND id IN (SELECT trx_mysql_thread_id FROM information_schema.innodb_trx)";
            return !column(&database.pool, open).is_empty();
        }
        _ => {
            "SELECT state AS value FROM pg_stat_activity WHERE datname = current_database()
             AND backend_type = 'client backend' AND pid <> pg_backend_pid() AND xact_start IS NOT NULL"
        }
    };
    !column(&database.pool, sessions).is_empty()
}

/// Runs `work` while nobody else can read the table `entries`. Not for SQLite.
pub(crate) fn with_table_locked<T>(database: &Database, work: impl FnOnce() -> T) -> T {
    // One connection, so that the lock's owner releases it.
    let owner = AnyPool::connect(&database.url, 1).unwrap();
    let (lock, unlock) = match database.engine {
        Engine::Mariadb => ("LOCK TABLES entries WRITE", "UNLOCK TABLES"),
        _ => ("BEGIN; LOCK TABLE entries", "ROLLBACK"),
    };
    with_pool!(&owner, |pool| {
        let mut connection = pool.get().unwrap();
        connection.batch_execute(lock).unwrap();
        let result = work();
        connection.batch_execute(unlock).unwrap();
        result
    })
}
