mod database;
mod demo;
mod model;
mod schema;
mod shipping;
mod viewer;

use std::env;

use actix_web::{App, HttpServer, web};
use datagrid::{DataGrid, PageOptions, Scope};
use datagrid_actix::{Action, GridService};
use diesel::prelude::*;

use crate::{database::Pool, model::Order, schema::orders, viewer::Viewer};

fn routes(pool: Pool) -> impl Fn(&mut web::ServiceConfig) + Clone {
    let orders = GridService::<Order>::new("/orders", pool.clone())
        .scope(async |viewer: Viewer| {
            let own = Scope::new().restrict(orders::tenant_id.eq(viewer.tenant_id));
            Ok(if viewer.is_manager {
                own
            } else {
                own.withhold(Order::fields().margin).withhold_action("ship")
            })
        })
        .action(
            Action::new("ship", "Mark as shipped").confirm("Mark {count} orders as shipped?"),
            shipping::mark_as_shipped,
        )
        .page()
        .page_options(PageOptions::new().search_builder())
        .export();
    let pool = web::Data::new(pool);
    move |config| {
        config
            .app_data(pool.clone())
            .service(orders.clone())
            .service(demo::sign_in);
    }
}

#[actix_web::main]
async fn main() -> database::Result<()> {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("warn"));
    let url = env::var("DATABASE_URL").map_err(
        |_| "set DATABASE_URL to an empty Postgres database, or use examples/run orders",
    )?;
    let pool = database::open(url).await?;
    demo::seed(&pool).await?;
    let routes = routes(pool);

    let port = env::var("PORT").map_or(Ok(8080), |port| port.parse())?;
    let server = HttpServer::new(move || App::new().configure(routes.clone()))
        // This lets a grid stop working on a request that the browser has given up.
        .h1_allow_half_closed(false)
        .bind(("127.0.0.1", port))?;
    println!(
        "Open http://{}/demo/manager (or /demo/clerk, or /demo/other-tenant)",
        server.addrs()[0]
    );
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
    async fn each_viewer_sees_their_share() {
        let Ok(url) = env::var("TEST_DATABASE_URL") else {
            writeln!(
                std::io::stderr(),
                "\n*** orders was not tested: set TEST_DATABASE_URL to a Postgres database. ***"
            )
            .unwrap();
            assert!(env::var_os("CI").is_none(), "in CI this test must run");
            return;
        };
        let pool = database::open(url).await.unwrap();
        demo::seed(&pool).await.unwrap();
        let app = init_service(App::new().configure(routes(pool.clone()))).await;
        let request =
            || TestRequest::with_uri("/orders?draw=1&length=1&search[value]=muller+kettle+way");
        assert_eq!(
            call_service(&app, request().to_request()).await.status(),
            401
        );
        for (token, total, sees_margin) in [
            ("demo-clerk", 2000, false),
            ("demo-manager", 2000, true),
            ("demo-other-tenant", 1000, true),
        ] {
            let reply = call_and_read_body(
                &app,
                request().cookie(Cookie::new("session", token)).to_request(),
            )
            .await;
            let reply = str::from_utf8(&reply).unwrap();
            assert!(
                reply.contains(&format!("\"recordsTotal\":{total},"))
                    && reply.contains("Müller &amp; Söhne"),
                "{reply}"
            );
            assert_eq!(reply.contains("margin"), sees_margin);
        }

        // Order 1 is the first tenant's. It is reopened, because the database outlives this test.
        let reopen =
            diesel::update(orders::table.find(1)).set(orders::status.eq(model::Status::Open));
        diesel_async::RunQueryDsl::execute(reopen, &mut pool.get().await.unwrap())
            .await
            .unwrap();
        for (token, answer) in [
            ("demo-clerk", "not allowed"),
            ("demo-other-tenant", "have changed"),
            ("demo-manager", "Marked 1 of 1"),
            ("demo-manager", "Marked 0 of 1"),
        ] {
            let ship = TestRequest::post()
                .uri("/orders/actions/ship")
                .cookie(Cookie::new("session", token))
                .insert_header(("Content-Type", "application/json"))
                .set_payload(r#"{"_datagrid_selection": {"keys": [1]}}"#);
            let reply = call_and_read_body(&app, ship.to_request()).await;
            let reply = str::from_utf8(&reply).unwrap();
            assert!(reply.contains(answer), "{token}: {reply}");
        }
    }
}
