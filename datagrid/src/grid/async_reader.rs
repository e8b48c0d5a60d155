//! The reader for diesel-async connections.

use std::{fmt, io::Write, marker::PhantomData};

#[cfg(doc)]
use super::Reader;
use super::{AnyReader, Found, Scope};
use crate::{
    Backend, DataGrid, Explanation, Format, Html, PageOptions, Query, Reply, Request,
    error::Result, query::fetch::Row,
};

/// Runs one request on a diesel-async connection. It is the async form of [`Reader`].
///
/// Get one from [`Grid::with_async`](crate::Grid::with_async).
///
/// # Cancellation
///
/// If you drop one of its futures, the transaction is rolled back on Postgres and SQLite. The
/// driver for MariaDB and MySQL cannot do that, so there the transaction stays open until the pool
/// discards the connection.
///
/// # Example
///
/// ```
/// # #[cfg(feature = "sqlite")]
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// use datagrid::{DataGrid, Grid, Query};
/// use diesel::prelude::*;
/// use diesel_async::{
///     AsyncConnection, SimpleAsyncConnection, sync_connection_wrapper::SyncConnectionWrapper,
/// };
///
/// diesel::table! { people { id -> Integer, name -> Text } }
///
/// #[derive(HasQuery, DataGrid)]
/// #[diesel(table_name = people)]
/// struct Person { id: i32, name: String }
///
/// let mut connection = SyncConnectionWrapper::<SqliteConnection>::establish(":memory:").await?;
/// let setup = "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
///              INSERT INTO people VALUES (1, 'José'), (2, 'Ann');";
/// connection.batch_execute(setup).await?;
///
/// let grid = Grid::<Person>::new();
/// let query = Query::new().order_by(Person::fields().name.asc());
/// let found = grid.with_async(&mut connection).load(&query).await?;
/// assert_eq!(found.rows[0].name, "Ann");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// # })?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct AsyncReader<'a, R, DB>(AnyReader<'a>, PhantomData<fn() -> (R, DB)>);

impl<'a, R: DataGrid, DB: Backend> AsyncReader<'a, R, DB> {
    pub(super) fn new(reader: AnyReader<'a>) -> Self {
        Self(reader, PhantomData)
    }

    /// Limits the rows and columns that this reader can see. See [`Reader::scope`].
    pub fn scope(self, scope: Scope<R, DB>) -> Self {
        Self::new(self.0.scope(scope.0))
    }

    /// Runs a request from a DataTables client. See [`Reader::reply`].
    pub async fn reply(self, request: &'a Request) -> Result<Reply> {
        self.0.reply(request).await
    }

    /// Runs a readable query, and returns plain JSON. See [`Reader::json_rows`].
    pub async fn json_rows(self, request: &'a Request) -> Result<Reply> {
        self.0.json_rows(request).await
    }

    /// Runs a [`Query`] written in Rust. See [`Reader::load`].
    pub async fn load(self, query: &Query<R>) -> Result<Found<R>> {
        let fetched = self.0.load(query.parts.clone()).await?;
        Ok(Found::new(fetched, Row::into_loaded))
    }

    /// Writes every matching row to `out`. The writes are synchronous, so a slow writer blocks the
    /// task. See [`Reader::export`].
    pub async fn export(
        self,
        request: &'a Request,
        format: Format,
        out: &'a mut (dyn Write + Send),
    ) -> Result<()> {
        self.0.export(request, format, out).await
    }

    /// Renders an HTML table. See [`Reader::table`].
    pub async fn table(
        self,
        options: &'a PageOptions,
        url: &'a str,
        page_query: &'a str,
    ) -> Result<Html> {
        self.0.table(options, url, page_query).await
    }

    /// Reports the SQL statements that `request` runs. See [`Reader::explain`].
    pub async fn explain(self, request: &'a Request) -> Result<Explanation> {
        self.0.explain(request).await
    }

    /// Builds the seek anchors that are missing from the cache. See [`Reader::warm`].
    #[cfg(feature = "cache")]
    pub async fn warm(self) -> Result<()> {
        self.0.warm().await
    }
}

impl<R, DB> fmt::Debug for AsyncReader<'_, R, DB> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AsyncReader")
            .field("row", &self.0.row_name())
            .finish_non_exhaustive()
    }
}
