//! The methods of [`Grid`] that describe its plain JSON route for utoipa.

use utoipa::openapi::OpenApi;

use super::{Grid, Scope};
use crate::{DataGrid, protocol::openapi};

impl<R: DataGrid> Grid<R> {
    /// Describes a route at `path` that answers with [`Reader::json_rows`](crate::Reader::json_rows):
    /// each column's type, nullability, title and labels, and the filters and sorts that it allows.
    ///
    /// Merge the result into your own document. Its schemas are named after the struct, as in
    /// `PlanetGridRow` and `PlanetGridReply`.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let mut api = utoipa::openapi::OpenApi::default();
    /// api.merge(Grid::<Planet>::new().openapi("/planets/rows"));
    /// assert!(api.to_json()?.contains("filter.moons"));
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    pub fn openapi(&self, path: &str) -> OpenApi {
        self.openapi_for(path, &Scope::<R, ()>::new())
    }

    /// Like [`openapi`](Self::openapi), but the columns that `scope` withholds are optional in a
    /// row. Pass a scope that withholds every column that any viewer may lack.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, InMemory, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let narrowest = Scope::<_, InMemory>::new().withhold(Planet::fields().moons);
    /// let api = Grid::<Planet>::new().openapi_for("/planets/rows", &narrowest);
    /// assert!(api.to_json()?.contains(r#""required":["name"]"#));
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    pub fn openapi_for<B>(&self, path: &str, scope: &Scope<R, B>) -> OpenApi {
        let document = openapi::document(&self.0.schema, &self.0.limits, path, &scope.0.withheld);
        parse(document)
    }
}

/// This is a separate function so that it is compiled once, and not for each row type.
fn parse(document: serde_json::Value) -> OpenApi {
    serde_json::from_value(document).expect("the document is valid OpenAPI for every grid")
}
