//! The builder that applications mount.

use std::{
    fmt,
    marker::PhantomData,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use actix_web::{
    FromRequest, Handler, HttpRequest,
    dev::{AppService, HttpServiceFactory, Payload},
    web,
};
use datagrid::{__private::AnyGrid, DataGrid, Grid, IndexAdvice, PageOptions, Scope};

use crate::{
    Fragment, Gate, Source, mounted::Mounted, pool_gate::PoolGate, routes, source::Origin,
};

/// A grid's routes, for `App::service` or `web::scope(..).service`.
///
/// | Route | Serves |
/// |---|---|
/// | `GET`, `POST {path}` | The DataTables protocol. With no paging, every row |
/// | `GET {path}/columns` | Column metadata, usable as the client's `columns` option |
/// | `GET {path}/view` | A complete page, with [`page`](Self::page) |
/// | `GET`, `POST {path}/export.csv`, `.xlsx` | Every filtered row, with [`export`](Self::export) |
/// | `GET`, `POST {path}/explain` | A request's SQL and plans, with [`explain`](Self::explain) |
/// | `GET {path}/assets/…` | The page's scripts and styles |
///
/// HEAD works wherever GET does, and each route also answers with a final slash. For `{path}` itself
/// the other spelling is taken only by a table's requests, so it stays free for a page of your own.
///
/// Mount it before a route such as `{path}/{id}`, which would match these too. No query blocks a
/// worker. With an async pool the grid's own closures run on one, so they must not block either.
///
/// `B` is the source's backend. Name it only where you write the type out: `GridService<Person, Pg>`,
/// or `GridService<Planet, InMemory>`.
#[must_use]
pub struct GridService<R, B = ()> {
    mounted: Mounted,
    grid: Grid<R>,
    advise: fn(&Grid<R>) -> IndexAdvice,
    backend: PhantomData<fn() -> B>,
}

impl<R: DataGrid> GridService<R> {
    /// Serves the rows of `source` at `path`.
    pub fn new<S: Source<R>>(path: &str, source: S) -> GridService<R, S::Backend> {
        let grid = Grid::new();
        GridService {
            mounted: mounted(path, grid.__any(), source.__into_origin()),
            grid,
            advise: S::__advise,
            backend: PhantomData,
        }
    }
}

fn route_name() -> String {
    static NAMES: AtomicUsize = AtomicUsize::new(0);
    format!("datagrid:{}", NAMES.fetch_add(1, Relaxed))
}

fn mounted(path: &str, grid: &AnyGrid, origin: Origin) -> Mounted {
    Mounted {
        path: path.to_owned(),
        route_name: route_name(),
        url_prefix: String::new(),
        grid: Arc::new(grid.clone()),
        runner: origin.runner,
        gate: origin.gate,
        scopes: Vec::new(),
        page_options: PageOptions::new(),
        csrf: None,
        has_page: false,
        has_export: false,
        explain: None,
        is_warming: Arc::default(),
    }
}

impl<R: DataGrid, B: 'static> GridService<R, B> {
    /// Uses `grid`'s settings: limits, display columns, cache and so on.
    pub fn grid(mut self, grid: Grid<R>) -> Self {
        self.mounted.grid = Arc::new(grid.__any().clone());
        self.grid = grid;
        self
    }

    /// Decides for each request what it may see. `scope` is an async function of any extractors,
    /// like a handler. Its error is the response, so it can answer 401 or 403. It binds every route
    /// but the assets, and several scopes all bind.
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")] {
    /// # use actix_web::{HttpRequest, error::ErrorUnauthorized};
    /// # use datagrid::{DataGrid, Scope};
    /// # use datagrid_actix::GridService;
    /// # use diesel::{prelude::*, r2d2::{ConnectionManager, Pool}};
    /// # diesel::table! { orders { id -> Integer, tenant_id -> Integer } }
    /// # #[derive(HasQuery, DataGrid)] #[diesel(table_name = orders)] struct Order { id: i32 }
    /// # let pool = Pool::new(ConnectionManager::<SqliteConnection>::new(":memory:")).unwrap();
    /// # fn tenant_of(_: &HttpRequest) -> Option<i32> { None }
    /// let orders = GridService::<Order>::new("/orders", pool).scope(async |request: HttpRequest| {
    ///     let tenant = tenant_of(&request).ok_or_else(|| ErrorUnauthorized("Sign in."))?;
    ///     Ok(Scope::new().restrict(orders::tenant_id.eq(tenant)))
    /// });
    /// # }
    /// ```
    pub fn scope<F, Args>(mut self, scope: F) -> Self
    where
        F: Handler<Args, Output = actix_web::Result<Scope<R, B>>> + Send + Sync,
        Args: FromRequest + 'static,
    {
        // A fragment that was taken earlier lacks this scope, and must no longer find the route.
        self.mounted.route_name = route_name();
        self.mounted.scopes.push(Arc::new(move |http, body| {
            let (arguments, scope) = (
                Args::from_request(http, &mut Payload::from(body)),
                scope.clone(),
            );
            Box::pin(async move {
                Ok(scope
                    .call(arguments.await.map_err(Into::into)?)
                    .await?
                    .__into_any())
            })
        }));
        self
    }

    /// Serves a complete page at `{path}/view`.
    pub fn page(mut self) -> Self {
        self.mounted.has_page = true;
        self
    }

    /// Sets how the [page](Self::page) and the [fragment](Self::fragment) look.
    pub fn page_options(mut self, options: PageOptions) -> Self {
        self.mounted.page_options = options;
        self
    }

    /// Makes the page send the header `name` with its requests. `token` gives its value from the
    /// request for the page. Checking it is up to your middleware.
    pub fn csrf(
        mut self,
        name: &str,
        token: impl Fn(&HttpRequest) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.mounted.csrf = Some((name.to_owned(), Arc::new(token)));
        self
    }

    /// Serves every filtered row at `{path}/export.csv`, and with the `xlsx` feature at
    /// `{path}/export.xlsx`. The plain URL exports everything in the scope.
    pub fn export(mut self) -> Self {
        self.mounted.has_export = true;
        self
    }

    /// Serves a request's SQL, plans and timings at `{path}/explain`, and the index advice.
    ///
    /// It names skipped columns and shows the scope's values, so keep it out of production.
    pub fn explain(mut self) -> Self {
        self.mounted.explain = Some(self.index_advice().to_string());
        self
    }

    /// What a proxy in front removes from the path, such as `/app`. The page puts it back in its URLs.
    pub fn url_prefix(mut self, prefix: &str) -> Self {
        self.mounted.url_prefix = prefix.trim_end_matches('/').to_owned();
        self
    }

    /// Replaces the default bound on the connections that grids hold at once.
    pub fn gate(mut self, gate: Gate) -> Self {
        self.mounted.gate = PoolGate::Fixed(gate);
        self
    }

    /// The migration that indexes this grid on its database. Empty for rows in memory.
    pub fn index_advice(&self) -> IndexAdvice {
        (self.advise)(&self.grid)
    }

    /// This grid's table, for a page of your own. It has the settings and scopes given so far, so
    /// call it last. One taken before a [`scope`](Self::scope) fails rather than show too much.
    pub fn fragment(&self) -> Fragment {
        Fragment(Arc::new(self.mounted.clone()))
    }

    /// The routes as an actix scope, to `wrap` in middleware or to `guard`. Like any scope, it takes
    /// every request under its path.
    pub fn into_scope(self) -> actix_web::Scope {
        let path = self.mounted.path.clone();
        let own = if path.ends_with('/') { "/" } else { "" };
        web::scope(path.trim_end_matches('/')).service(routes::resources(self.mounted, own))
    }
}

impl<R, B> HttpServiceFactory for GridService<R, B> {
    fn register(self, config: &mut AppService) {
        register(self.mounted, config);
    }
}

fn register(mounted: Mounted, config: &mut AppService) {
    let path = mounted.path.clone();
    routes::resources(mounted, &path).register(config);
}

impl<R, B> Clone for GridService<R, B> {
    fn clone(&self) -> Self {
        Self {
            mounted: self.mounted.clone(),
            grid: self.grid.clone(),
            advise: self.advise,
            backend: PhantomData,
        }
    }
}

impl<R, B> fmt::Debug for GridService<R, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GridService")
            .field("path", &self.mounted.path)
            .field("grid", &self.grid)
            .finish_non_exhaustive()
    }
}
