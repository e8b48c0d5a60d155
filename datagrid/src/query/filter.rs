//! The filter tree.

use std::ops::Bound;

use crate::column::{Cell, row::MatchPosition};

/// Two-valued: a test on a NULL cell is false, so its negation is true.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    All(Vec<Node>),
    Any(Vec<Node>),
    Not(Box<Node>),
    Test(usize, Test),
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    Null,
    /// The cell's folded text holds this folded text.
    Text(MatchPosition, String),
    Range(Bound<Cell<'static>>, Bound<Cell<'static>>),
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

    pub(crate) fn all(nodes: impl IntoIterator<Item = Node>) -> Self {
        let mut parts = Vec::new();
        for node in nodes {
            match node {
                _ if node.is_nothing() => return Self::NOTHING,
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

    pub(crate) fn any(nodes: impl IntoIterator<Item = Node>) -> Self {
        let mut parts = Vec::new();
        for node in nodes {
            match node {
                _ if node.is_everything() => return Self::EVERYTHING,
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
        match self {
            _ if self.is_everything() => Self::NOTHING,
            _ if self.is_nothing() => Self::EVERYTHING,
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

    /// Calls `visit` with every test in the tree.
    pub(crate) fn each_test<'a>(&'a self, visit: &mut impl FnMut(usize, &'a Test)) {
        match self {
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.each_test(visit))
            }
            Self::Not(inner) => inner.each_test(visit),
            Self::Test(column, test) => visit(*column, test),
        }
    }

    /// Whether the tree looks inside text, which no ordinary index helps with.
    pub(crate) fn reads_text(&self) -> bool {
        let mut found = false;
        self.each_test(&mut |_, test| {
            found |= !matches!(test, Test::Null | Test::Range(..) | Test::In(_));
        });
        found
    }

    /// Whether the tree holds a regular expression.
    pub(crate) fn has_pattern(&self) -> bool {
        let mut found = false;
        self.each_test(&mut |_, test| {
            found |= !matches!(
                test,
                Test::Null | Test::Range(..) | Test::In(_) | Test::Text(..)
            );
        });
        found
    }

    /// The work for one row, in plain comparisons. It also bounds the SQL's size and parameters.
    pub(crate) fn weight(&self) -> usize {
        let mut weight = 0;
        self.each_test(&mut |_, test| {
            weight += match test {
                Test::Null | Test::Range(..) => 1,
                Test::Text(_, needle) => 1 + needle.len() / 16,
                Test::In(values) => values.len(),
                #[cfg(feature = "regex")]
                Test::Pattern(_) => 32,
            }
        });
        weight
    }
}
