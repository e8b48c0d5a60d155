//! Renders a grid's table inside one of the application's own pages.

use std::{fmt, sync::Arc};

use actix_web::{HttpRequest, Result};
use datagrid::Html;

use crate::{GridError, mounted::Mounted, url};

/// Renders a mounted grid's table into your own template.
///
/// Get one from [`GridService::fragment`](crate::GridService::fragment), and keep it in `app_data`.
/// The markup is already escaped, so insert it with `|safe` in askama and tera, or `PreEscaped` in
/// maud.
///
/// The grid's [scopes](crate::GridService::scope) apply to the table. Middleware around the grid's
/// routes does **not** run for your page, so protect that page as well.
///
/// # Example
///
/// ```
/// # use actix_web::{App, test::{self, TestRequest}};
/// # use datagrid::DataGrid;
/// # use datagrid_actix::{Fragment, GridService};
/// # #[derive(DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// # actix_web::rt::System::new().block_on(async {
/// use actix_web::{HttpRequest, Result, web};
///
/// async fn home(request: HttpRequest, planets: web::Data<Fragment>) -> Result<web::Html> {
///     let head = planets.head(&request)?;
///     let table = planets.table(&request).await?;
///     Ok(web::Html::new(format!("<!doctype html><head>{head}</head><body>{table}</body>")))
/// }
///
/// let service = GridService::<Planet>::new("/planets", vec![Planet { name: "Mars", moons: 2 }]);
/// let app = App::new()
///     .app_data(web::Data::new(service.fragment()))
///     .service(service)
///     .route("/", web::get().to(home));
///
/// let app = test::init_service(app).await;
/// let page = test::call_and_read_body(&app, TestRequest::get().to_request()).await;
/// assert!(str::from_utf8(&page).unwrap().contains("Mars"));
/// # });
/// ```
#[derive(Clone)]
pub struct Fragment(pub(crate) Arc<Mounted>);

impl Fragment {
    /// Returns the tags for the page's `<head>`. A page needs them only once, however many tables
    /// it has.
    ///
    /// # Errors
    ///
    /// Fails with status 500 if the grid is not mounted in this application, or if its path has a
    /// dynamic segment, such as `{tenant}`, that the page's route lacks. Fails with status 400 if
    /// the value of such a segment is `.` or `..`.
    pub fn head(&self, request: &HttpRequest) -> Result<Html> {
        Ok(self.0.page_options.head(&self.url(request)?))
    }

    /// Runs the grid's scopes, and renders the table with its first rows.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`head`](Self::head), and if a scope or the database returns an
    /// error.
    pub async fn table(&self, request: &HttpRequest) -> Result<Html> {
        self.0.table(request, &self.url(request)?).await
    }

    fn url(&self, request: &HttpRequest) -> Result<String, GridError> {
        url::of_fragment(&self.0, request).map_err(GridError::on_page)
    }
}

impl fmt::Debug for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fragment")
            .field("path", &self.0.path)
            .finish_non_exhaustive()
    }
}
