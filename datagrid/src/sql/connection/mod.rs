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

use super::{model::Model, statement::Statement};
use crate::column::row::AnyRow;

/// Rows of values, as text.
pub(super) type TextRows = Vec<Vec<Option<String>>>;

pub(super) type Pending<'a, T> = Pin<Box<dyn Future<Output = QueryResult<T>> + Send + 'a>>;

/// Takes a row, and says whether it wants another.
type Take<'a> = dyn FnMut(LoadedRow) -> bool + Send + 'a;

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

/// A statement's time limit. Only SQLite reads its flags, since the servers keep time themselves.
#[derive(Clone)]
pub struct Timer {
    pub(super) limit: Duration,
    restarted: Arc<AtomicBool>,
    cancelled: Arc<AtomicBool>,
}

impl Timer {
    pub(super) fn new(limit: Duration) -> Self {
        Self {
            limit,
            restarted: Arc::default(),
            cancelled: Arc::default(),
        }
    }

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

pub(super) trait AnyConnection: Send {
    fn begin(&mut self, timer: Timer) -> Pending<'_, Begun>;

    /// Leaves the connection as [`begin`](Self::begin) found it.
    fn end(&mut self) -> Pending<'_, ()>;

    fn values(&mut self, statement: Statement) -> Pending<'_, TextRows>;

    fn rows(&mut self, statement: Statement) -> Pending<'_, Vec<LoadedRow>>;

    /// Hands the rows to `take` one at a time. Unless a link can do better, it loads them all first.
    fn stream<'s>(&'s mut self, statement: Statement, take: &'s mut Take<'_>) -> Pending<'s, ()> {
        let rows = self.rows(statement);
        Box::pin(async move {
            let _ = rows.await?.into_iter().all(take);
            Ok(())
        })
    }
}
