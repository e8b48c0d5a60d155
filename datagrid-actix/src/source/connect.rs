//! Lets an application supply the connection for each request.

use std::{fmt, marker::PhantomData, sync::Arc};

use actix_web::HttpRequest;
use datagrid::{__private::Rows, Error, GridConnection};
use tokio::runtime::Handle;
use tracing::Span;

use super::{Origin, PoolGate, Runner};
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
    /// must not block. It may be called once more after the reply, to prepare deep pages.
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
}

/// One request's work on the grid `R`, which lacks only a connection. See [`Connect`].
#[must_use]
pub struct Work<R> {
    job: Job,
    span: Span,
    /// An export needs the runtime's timers, even if the application runs it on a thread of its own.
    runtime: Handle,
    row: PhantomData<fn() -> R>,
}

/// The result of a [`Work`], to return from [`Connect::connect`].
#[must_use]
pub struct Done(Outcome);

impl<R> Work<R> {
    /// Runs the work on a blocking Diesel connection. It blocks, so call it inside `web::block` or
    /// your pool's equivalent.
    pub fn run(self, connection: &mut impl GridConnection<R>) -> Done {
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

pub(crate) fn origin<R: 'static, C: Connect<R>>(connector: C) -> Origin {
    let connector = Arc::new(connector);
    let run = move |http: HttpRequest, job| -> futures_lite::future::BoxedLocal<Outcome> {
        let connector = connector.clone();
        Box::pin(async move {
            let work = Work {
                job,
                span: Span::current(),
                runtime: Handle::current(),
                row: PhantomData,
            };
            connector.connect(&http, work).await?.0
        })
    };
    Origin {
        // Each actix worker builds its own services, so the gate is found by the connector's type.
        gate: PoolGate::Fixed(Gate::shared_by(
            format!("{:?}", std::any::TypeId::of::<C>()),
            ASSUMED_POOL_SIZE,
        )),
        runner: Runner::Supplied(Arc::new(run)),
    }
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
