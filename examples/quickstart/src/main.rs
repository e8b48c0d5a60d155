mod database;
mod schema;

use std::{env, error::Error};

use actix_web::{App, HttpServer};
use bigdecimal::BigDecimal;
use chrono::NaiveDate;
use datagrid::DataGrid;
use datagrid_actix::GridService;
use diesel::prelude::*;

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = schema::people)]
#[datagrid(collation = alphabetical)]
struct Person {
    id: i32,
    name: String,
    #[datagrid(title = "E-mail")]
    email: String,
    #[datagrid(facet)]
    city: Option<String>,
    #[datagrid(scale = 2, total = sum)]
    salary: BigDecimal,
    hired: NaiveDate,
}

#[actix_web::main]
async fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
    let pool =
        database::open(&env::var("DATABASE_FILE").unwrap_or_else(|_| "quickstart.db".to_owned()))?;

    let people = GridService::<Person>::new("/people", pool).page().export();

    let port = env::var("PORT").map_or(Ok(8080), |port| port.parse())?;
    let server = HttpServer::new(move || App::new().service(people.clone()))
        // This lets a grid stop working on a request that the browser has given up.
        .h1_allow_half_closed(false)
        .bind(("127.0.0.1", port))?;
    println!("Open http://{}/people/view", server.addrs()[0]);
    Ok(server.run().await?)
}

#[cfg(test)]
mod tests {
    use actix_web::test::{TestRequest, call_and_read_body, init_service};

    use super::*;

    #[actix_web::test]
    async fn the_page_finds_jose_without_his_accents() {
        let pool = database::open("file:smoke?mode=memory&cache=shared").unwrap();
        let app =
            init_service(App::new().service(GridService::<Person>::new("/people", pool).page()))
                .await;
        let page = call_and_read_body(
            &app,
            TestRequest::with_uri("/people/view?people.q=jose+nunez").to_request(),
        )
        .await;
        let page = str::from_utf8(&page).unwrap();
        assert!(
            page.contains("José Núñez")
                && !page.contains("Ann Lee")
                && !page.contains("not a real hash")
        );
    }
}
