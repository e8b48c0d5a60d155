use std::error::Error;

use diesel::{
    SqliteConnection,
    connection::SimpleConnection,
    r2d2::{ConnectionManager, Pool},
};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

pub fn open(
    path: &str,
) -> Result<Pool<ConnectionManager<SqliteConnection>>, Box<dyn Error + Send + Sync>> {
    let pool = Pool::builder().build(ConnectionManager::<SqliteConnection>::new(path))?;
    let mut connection = pool.get()?;
    // Without write-ahead logging, a long export would block writers.
    connection.batch_execute("PRAGMA journal_mode = WAL")?;
    connection.run_pending_migrations(MIGRATIONS)?;
    Ok(pool)
}
