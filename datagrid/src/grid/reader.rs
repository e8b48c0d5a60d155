//! The blocking reader.

use std::{any::Any, fmt, io::Write, marker::PhantomData};

use futures_lite::future::block_on;

use super::{AnyReader, Found, InMemory, Scope};
use crate::{
    Backend, DataGrid, Explanation, Format, Html, PageOptions, Query, Reply, Request,
    error::Result, query::fetch::Row,
};

/// Runs one request on a Diesel connection or on rows in memory.
///
/// Get one from [`Grid::with`](crate::Grid::with) or [`Grid::with_rows`](crate::Grid::with_rows).
/// It can read every row and column until you give it a [`scope`](Self::scope).
///
/// Each call blocks the thread. On a database it reads one snapshot in a read-only transaction,
/// which it ends before returning. Inside your own transaction it uses a savepoint and your
/// isolation level instead. On SQLite it also replaces the connection's progress handler, and
/// registers functions whose names start with `datagrid_`.
///
/// # Errors
///
/// Every method that reads can fail with an [`Error`](crate::Error). Its
/// [`kind`](crate::Error::kind) tells a bad request from a server fault.
///
/// # Example
///
/// ```
/// # #[cfg(feature = "sqlite")] {
/// # use datagrid::{DataGrid, Grid, Request, Scope};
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
/// let grid = Grid::<Person>::new();
/// let reply = grid
///     .with(&mut connection)
///     .scope(Scope::new().restrict(people::id.eq(2)))
///     .reply(&Request::default())?;
/// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
/// assert_eq!(json["recordsTotal"], 1);
/// assert_eq!(json["data"][0]["name"], "Ann");
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Reader<'a, R, B>(AnyReader<'a>, PhantomData<fn() -> (R, B)>);

impl<'a, R: DataGrid, B> Reader<'a, R, B> {
    pub(super) fn new(reader: AnyReader<'a>) -> Self {
        Self(reader, PhantomData)
    }

    /// Limits the rows and columns that this reader can see.
    ///
    /// If you call this more than once, a row must pass every scope. [`Scope`] states exactly what
    /// is covered.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Query, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let found = grid
    ///     .with_rows(&planets)
    ///     .scope(Scope::new().restrict(|planet: &Planet| planet.moons > 1))
    ///     .scope(Scope::new()) // A later scope cannot bring Earth back.
    ///     .load(&Query::new())?;
    /// assert_eq!(found.unfiltered, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn scope(self, scope: Scope<R, B>) -> Self {
        Self::new(self.0.scope(scope.0))
    }

    /// Runs a request from a DataTables client, and returns the JSON to send back.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let request = Request::parse("draw=1&search[value]=mars", b"", &Default::default())?;
    /// let reply = Grid::<Planet>::new().with_rows(&planets).reply(&request)?;
    ///
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["recordsFiltered"], 1);
    /// assert_eq!(json["data"][0]["name"], "Mars");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reply(self, request: &'a Request) -> Result<Reply> {
        block_on(self.0.reply(request))
    }

    /// Runs a [readable query](Request::parse_readable), and returns plain JSON for any front end:
    /// `{rows, total, filtered, page, size}`, with `totals` and `facets` if the query asks for them.
    ///
    /// Text is not HTML-escaped, and a row has only its columns.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let request = Request::parse_readable("filter.moons=>1", &Default::default())?;
    /// let reply = Grid::<Planet>::new().with_rows(&planets).json_rows(&request)?;
    /// assert_eq!(
    ///     reply.as_bytes(),
    ///     br#"{"rows":[{"name":"Mars","moons":2}],"total":2,"filtered":1,"page":1,"size":10}"#,
    /// );
    /// # Ok::<(), datagrid::Error>(())
    /// ```
    pub fn json_rows(self, request: &'a Request) -> Result<Reply> {
        block_on(self.0.json_rows(request))
    }

    /// Writes every row that matches `request` to `out`, in the request's order. The request's
    /// [window](crate::glossary#window) is ignored.
    ///
    /// If a write fails, the query stops. After any error, the output is incomplete.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Format, Grid, Request};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let mut csv = Vec::new();
    /// let grid = Grid::<Planet>::new();
    /// grid.with_rows(&planets).export(&Request::default(), Format::Csv, &mut csv)?;
    /// assert!(String::from_utf8(csv)?.ends_with("Earth,1\r\nMars,2\r\n"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export(
        self,
        request: &'a Request,
        format: Format,
        out: &'a mut (dyn Write + Send),
    ) -> Result<()> {
        block_on(self.0.export(request, format, out))
    }

    /// Renders an HTML table that works without JavaScript. Where scripts run, DataTables then
    /// takes it over.
    ///
    /// `url` is the URL at which you serve this grid's replies. `page_query` is the query string of
    /// the page that contains the table. That page also needs the tags from [`PageOptions::head`].
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, PageOptions};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let table = grid.with_rows(&planets).table(&PageOptions::new(), "/planets", "")?;
    /// assert!(table.as_str().contains("Mars"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn table(
        self,
        options: &'a PageOptions,
        url: &'a str,
        page_query: &'a str,
    ) -> Result<Html> {
        block_on(self.0.table(options, url, page_query))
    }
}

impl<'a, R: DataGrid, DB: Backend> Reader<'a, R, DB> {
    /// Runs a [`Query`] written in Rust, and returns the rows as structs.
    /// [`Limits::rows`](crate::Limits::rows) does not apply.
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
    /// let query = Query::new().filter(Person::fields().name.contains("jose"));
    /// let found = Grid::<Person>::new().with(&mut connection).load(&query)?;
    /// assert_eq!(found.rows[0].id, 1);
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(self, query: &Query<R>) -> Result<Found<R>> {
        let fetched = block_on(self.0.load(query.parts.clone()))?;
        Ok(Found::new(fetched, Row::into_loaded))
    }

    /// Runs `request`, and reports the SQL statements that it ran, with their plans and timings.
    ///
    /// The report names skipped columns and shows the scope's values, so do not show it to users.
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
    /// let grid = Grid::<Person>::new();
    /// let explanation = grid.with(&mut connection).explain(&Request::default())?;
    /// assert!(explanation.to_string().contains("SELECT"));
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explain(self, request: &'a Request) -> Result<Explanation> {
        block_on(self.0.explain(request))
    }

    /// Builds the [seek anchors](crate::glossary#seek-anchor) that earlier requests found missing
    /// from the [cache](crate::Grid::cache).
    ///
    /// Requests never wait for anchors to be built, so call this from a background task.
    /// `GridService` does that for you.
    ///
    /// # Example
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")] {
    /// # use datagrid::{Cache, DataGrid, Grid, Request};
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
    /// let grid = Grid::<Person>::new().cache(Cache::new(std::time::Duration::from_secs(60)));
    /// grid.with(&mut connection).reply(&Request::default())?;
    ///
    /// // Later, in the background:
    /// grid.with(&mut connection).warm()?;
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "cache")]
    pub fn warm(self) -> Result<()> {
        block_on(self.0.warm())
    }
}

impl<'a, R: DataGrid> Reader<'a, R, InMemory> {
    /// Runs a [`Query`] written in Rust, and returns references to the rows.
    /// [`Limits::rows`](crate::Limits::rows) does not apply.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let query = Query::new().order_by(Planet::fields().moons.desc());
    /// assert_eq!(grid.with_rows(&planets).load(&query)?.rows[0].name, "Mars");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn load(self, query: &Query<R>) -> Result<Found<&'a R>> {
        let borrowed = |row| {
            if let Row::Borrowed(row) = row {
                (row as &dyn Any).downcast_ref()
            } else {
                None
            }
        };
        let fetched = block_on(self.0.load(query.parts.clone()))?;
        Ok(Found::new(fetched, borrowed))
    }
}

impl<R, B> fmt::Debug for Reader<'_, R, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("row", &self.0.row_name())
            .finish_non_exhaustive()
    }
}
