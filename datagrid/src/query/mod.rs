//! What is asked of a grid: one filter tree, an order and a window, over declared columns.
//!
//! Every search box, filter extension and typed filter ends up here. Nothing in this module knows
//! SQL or the names on the wire.

mod choice_pattern;
mod compare;
mod datetime;
pub(crate) mod fetch;
mod filter;
mod matching;
mod number;
#[cfg(feature = "regex")]
pub(crate) mod pattern;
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

/// A checked query.
#[derive(Clone, Debug, Default)]
pub(crate) struct CheckedQuery {
    pub(crate) filter: Node,
    /// Without the tiebreak, which each source adds for itself.
    pub(crate) order: Vec<Sort>,
    pub(crate) offset: u64,
    pub(crate) limit: Option<u64>,
}

/// What a person's text says.
#[derive(Debug, PartialEq)]
enum Reading<T> {
    Value(T),
    /// The start of a value, as sent on every keystroke.
    Unfinished,
    /// Two readings, each written so that it has only one.
    Ambiguous(String, String),
    Nonsense,
}

impl<T> Reading<T> {
    fn map<U>(self, convert: impl FnOnce(T) -> U) -> Reading<U> {
        match self {
            Self::Value(value) => Reading::Value(convert(value)),
            Self::Unfinished => Reading::Unfinished,
            Self::Ambiguous(first, second) => Reading::Ambiguous(first, second),
            Self::Nonsense => Reading::Nonsense,
        }
    }
}
