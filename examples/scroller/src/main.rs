mod database;
mod schema;

use std::{env, time::Duration};

use actix_web::{App, HttpServer, dev::HttpServiceFactory};
use chrono::NaiveDate;
use datagrid::{Cache, DataGrid, Grid, PageOptions};
use datagrid_actix::GridService;
use diesel::prelude::*;

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = schema::parcels)]
struct Parcel {
    id: i32,
    code: String,
    #[datagrid(facet)]
    destination: String,
    grams: i32,
    sent: NaiveDate,
}

fn parcels(database: &str, rows: i64) -> database::Result<impl HttpServiceFactory + Clone + use<>> {
    let pool = database::open(database)?;
    // This example never writes. If yours does, keep a clone of the cache and call `invalidate`.
    let cache = Cache::new(Duration::from_secs(600));
    let parcels = GridService::<Parcel>::new("/parcels", pool.clone())
        .grid(Grid::new().cache(cache).search_index())
        .page()
        .page_options(PageOptions::new().scroller().save_state())
        .export();
    // In a real application, print the advice once and save it as a migration.
    database::seed(&pool, rows, &parcels.index_advice().up)?;
    Ok(parcels)
}

#[actix_web::main]
async fn main() -> database::Result<()> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
    let parcels = parcels(
        &env::var("DATABASE_FILE").unwrap_or_else(|_| "scroller.db".to_owned()),
        1_000_000,
    )?;

    let port = env::var("PORT").map_or(Ok(8080), |port| port.parse())?;
    let server = HttpServer::new(move || App::new().service(parcels.clone()))
        // This lets a grid stop working on a request that the browser has given up.
        .h1_allow_half_closed(false)
        .bind(("127.0.0.1", port))?;
    println!("Open http://{}/parcels/view", server.addrs()[0]);
    Ok(server.run().await?)
}

#[cfg(test)]
mod tests {
    use actix_web::test::{TestRequest, call_and_read_body, init_service};

    use super::*;

    #[actix_web::test]
    async fn a_jump_lands_on_its_row() {
        let app = init_service(
            App::new().service(parcels("file:smoke?mode=memory&cache=shared", 12_345).unwrap()),
        )
        .await;
        let reply = call_and_read_body(
            &app,
            TestRequest::with_uri("/parcels?draw=1&start=6000&length=1").to_request(),
        )
        .await;
        assert!(reply.starts_with(
            br#"{"draw":1,"recordsTotal":12345,"recordsFiltered":12345,"data":[{"id":6001,"#
        ));
    }
}
