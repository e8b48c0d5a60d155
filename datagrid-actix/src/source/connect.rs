//! Lets an application supply the connection for each request.

use std::{
    fmt,
    marker::PhantomData,
    pin::pin,
    sync::{Arc, OnceLock},
};

use actix_web::HttpRequest;
use datagrid::{__private::Rows, Error, GridConnection};
use futures_lite::future::BoxedLocal;
use tokio::{runtime::Handle, time::timeout};
use tracing::Span;

use super::{FindOrigin, Origin, PoolGate, Runner};
use crate::{
    Gate,
    job::{Job, Outcome},
};

/// Supplies a connection for each request. Mount it with
/// [`GridService::connect`](crate::GridService::connect).
///
/// Implement this for a pool that [`Source`](crate::Source) does not list, for a `MultiConnection`,
/// or to choose a database for each tenant. The [guide](crate::guide#use-any-pool) shows each.
///
/// # Example
///
/// ```
/// # #[cfg(feature = "sqlite")]
/// # actix_web::rt::System::new().block_on(async {
/// # use actix_web::{App, test::{self, TestRequest}};
/// use actix_web::{HttpRequest, web};
/// use datagrid::{DataGrid, Error, Loadable};
/// use datagrid_actix::{Connect, Done, GridService, Work};
/// use diesel::{connection::SimpleConnection, prelude::*, sqlite::Sqlite};
///
/// /// Opens a new connection for each request.
/// struct Unpooled;
///
/// impl<R: Loadable<Sqlite>> Connect<R> for Unpooled {
///     type Backend = Sqlite;
///
///     async fn connect(&self, _: &HttpRequest, work: Work<R>) -> Result<Done, Error> {
///         let run = web::block(move || {
///             let mut connection = SqliteConnection::establish(":memory:").map_err(Error::unavailable)?;
///             # connection.batch_execute("CREATE TABLE notes AS SELECT 1 AS id").unwrap();
///             Ok(work.run(&mut connection))
///         });
///         run.await.map_err(Error::internal)?
///     }
/// }
///
/// # diesel::table! { notes { id -> Integer } }
/// # #[derive(HasQuery, DataGrid)]
/// # struct Note { id: i32 }
/// let service = GridService::<Note>::connect("/notes", Unpooled);
/// # let app = test::init_service(App::new().service(service)).await;
/// # let request = TestRequest::get().uri("/notes").to_request();
/// # let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
/// # assert_eq!(reply["recordsTotal"], 1);
/// # });
/// ```
pub trait Connect<R>: Send + Sync + 'static {
    /// The Diesel backend, against which scopes are checked. For a `MultiConnection` it is a tuple
    /// of two or three backends, such as `(Pg, Sqlite)`.
    type Backend: 'static;

    /// Gets a connection for `request`, and runs `work` on it.
    ///
    /// This runs on an actix worker, after the service's scopes have accepted the request, so it
    /// must not block. It may be called once more after the reply, to prepare deep pages. If it has
    /// not started `work` within the gate's [wait](Gate::wait), it is dropped and the request gets
    /// status 503.
    ///
    /// # Errors
    ///
    /// Return [`Error::unavailable`] if there is no connection to be had, which gives status 503.
    /// To turn a viewer away with 401, 403 or 404, use a [scope](crate::GridService::scope).
    fn connect(
        &self,
        request: &HttpRequest,
        work: Work<R>,
    ) -> impl Future<Output = Result<Done, Error>>;

    /// The gate of the pool that serves `request`. Give each tenant's pool a gate of its own, so that
    /// one database that stalls cannot keep the other tenants waiting.
    ///
    /// By default there is none, and all services with this type of connector share one gate of seven
    /// connections. [`GridService::gate`](crate::GridService::gate) overrides both.
    fn gate(&self, _request: &HttpRequest) -> Option<Gate> {
        None
    }
}

/// One request's work on the grid `R`, which lacks only a connection. See [`Connect`].
#[must_use]
pub struct Work<R> {
    job: Job,
    span: Span,
    /// An export needs the runtime's timers, even if the application runs it on a thread of its own.
    runtime: Handle,
    stage: Arc<OnceLock<Stage>>,
    row: PhantomData<fn() -> R>,
}

/// Whether a [`Work`] started or ran out of time. Whichever happens first is final.
#[derive(PartialEq)]
enum Stage {
    Started,
    /// Its request has been answered without it, and no longer has a place at the gate.
    TimedOut,
}

/// The result of a [`Work`], to return from [`Connect::connect`].
#[must_use]
pub struct Done(Outcome);

impl<R> Work<R> {
    fn may_start(&self) -> bool {
        *self.stage.get_or_init(|| Stage::Started) == Stage::Started
    }

    /// Runs the work on a blocking Diesel connection. It blocks, so call it inside `web::block` or
    /// your pool's equivalent.
    pub fn run(self, connection: &mut impl GridConnection<R>) -> Done {
        if !self.may_start() {
            return Done(Err(too_late()));
        }
        let (_runtime, _span) = (self.runtime.enter(), self.span.enter());
        Done(self.job.run_blocking(Rows::Database(connection.__open())))
    }

    /// Runs the work on a diesel-async connection. Pass a pool's guard, or a `Box` of a connection.
    #[cfg(feature = "async")]
    pub async fn run_async<G>(self, mut connection: G) -> Done
    where
        G: std::ops::DerefMut<Target: datagrid::AsyncGridConnection<R>> + Send + 'static,
    {
        use datagrid::AsyncGridConnection;
        use tracing::Instrument;

        if !self.may_start() {
            return Done(Err(too_late()));
        }
        let Self {
            job, span, runtime, ..
        } = self;
        if !job.operation.blocks() {
            return Done(
                job.run(Rows::Database(connection.__open()))
                    .instrument(span)
                    .await,
            );
        }
        let run = move || span.in_scope(|| job.run_blocking(Rows::Database(connection.__open())));
        Done(
            runtime
                .spawn_blocking(run)
                .await
                .unwrap_or_else(|error| Err(Error::internal(error))),
        )
    }
}

/// We cannot see the application's pool, so its gate is sized for r2d2's default one.
const ASSUMED_POOL_SIZE: usize = 10;

pub(crate) fn find_origin<R: 'static, C: Connect<R>>(connector: C) -> FindOrigin {
    let connector = Arc::new(connector);
    // Each actix worker builds its own services, so the gate is found by the connector's type.
    let identity = format!("{:?}", std::any::TypeId::of::<C>());
    let shared_gate = Gate::shared_by(identity, ASSUMED_POOL_SIZE);
    let supplier = connector.clone();
    let run =
        move |http, job| -> BoxedLocal<Outcome> { Box::pin(run(supplier.clone(), http, job)) };
    let runner = Runner::Supplied(Arc::new(run));
    Arc::new(move |http| {
        let gate = connector.gate(http).unwrap_or_else(|| shared_gate.clone());
        let origin = Origin {
            gate: PoolGate::Fixed(gate),
            runner: runner.clone(),
        };
        Box::pin(std::future::ready(Ok(origin)))
    })
}

/// Runs `job` on the connector's connection, unless that takes too long to come.
async fn run<R, C: Connect<R>>(connector: Arc<C>, http: HttpRequest, job: Job) -> Outcome {
    let (wait, stage) = (job.wait, Arc::new(OnceLock::new()));
    let work = Work {
        job,
        span: Span::current(),
        runtime: Handle::current(),
        stage: stage.clone(),
        row: PhantomData,
    };
    let mut running = pin!(connector.connect(&http, work));
    match timeout(wait, &mut running).await {
        Ok(done) => done?.0,
        Err(_) if *stage.get_or_init(|| Stage::TimedOut) == Stage::TimedOut => Err(too_late()),
        Err(_) => running.await?.0,
    }
}

fn too_late() -> Error {
    Error::unavailable("the connector supplied no connection in time")
}

impl<R> fmt::Debug for Work<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Work").finish_non_exhaustive()
    }
}

impl fmt::Debug for Done {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Done").finish_non_exhaustive()
    }
}
