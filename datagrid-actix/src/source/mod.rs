//! Where a service gets its rows: a pool, or memory.

pub(crate) mod app_data;
pub(crate) mod connect;
mod pool_gate;

use std::sync::{Arc, PoisonError, RwLock};

use actix_web::{HttpRequest, web};
use datagrid::{
    __private::Rows, DataGrid, Error, Grid, GridConnection, InMemory, IndexAdvice, Loadable,
};
use diesel::r2d2::{ManageConnection, Pool};
use futures_lite::future::{Boxed, BoxedLocal};

pub(crate) use self::pool_gate::PoolGate;
use self::pool_gate::StampedPool;
use crate::{
    Gate,
    job::{Job, Outcome},
};

/// Where a [`GridService`](crate::GridService) reads its rows from. It is one of these:
///
/// - An r2d2 pool of Diesel connections.
/// - A deadpool or bb8 pool of diesel-async connections, with the feature of that name.
/// - An `Arc` or a `web::Data` of such a pool.
/// - A `Vec<R>`, an `Arc<[R]>`, an `Arc<Vec<R>>` or a `&'static [R]`.
/// - An `Arc<RwLock<Arc<Vec<R>>>>`, for rows in memory that change. A request holds the lock only
///   long enough to clone the inner `Arc`, so change the rows through `Arc::make_mut`.
///
/// For any other pool, implement [`Connect`](crate::Connect).
///
/// # Example
///
/// ```
/// # use actix_web::{App, test::{self, TestRequest}};
/// # use datagrid::DataGrid;
/// # use datagrid_actix::GridService;
/// # #[derive(Clone, DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// # actix_web::rt::System::new().block_on(async {
/// use std::sync::{Arc, RwLock};
///
/// let planets = Arc::new(RwLock::new(Arc::new(Vec::new())));
/// let service = GridService::<Planet>::new("/planets", planets.clone());
/// let app = test::init_service(App::new().service(service)).await;
///
/// Arc::make_mut(&mut planets.write().unwrap()).push(Planet { name: "Mars", moons: 2 });
///
/// let request = TestRequest::get().uri("/planets").to_request();
/// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
/// assert_eq!(reply["recordsTotal"], 1);
/// # });
/// ```
#[diagnostic::on_unimplemented(
    message = "the grid `{R}` cannot be served from a `{Self}`",
    label = "see the notes",
    note = "a source is an r2d2 pool, a deadpool or bb8 pool of diesel-async connections, or the rows in a `Vec` or an `Arc`",
    note = "for any other pool, or a `MultiConnection`, implement `datagrid_actix::Connect` and mount it with `GridService::connect`",
    note = "a pool needs datagrid-actix's feature for its database (`sqlite`, `postgres`, `mysql` or `mariadb`), and for `deadpool` or `bb8`",
    note = "for a pool, `{R}` must derive `HasQuery`, or `Queryable` with `Selectable` or `#[diesel(table_name = ...)]`",
    note = "to see which field Diesel cannot load, add `#[diesel(check_for_backend(...))]` with the pool's backend",
    note = "an enum field that derives `GridValue` needs Diesel's `ToSql`; one without it can derive `Serialize` instead",
    note = "a field from `chrono`, `time` or `uuid` needs Diesel's feature of that name"
)]
pub trait Source<R> {
    /// The Diesel backend, or [`InMemory`].
    type Backend: 'static;

    #[doc(hidden)]
    fn __into_origin(self) -> Origin;

    #[doc(hidden)]
    fn __advise(_grid: &Grid<R>) -> IndexAdvice {
        IndexAdvice::default()
    }
}

/// A [`Source`] without its types, so that the routes are compiled once.
#[derive(Clone)]
pub struct Origin {
    /// This field must come before `runner`, which holds the pool, so that it is dropped first.
    /// Otherwise a new pool at the same address could be given this gate.
    pub(crate) gate: PoolGate,
    pub(crate) runner: Runner,
}

/// A function that gets a connection, or the rows in memory, and runs a job on them.
#[derive(Clone)]
pub(crate) enum Runner {
    Blocking(Arc<dyn Fn(Job) -> Outcome + Send + Sync>),
    #[cfg_attr(not(any(feature = "deadpool", feature = "bb8")), allow(dead_code))]
    Async(Arc<dyn Fn(Job) -> Boxed<Outcome> + Send + Sync>),
    /// The application's [`Connect`](crate::Connect), which runs on the worker.
    Supplied(Arc<dyn Fn(HttpRequest, Job) -> BoxedLocal<Outcome> + Send + Sync>),
}

/// Gives the origin for a request. It can differ for a service that reads `app_data` or has a connector.
pub(crate) type FindOrigin =
    Arc<dyn Fn(&HttpRequest) -> BoxedLocal<Result<Origin, Error>> + Send + Sync>;

impl Origin {
    pub(crate) fn for_every_request(self) -> FindOrigin {
        Arc::new(move |_| Box::pin(std::future::ready(Ok(self.clone()))))
    }
}

/// Implements [`Source`] for an `Arc` of a pool, which is itself a handle that can be cloned.
macro_rules! shared_pool {
    ($pool:ty, $manager:path) => {
        #[diagnostic::do_not_recommend]
        impl<R, M: $manager> Source<R> for Arc<$pool>
        where
            $pool: Source<R>,
        {
            type Backend = <$pool as Source<R>>::Backend;

            fn __into_origin(self) -> Origin {
                Arc::unwrap_or_clone(self).__into_origin()
            }

            fn __advise(grid: &Grid<R>) -> IndexAdvice {
                <$pool>::__advise(grid)
            }
        }
    };
}

shared_pool!(Pool<M>, ManageConnection);
#[cfg(feature = "deadpool")]
shared_pool!(deadpool::managed::Pool<M>, deadpool::managed::Manager);
#[cfg(feature = "bb8")]
shared_pool!(bb8::Pool<M>, bb8::ManageConnection);

#[diagnostic::do_not_recommend]
impl<R, S: ?Sized> Source<R> for web::Data<S>
where
    Arc<S>: Source<R>,
{
    type Backend = <Arc<S> as Source<R>>::Backend;

    fn __into_origin(self) -> Origin {
        self.into_inner().__into_origin()
    }

    fn __advise(grid: &Grid<R>) -> IndexAdvice {
        Arc::<S>::__advise(grid)
    }
}

/// Prepares a connection for reading a grid. It is the only step that depends on the row type.
type Open<C> = for<'c> fn(&'c mut C) -> datagrid::__private::Database<'c>;

#[diagnostic::do_not_recommend]
impl<R, M> Source<R> for Pool<M>
where
    M: ManageConnection<Connection: GridConnection<R>>,
    R: Loadable<<M::Connection as GridConnection<R>>::Backend>,
{
    type Backend = <M::Connection as GridConnection<R>>::Backend;

    fn __into_origin(self) -> Origin {
        r2d2(self, GridConnection::<R>::__open)
    }

    fn __advise(grid: &Grid<R>) -> IndexAdvice {
        grid.index_advice::<Self::Backend>()
    }
}

fn r2d2<M: ManageConnection>(pool: Pool<M>, open: Open<M::Connection>) -> Origin {
    let pool = StampedPool::new(pool);
    let gate = PoolGate::Stamped(pool.clone());
    let run = move |job: Job| {
        let mut connection = pool.get(job.wait)?;
        job.run_blocking(Rows::Database(open(&mut connection)))
    };
    Origin {
        gate,
        runner: Runner::Blocking(Arc::new(run)),
    }
}

/// Implements [`Source`] for an async pool. `$describe` returns a string that identifies the pool,
/// and its maximum size.
#[cfg(any(feature = "deadpool", feature = "bb8"))]
macro_rules! async_pool {
    ($function:ident, $pool:ty, $manager:path, $connection:ident, $describe:expr) => {
        #[diagnostic::do_not_recommend]
        impl<R, M: $manager + 'static> Source<R> for $pool
        where
            M::$connection: datagrid::AsyncGridConnection<R>,
            R: Loadable<<M::$connection as datagrid::AsyncGridConnection<R>>::Backend>,
        {
            type Backend = <M::$connection as datagrid::AsyncGridConnection<R>>::Backend;

            fn __into_origin(self) -> Origin {
                $function(self, datagrid::AsyncGridConnection::<R>::__open)
            }

            fn __advise(grid: &Grid<R>) -> IndexAdvice {
                grid.index_advice::<Self::Backend>()
            }
        }

        fn $function<M: $manager + 'static>(pool: $pool, open: Open<M::$connection>) -> Origin {
            // The identity is an address inside the pool, which all of its clones share.
            let identity_and_size: fn(&$pool) -> (String, usize) = $describe;
            let (identity, size) = identity_and_size(&pool);
            let gate = PoolGate::Fixed(Gate::shared_by(identity, size));
            let run = move |job: Job| -> Boxed<Outcome> {
                let pool = pool.clone();
                Box::pin(async move {
                    let waited = tokio::time::timeout(job.wait, pool.get())
                        .await
                        .map_err(Error::unavailable)?;
                    let mut connection =
                        waited.map_err(|error| Error::unavailable(format!("{error:?}")))?;
                    job.run(Rows::Database(open(&mut connection))).await
                })
            };
            Origin {
                gate,
                runner: Runner::Async(Arc::new(run)),
            }
        }
    };
}

#[cfg(feature = "deadpool")]
async_pool!(
    from_deadpool,
    deadpool::managed::Pool<M>,
    deadpool::managed::Manager<Error: std::fmt::Debug>,
    Type,
    |pool| (format!("{:p}", pool.manager()), pool.status().max_size)
);
#[cfg(feature = "bb8")]
async_pool!(
    from_bb8,
    bb8::Pool<M>,
    bb8::ManageConnection,
    Connection,
    |pool| (format!("{pool:?}"), pool.config().max_size as usize)
);

/// Rows in memory are also searched on a blocking thread, because there may be many of them.
fn memory(run: impl Fn(Job) -> Outcome + Send + Sync + 'static) -> Origin {
    /// There is no pool, so all grids in memory share the gate of an imaginary pool of this size.
    const POOL_SIZE: usize = 32;
    let gate = PoolGate::Fixed(Gate::shared_by("memory".to_owned(), POOL_SIZE));
    Origin {
        gate,
        runner: Runner::Blocking(Arc::new(run)),
    }
}

macro_rules! slices {
    ($($rows:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<R: DataGrid> Source<R> for $rows {
            type Backend = InMemory;

            fn __into_origin(self) -> Origin {
                memory(move |job| job.run_blocking(Rows::memory(self.iter())))
            }
        }
    )*};
}

slices!(Vec<R>, Arc<[R]>, Arc<Vec<R>>, &'static [R]);

#[diagnostic::do_not_recommend]
impl<R: DataGrid> Source<R> for Arc<RwLock<Arc<Vec<R>>>> {
    type Backend = InMemory;

    fn __into_origin(self) -> Origin {
        memory(move |job| {
            let rows = self.read().unwrap_or_else(PoisonError::into_inner).clone();
            job.run_blocking(Rows::memory(rows.iter()))
        })
    }
}
