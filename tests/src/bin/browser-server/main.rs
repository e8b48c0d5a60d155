//! Serves the grids that the browser tests work, on a free port, and prints its URL.
//!
//! `--million` adds the scrolling grids, whose rows take a moment to seed.

mod chores;
mod database;
mod orders;
mod shapes;
mod typed;

use std::error::Error;

use actix_web::{
    App, HttpRequest, HttpServer,
    error::ErrorForbidden,
    http::Method,
    middleware::{DefaultHeaders, NormalizePath, TrailingSlash},
    web,
};
use chrono::NaiveDate;
use datagrid::{DataGrid, Grid, Html, Limits, PageOptions, Scope, html};
use datagrid_actix::{Fragment, GridRequest, GridService};
use datagrid_tests::people::Person;
use diesel::r2d2::ConnectionManager;
use serde_json::json;

use crate::{
    database::{Reading, SqlitePool},
    orders::{Note, Order},
    shapes::{Supplier, Wide},
};

const POLICY: (&str, &str) = (
    "Content-Security-Policy",
    "default-src 'self'; img-src 'self' data:",
);
const TOKEN: &str = "a&b\"c";

#[actix_web::main]
async fn main() -> Result<(), Box<dyn Error>> {
    tracing_subscriber::fmt()
        .with_max_level(tracing::Level::WARN)
        .with_writer(std::io::stderr)
        .init();
    let readings = if std::env::args().any(|argument| argument == "--million") {
        1_000_000
    } else {
        0
    };
    let database = database::seeded(readings);
    database.execute(chores::SEED);
    let pool = SqlitePool::new(ConnectionManager::new(&database.url))?;
    let server = HttpServer::new(move || {
        let strict = web::scope("")
            .wrap(DefaultHeaders::new().add(POLICY))
            .configure(|config| routes(config, &pool));
        App::new()
            .route(
                "/blank",
                web::get().to(async || web::Html::new("<!doctype html>")),
            )
            .service(strict)
    });
    let server = server
        .workers(1)
        .shutdown_timeout(0)
        .bind(("127.0.0.1", 0))?;
    println!("http://{}", server.addrs()[0]);
    Ok(server.run().await?)
}

fn routes(config: &mut web::ServiceConfig, pool: &SqlitePool) {
    let people = |path, options| {
        GridService::<Person>::new(path, pool.clone())
            .page()
            .export()
            .page_options(options)
    };
    let orders = |path, options| {
        GridService::<Order>::new(path, orders::all())
            .page()
            .export()
            .page_options(options)
    };
    let notes = |path, grid: Grid<Note>| {
        let grid = grid.display_column("open", "Open", |note| {
            html!(r#"<a href="/notes/{}">Open</a>"#, note.id)
        });
        GridService::<Note>::new(path, orders::notes())
            .page()
            .grid(grid)
    };
    let readings = |path, options: PageOptions| {
        GridService::<Reading>::new(path, pool.clone())
            .page()
            .page_options(options.scroller())
    };
    let suppliers = |path, options| {
        GridService::<Supplier>::new(path, shapes::suppliers())
            .page()
            .page_options(options)
    };
    let presets = PageOptions::new()
        .preset("All", "")
        .preset("Refunded", "in.status=Refunded")
        .preset("Largest", "filter.amount=>1000&sort=-amount");
    let mut few_rows = Limits::default();
    few_rows.rows = 60;
    let mut few_options = Limits::default();
    few_options.facet_options = 3;
    let slashed = web::scope("/slashed").wrap(NormalizePath::new(TrailingSlash::Always));

    let (plain_people, plain_orders) = (
        people("/people", PageOptions::new()),
        orders("/orders", PageOptions::new()),
    );
    let guarded =
        orders("/guarded", PageOptions::new()).csrf("X-CSRF-Token", |_| Some(TOKEN.to_owned()));
    config
        .app_data(web::Data::new([
            plain_people.fragment(),
            plain_orders.fragment(),
        ]))
        .route("/both", web::get().to(both))
        .configure(|config| chores::routes(config, pool))
        .configure(|config| typed::routes(config, pool))
        .route("/in-form", web::get().to(in_form))
        .service(suppliers("/suppliers", PageOptions::new()))
        .service(suppliers(
            "/suppliers-de",
            PageOptions::new().id("suppliers").lang("de"),
        ))
        .service(suppliers(
            "/suppliers-ar",
            PageOptions::new()
                .id("suppliers")
                .lang("ar")
                .search_builder(),
        ))
        .service(GridService::<Wide>::new("/wide", shapes::wide()).page())
        .service(GridService::<Reading>::new("/paged", pool.clone()).page())
        .service(orders("/presets", presets.title("Orders")))
        .service(plain_people)
        .service(plain_orders)
        .service(people(
            "/builder",
            PageOptions::new().search_builder().save_state(),
        ))
        .service(people("/saved", PageOptions::new().save_state()))
        .service(people(
            "/unfiltered",
            PageOptions::new().without_column_filters(),
        ))
        .service(orders("/german", german()))
        .service(orders("/aufträge", PageOptions::new()))
        .service(orders("/period", PageOptions::new().search_builder()).scope(period))
        .service(orders("/partial", PageOptions::new()).grid(Grid::new().limits(few_options)))
        .service(slashed.service(people("/people", PageOptions::new())))
        .service(guarded.scope(async |request: HttpRequest| {
            let has_token = request
                .headers()
                .get("X-CSRF-Token")
                .is_some_and(|token| token == TOKEN);
            if has_token || request.method() == Method::GET {
                Ok(Scope::new())
            } else {
                Err(ErrorForbidden("No token."))
            }
        }))
        .service(notes("/notes", Grid::new()))
        .service(notes("/unescaped", Grid::new().unescaped()))
        .service(readings("/readings", PageOptions::new().save_state()))
        .service(
            readings("/limited", PageOptions::new().without_column_filters())
                .grid(Grid::new().limits(few_rows)),
        );
}

/// `start` is also one of the protocol's names.
#[derive(serde::Deserialize)]
struct Period {
    start: Option<NaiveDate>,
    end: Option<NaiveDate>,
}

async fn period(request: GridRequest) -> actix_web::Result<Scope<Order, datagrid::InMemory>> {
    let Period { start, end } = request.extra()?;
    let placed = || Order::fields().placed;
    let bounds = start
        .map(|day| placed().ge(day))
        .into_iter()
        .chain(end.map(|day| placed().le(day)));
    Ok(bounds.fold(Scope::new(), Scope::restrict))
}

fn german() -> PageOptions {
    let language = json!({
        "search": "Suche:",
        "info": "_START_ bis _END_ von _TOTAL_",
        "thousands": ".",
        "datagrid": {"sum": "Summe", "columns": "Spalten"},
    });
    PageOptions::new()
        .title("Aufträge")
        .lang("de")
        .option("language", language)
        .option("pageLength", 5)
        .option("layout", json!({"bottomEnd": "paging"}))
        .option(
            "columnDefs",
            json!([{"targets": "customer:name", "title": "Kunde"}]),
        )
}

async fn both(
    request: HttpRequest,
    fragments: web::Data<[Fragment; 2]>,
) -> actix_web::Result<web::Html> {
    let [people, orders] = fragments.get_ref();
    let second_head = if request.query_string() == "twice" {
        orders.head(&request)?
    } else {
        Html::default()
    };
    let (head, people, orders) = (
        people.head(&request)?,
        people.table(&request).await?,
        orders.table(&request).await?,
    );
    Ok(web::Html::new(format!(
        "<!doctype html><meta charset=\"utf-8\">{head}{second_head}\
         <div id=\"host\"><h1>Host</h1><table><tr><td><a href=\"/\">Own</a><input><button>Go</button></table></div>\
         {people}{orders}"
    )))
}

/// A table in the middle of one of the host's forms.
async fn in_form(
    request: HttpRequest,
    fragments: web::Data<[Fragment; 2]>,
) -> actix_web::Result<web::Html> {
    let [people, _] = fragments.get_ref();
    let (head, people) = (people.head(&request)?, people.table(&request).await?);
    Ok(web::Html::new(format!(
        "<!doctype html><meta charset=\"utf-8\">{head}<form action=\"/blank\">\
         <input name=\"before\" value=\"1\">{people}<input name=\"after\" value=\"2\"><button>Save</button></form>"
    )))
}
