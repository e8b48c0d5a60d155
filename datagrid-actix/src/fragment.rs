//! A grid's table for a page of the application's own.

use std::{fmt, sync::Arc};

use actix_web::{HttpRequest, Result};
use datagrid::Html;

use crate::{GridError, mounted::Mounted, url};

/// Renders a mounted grid's table into your own template. Get one from
/// [`GridService::fragment`](crate::GridService::fragment), and keep it in `app_data`.
///
/// The markup is safe as it is: use `|safe` in askama and tera, and `PreEscaped` in maud. The
/// grid's scopes apply, but middleware around its routes does not, so guard your page as well.
///
/// ```
/// use actix_web::{HttpRequest, Result, web};
/// use datagrid_actix::Fragment;
///
/// async fn home(request: HttpRequest, people: web::Data<Fragment>) -> Result<web::Html> {
///     let (head, table) = (people.head(&request)?, people.table(&request).await?);
///     Ok(web::Html::new(format!("<!doctype html><head>{head}</head><body>{table}</body>")))
/// }
/// ```
#[derive(Clone)]
pub struct Fragment(pub(crate) Arc<Mounted>);

impl Fragment {
    /// The tags for the page's `<head>`. A page needs them once, however many tables it has.
    ///
    /// # Errors
    /// Status 500 if the grid is not mounted in this application, or its path has a segment such as
    /// `{tenant}` that the page's route lacks. Status 400 if such a segment is `.` or `..`.
    pub fn head(&self, request: &HttpRequest) -> Result<Html> {
        Ok(self.0.page_options.head(&self.url(request)?))
    }

    /// The table with its first rows.
    ///
    /// # Errors
    /// As for [`head`](Self::head), or whatever a scope or the database fails with.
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
