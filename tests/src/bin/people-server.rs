//! Serves an existing `people` table at `/people`, for conformance checks and benchmarks.
//!
//! `--tuned` applies the grid's advised indexes, then turns on its search index and cache.
//! Like the peers, it then does not ping Postgres before each request.
//! `--naive` serves the benchmarks' baseline instead of a grid.

use std::{error::Error, sync::Arc, time::Duration};

use actix_web::{App, HttpServer, web};
use datagrid::{Cache, Grid};
use datagrid_actix::GridService;
use datagrid_tests::{naive, people::Person, pool::AnyPool, with_pool};
use diesel::connection::SimpleConnection;

const USAGE: &str = "usage: people-server DATABASE_URL PORT [--tuned | --naive]";
/// Grids take three quarters of it: 18, for the benchmarks' 16 clients.
const POOL_SIZE: u32 = 24;

type Routes = Arc<dyn Fn(&mut web::ServiceConfig) + Send + Sync>;

#[actix_web::main]
async fn main() -> Result<(), Box<dyn Error>> {
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::WARN)
        .with_writer(std::io::stderr)
        .init();
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (url, port, mode) = match &arguments[..] {
        [url, port] => (url, port, ""),
        [url, port, mode] if mode == "--tuned" || mode == "--naive" => (url, port, mode.as_str()),
        _ => return Err(USAGE.into()),
    };
    let pool = AnyPool::connect_with(url, POOL_SIZE, mode != "--tuned")?;
    let routes = if mode == "--naive" {
        baseline(pool)
    } else {
        grid(pool, mode == "--tuned")?
    };
    let server = HttpServer::new(move || App::new().configure(|config| routes(config)))
        .bind(("127.0.0.1", port.parse()?))?;
    println!("http://{}/people", server.addrs()[0]);
    Ok(server.run().await?)
}

fn grid(pool: AnyPool, tuned: bool) -> Result<Routes, Box<dyn Error>> {
    with_pool!(pool, |pool| {
        let mut people = GridService::<Person>::new("/people", pool.clone())
            .page()
            .json_rows()
            .export();
        if tuned {
            pool.get()?.batch_execute(&people.index_advice().up)?;
            people = people.grid(
                Grid::new()
                    .search_index()
                    .cache(Cache::new(Duration::from_secs(600))),
            );
        }
        Ok(Arc::new(move |config: &mut web::ServiceConfig| {
            _ = config.service(people.clone())
        }))
    })
}

fn baseline(pool: AnyPool) -> Routes {
    let pool = web::Data::new(pool);
    Arc::new(move |config| {
        _ = config
            .app_data(pool.clone())
            .route("/people", web::get().to(naive::people))
    })
}
