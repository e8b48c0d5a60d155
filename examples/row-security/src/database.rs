use std::error::Error;

use diesel::Connection;
use diesel_async::{
    AsyncPgConnection,
    async_connection_wrapper::AsyncConnectionWrapper,
    pooled_connection::{AsyncDieselConnectionManager, deadpool},
};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

pub type Pool = deadpool::Pool<AsyncPgConnection>;
pub type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

pub async fn open(url: String) -> Result<Pool> {
    let pool = Pool::builder(AsyncDieselConnectionManager::new(&url)).build()?;
    let migrate = move || -> Result<()> {
        AsyncConnectionWrapper::<AsyncPgConnection>::establish(&url)?
            .run_pending_migrations(MIGRATIONS)
            .map(drop)
    };
    actix_web::rt::task::spawn_blocking(migrate).await??;
    Ok(pool)
}
