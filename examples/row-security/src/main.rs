mod database;
mod demo;

use std::env;

use actix_web::{App, HttpServer, web};
use datagrid::{DataGrid, Scope};
use datagrid_actix::GridService;
use diesel::prelude::*;

use crate::{database::Pool, demo::Viewer};

diesel::table! {
    invoices {
        id -> Integer,
        tenant_id -> Integer,
        customer -> Text,
        amount -> Integer,
    }
}

#[derive(Queryable, Selectable, DataGrid)]
struct Invoice {
    id: i32,
    #[datagrid(facet)]
    customer: String,
    #[datagrid(total = sum)]
    amount: i32,
}

fn routes(config: &mut web::ServiceConfig) {
    let invoices = GridService::<Invoice>::from_app_data("/invoices", |pool: &Pool| pool)
        .scope(async |viewer: Viewer| {
            // Both settings end with the request's transaction, so the pool's connections stay clean.
            Ok(Scope::new()
                .set_local("role", "invoice_reader")
                .set_local("app.tenant", viewer.tenant_id))
        })
        .page()
        .export();
    config.service(invoices).service(demo::sign_in);
}

#[actix_web::main]
async fn main() -> database::Result<()> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
    let url = env::var("DATABASE_URL").map_err(
        |_| "set DATABASE_URL to an empty Postgres database, or use examples/run row-security",
    )?;
    let pool = web::Data::new(database::open(url).await?);

    let port = env::var("PORT").map_or(Ok(8080), |port| port.parse())?;
    let server = HttpServer::new(move || App::new().app_data(pool.clone()).configure(routes))
        // This lets a grid stop working on a request that the browser has given up.
        .h1_allow_half_closed(false)
        .bind(("127.0.0.1", port))?;
    println!("Open http://{}/demo/1 (or /demo/2)", server.addrs()[0]);
    Ok(server.run().await?)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use actix_web::{
        cookie::Cookie,
        test::{TestRequest, call_and_read_body, call_service, init_service},
    };

    use super::*;

    #[actix_web::test]
    async fn the_policy_gives_each_tenant_its_own_invoices() {
        let Ok(url) = env::var("TEST_DATABASE_URL") else {
            let warning =
                "row-security was not tested: set TEST_DATABASE_URL to a Postgres database.";
            writeln!(std::io::stderr(), "\n*** {warning} ***").unwrap();
            assert!(env::var_os("CI").is_none(), "in CI this test must run");
            return;
        };
        let pool = web::Data::new(database::open(url).await.unwrap());
        let app = init_service(App::new().app_data(pool).configure(routes)).await;
        let request = || TestRequest::with_uri("/invoices?draw=1&length=1");
        assert_eq!(
            call_service(&app, request().to_request()).await.status(),
            401
        );
        for (tenant, total) in [("1", 200), ("2", 100), ("3", 0)] {
            let request = request().cookie(Cookie::new("demo_tenant", tenant));
            let reply = call_and_read_body(&app, request.to_request()).await;
            let reply = str::from_utf8(&reply).unwrap();
            assert!(
                reply.contains(&format!("\"recordsTotal\":{total},")),
                "{reply}"
            );
        }
    }
}
