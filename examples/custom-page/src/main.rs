mod planets;

use std::{env, error::Error};

use actix_web::{App, HttpResponse, HttpServer, Result, error::ErrorNotFound, get, post, web};
use datagrid::{DataGrid, Grid, PageOptions, Scope};
use datagrid_actix::{GridError, GridRequest, GridResponse};

use crate::planets::{PLANETS, Planet};

/// The parameters that `static/table.js` adds to the table's requests.
#[derive(serde::Deserialize)]
struct Controls {
    #[serde(default)]
    inner_only: bool,
}

#[post("/planets")]
async fn rows(
    request: GridRequest,
    grid: web::Data<Grid<Planet>>,
) -> Result<GridResponse, GridError> {
    let mut scope = Scope::new();
    if request.extra::<Controls>()?.inner_only {
        scope = scope.filter(Planet::fields().distance.lt(2.0));
    }
    // Eight rows are too few to block the worker. With many rows or a database, use `web::block`.
    Ok(grid
        .with_rows(&PLANETS)
        .scope(scope)
        .reply(&request)?
        .into())
}

#[get("/")]
async fn page(grid: web::Data<Grid<Planet>>) -> web::Html {
    let (client, columns) = (
        PageOptions::new().head("/"),
        datagrid::Html::from(grid.columns_json()),
    );
    let page = include_str!("../static/index.html");
    web::Html::new(
        page.replace("{client}", client.as_str())
            .replace("{columns}", columns.as_str()),
    )
}

#[get("/table.js")]
async fn script() -> HttpResponse {
    HttpResponse::Ok()
        .content_type("text/javascript")
        .body(include_str!("../static/table.js"))
}

/// Serves the files that `PageOptions::head` links to. You can use your own script tags instead.
#[get("/assets/{name}")]
async fn asset(name: web::Path<String>) -> Result<HttpResponse> {
    let read = web::block(move || PageOptions::new().asset(&name)).await?;
    // `GridError` logs the cause and keeps it out of the response.
    let read = read.map_err(|error| GridError::from(datagrid::Error::internal(error)))?;
    let found = read.ok_or_else(|| ErrorNotFound("No such file."))?;
    Ok(HttpResponse::Ok()
        .content_type(found.media_type)
        .body(found.bytes.into_owned()))
}

fn routes(config: &mut web::ServiceConfig) {
    config
        .app_data(web::Data::new(Grid::<Planet>::new()))
        .service((rows, page, script, asset));
}

#[actix_web::main]
async fn main() -> Result<(), Box<dyn Error>> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
    let port = env::var("PORT").map_or(Ok(8080), |port| port.parse())?;
    let server = HttpServer::new(|| App::new().configure(routes))
        // This lets a grid stop working on a request that the browser has given up.
        .h1_allow_half_closed(false)
        .bind(("127.0.0.1", port))?;
    println!("Open http://{}/", server.addrs()[0]);
    Ok(server.run().await?)
}

#[cfg(test)]
mod tests {
    use actix_web::test::{TestRequest, call_and_read_body, init_service};

    use super::*;

    #[actix_web::test]
    async fn the_checkbox_narrows_the_search() {
        let app = init_service(App::new().configure(routes)).await;
        let request = TestRequest::post()
            .uri("/planets")
            .set_payload("draw=1&search[value]=us&inner_only=true");
        let reply = call_and_read_body(&app, request.to_request()).await;
        assert!(reply.starts_with(
            br#"{"draw":1,"recordsTotal":8,"recordsFiltered":1,"data":[{"name":"Venus""#
        ));
    }
}
