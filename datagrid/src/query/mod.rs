//! A query on a grid's columns: a filter tree, an order and a window.
//!
//! Search boxes, the client's filter extensions and typed filters are all translated into this one
//! form. Nothing in this module knows about SQL or about the names of request parameters.

mod choice_pattern;
mod clock;
mod compare;
pub(crate) mod fetch;
mod filter;
pub(crate) mod key;
mod matching;
#[cfg(feature = "regex")]
pub(crate) mod pattern;
pub(crate) mod relative;
mod search;
mod spelling;
pub(crate) mod typed;
mod value;
mod view;

pub(crate) use compare::{Operator, between, compare, expression, one_of};
pub(crate) use filter::{Node, Test};
pub(crate) use matching::{empty, matching, matching_input};
pub(crate) use search::Searcher;
pub use typed::{Columns, Field, Filter, Operand, Order, Query};
pub(crate) use value::{Language, Notation};
pub(crate) use view::View;

use crate::column::Sort;

/// A query whose columns and values have been checked against the grid.
#[derive(Clone, Debug, Default)]
pub(crate) struct CheckedQuery {
    pub(crate) filter: Node,
    /// The requested order. It does not include the key, which `sql` and `memory` each append to
    /// break ties.
    pub(crate) order: Vec<Sort>,
    pub(crate) offset: u64,
    pub(crate) limit: Option<u64>,
}
