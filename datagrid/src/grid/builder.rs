//! The [`Grid`] type: its settings, and the methods that open a reader.

use std::{fmt, marker::PhantomData};

#[cfg(feature = "async")]
use super::AsyncReader;
use super::{AnyGrid, InMemory, Reader, Rows};
use crate::{DataGrid, GridConnection, Limits, column::Schema, text::Folding};

/// The settings of a [grid](crate::glossary#grid) whose rows are of type `R`.
///
/// Build one at startup and reuse it. It holds no connection and is cheap to clone. To read rows,
/// get a [`Reader`] from [`with`](Self::with) or [`with_rows`](Self::with_rows).
///
/// # Example
///
/// ```
/// use datagrid::{DataGrid, Grid, Request, html};
///
/// #[derive(DataGrid)]
/// struct Task {
///     #[datagrid(key)]
///     id: i32,
///     done: bool,
/// }
///
/// let grid = Grid::<Task>::new()
///     .display_column("edit", "Edit", |task| html!(r#"<a href="/tasks/{}">Edit</a>"#, task.id))
///     .row_class(|task| task.done.then_some("done"));
///
/// let tasks = [Task { id: 7, done: true }];
/// let reply = grid.with_rows(&tasks).reply(&Request::default())?;
/// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
/// assert_eq!(json["data"][0]["edit"], r#"<a href="/tasks/7">Edit</a>"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Grid<R>(pub(super) AnyGrid, PhantomData<fn() -> R>);

impl<R: DataGrid> Grid<R> {
    /// Creates a grid that has the default [`Limits`], escapes HTML in its cells, and caches
    /// nothing.
    pub fn new() -> Self {
        Self(AnyGrid::new(Schema::of::<R>()), PhantomData)
    }

    /// Replaces the default limits on what one request may ask for.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, ErrorKind, Grid, Limits, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let mut limits = Limits::default();
    /// limits.rows = 1;
    /// let grid = Grid::<Planet>::new().limits(limits);
    ///
    /// // A request without paging asks for every row, and there are two.
    /// let error = grid.with_rows(&planets).reply(&Request::default()).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Refused);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn limits(mut self, limits: Limits) -> Self {
        self.0.limits = limits;
        self
    }

    /// Sends text cells without HTML escaping.
    ///
    /// Use this only if the client does not insert cells as HTML. DataTables does insert them as
    /// HTML, unless every column has `render: DataTable.render.text()`.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "<unnamed>", moons: 0 }];
    /// let grid = Grid::<Planet>::new().unescaped();
    ///
    /// let reply = grid.with_rows(&planets).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["name"], "<unnamed>");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn unescaped(mut self) -> Self {
        self.0.escapes = false;
        self
    }

    /// Lets clients search with regular expressions, which are limited in size and nesting.
    ///
    /// The patterns that drop-down filters send, such as `^Oslo$` and `^(a|b)$`, work without this.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().regex();
    ///
    /// let query = "search[value]=^M.*s$&search[regex]=true";
    /// let request = Request::parse(query, b"", &Default::default())?;
    /// let reply = grid.with_rows(&planets).reply(&request)?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["recordsFiltered"], 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "regex")]
    pub fn regex(mut self) -> Self {
        self.0.patterns = true;
        self
    }

    /// Keeps counts, [facets](crate::glossary#facet), [totals](crate::glossary#total) and [seek
    /// anchors](crate::glossary#seek-anchor) in `cache`. The rows themselves are always read from
    /// the database.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{Cache, DataGrid, Grid};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let cache = Cache::new(std::time::Duration::from_secs(60));
    /// let grid = Grid::<Planet>::new().cache(cache.clone());
    ///
    /// // After a write, discard the counts that it made stale.
    /// cache.invalidate();
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "cache")]
    pub fn cache(mut self, cache: crate::Cache) -> Self {
        self.0.cache = Some(cache);
        self
    }

    /// Makes searches use the [search index](crate::glossary#search-index), which the migration
    /// from [`index_advice`](Self::index_advice) creates.
    ///
    /// If the index is missing, a search scans the table and finds the same rows.
    ///
    /// # Example
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")] {
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # use diesel::{connection::SimpleConnection, prelude::*};
    /// # diesel::table! { people { id -> Integer, name -> Text } }
    /// # #[derive(HasQuery, DataGrid)]
    /// # #[diesel(table_name = people)]
    /// # struct Person { id: i32, name: String }
    /// let mut connection = SqliteConnection::establish(":memory:")?;
    /// connection.batch_execute(
    ///     "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
    ///      INSERT INTO people VALUES (1, 'José'), (2, 'Ann');",
    /// )?;
    ///
    /// let grid = Grid::<Person>::new().search_index();
    /// connection.batch_execute(&grid.index_advice::<diesel::sqlite::Sqlite>().up)?;
    ///
    /// let request = Request::parse("search[value]=jose", b"", &Default::default())?;
    /// let reply = grid.with(&mut connection).reply(&request)?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["recordsFiltered"], 1);
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search_index(mut self) -> Self {
        self.0.search_index = true;
        self
    }

    /// Lets a search find letters by their plain spellings, and the other way round.
    ///
    /// Searches always ignore case and accents. With this, `ı`, `đ`, `ł`, `ø`, `ß`, `æ` and the like
    /// match `i`, `d`, `l`, `o`, `ss` and `ae`, Arabic and Hebrew marks are ignored, and full-width
    /// forms match ordinary ones. The search index serves such searches as it is.
    ///
    /// ```
    /// use datagrid::{DataGrid, Grid};
    ///
    /// #[derive(DataGrid)]
    /// struct City { #[datagrid(key)] name: String }
    ///
    /// let cities = ["Łódź", "Tromsø"].map(|name| City { name: name.into() });
    /// let request = datagrid::Request::parse("search=lodz", b"", &Default::default())?;
    /// let reply = Grid::new().plain_letters().with_rows(&cities).reply(&request)?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["name"], "Łódź");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn plain_letters(mut self) -> Self {
        self.0.folding = Folding::Letters;
        self
    }

    /// Returns a reader on a Diesel connection. Its methods block the calling thread.
    ///
    /// # Example
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")] {
    /// # use datagrid::{DataGrid, Grid, Query};
    /// # use diesel::{connection::SimpleConnection, prelude::*};
    /// # diesel::table! { people { id -> Integer, name -> Text } }
    /// # #[derive(HasQuery, DataGrid)]
    /// # #[diesel(table_name = people)]
    /// # struct Person { id: i32, name: String }
    /// let mut connection = SqliteConnection::establish(":memory:")?;
    /// connection.batch_execute(
    ///     "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
    ///      INSERT INTO people VALUES (1, 'José'), (2, 'Ann');",
    /// )?;
    ///
    /// let found = Grid::<Person>::new().with(&mut connection).load(&Query::new())?;
    /// assert_eq!(found.rows[0].name, "José");
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with<'a, C: GridConnection<R>>(
        &'a self,
        connection: &'a mut C,
    ) -> Reader<'a, R, C::Backend> {
        Reader::new(self.0.reader(Rows::Database(connection.__open())))
    }

    /// Returns a reader on a diesel-async connection. [`AsyncReader`] has an example.
    #[cfg(feature = "async")]
    pub fn with_async<'a, C: crate::AsyncGridConnection<R>>(
        &'a self,
        connection: &'a mut C,
    ) -> AsyncReader<'a, R, C::Backend> {
        AsyncReader::new(self.0.reader(Rows::Database(connection.__open())))
    }

    /// Returns a reader on rows in memory. They are searched, sorted and paged by the same rules as
    /// rows in a database.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let found = grid.with_rows(&planets).load(&Query::new())?;
    /// assert_eq!(found.unfiltered, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_rows<'a>(
        &'a self,
        rows: impl IntoIterator<Item = &'a R>,
    ) -> Reader<'a, R, InMemory> {
        Reader::new(self.0.reader(Rows::memory(rows)))
    }

    #[doc(hidden)]
    pub fn __any(&self) -> &AnyGrid {
        &self.0
    }
}

impl<R: DataGrid> Default for Grid<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> Clone for Grid<R> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<R> fmt::Debug for Grid<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grid")
            .field("row", &self.0.schema.name)
            .field("limits", &self.0.limits)
            .finish_non_exhaustive()
    }
}
