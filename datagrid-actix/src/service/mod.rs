//! The builder that applications mount.

mod actions;
mod json_rows;
mod mount;
mod scope;

use std::{fmt, marker::PhantomData, sync::Arc};

use actix_web::{
    HttpRequest,
    dev::{AppService, HttpServiceFactory},
    web,
};
use datagrid::{DataGrid, Grid, IndexAdvice, PageOptions};

use crate::{Fragment, Gate, mounted::Mounted, routes};

/// The routes of a [grid](datagrid::glossary#grid). Pass it to `App::service` or
/// `web::scope(..).service`.
///
/// The routes are public unless you add a [`scope`](Self::scope) or put them behind middleware.
///
/// | Route | Serves |
/// |---|---|
/// | `GET`, `POST {path}` | The DataTables protocol. A request without paging asks for every row |
/// | `GET {path}/columns` | Column metadata, usable as the client's `columns` option |
/// | `GET {path}/rows` | Plain JSON for any front end, with [`json_rows`](Self::json_rows) |
/// | `GET {path}/view` | A complete page, with [`page`](Self::page) |
/// | `GET`, `POST {path}/export.csv`, `.xlsx` | Every filtered row, with [`export`](Self::export) |
/// | `GET`, `POST {path}/explain` | A request's SQL and plans, with [`explain`](Self::explain) |
/// | `POST {path}/actions/{name}` | Your handler for selected rows, with [`action`](Self::action) |
/// | `GET {path}/assets/…` | The page's scripts and styles |
///
/// HEAD works wherever GET does, and each route answers with or without a trailing slash. For
/// `{path}` itself, the spelling that you did not give matches only requests from a DataTables
/// client, so you can serve your own page there.
///
/// Mount the service before a route such as `{path}/{id}`, which would otherwise match these URLs.
///
/// Queries never block an actix worker. With an async pool, though, the grid's closures run on a
/// worker, so they must not block.
///
/// `B` is the source's backend. You name it only when you write the type out, as in
/// `GridService<Person, Pg>` or `GridService<Planet, InMemory>`.
///
/// # Example
///
/// ```
/// # use actix_web::{App, test::{self, TestRequest}};
/// # use datagrid::DataGrid;
/// # use datagrid_actix::GridService;
/// # #[derive(DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// # actix_web::rt::System::new().block_on(async {
/// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
/// let service = GridService::<Planet>::new("/planets", planets);
/// let app = test::init_service(App::new().service(service)).await;
///
/// let request = TestRequest::get().uri("/planets?draw=1&search[value]=mars").to_request();
/// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
/// assert_eq!(reply["data"][0]["moons"], 2);
/// # });
/// ```
#[must_use]
pub struct GridService<R, B = ()> {
    mounted: Mounted,
    grid: Grid<R>,
    advise: fn(&Grid<R>) -> IndexAdvice,
    backend: PhantomData<fn() -> B>,
}

impl<R: DataGrid, B: 'static> GridService<R, B> {
    /// Uses the settings of `grid`, such as its limits, display columns and cache.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::{DataGrid, Grid};
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// let grid = Grid::<Planet>::new().row_class(|_| Some("planet"));
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets).grid(grid);
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets").to_request();
    /// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
    /// assert_eq!(reply["data"][0]["DT_RowClass"], "planet");
    /// # });
    /// ```
    pub fn grid(mut self, grid: Grid<R>) -> Self {
        let grid = if self.mounted.actions.is_selectable {
            grid.selectable()
        } else {
            grid
        };
        self.mounted.grid = Arc::new(grid.__any().clone());
        self.grid = grid;
        self
    }

    /// Serves a complete HTML page with the table at `{path}/view`.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets).page();
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets/view").to_request();
    /// let body = test::call_and_read_body(&app, request).await;
    /// let body = str::from_utf8(&body).unwrap();
    /// assert!(body.contains("Mars"));
    /// # });
    /// ```
    pub fn page(mut self) -> Self {
        self.mounted.has_page = true;
        self
    }

    /// Sets how the [page](Self::page) and the [fragment](Self::fragment) look. [`PageOptions`]
    /// lists the settings.
    pub fn page_options(mut self, options: PageOptions) -> Self {
        self.mounted.page_options = options;
        self
    }

    /// Makes the page send a CSRF token in the header `name` with each of its requests.
    ///
    /// `token` is called with the request for the page, and returns the header's value. The service
    /// does not check the token: your middleware must.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// # fn token_of(_: &actix_web::HttpRequest) -> Option<String> {
    /// #     Some("token-from-the-session".to_owned())
    /// # }
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets)
    ///     .page()
    ///     .csrf("X-CSRF-Token", token_of);
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets/view").to_request();
    /// let body = test::call_and_read_body(&app, request).await;
    /// let body = str::from_utf8(&body).unwrap();
    /// assert!(body.contains("token-from-the-session"));
    /// # });
    /// ```
    pub fn csrf(
        mut self,
        name: &str,
        token: impl Fn(&HttpRequest) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.mounted.csrf = Some((name.to_owned(), Arc::new(token)));
        self
    }

    /// Serves every filtered row at `{path}/export.csv` and, with the `xlsx` feature, at
    /// `{path}/export.xlsx`.
    ///
    /// The routes take the same parameters as the table. Without any, they export every row that
    /// the scopes allow. The [guide](crate::guide#export) describes the formats.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets).export();
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets/export.csv").to_request();
    /// let body = test::call_and_read_body(&app, request).await;
    /// let body = str::from_utf8(&body).unwrap();
    /// assert!(body.ends_with("Earth,1\r\nMars,2\r\n"));
    /// # });
    /// ```
    pub fn export(mut self) -> Self {
        self.mounted.has_export = true;
        self
    }

    /// Serves a request's SQL, plans and timings at `{path}/explain`, followed by the index
    /// [advice](datagrid::glossary#advice).
    ///
    /// The output names skipped columns and shows the scope's values, so do not enable this in
    /// production.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets).explain();
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets/explain").to_request();
    /// let body = test::call_and_read_body(&app, request).await;
    /// let body = str::from_utf8(&body).unwrap();
    /// assert!(body.contains("== index advice"));
    /// # });
    /// ```
    pub fn explain(mut self) -> Self {
        self.mounted.explain = Some(self.index_advice().to_string());
        self
    }

    /// Sets the prefix, such as `/app`, that a reverse proxy strips from request paths. The page
    /// adds it to the URLs that it generates.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets).page().url_prefix("/app");
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets/view").to_request();
    /// let body = test::call_and_read_body(&app, request).await;
    /// let body = str::from_utf8(&body).unwrap();
    /// assert!(body.contains("/app/planets"));
    /// # });
    /// ```
    pub fn url_prefix(mut self, prefix: &str) -> Self {
        self.mounted.url_prefix = prefix.trim_end_matches('/').to_owned();
        self
    }

    /// Replaces the default limit on how many connections grids hold at once. [`Gate`] has an
    /// example.
    pub fn gate(mut self, gate: Gate) -> Self {
        self.mounted.gate = Some(gate);
        self
    }

    /// Returns the migration that creates this grid's indexes on its database. It is empty for rows
    /// in memory. [`Grid::index_advice`] has an example.
    pub fn index_advice(&self) -> IndexAdvice {
        (self.advise)(&self.grid)
    }

    /// Returns a handle that renders this grid's table in your own page. [`Fragment`] has an
    /// example.
    ///
    /// The fragment copies the settings and scopes given so far, so call this last. If you add a
    /// [`scope`](Self::scope) afterwards, the fragment fails with status 500 rather than show rows
    /// without that scope.
    pub fn fragment(&self) -> Fragment {
        Fragment(Arc::new(self.mounted.clone()))
    }

    /// Converts the routes to an [`actix_web::Scope`], so that you can `wrap` them in middleware or
    /// add a `guard`.
    ///
    /// Like any actix scope, it captures every request under its path, so routes such as
    /// `{path}/{id}` that are mounted after it will not match.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// use actix_web::middleware::DefaultHeaders;
    ///
    /// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let service = GridService::<Planet>::new("/planets", planets)
    ///     .into_scope()
    ///     .wrap(DefaultHeaders::new().add(("X-Robots-Tag", "noindex")));
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets").to_request();
    /// let response = test::call_service(&app, request).await;
    /// assert!(response.headers().contains_key("X-Robots-Tag"));
    /// # });
    /// ```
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

/// This is a separate function so that it is compiled once, and not for each row type.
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
