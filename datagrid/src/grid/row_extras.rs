//! The methods of [`Grid`] that add values computed in Rust to each row of a reply.

use std::{any::Any, sync::Arc};

use serde_json::Value;

use super::Grid;
use crate::{DataGrid, Html, column::row::AnyRow, protocol::reply::Hook};

impl<R: DataGrid> Grid<R> {
    /// Adds a [display column](crate::glossary#display-column), whose cells are computed in Rust.
    ///
    /// It comes after the declared columns. It cannot be searched or sorted, and is not exported.
    /// `render` returns either text, which is escaped, or [`Html`].
    ///
    /// # Panics
    ///
    /// Panics if the grid already has a column named `key`, or if the client could not use the
    /// name. It must start with a letter, contain only letters, digits, `_` and `-`, and not start
    /// with `DT_Row`.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, html};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().display_column("link", "Link", |planet| {
    ///     html!(r#"<a href="/planets/{}">Open</a>"#, planet.name)
    /// });
    ///
    /// let reply = grid.with_rows(&planets).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["link"], r#"<a href="/planets/Earth">Open</a>"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn display_column<H: Into<Html>>(
        mut self,
        key: &str,
        title: &str,
        render: impl Fn(&R) -> H + Send + Sync + 'static,
    ) -> Self {
        self.0
            .add_display_column(key, title, hook(move |row| render(row).into()));
        self
    }

    /// Sets each row's `DT_RowId`, which the client uses as the `id` of the `<tr>`. The default is
    /// the row's [key](crate::glossary#key).
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().row_id(|planet| format!("planet-{}", planet.name));
    ///
    /// let reply = grid.with_rows(&planets).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["DT_RowId"], "planet-Earth");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn row_id(mut self, id: impl Fn(&R) -> String + Send + Sync + 'static) -> Self {
        self.0.extras.id = Some(hook(id));
        self
    }

    /// Sets each row's `DT_RowClass`, which the client adds to the classes of the `<tr>`.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().row_class(|planet| (planet.moons > 1).then_some("busy"));
    ///
    /// let reply = grid.with_rows(&planets).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][1]["DT_RowClass"], "busy");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn row_class<C: Into<String>>(
        mut self,
        class: impl Fn(&R) -> Option<C> + Send + Sync + 'static,
    ) -> Self {
        self.0.extras.class = Some(hook(move |row| class(row).map(Into::into)));
        self
    }

    /// Adds an entry to each row's `DT_RowData`, which the client attaches to the `<tr>` for your
    /// scripts to read.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().row_data("inhabited", |planet| planet.name == "Earth");
    ///
    /// let reply = grid.with_rows(&planets).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["DT_RowData"]["inhabited"], true);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn row_data<V: Into<Value>>(
        mut self,
        name: &str,
        value: impl Fn(&R) -> V + Send + Sync + 'static,
    ) -> Self {
        self.0
            .extras
            .data
            .push((name.to_owned(), hook(move |row| value(row).into())));
        self
    }

    /// Adds an attribute to each row's `<tr>`, through `DT_RowAttr`.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().row_attribute("title", |planet| planet.name.to_owned());
    ///
    /// let reply = grid.with_rows(&planets).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["DT_RowAttr"]["title"], "Earth");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn row_attribute(
        mut self,
        name: &str,
        value: impl Fn(&R) -> String + Send + Sync + 'static,
    ) -> Self {
        self.0
            .extras
            .attributes
            .push((name.to_owned(), hook(value)));
        self
    }
}

/// Erases the row type of a closure, so that code that is not generic can call it.
///
/// A row that could not be loaded is no `R`, and gets the default value.
pub(super) fn hook<R: DataGrid, T: Default>(
    call: impl Fn(&R) -> T + Send + Sync + 'static,
) -> Hook<T> {
    Arc::new(
        move |row: &dyn AnyRow| match (row as &dyn Any).downcast_ref::<R>() {
            Some(row) => call(row),
            None => T::default(),
        },
    )
}
