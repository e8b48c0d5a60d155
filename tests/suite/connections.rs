//! The ways in which an application hands its connections to a service.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use actix_web::{
    App, HttpRequest,
    dev::Service,
    test::{TestRequest, init_service},
    web,
};
use datagrid::{Cache, Error, Loadable};
use datagrid_actix::{Connect, Done, Gate, Work};
use diesel::{
    connection::InstrumentationEvent,
    r2d2::{ConnectionManager, Pool},
    sqlite::Sqlite,
};

use crate::support::*;

diesel::table! { notes { id -> Integer, body -> Text } }

#[derive(Queryable, Selectable, DataGrid)]
struct Note {
    id: i32,
    body: String,
}

type SqlitePool = Pool<ConnectionManager<SqliteConnection>>;

fn with_notes(engine: Engine, rows: usize) -> Db {
    let db = Db::blocking(engine);
    create(&db, rows);
    db
}

fn create(db: &Db, rows: usize) {
    db.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY, body VARCHAR(40))");
    db.insert(
        "notes",
        (0..rows).map(|id| format!("{id}, 'note number {id}'")),
    );
}

fn pool_of(db: &Db) -> SqlitePool {
    Pool::builder()
        .max_size(2)
        .build(ConnectionManager::new(&db.url))
        .unwrap()
}

fn total(client: &Client, url: &str) -> Value {
    client.get(&format!("{url}?length=1")).reply()["recordsTotal"].clone()
}

/// More rows than fit in the buffers between an export and its response.
const MANY: usize = 30_000;

fn exports_whole(client: &Client) {
    assert_eq!(
        exported_ids(client, &table(&["id", "body"])),
        Vec::from_iter(0..MANY)
    );
}

fn a_pool_may_be_wrapped_or_come_from_app_data(db: &Db) {
    fn own_pool<P>(pool: &P) -> &P {
        pool
    }
    create(db, 3);
    let client = with_source!(db, |pool| Client::new(Box::new(move |config| {
        config
            .app_data(web::Data::new(pool.clone()))
            .service(GridService::<Note>::new("/arc", Arc::new(pool.clone())))
            .service(GridService::<Note>::new(
                "/data",
                web::Data::new(pool.clone()),
            ));
        fn of_same_type<P>(_: &P) -> fn(&P) -> &P {
            own_pool
        }
        config.service(GridService::<Note>::from_app_data(
            "/app",
            of_same_type(&pool),
        ));
    })));
    for url in ["/arc", "/data", "/app"] {
        assert_eq!(total(&client, url), 3);
    }
}

on_every_database!(a_pool_may_be_wrapped_or_come_from_app_data);

#[test]
fn clones_of_a_service_each_read_the_app_data_around_them() {
    struct State {
        pool: SqlitePool,
    }
    let (first, second) = (with_notes(Engine::Sqlite, 1), with_notes(Engine::Sqlite, 2));
    let states = [&first, &second].map(|db| web::Data::new(State { pool: pool_of(db) }));
    let service = GridService::<Note>::from_app_data("/grid", |state: &State| &state.pool)
        .grid(Grid::new().cache(Cache::new(Duration::from_secs(600))));
    let client = Client::new(Box::new(move |config| {
        for (path, state) in ["/first", "/second"].into_iter().zip(states) {
            config.service(web::scope(path).app_data(state).service(service.clone()));
        }
        config.service(service);
    }));
    assert_eq!(
        ["/first/grid", "/second/grid", "/first/grid"].map(|url| total(&client, url)),
        [1, 2, 1]
    );
    assert_eq!(client.get("/grid").status, 500);
}

struct Tenants(HashMap<&'static str, SqlitePool>);

impl<R: Loadable<Sqlite>> Connect<R> for Tenants {
    type Backend = Sqlite;

    async fn connect(&self, request: &HttpRequest, work: Work<R>) -> Result<Done, Error> {
        let pool = self.0.get(request.match_info().query("tenant")).cloned();
        let pool = pool.ok_or_else(|| Error::unavailable("this tenant has no database"))?;
        let run = move || Ok(work.run(&mut pool.get().map_err(Error::unavailable)?));
        web::block(run).await.map_err(Error::internal)?
    }
}

#[test]
fn each_tenant_has_a_database_and_they_share_a_cache() {
    let (first, second) = (with_notes(Engine::Sqlite, 1), with_notes(Engine::Sqlite, 2));
    let tenants = Tenants([("a", pool_of(&first)), ("b", pool_of(&second))].into());
    let service = GridService::<Note>::connect("/{tenant}/grid", tenants)
        .grid(Grid::new().cache(Cache::new(Duration::from_secs(600))))
        .page();
    assert!(service.index_advice().to_string().contains("notes"));
    let client = Client::of(service);
    assert_eq!(
        ["/a/grid", "/b/grid", "/a/grid"].map(|url| total(&client, url)),
        [1, 2, 1]
    );
    assert!(client.get("/b/grid/view").text().contains("note number 1"));
    assert_eq!(client.get("/c/grid").status, 503);
}

/// The tenant `stalled` never gets a connection. Every tenant has a gate of one place.
struct Stalling(Tenants, HashMap<&'static str, Gate>);

impl Connect<Note> for Stalling {
    type Backend = Sqlite;

    async fn connect(&self, request: &HttpRequest, work: Work<Note>) -> Result<Done, Error> {
        if request.match_info().query("tenant") == "stalled" {
            std::future::pending::<()>().await;
        }
        self.0.connect(request, work).await
    }

    fn gate(&self, request: &HttpRequest) -> Option<Gate> {
        self.1.get(request.match_info().query("tenant")).cloned()
    }
}

#[test]
fn a_tenant_whose_database_stalls_is_refused_in_time_and_holds_up_no_other() {
    let db = with_notes(Engine::Sqlite, 1);
    let waiting = |seconds| Gate::new(1).wait(Duration::from_secs_f32(seconds));
    let status_with = |gates: [(&'static str, Gate); 2], tenant: &str| {
        let tenants = Stalling(Tenants([("a", pool_of(&db))].into()), gates.into());
        let service = GridService::<Note>::connect("/{tenant}/grid", tenants);
        block_on(async {
            let app = init_service(App::new().service(service)).await;
            let call = |tenant: &str| {
                let request = TestRequest::get().uri(&format!("/{tenant}/grid"));
                app.call(request.to_request())
            };
            for _ in 0..10 {
                actix_web::rt::spawn(call("stalled"));
            }
            actix_web::rt::task::yield_now().await;
            call(tenant).await.unwrap().status()
        })
    };
    let patient = [("stalled", waiting(3_600.0)), ("a", waiting(60.0))];
    assert_eq!(status_with(patient, "a"), 200);
    let roomy = Gate::new(20).wait(Duration::from_millis(50));
    assert_eq!(
        status_with([("stalled", roomy), ("a", waiting(60.0))], "stalled"),
        503
    );
}

/// Keeps the work of every request, as a thread that waits for a connection would.
struct Keeping(Arc<Mutex<Vec<Work<Note>>>>);

impl Connect<Note> for Keeping {
    type Backend = Sqlite;

    async fn connect(&self, _: &HttpRequest, work: Work<Note>) -> Result<Done, Error> {
        self.0.lock().unwrap().push(work);
        std::future::pending().await
    }
}

#[test]
fn an_export_whose_connection_comes_too_late_is_refused_and_never_runs() {
    let kept = Arc::<Mutex<Vec<_>>>::default();
    let service = GridService::<Note>::connect("/grid", Keeping(kept.clone()))
        .export()
        .gate(Gate::new(2).wait(Duration::from_millis(50)));
    assert_eq!(Client::of(service).get("/grid/export.csv").status, 503);

    let mut connection = SqliteConnection::establish(":memory:").unwrap();
    let statements = Arc::new(AtomicUsize::new(0));
    let counter = statements.clone();
    connection.set_instrumentation(move |_: InstrumentationEvent<'_>| {
        counter.fetch_add(1, SeqCst);
    });
    let _ = kept.lock().unwrap().remove(0).run(&mut connection);
    assert_eq!(statements.load(SeqCst), 0);
}

#[test]
fn deadpool_diesel_lends_its_connections() {
    type Manager = deadpool_diesel::Manager<SqliteConnection>;
    struct Deadpool(deadpool_diesel::Pool<Manager>);

    impl<R: Loadable<Sqlite>> Connect<R> for Deadpool {
        type Backend = Sqlite;

        async fn connect(&self, _: &HttpRequest, work: Work<R>) -> Result<Done, Error> {
            let connection = self.0.get().await.map_err(Error::unavailable)?;
            let done = connection.interact(|connection| work.run(connection)).await;
            done.map_err(|error| Error::internal(error.to_string()))
        }
    }
    let db = with_notes(Engine::Sqlite, MANY);
    let manager = Manager::new(&db.url, deadpool_diesel::Runtime::Tokio1);
    let pool = deadpool_diesel::Pool::builder(manager).build().unwrap();
    let client = Client::of(GridService::<Note>::connect("/grid", Deadpool(pool.clone())).export());
    assert_eq!(total(&client, "/grid"), MANY);
    exports_whole(&client);
    // The pool closes its connections through the runtime.
    block_on(async { pool.close() });
}

#[cfg(feature = "postgres")]
mod postgres {
    use diesel::pg::Pg;
    use diesel_async::{AsyncConnection, AsyncPgConnection};

    use super::*;

    #[derive(diesel::MultiConnection)]
    enum AnyConnection {
        Postgres(PgConnection),
        Sqlite(SqliteConnection),
    }

    struct AnyPool(Pool<ConnectionManager<AnyConnection>>);

    impl<R: Loadable<Pg> + Loadable<Sqlite>> Connect<R> for AnyPool {
        type Backend = (Pg, Sqlite);

        async fn connect(&self, _: &HttpRequest, work: Work<R>) -> Result<Done, Error> {
            let pool = self.0.clone();
            let run = move || match &mut *pool.get().map_err(Error::unavailable)? {
                AnyConnection::Postgres(connection) => Ok(work.run(connection)),
                AnyConnection::Sqlite(connection) => Ok(work.run(connection)),
            };
            web::block(run).await.map_err(Error::internal)?
        }
    }

    #[test]
    fn a_multi_connection_applies_one_scope_on_either_database() {
        for engine in [Engine::Postgres, Engine::Sqlite] {
            let db = with_notes(engine, 20);
            let pool = Pool::builder()
                .max_size(1)
                .build(ConnectionManager::new(&db.url))
                .unwrap();
            let service = GridService::<Note>::connect("/grid", AnyPool(pool))
                .scope(async || Ok(Scope::new().restrict(notes::id.gt(5))));
            assert_eq!(
                Client::of(service).find(&table(&["id", "body"]).column("body", "5")),
                [15]
            );
        }
    }

    #[test]
    fn an_async_connection_can_be_supplied() {
        struct Unpooled(String);

        impl Connect<Note> for Unpooled {
            type Backend = Pg;

            async fn connect(&self, _: &HttpRequest, work: Work<Note>) -> Result<Done, Error> {
                let connection = AsyncPgConnection::establish(&self.0)
                    .await
                    .map_err(Error::unavailable)?;
                Ok(work.run_async(Box::new(connection)).await)
            }
        }
        let db = with_notes(Engine::Postgres, MANY);
        let client =
            Client::of(GridService::<Note>::connect("/grid", Unpooled(db.url.clone())).export());
        assert_eq!(total(&client, "/grid"), MANY);
        exports_whole(&client);
    }
}
