//! A grid joined to a source of rows, for one request.

use std::{any::Any, io::Write, marker::PhantomData};

use futures_lite::future::block_on;

use super::{AnyReader, InMemory, Scope, any_reader::FetchedWithTotals};
use crate::{
    Backend, DataGrid, Explanation, Field, Format, Html, PageOptions, Query, Reply, Request,
    error::Result, query::fetch::Row,
};

/// A grid joined to a Diesel connection or to rows in memory, from [`Grid::with`](crate::Grid::with)
/// or [`Grid::with_rows`](crate::Grid::with_rows).
///
/// Each call blocks, reads one snapshot in a read-only transaction, and leaves the connection as
/// it was. Inside your own transaction it uses a savepoint and your isolation level. On SQLite it
/// takes the connection's progress handler, and registers functions named `datagrid_…`.
///
/// # Errors
/// Every method fails with an [`Error`](crate::Error) whose [`kind`](crate::Error::kind) says who
/// can mend it.
#[must_use]
pub struct Reader<'a, R, B>(AnyReader<'a>, PhantomData<fn() -> (R, B)>);

impl<'a, R: DataGrid, B> Reader<'a, R, B> {
    pub(super) fn new(reader: AnyReader<'a>) -> Self {
        Self(reader, PhantomData)
    }

    /// Limits what this request sees, on top of any scope given before.
    pub fn scope(self, scope: Scope<R, B>) -> Self {
        Self::new(self.0.scope(scope.0))
    }

    /// Answers a DataTables client.
    pub fn reply(self, request: &'a Request) -> Result<Reply> {
        block_on(self.0.reply(request))
    }

    /// Writes every row that `request` finds, in its order and whatever its window. After an
    /// error, what was written is not a whole file. A failed write stops the query.
    pub fn export(
        self,
        request: &'a Request,
        format: Format,
        out: &'a mut (dyn Write + Send),
    ) -> Result<()> {
        block_on(self.0.export(request, format, out))
    }

    /// Renders a table that works without JavaScript, and that DataTables then takes over.
    ///
    /// `url` is where the grid answers, and `page_query` the query string of the page that the
    /// table is on. That page also needs [`PageOptions::head`].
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
    /// Runs the application's own query.
    pub fn load(self, query: &Query<R>) -> Result<Found<R>> {
        block_on(self.0.load(query.parts.clone()))
            .map(|loaded| Found::new(loaded, Row::into_loaded))
    }

    /// Runs `request`, and tells which statements it took.
    pub fn explain(self, request: &'a Request) -> Result<Explanation> {
        block_on(self.0.explain(request))
    }

    /// Builds the seek anchors that earlier requests found missing from the [cache](crate::Grid::cache).
    ///
    /// No request waits for them, so call this from a background task. `GridService` does.
    #[cfg(feature = "cache")]
    pub fn warm(self) -> Result<()> {
        block_on(self.0.warm())
    }
}

impl<'a, R: DataGrid> Reader<'a, R, InMemory> {
    /// Runs the application's own query.
    pub fn load(self, query: &Query<R>) -> Result<Found<&'a R>> {
        let borrowed = |row| {
            if let Row::Borrowed(row) = row {
                (row as &dyn Any).downcast_ref()
            } else {
                None
            }
        };
        block_on(self.0.load(query.parts.clone())).map(|loaded| Found::new(loaded, borrowed))
    }
}

/// A [`Reader`] on a diesel-async connection, from [`Grid::with_async`](crate::Grid::with_async).
///
/// If you drop one of its futures, the transaction is rolled back on Postgres and SQLite. The driver
/// for MariaDB and MySQL cannot do that, so there it stays open until the pool discards the connection.
#[cfg(feature = "async")]
#[must_use]
pub struct AsyncReader<'a, R, DB>(AnyReader<'a>, PhantomData<fn() -> (R, DB)>);

#[cfg(feature = "async")]
impl<'a, R: DataGrid, DB: Backend> AsyncReader<'a, R, DB> {
    pub(super) fn new(reader: AnyReader<'a>) -> Self {
        Self(reader, PhantomData)
    }

    /// See [`Reader::scope`].
    pub fn scope(self, scope: Scope<R, DB>) -> Self {
        Self::new(self.0.scope(scope.0))
    }

    /// See [`Reader::reply`].
    pub async fn reply(self, request: &'a Request) -> Result<Reply> {
        self.0.reply(request).await
    }

    /// See [`Reader::load`].
    pub async fn load(self, query: &Query<R>) -> Result<Found<R>> {
        self.0
            .load(query.parts.clone())
            .await
            .map(|loaded| Found::new(loaded, Row::into_loaded))
    }

    /// See [`Reader::export`]. Writing to `out` blocks the task.
    pub async fn export(
        self,
        request: &'a Request,
        format: Format,
        out: &'a mut (dyn Write + Send),
    ) -> Result<()> {
        self.0.export(request, format, out).await
    }

    /// See [`Reader::table`].
    pub async fn table(
        self,
        options: &'a PageOptions,
        url: &'a str,
        page_query: &'a str,
    ) -> Result<Html> {
        self.0.table(options, url, page_query).await
    }

    /// See [`Reader::explain`].
    pub async fn explain(self, request: &'a Request) -> Result<Explanation> {
        self.0.explain(request).await
    }

    /// See [`Reader::warm`].
    #[cfg(feature = "cache")]
    pub async fn warm(self) -> Result<()> {
        self.0.warm().await
    }
}

/// The rows that a [`Query`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found<T> {
    /// The rows in the window.
    pub rows: Vec<T>,
    /// The number of rows in the scope.
    pub unfiltered: u64,
    /// The number of rows that pass the filter.
    pub filtered: u64,
    totals: Vec<(usize, String)>,
}

impl<T> Found<T> {
    fn new<'a>(
        (fetched, totals): FetchedWithTotals<'a>,
        row: impl Fn(Row<'a>) -> Option<T>,
    ) -> Self {
        Self {
            rows: fetched.rows.into_iter().filter_map(row).collect(),
            unfiltered: fetched.total,
            filtered: fetched.filtered,
            totals,
        }
    }

    /// A column's `total` over all filtered rows, as the table shows it. `None` if the column has
    /// no `total`, or no value to take an average, a least or a greatest of.
    pub fn total_of<R, V>(&self, field: Field<R, V>) -> Option<&str>
    where
        T: std::borrow::Borrow<R>,
    {
        self.totals
            .iter()
            .find(|(column, _)| *column == field.column)
            .map(|(_, total)| total.as_str())
    }
}
