//! The ways to create a service, which differ in where its connections come from.

use std::{
    marker::PhantomData,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use datagrid::{
    __private::{Advises, AnyGrid},
    DataGrid, Grid, IndexAdvice, PageOptions,
};

use super::GridService;
use crate::{
    Connect, Source,
    mounted::Mounted,
    source::{FindOrigin, app_data, connect},
};

impl<R: DataGrid> GridService<R> {
    /// Creates a service at `path` that reads from a connection pool or from rows in memory.
    /// [`Source`] lists the choices.
    pub fn new<S: Source<R>>(path: &str, source: S) -> GridService<R, S::Backend> {
        Self::mount(
            path,
            source.__into_origin().for_every_request(),
            S::__advise,
        )
    }

    /// Creates a service whose [`Source`] is in the application's `web::Data<T>`. This suits a
    /// `configure` function, which has no pool at hand.
    ///
    /// `source` points to the pool: write `|state: &AppState| &state.pool`, or `|pool: &DbPool| pool`
    /// if the data is the pool itself. A request that has no such data gets status 500.
    ///
    /// # Example
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")] {
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # use diesel::{prelude::*, r2d2::{ConnectionManager, Pool}};
    /// # diesel::table! { notes { id -> Integer } }
    /// # #[derive(HasQuery, DataGrid)]
    /// # struct Note { id: i32 }
    /// type DbPool = Pool<ConnectionManager<SqliteConnection>>;
    ///
    /// fn configure(config: &mut actix_web::web::ServiceConfig) {
    ///     config.service(GridService::<Note>::from_app_data("/notes", |pool: &DbPool| pool));
    /// }
    /// # }
    /// ```
    pub fn from_app_data<T, S>(path: &str, source: fn(&T) -> &S) -> GridService<R, S::Backend>
    where
        T: Send + Sync + 'static,
        S: Source<R> + Clone + 'static,
    {
        Self::mount(path, app_data::find_origin(source), S::__advise)
    }

    /// Creates a service that asks `connector` for each request's connection. [`Connect`] has an
    /// example.
    ///
    /// By default, the services with one type of connector hold seven connections between them. Use
    /// [`gate`](Self::gate) or [`Connect::gate`] to fit that to your pools. If the backend is a tuple,
    /// the service has no [index advice](Self::index_advice), so ask the [`Grid`] for each backend's.
    pub fn connect<C: Connect<R, Backend: Advises<R>>>(
        path: &str,
        connector: C,
    ) -> GridService<R, C::Backend> {
        Self::mount(path, connect::find_origin(connector), C::Backend::advise)
    }

    fn mount<B>(
        path: &str,
        find_origin: FindOrigin,
        advise: fn(&Grid<R>) -> IndexAdvice,
    ) -> GridService<R, B> {
        let grid = Grid::new();
        GridService {
            mounted: mounted(path, grid.__any(), find_origin),
            grid,
            advise,
            backend: PhantomData,
        }
    }
}

/// Returns a route name that no other service in this process has.
pub(super) fn route_name() -> String {
    static NAMES: AtomicUsize = AtomicUsize::new(0);
    format!("datagrid:{}", NAMES.fetch_add(1, Relaxed))
}

/// This is a separate function so that it is compiled once, and not for each row type.
fn mounted(path: &str, grid: &AnyGrid, find_origin: FindOrigin) -> Mounted {
    Mounted {
        path: path.to_owned(),
        route_name: route_name(),
        url_prefix: String::new(),
        grid: Arc::new(grid.clone()),
        find_origin,
        gate: None,
        scopes: Vec::new(),
        page_options: PageOptions::new(),
        csrf: None,
        has_page: false,
        has_export: false,
        has_json_rows: false,
        actions: Default::default(),
        explain: None,
        is_warming: Arc::default(),
    }
}
