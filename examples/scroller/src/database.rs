use std::error::Error;

use diesel::{
    connection::SimpleConnection,
    prelude::*,
    r2d2::{self, ConnectionManager},
    sql_types::BigInt,
};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};
use indicatif::ProgressBar;

use crate::schema::parcels;

pub type Pool = r2d2::Pool<ConnectionManager<SqliteConnection>>;
pub type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

const INVENT_PARCELS: &str = r#"
    WITH RECURSIVE n (id) AS (SELECT ? UNION ALL SELECT id + 1 FROM n WHERE id < ?)
    INSERT INTO parcels SELECT id, printf('PX-%08X', id * 2654435761 % 4294967296),
        '["Oslo", "São Paulo", "Zürich", "Accra", "Kyoto", "Montréal", "Kraków"]' ->> (id * id % 10007 % 7),
        50 + id * 7919 % 30000, date('2020-01-01', '+' || (id * 31 % 2191) || ' days') FROM n"#;

pub fn open(path: &str) -> Result<Pool> {
    let pool = Pool::builder().build(ConnectionManager::new(path))?;
    let mut connection = pool.get()?;
    connection.batch_execute("PRAGMA journal_mode = WAL")?;
    connection.run_pending_migrations(MIGRATIONS)?;
    Ok(pool)
}

/// Fills the table if it is empty. The SQL in `indexes` runs last, because building an index once
/// is faster than updating it for every row.
pub fn seed(pool: &Pool, rows: i64, indexes: &str) -> Result<()> {
    const BATCH: i64 = 10_000;
    Ok(pool.get()?.transaction(|connection| {
        if parcels::table.count().get_result::<i64>(connection)? > 0 {
            return Ok(());
        }
        eprintln!("Inventing {rows} parcels");
        let progress = ProgressBar::new(rows as u64);
        for first in (1..=rows).step_by(BATCH as usize) {
            let last = rows.min(first + BATCH - 1);
            diesel::sql_query(INVENT_PARCELS)
                .bind::<BigInt, _>(first)
                .bind::<BigInt, _>(last)
                .execute(connection)?;
            progress.set_position(last as u64);
        }
        progress.finish();
        eprintln!("Indexing them");
        connection.batch_execute(indexes)
    })?)
}
