//! An application in this process, with a grid at `/entries` and a route of its own on the same pool.
//!
//! The grid's scope obeys the parameter `scope`: `endless`, `panic`, or `not:TEAM`.

use std::{
    net::SocketAddr,
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use actix_web::{
    HttpServer,
    dev::{ServerHandle, Service},
    error::ErrorInternalServerError,
    rt::System,
    web,
};
use datagrid::{Grid, Limits, Scope};
use datagrid_actix::{Gate, GridRequest, GridService};
use datagrid_tests::database::{Database, Engine};
use diesel::{
    ExpressionMethods,
    connection::CacheSize,
    dsl::sql,
    r2d2::{ConnectionManager, CustomizeConnection},
    sql_types::Bool,
};
use diesel_async::{
    pooled_connection::{
        AsyncDieselConnectionManager, ManagerConfig, RecyclingMethod, bb8, deadpool,
    },
    sync_connection_wrapper::SyncConnectionWrapper,
};
use futures_lite::future::BoxedLocal;
use tracing::Instrument;

use super::{
    DEADLINE,
    entries::{ENDLESS, Entry, entries},
    eventually,
    http::{Client, small_socket},
    log,
    sql::{Cell, select},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PoolKind {
    R2d2,
    Deadpool,
    Bb8,
}

pub(crate) struct Options {
    pub(crate) connections: u32,
    /// `None` for the default one.
    pub(crate) gate: Option<Gate>,
    pub(crate) grid: Grid<Entry>,
    /// A second grid at `/hasty` has this time limit, so that a loaded machine cannot trip the first.
    pub(crate) hasty: Duration,
    /// Keeps the pool from preparing statements of its own.
    pub(crate) behind_pooler: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            connections: 1,
            gate: Some(Gate::new(8).exports(8).wait(DEADLINE)),
            grid: Grid::new().limits(within(DEADLINE)),
            hasty: Duration::from_millis(250),
            behind_pooler: false,
        }
    }
}

pub(crate) fn within(timeout: Duration) -> Limits {
    let mut limits = Limits::default();
    limits.timeout = timeout;
    limits
}

type Routes = Arc<dyn Fn(&mut web::ServiceConfig) + Send + Sync>;
type InUse = Box<dyn Fn() -> usize + Send + Sync>;
/// Runs a statement on a connection from the pool.
type Own = Arc<dyn Fn(String) -> BoxedLocal<Result<Vec<Cell>, String>> + Send + Sync>;

/// Stopped when dropped.
pub(crate) struct App {
    client: Client,
    engine: Engine,
    number: usize,
    in_use: InUse,
    server: ServerHandle,
    thread: Option<JoinHandle<()>>,
}

impl App {
    pub(crate) fn on(database: &Database, kind: PoolKind, options: Options) -> Self {
        Self::at(database.engine, &database.url, kind, options)
    }

    pub(crate) fn at(engine: Engine, url: &str, kind: PoolKind, options: Options) -> Self {
        static STARTED: AtomicUsize = AtomicUsize::new(0);
        log::capture();
        let (url, number) = (
            url.replace("mysql://", "mariadb://"),
            STARTED.fetch_add(1, Relaxed),
        );
        let listener = small_socket();
        listener
            .bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into())
            .unwrap();
        listener.listen(128).unwrap();
        let client = Client(listener.local_addr().unwrap().as_socket().unwrap());
        let (started, start) = mpsc::channel();
        let serve = async move {
            let (grids, own, in_use) = connect(engine, url, kind, &options).await;
            let app = move || {
                let own = own.clone();
                let own = move |statement: String| {
                    let cells = own(statement);
                    async {
                        cells
                            .await
                            .map(first_value)
                            .map_err(ErrorInternalServerError)
                    }
                };
                actix_web::App::new()
                    .wrap_fn(move |request, next| {
                        next.call(request)
                            .instrument(tracing::info_span!("app", number))
                    })
                    .configure(|config| grids(config))
                    .route("/own", web::post().to(own))
            };
            let server = HttpServer::new(app)
                .workers(1)
                .client_request_timeout(DEADLINE)
                .disable_signals();
            let server = server.listen(listener.into()).unwrap().run();
            started.send((server.handle(), in_use)).unwrap();
            server.await.unwrap();
        };
        let thread = Some(thread::spawn(|| System::new().block_on(serve)));
        let (server, in_use) = start.recv().expect("an application that starts");
        Self {
            client,
            engine,
            number,
            in_use,
            server,
            thread,
        }
    }

    /// The connections that are out of the pool.
    pub(crate) fn in_use(&self) -> usize {
        (self.in_use)()
    }

    #[track_caller]
    pub(crate) fn await_idle(&self) {
        eventually("every connection is back in the pool", || {
            self.in_use() == 0
        });
    }

    /// Runs a statement as the application's own code would.
    #[track_caller]
    pub(crate) fn own(&self, statement: &str) -> String {
        let response = self.post("/own", statement);
        assert_eq!(response.status, 200, "{statement}: {}", response.text());
        response.text()
    }

    #[track_caller]
    pub(crate) fn own_value(&self, expression: &str) -> String {
        self.own(&select(self.engine, expression))
    }

    /// The number of rows, by a request that must succeed.
    #[track_caller]
    pub(crate) fn total(&self) -> usize {
        self.get("/entries?draw=7&length=2").reply()["recordsTotal"]
            .as_u64()
            .unwrap() as usize
    }

    /// What was traced inside this application's requests.
    pub(crate) fn log(&self) -> Vec<String> {
        log::lines_with(&format!("app{{number={}}}", self.number))
    }
}

impl Deref for App {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Drop for App {
    fn drop(&mut self) {
        drop(self.server.stop(false));
        if thread::panicking() {
            self.log()
                .iter()
                .filter(|line| !line.contains("DEBUG"))
                .take(20)
                .for_each(|line| eprintln!("{line}"));
        } else {
            self.thread.take().unwrap().join().unwrap();
        }
    }
}

fn first_value(cells: Vec<Cell>) -> String {
    cells
        .into_iter()
        .next()
        .map(|cell| cell.value)
        .unwrap_or_default()
}

#[derive(serde::Deserialize)]
struct Extra {
    #[serde(default)]
    scope: String,
}

macro_rules! grids {
    ($pool:expr, $options:expr) => {{
        let scope = async |request: GridRequest| {
            Ok(match request.extra::<Extra>()?.scope.as_str() {
                "" => Scope::new(),
                "endless" => Scope::new().restrict(sql::<Bool>(ENDLESS)),
                "panic" => panic!("the application's scope panics"),
                team => Scope::new()
                    .restrict(entries::team.ne(team.trim_start_matches("not:").to_owned())),
            })
        };
        let grids = [
            ("/entries", $options.grid.clone()),
            ("/hasty", Grid::new().limits(within($options.hasty))),
        ];
        let services = grids.map(|(path, grid)| {
            let service = GridService::<Entry>::new(path, $pool.clone())
                .grid(grid)
                .scope(scope);
            $options
                .gate
                .clone()
                .into_iter()
                .fold(service.page().export().explain(), GridService::gate)
        });
        Arc::new(move |config: &mut web::ServiceConfig| _ = config.service(services.to_vec()))
    }};
}

#[derive(Debug)]
struct NoStatementCache;

impl<C: diesel::Connection, E> CustomizeConnection<C, E> for NoStatementCache {
    fn on_acquire(&self, connection: &mut C) -> Result<(), E> {
        connection.set_prepared_statement_cache_size(CacheSize::Disabled);
        Ok(())
    }
}

macro_rules! r2d2 {
    ($connection:ty, $url:expr, $options:expr) => {{
        let mut builder = diesel::r2d2::Pool::builder().max_size($options.connections);
        if $options.behind_pooler {
            builder = builder
                .test_on_check_out(false)
                .connection_customizer(Box::new(NoStatementCache));
        }
        let pool = builder
            .build(ConnectionManager::<$connection>::new($url))
            .unwrap();
        let (grids, own) = (grids!(pool, $options), pool.clone());
        let own: Own = Arc::new(move |statement| {
            let pool = own.clone();
            let run = move || {
                let (query, mut connection) = (diesel::sql_query(&statement), pool.get().unwrap());
                // MariaDB's driver cannot load from a statement that has no result.
                match statement.starts_with("SELECT") {
                    true => diesel::RunQueryDsl::load(query, &mut connection),
                    false => {
                        diesel::RunQueryDsl::execute(query, &mut connection).map(|_| Vec::new())
                    }
                }
            };
            Box::pin(async {
                web::block(run)
                    .await
                    .unwrap()
                    .map_err(|error| error.to_string())
            })
        });
        let in_use =
            |state: diesel::r2d2::State| (state.connections - state.idle_connections) as usize;
        (grids, own, Box::new(move || in_use(pool.state())))
    }};
}

macro_rules! asynchronous {
    ($pool:expr, $options:expr, $in_use:expr) => {{
        // diesel-async sets a connection up with named statements outside any transaction, which
        // a transaction pooler may spread over its servers unless it is otherwise quiet.
        let mut opened = Vec::new();
        for _ in 0..100 {
            if $options.behind_pooler && opened.len() < $options.connections as usize {
                opened.extend($pool.get().await);
            }
        }
        drop(opened);
        let (grids, own) = (grids!($pool, $options), $pool.clone());
        let own: Own = Arc::new(move |statement| {
            let pool = own.clone();
            Box::pin(async move {
                let mut connection = pool.get().await.unwrap();
                let cells =
                    diesel_async::RunQueryDsl::load(diesel::sql_query(statement), &mut *connection);
                cells.await.map_err(|error| error.to_string())
            })
        });
        (grids, own, Box::new(move || $in_use))
    }};
}

async fn connect(
    engine: Engine,
    url: String,
    kind: PoolKind,
    options: &Options,
) -> (Routes, Own, InUse) {
    macro_rules! pools {
        ($blocking:ty, $asynchronous:ty) => {{
            let mut config = ManagerConfig::default();
            if options.behind_pooler {
                config.recycling_method = RecyclingMethod::Fast;
            }
            let manager =
                AsyncDieselConnectionManager::<$asynchronous>::new_with_config(&url, config);
            match kind {
                PoolKind::R2d2 => r2d2!($blocking, url, options),
                PoolKind::Deadpool => {
                    let pool = deadpool::Pool::builder(manager)
                        .max_size(options.connections as usize)
                        .build()
                        .unwrap();
                    asynchronous!(
                        pool,
                        options,
                        Some(pool.status()).map_or(0, |now| now.size - now.available)
                    )
                }
                PoolKind::Bb8 => {
                    let pool = bb8::Pool::builder()
                        .max_size(options.connections)
                        .build_unchecked(manager);
                    asynchronous!(
                        pool,
                        options,
                        Some(pool.state())
                            .map_or(0, |now| (now.connections - now.idle_connections) as usize)
                    )
                }
            }
        }};
    }
    match engine {
        Engine::Sqlite => pools!(
            diesel::SqliteConnection,
            SyncConnectionWrapper<diesel::SqliteConnection>
        ),
        #[cfg(feature = "postgres")]
        Engine::Postgres => pools!(diesel::PgConnection, diesel_async::AsyncPgConnection),
        #[cfg(feature = "mariadb")]
        Engine::Mariadb => pools!(
            diesel::MariadbConnection,
            diesel_async::AsyncMariadbConnection
        ),
        other => panic!("this build cannot serve {other:?}"),
    }
}
