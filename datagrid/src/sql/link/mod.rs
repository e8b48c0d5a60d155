//! A connection of any backend, blocking or async, behind one object-safe trait.
//!
//! The engine is written once, as async code. A blocking connection's futures are ready at once.

#[cfg(feature = "async")]
pub(crate) mod asynchronous;
pub(crate) mod blocking;
pub(crate) mod decode;

use std::{
    pin::Pin,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use diesel::QueryResult;

use super::{fragment::Statement, model::Model};
use crate::column::row::AnyRow;

/// Rows of values, as text.
pub(super) type Table = Vec<Vec<Option<String>>>;

type Pending<'a, T> = Pin<Box<dyn Future<Output = QueryResult<T>> + Send + 'a>>;

/// Takes a row, and says whether it wants another.
type Take<'a> = dyn FnMut(Loaded) -> bool + 'a;

/// A model's row and whatever the statement selected after its fields.
pub(super) struct Loaded {
    pub(super) row: Box<dyn AnyRow>,
    pub(super) extra: Vec<Option<String>>,
}

/// A model with a connection to read it from.
pub struct Database<'c> {
    pub(crate) model: Model,
    pub(super) link: Box<dyn Link + 'c>,
}

/// A statement's time limit.
#[derive(Clone)]
pub struct Timer {
    pub(super) limit: Duration,
    /// Set to start the time anew. Only SQLite reads it: the servers keep time themselves.
    pub(super) restart: Arc<AtomicBool>,
}

pub(super) trait Link: Send {
    fn begin(&mut self, timer: Timer) -> Pending<'_, ()>;

    /// Leaves the connection as [`begin`](Self::begin) found it.
    fn end(&mut self) -> Pending<'_, ()>;

    fn values(&mut self, statement: Statement) -> Pending<'_, Table>;

    fn rows(&mut self, statement: Statement) -> Pending<'_, Vec<Loaded>>;

    /// Hands over rows as they are read. `None` if this link cannot.
    fn step(&mut self, _statement: Statement, _take: &mut Take<'_>) -> Option<QueryResult<()>> {
        None
    }
}
