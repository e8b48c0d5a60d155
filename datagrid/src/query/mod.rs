//! A query on a grid's columns: a filter tree, an order and a window.
//!
//! Search boxes, the client's filter extensions and typed filters are all translated into this one
//! form. Nothing in this module knows about SQL or about the names of request parameters.

mod choice_pattern;
mod compare;
mod datetime;
pub(crate) mod fetch;
mod filter;
mod matching;
mod number;
#[cfg(feature = "regex")]
pub(crate) mod pattern;
pub(crate) mod relative;
mod search;
pub(crate) mod typed;
mod view;

pub(crate) use compare::{Operator, between, compare, one_of};
pub(crate) use filter::{Node, Test};
pub(crate) use matching::{empty, matching};
pub(crate) use search::Searcher;
pub use typed::{Columns, Field, Filter, Operand, Order, Query};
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

/// The result of parsing a number or a date that a user typed.
#[derive(Debug, PartialEq)]
enum Parsed<T> {
    Value(T),
    /// The text is only the start of a value. This is common, because the client sends a request on
    /// every keystroke.
    Incomplete,
    /// The text has two possible meanings. Each is given here in an unambiguous spelling.
    Ambiguous(String, String),
    Invalid,
}

impl<T> Parsed<T> {
    fn map<U>(self, convert: impl FnOnce(T) -> U) -> Parsed<U> {
        match self {
            Self::Value(value) => Parsed::Value(convert(value)),
            Self::Incomplete => Parsed::Incomplete,
            Self::Ambiguous(first, second) => Parsed::Ambiguous(first, second),
            Self::Invalid => Parsed::Invalid,
        }
    }
}
