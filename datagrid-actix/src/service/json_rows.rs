//! The methods that serve plain JSON, and describe it.

use datagrid::DataGrid;

use super::GridService;

impl<R: DataGrid, B: 'static> GridService<R, B> {
    /// Serves plain JSON at `{path}/rows`, for a front end other than DataTables.
    ///
    /// The route takes a [readable query](datagrid::Request::parse_readable), and answers
    /// `{rows, total, filtered, page, size}`. Text is not HTML-escaped. An error is `{error}`, with
    /// status 400 or 422 if the query is at fault.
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
    /// let service = GridService::<Planet>::new("/planets", planets).json_rows();
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let request = TestRequest::get().uri("/planets/rows?sort=-moons&size=1").to_request();
    /// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
    /// assert_eq!(reply["rows"][0]["name"], "Mars");
    /// # });
    /// ```
    pub fn json_rows(mut self) -> Self {
        self.mounted.has_json_rows = true;
        self
    }

    /// Describes the route of [`json_rows`](Self::json_rows) in OpenAPI, to merge into your own
    /// document. If the service is inside a `web::scope`, use `OpenApi::nest` instead of `merge`.
    ///
    /// Every column is described as present. If a scope withholds some, use
    /// [`Grid::openapi_for`](datagrid::Grid::openapi_for).
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # use datagrid_actix::GridService;
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let service = GridService::<Planet>::new("/planets", Vec::new()).json_rows();
    /// let mut api = utoipa::openapi::OpenApi::default();
    /// api.merge(service.openapi());
    /// assert!(api.paths.paths.contains_key("/planets/rows"));
    /// ```
    #[cfg(feature = "utoipa")]
    pub fn openapi(&self) -> utoipa::openapi::OpenApi {
        let base = self.mounted.path.trim_end_matches('/');
        self.grid.openapi(&format!("{base}/rows"))
    }
}
