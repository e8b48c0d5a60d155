//! The filter tree.

use std::ops::Bound;

use jiff::civil::Time;

use crate::column::{Cell, row::MatchPosition};

/// A filter on rows.
///
/// Unlike SQL, the logic has only two values. Any test other than [`Test::Null`] is false for a
/// NULL cell, so its negation is true.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    All(Vec<Node>),
    Any(Vec<Node>),
    Not(Box<Node>),
    /// A test on the column with this index in the schema.
    Test(usize, Test),
}

/// A test on one cell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Test {
    Null,
    /// The cell's folded text has this text, which is already folded, at the given position.
    Text(MatchPosition, String),
    Range(Bound<Cell<'static>>, Bound<Cell<'static>>),
    /// The cell's time of day, in whole seconds, is from the first to the last of these. For a
    /// timestamp, that is its time in UTC.
    TimeOfDay(Time, Time),
    /// The cell is exactly one of these.
    In(Vec<Cell<'static>>),
    #[cfg(feature = "regex")]
    Pattern(std::sync::Arc<super::pattern::Pattern>),
}

impl Default for Node {
    fn default() -> Self {
        Self::EVERYTHING
    }
}

impl Node {
    pub(crate) const EVERYTHING: Self = Self::All(Vec::new());
    pub(crate) const NOTHING: Self = Self::Any(Vec::new());

    /// Combines `nodes` with AND, flattening nested ANDs and simplifying constants.
    pub(crate) fn all(nodes: impl IntoIterator<Item = Node>) -> Self {
        let mut parts = Vec::new();
        for node in nodes {
            if node.is_nothing() {
                return Self::NOTHING;
            }
            match node {
                Self::All(inner) if parts.is_empty() => parts = inner,
                Self::All(inner) => parts.extend(inner),
                node => parts.push(node),
            }
        }
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Self::All(parts)
        }
    }

    /// Combines `nodes` with OR, flattening nested ORs and simplifying constants.
    pub(crate) fn any(nodes: impl IntoIterator<Item = Node>) -> Self {
        let mut parts = Vec::new();
        for node in nodes {
            if node.is_everything() {
                return Self::EVERYTHING;
            }
            match node {
                Self::Any(inner) if parts.is_empty() => parts = inner,
                Self::Any(inner) => parts.extend(inner),
                node => parts.push(node),
            }
        }
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Self::Any(parts)
        }
    }

    pub(crate) fn negated(self) -> Self {
        if self.is_everything() {
            return Self::NOTHING;
        }
        if self.is_nothing() {
            return Self::EVERYTHING;
        }
        match self {
            Self::Not(inner) => *inner,
            node => Self::Not(Box::new(node)),
        }
    }

    pub(crate) fn negated_if(self, negate: bool) -> Self {
        if negate { self.negated() } else { self }
    }

    pub(crate) fn one_of(column: usize, values: Vec<Cell<'static>>) -> Self {
        if values.is_empty() {
            Self::NOTHING
        } else {
            Self::Test(column, Test::In(values))
        }
    }

    pub(crate) fn is_everything(&self) -> bool {
        matches!(self, Self::All(parts) if parts.is_empty())
    }

    pub(crate) fn is_nothing(&self) -> bool {
        matches!(self, Self::Any(parts) if parts.is_empty())
    }

    /// This filter, simplified on the knowledge that no row passes the tests that `fails` picks.
    pub(crate) fn without(&self, fails: &dyn Fn(usize, &Test) -> bool) -> Self {
        match self {
            Self::All(parts) => Self::all(parts.iter().map(|part| part.without(fails))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.without(fails))),
            Self::Not(inner) => inner.without(fails).negated(),
            Self::Test(column, test) if fails(*column, test) => Self::NOTHING,
            Self::Test(..) => self.clone(),
        }
    }

    /// Calls `visit` with every test in the tree.
    pub(crate) fn each_test<'a>(&'a self, visit: &mut impl FnMut(usize, &'a Test)) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                for part in parts {
                    part.each_test(visit);
                }
            }
            Self::Not(inner) => inner.each_test(visit),
            Self::Test(column, test) => visit(*column, test),
        }
    }

    /// Whether any test searches within text. An ordinary index cannot speed up such a test.
    pub(crate) fn reads_text(&self) -> bool {
        let mut found = false;
        self.each_test(&mut |_, test| {
            found |= match test {
                Test::Null | Test::Range(..) | Test::TimeOfDay(..) | Test::In(_) => false,
                Test::Text(..) => true,
                #[cfg(feature = "regex")]
                Test::Pattern(_) => true,
            };
        });
        found
    }

    /// Whether the tree holds a regular expression.
    pub(crate) fn has_pattern(&self) -> bool {
        let mut found = false;
        self.each_test(&mut |_, test| {
            found |= match test {
                Test::Null
                | Test::Range(..)
                | Test::TimeOfDay(..)
                | Test::In(_)
                | Test::Text(..) => false,
                #[cfg(feature = "regex")]
                Test::Pattern(_) => true,
            };
        });
        found
    }

    /// Estimates the work for one row, as a number of simple comparisons. Limiting it also limits
    /// the size of the SQL and the number of its parameters.
    pub(crate) fn weight(&self) -> usize {
        let mut weight = 0;
        self.each_test(&mut |_, test| {
            weight += match test {
                Test::Null | Test::Range(..) | Test::TimeOfDay(..) => 1,
                Test::Text(_, needle) => 1 + needle.len() / 16,
                Test::In(values) => values.len(),
                #[cfg(feature = "regex")]
                Test::Pattern(_) => 32,
            }
        });
        weight
    }
}
