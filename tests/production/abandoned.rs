//! A page request stops when its client leaves, and harms no other request.

use std::{
    sync::atomic::{AtomicBool, Ordering::SeqCst},
    time::Duration,
};

use actix_web::{
    App,
    rt::{System, time::sleep},
    test::{TestRequest, call_and_read_body, call_service, init_service},
};
use datagrid::{Cache, DataGrid, Grid, GridValue};
use datagrid_actix::{Gate, GridService};
use datagrid_tests::{database::Engine, with_pool};
use diesel::{dsl::sql, prelude::*, sql_types::Bool};
use futures_lite::future::{or, zip};

use crate::support::{
    app::within,
    entries::{self, entries as table},
    eventually,
};

const LONG: Duration = Duration::from_secs(600);

static IS_LOADING: AtomicBool = AtomicBool::new(false);
static HAS_LEFT: AtomicBool = AtomicBool::new(false);

/// A value that does not finish loading until the client has left.
#[derive(GridValue)]
struct Held(String);

impl From<String> for Held {
    fn from(note: String) -> Self {
        IS_LOADING.store(true, SeqCst);
        eventually("the client leaves", || HAS_LEFT.load(SeqCst));
        Self(note)
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = table)]
struct HeldEntry {
    #[datagrid(facet)]
    id: i32,
    #[diesel(deserialize_as = String)]
    note: Held,
}

#[test]
fn no_further_statement_starts() {
    let engines = [
        Engine::Sqlite,
        #[cfg(feature = "postgres")]
        Engine::Postgres,
        #[cfg(feature = "mariadb")]
        Engine::Mariadb,
    ];
    for engine in engines {
        IS_LOADING.store(false, SeqCst);
        HAS_LEFT.store(false, SeqCst);
        let database = entries::database(engine, 3);
        let explanation = with_pool!(&database.pool, |pool| System::new().block_on(async {
            let service = GridService::<HeldEntry>::new("/held", pool.clone())
                .grid(Grid::new().cache(Cache::new(LONG)))
                .gate(Gate::new(1).wait(LONG))
                .explain();
            let app = init_service(App::new().service(service)).await;
            let get =
                |path: &str| call_and_read_body(&app, TestRequest::with_uri(path).to_request());
            let is_loading = async {
                while !IS_LOADING.load(SeqCst) {
                    sleep(Duration::from_millis(5)).await;
                }
            };
            or(
                async { drop(get("/held?facets=searchPanes").await) },
                is_loading,
            )
            .await;
            HAS_LEFT.store(true, SeqCst);
            get("/held/explain?facets=searchPanes").await
        }));
        // The count came before the rows, and the facet would have come after them.
        let explanation = String::from_utf8_lossy(&explanation);
        assert!(explanation.contains("== total: cached"), "{explanation}");
        assert!(explanation.contains("GROUP BY"), "{explanation}");
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = table)]
struct Endless {
    id: i32,
    #[diesel(select_expression = sql::<Bool>(
        "(WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x FROM c) SELECT count(*) FROM c)"
    ))]
    #[diesel(select_expression_type = diesel::expression::SqlLiteral<Bool>)]
    never: bool,
}

#[test]
fn sqlite_interrupts_the_running_statement() {
    let database = entries::database(Engine::Sqlite, 3);
    let status = with_pool!(&database.pool, |pool| System::new().block_on(async {
        let service = GridService::<Endless>::new("/endless", pool.clone())
            .grid(Grid::new().limits(within(Duration::from_secs(60))))
            .gate(Gate::new(1).wait(Duration::from_secs(20)));
        let app = init_service(App::new().service(service)).await;
        let get = |path: &str| call_service(&app, TestRequest::with_uri(path).to_request());
        let patience = sleep(Duration::from_millis(300));
        or(async { drop(get("/endless").await) }, patience).await;
        get("/endless?length=0").await.status()
    }));
    assert_eq!(status, 200);
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = table, base_query = table::table.filter(slow()))]
#[diesel(base_query_type = diesel::dsl::Filter<table::table, diesel::expression::SqlLiteral<Bool>>)]
struct SlowToCount {
    id: i32,
}

fn slow() -> diesel::expression::SqlLiteral<Bool> {
    sql("(SELECT sum(a.id + b.id) FROM entries a, entries b) > 0")
}

#[test]
fn a_request_that_waited_for_an_abandoned_count_makes_its_own() {
    let database = entries::database(Engine::Sqlite, 2_000);
    let body = with_pool!(&database.pool, |pool| System::new().block_on(async {
        let service = GridService::<SlowToCount>::new("/slow", pool.clone())
            .grid(Grid::new().limits(within(LONG)).cache(Cache::new(LONG)))
            .gate(Gate::new(2));
        let app = init_service(App::new().service(service)).await;
        let get = || call_and_read_body(&app, TestRequest::with_uri("/slow?length=0").to_request());
        let leaves = or(
            async { drop(get().await) },
            sleep(Duration::from_millis(200)),
        );
        let stays = async {
            sleep(Duration::from_millis(100)).await;
            get().await
        };
        zip(leaves, stays).await.1
    }));
    assert!(body.starts_with(br#"{"recordsTotal":2000,"#), "{body:?}");
}
