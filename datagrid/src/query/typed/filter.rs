//! Conditions, and how they combine.

use std::{fmt, marker::PhantomData, ops::Not};

use crate::{
    column::{Cell, row::MatchPosition},
    query::{Node, Test, View, matching},
};

/// A filter before it meets the columns, which decide how text is looked for.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Test(usize, Test),
    Text(usize, MatchPosition, String),
}

impl Condition {
    pub(crate) fn resolve(&self, view: &View<'_>) -> Node {
        match self {
            Self::All(parts) => Node::all(parts.iter().map(|part| part.resolve(view))),
            Self::Any(parts) => Node::any(parts.iter().map(|part| part.resolve(view))),
            Self::Not(inner) => inner.resolve(view).negated(),
            // Postgres cannot store a NUL, and refuses to look for one.
            Self::Text(_, _, text) if text.contains('\0') => Node::NOTHING,
            Self::Text(column, anchor, text) => matching(view, *column, *anchor, text),
            Self::Test(column, Test::In(values)) => {
                let storable =
                    |value: &&Cell<'_>| !matches!(value, Cell::Text(text) if text.contains('\0'));
                Node::one_of(*column, values.iter().filter(storable).cloned().collect())
            }
            Self::Test(column, test) => Node::Test(*column, test.clone()),
        }
    }
}

/// A condition on the rows of the grid `R`. Combine with [`and`](Self::and), [`or`](Self::or) and `!`.
///
/// A condition on a NULL cell is false, and its negation true: no row falls out of both.
#[must_use]
pub struct Filter<R>(pub(crate) Condition, PhantomData<fn() -> R>);

impl<R> Filter<R> {
    pub(super) fn of(condition: Condition) -> Self {
        Self(condition, PhantomData)
    }

    /// Rows that pass every one of `filters`. With none, every row.
    pub fn all(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Condition::All(
            filters.into_iter().map(|filter| filter.0).collect(),
        ))
    }

    /// Rows that pass at least one of `filters`. With none, no row.
    pub fn any(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Condition::Any(
            filters.into_iter().map(|filter| filter.0).collect(),
        ))
    }

    /// Rows that pass both.
    pub fn and(mut self, other: Self) -> Self {
        let Condition::All(parts) = &mut self.0 else {
            return Self::all([self, other]);
        };
        parts.push(other.0);
        self
    }

    /// Rows that pass either.
    pub fn or(mut self, other: Self) -> Self {
        let Condition::Any(parts) = &mut self.0 else {
            return Self::any([self, other]);
        };
        parts.push(other.0);
        self
    }
}

impl<R> Not for Filter<R> {
    type Output = Self;

    fn not(self) -> Self {
        Self::of(Condition::Not(Box::new(self.0)))
    }
}

// Written out, because deriving would ask the same of `R`.

impl<R> Clone for Filter<R> {
    fn clone(&self) -> Self {
        Self::of(self.0.clone())
    }
}

impl<R> fmt::Debug for Filter<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
