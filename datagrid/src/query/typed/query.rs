//! Filters, orders and a window, put together.

use std::{fmt, marker::PhantomData};

use super::filter::{Condition, Filter};
use crate::{
    column::Sort,
    query::{CheckedQuery, Node, View},
};

/// A column and a direction, from [`Field::asc`](crate::Field::asc) or [`Field::desc`](crate::Field::desc).
pub struct Order<R>(Sort, PhantomData<fn() -> R>);

impl<R> Order<R> {
    pub(super) fn of(sort: Sort) -> Self {
        Self(sort, PhantomData)
    }
}

/// A filter, an order and a window, for [`Reader::load`](crate::Reader::load).
///
/// It is the application's own, so [`Limits::rows`](crate::Limits::rows) does not bind it.
#[must_use]
pub struct Query<R> {
    pub(crate) parts: QueryParts,
    row: PhantomData<fn() -> R>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct QueryParts {
    filters: Vec<Condition>,
    order: Vec<Sort>,
    offset: u64,
    limit: Option<u64>,
}

impl QueryParts {
    pub(crate) fn resolve(&self, view: &View<'_>) -> CheckedQuery {
        CheckedQuery {
            filter: Node::all(self.filters.iter().map(|filter| filter.resolve(view))),
            order: view.order(&self.order),
            offset: self.offset,
            limit: self.limit,
        }
    }
}

impl<R> Query<R> {
    /// Every row, in the grid's default order.
    pub fn new() -> Self {
        Self {
            parts: QueryParts::default(),
            row: PhantomData,
        }
    }

    /// Keeps the rows that pass `filter`, and any filter given before.
    pub fn filter(mut self, filter: Filter<R>) -> Self {
        self.parts.filters.push(filter.0);
        self
    }

    /// Sorts by `order`, in place of any order given before. The unique key breaks ties.
    pub fn order_by(mut self, order: Order<R>) -> Self {
        self.parts.order.clear();
        self.then_order_by(order)
    }

    /// Sorts by `order` where the orders given before tie.
    pub fn then_order_by(mut self, order: Order<R>) -> Self {
        self.parts.order.push(order.0);
        self
    }

    /// Skips this many rows.
    pub fn offset(mut self, rows: u64) -> Self {
        self.parts.offset = rows;
        self
    }

    /// Returns this many rows at most.
    pub fn limit(mut self, rows: u64) -> Self {
        self.parts.limit = Some(rows);
        self
    }
}

impl<R> Default for Query<R> {
    fn default() -> Self {
        Self::new()
    }
}

// Written out, because deriving would ask the same of `R`.

impl<R> Copy for Order<R> {}

impl<R> Clone for Order<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Clone for Query<R> {
    fn clone(&self) -> Self {
        Self {
            parts: self.parts.clone(),
            row: PhantomData,
        }
    }
}

impl<R> fmt::Debug for Order<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<R> fmt::Debug for Query<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts.fmt(f)
    }
}
