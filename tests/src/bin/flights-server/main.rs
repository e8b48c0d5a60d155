//! Serves existing flights tables at `/flights`, for the benchmark of joins.
//!
//! `--tuned` applies the grid's advised indexes, then turns on its search index and cache.
//! The benchmark also builds this program against the last release, so it uses only that API.

use std::{error::Error, sync::Arc, time::Duration};

use actix_web::{App, HttpServer, web};
use datagrid::{Cache, Grid};
use datagrid_actix::GridService;
use datagrid_tests::pool::AnyPool;
use diesel::connection::SimpleConnection;

const USAGE: &str = "usage: flights-server DATABASE_URL PORT [--tuned]";
const POOL_SIZE: u32 = 8;

type Routes = Arc<dyn Fn(&mut web::ServiceConfig) + Send + Sync>;

mod sqlite {
    use diesel::sqlite::Sqlite as Db;

    type Zoned = diesel::sql_types::TimestamptzSqlite;
    type Moment = chrono::DateTime<chrono::Utc>;
    include!("model.rs");
}

#[cfg(feature = "postgres")]
mod postgres {
    use diesel::pg::Pg as Db;

    type Zoned = diesel::sql_types::Timestamptz;
    type Moment = chrono::DateTime<chrono::Utc>;
    include!("model.rs");
}

#[cfg(feature = "mariadb")]
mod mariadb {
    use diesel::mariadb::Mariadb as Db;

    type Zoned = diesel::sql_types::Datetime;
    type Moment = chrono::NaiveDateTime;
    include!("model.rs");
}

/// The routes of the grid `$row` on `$pool`.
macro_rules! routes {
    ($row:ty, $pool:expr, $tuned:expr) => {{
        let mut flights = GridService::<$row>::new("/flights", $pool.clone())
            .page()
            .explain();
        if $tuned {
            $pool.get()?.batch_execute(&flights.index_advice().up)?;
            let cache = Cache::new(Duration::from_secs(3_600));
            flights = flights.grid(Grid::new().search_index().cache(cache));
        }
        Arc::new(move |config: &mut web::ServiceConfig| _ = config.service(flights.clone()))
    }};
}

#[actix_web::main]
async fn main() -> Result<(), Box<dyn Error>> {
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::WARN)
        .with_writer(std::io::stderr)
        .init();
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (url, port, tuned) = match &arguments[..] {
        [url, port] => (url, port, false),
        [url, port, mode] if mode == "--tuned" => (url, port, true),
        _ => return Err(USAGE.into()),
    };
    let routes: Routes = match AnyPool::connect_with(url, POOL_SIZE, !tuned)? {
        AnyPool::Sqlite(pool) => routes!(sqlite::Flight, pool, tuned),
        #[cfg(feature = "postgres")]
        AnyPool::Postgres(pool) => routes!(postgres::Flight, pool, tuned),
        #[cfg(feature = "mariadb")]
        AnyPool::Mariadb(pool) => routes!(mariadb::Flight, pool, tuned),
    };
    let server = HttpServer::new(move || App::new().configure(|config| routes(config)))
        .bind(("127.0.0.1", port.parse()?))?;
    println!("http://{}/flights", server.addrs()[0]);
    Ok(server.run().await?)
}
