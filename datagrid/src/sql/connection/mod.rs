//! A connection of any backend, blocking or async, behind one object-safe trait.
//!
//! The engine is written once, as async code. A blocking connection's futures are ready at once.

#[cfg(all(
    feature = "async",
    any(feature = "postgres", feature = "mysql", feature = "mariadb")
))]
mod async_network;
#[cfg(all(feature = "async", feature = "sqlite"))]
mod async_sqlite;
#[cfg(feature = "async")]
pub(crate) mod asynchronous;
pub(crate) mod blocking;
pub(crate) mod decode;

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use diesel::QueryResult;

use super::{departure::Departure, model::Model, statement::Statement};
use crate::column::row::AnyRow;

/// Rows of values, as text.
pub(super) type TextRows = Vec<Vec<Option<String>>>;

/// The boxed future that the methods of [`AnyConnection`] return.
pub(super) type QueryFuture<'a, T> = Pin<Box<dyn Future<Output = QueryResult<T>> + Send + 'a>>;

/// A callback that receives a row, and returns whether it wants another.
type RowConsumer<'a> = dyn FnMut(LoadedRow) -> bool + Send + 'a;

/// A model's row and whatever the statement selected after its fields.
pub(super) struct LoadedRow {
    pub(super) row: Box<dyn AnyRow>,
    pub(super) extra: Vec<Option<String>>,
}

/// A model with a connection to read it from.
pub struct Database<'c> {
    pub(crate) model: Model,
    pub(super) connection: Box<dyn AnyConnection + 'c>,
}

/// The time limit for each statement.
///
/// Database servers enforce the limit themselves. SQLite runs in our process, so a progress handler
/// reads these flags and interrupts the statement.
#[derive(Clone)]
pub struct Timer {
    pub(super) limit: Duration,
    restarted: Arc<AtomicBool>,
    cancelled: Arc<AtomicBool>,
}

impl Timer {
    pub(super) fn new(limit: Duration, departure: Option<&Departure>) -> Self {
        Self {
            limit,
            restarted: Arc::default(),
            cancelled: departure.map_or_else(Arc::default, |departure| departure.0.clone()),
        }
    }

    /// Gives the next statement, or the next row of a stream, the full time limit.
    pub(super) fn restart(&self) {
        self.restarted.store(true, Relaxed);
    }
}

/// What [`AnyConnection::begin`] opened.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Begun {
    /// A read-only transaction of our own.
    Transaction,
    /// A savepoint in a transaction that the application has open.
    Savepoint,
}

/// What the engine needs from a connection.
pub(super) trait AnyConnection: Send {
    /// Opens the request's transaction, or a savepoint if a transaction is already open.
    fn begin(&mut self, timer: Timer) -> QueryFuture<'_, Begun>;

    /// Rolls back, and leaves the connection as [`begin`](Self::begin) found it.
    fn end(&mut self) -> QueryFuture<'_, ()>;

    /// Whether statements may stay prepared on this connection.
    fn may_keep_statements(&self) -> bool {
        false
    }

    /// Runs a statement and reads every value as text.
    fn values(&mut self, statement: Statement) -> QueryFuture<'_, TextRows>;

    /// Runs a statement and loads each row into the model's struct.
    fn rows(&mut self, statement: Statement) -> QueryFuture<'_, Vec<LoadedRow>>;

    /// Passes the rows to `consume` one at a time, until it returns `false`. The default
    /// implementation loads them all first.
    fn stream<'s>(
        &'s mut self,
        statement: Statement,
        consume: &'s mut RowConsumer<'_>,
    ) -> QueryFuture<'s, ()> {
        let rows = self.rows(statement);
        Box::pin(async move {
            for row in rows.await? {
                if !consume(row) {
                    break;
                }
            }
            Ok(())
        })
    }
}
