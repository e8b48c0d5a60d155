//! The filter tree as a condition.

use std::{collections::HashSet, ops::Bound};

use super::Builder;
use crate::{
    column::{Cell, Kind, List, row::Anchor},
    query::{Node, Test},
    sql::{
        dialect::{Approach, like},
        fragment::{Sql, sql},
        storage::Storage,
    },
};

impl Builder<'_> {
    /// Empty for a filter that passes every row.
    pub(in crate::sql) fn condition(&self, filter: &Node) -> Sql {
        /// Postgres keeps 32 compiled patterns, and its own expressions take a few.
        const MOST_PATTERNS: usize = 28;
        let mut needles = HashSet::new();
        filter.each_test(&mut |_, test| {
            if let Test::Text(anchor, needle) = test {
                needles.insert((anchor.at_start(), anchor.at_end(), needle.as_str()));
            }
        });
        let approach = match self.has_search_index {
            _ if needles.len() > MOST_PATTERNS => Approach::NoPatterns,
            true => Approach::Index,
            false => Approach::Scan,
        };
        if filter.is_everything() { sql![] } else { self.node(filter, approach) }
    }

    fn node(&self, node: &Node, approach: Approach) -> Sql {
        match node {
            _ if node.is_everything() => sql!["1=1"],
            _ if node.is_nothing() => sql!["1=0"],
            Node::All(parts) => balanced(parts.iter().map(|part| self.node(part, approach)).collect(), " AND "),
            Node::Any(parts) => balanced(parts.iter().map(|part| self.node(part, approach)).collect(), " OR "),
            // With NOT, a NULL would fall out of both a filter and its negation.
            Node::Not(inner) => sql!["(", self.node(inner, approach), " IS NOT TRUE)"],
            Node::Test(index, test) => sql!["(", self.test(*index, test, approach), ")"],
        }
    }

    fn test(&self, index: usize, test: &Test, approach: Approach) -> Sql {
        match test {
            Test::Null => sql![self.column(index), " IS NULL"],
            Test::Text(anchor, needle) => self.text(index, *anchor, needle, approach),
            Test::Range(lower, upper) => self.range(index, lower.as_ref(), upper.as_ref()),
            Test::In(values) => self.one_of(index, values),
            #[cfg(feature = "regex")]
            Test::Pattern(pattern) => {
                let text = match self.view.column(index).kind {
                    Kind::List => sql!["replace(", self.column(index), ", '\u{1f}', ', ')"],
                    _ => self.shown(index),
                };
                self.dialect.matches(text, pattern)
            }
        }
    }

    fn shown(&self, index: usize) -> Sql {
        let (column, expression) = (self.view.column(index), self.column(index));
        match column.kind {
            Kind::Text if column.is_html() => self.dialect.without_markup(expression),
            Kind::Text | Kind::List => expression,
            _ => self.dialect.shown(expression, self.model.column(index).storage, column.scale()),
        }
    }

    fn text(&self, index: usize, anchor: Anchor, needle: &str, approach: Approach) -> Sql {
        let holds = |anchor, needle: &str| self.dialect.holds(self.shown(index), anchor, needle, approach);
        match self.view.column(index).kind {
            Kind::Text => holds(anchor, needle),
            Kind::List => {
                // An item starts and ends at the cell's edge or at a separator.
                let edges = |anchored| if anchored { &[true, false][..] } else { &[false] };
                let gap = |needed: bool| if needed { List::SEPARATOR.to_string() } else { String::new() };
                let places = edges(anchor.at_start())
                    .iter()
                    .flat_map(|&first| edges(anchor.at_end()).iter().map(move |&last| (first, last)));
                let tests = places.map(|(first, last)| {
                    let needle = [&gap(anchor.at_start() && !first), needle, &gap(anchor.at_end() && !last)].concat();
                    holds(Anchor::new(first, last), &needle)
                });
                Sql::join(tests, " OR ")
            }
            _ => like(self.shown(index), anchor, needle),
        }
    }

    fn range(&self, index: usize, lower: Bound<&Cell<'_>>, upper: Bound<&Cell<'_>>) -> Sql {
        let storage = self.model.column(index).storage;
        let subject = self.dialect.comparable(self.column(index), storage);
        let side = |bound: Bound<&Cell<'_>>, is_lower: bool| {
            let (value, closed) = match bound {
                Bound::Included(value) => (value, true),
                Bound::Excluded(value) => (value, false),
                Bound::Unbounded => return None,
            };
            let operator = match (is_lower, closed) {
                (true, true) => " >= ",
                (true, false) => " > ",
                (false, true) => " <= ",
                (false, false) => " < ",
            };
            Some(sql![
                &subject,
                operator,
                match (value, storage) {
                    (Cell::Float(shown), Storage::Float4) =>
                        self.value(&Cell::Float(single_edge(*shown, is_lower == closed)), Storage::Float8),
                    _ => self.value(value, storage),
                }
            ])
        };
        let sides = Sql::join([side(lower, true), side(upper, false)].into_iter().flatten(), " AND ");
        if sides.is_empty() { sql![subject, " IS NOT NULL"] } else { sides }
    }

    fn one_of(&self, index: usize, values: &[Cell<'_>]) -> Sql {
        let (column, selected) = (self.view.column(index), self.model.column(index));
        let texts =
            || values.iter().filter_map(|value| if let Cell::Text(text) = value { Some(&**text) } else { None });
        let list: Vec<Sql> = match column.kind {
            Kind::Text => return self.dialect.is_one_of(self.column(index), &texts().collect::<Vec<_>>()),
            Kind::Float if selected.storage == Storage::Float4 => {
                let equal = |value| sql!["(", self.range(index, Bound::Included(value), Bound::Included(value)), ")"];
                return balanced(values.iter().map(equal).collect(), " OR ");
            }
            // Where a boolean is an integer, anything but 0 is true.
            Kind::Boolean => {
                let is = |value| {
                    sql![
                        self.column(index),
                        if value == &Cell::Bool(true) { " <> " } else { " = " },
                        self.value(&Cell::Bool(false), selected.storage)
                    ]
                };
                return balanced(values.iter().map(is).collect(), " OR ");
            }
            Kind::Enum => {
                let chosen = column
                    .labels
                    .iter()
                    .zip(&selected.variants)
                    .filter(|(label, _)| texts().any(|text| text == **label));
                chosen.map(|(_, variant)| sql![variant]).collect()
            }
            _ => values.iter().map(|value| self.value(value, selected.storage)).collect(),
        };
        sql![self.dialect.comparable(self.column(index), selected.storage), " IN (", Sql::join(list, ", "), ")"]
    }

    fn value(&self, value: &Cell<'_>, storage: Storage) -> Sql {
        self.dialect.comparable(self.dialect.value(&storage.write(value), storage), storage)
    }
}

/// Databases limit an expression's depth, and `a OR b OR c` is as deep as it is long.
fn balanced(mut parts: Vec<Sql>, operator: &'static str) -> Sql {
    const WIDEST: usize = 16;
    let group = |parts: Vec<Sql>| sql!["(", Sql::join(parts, operator), ")"];
    while parts.len() > WIDEST {
        let mut rest = parts.into_iter().peekable();
        parts =
            std::iter::from_fn(|| rest.peek().is_some().then(|| group(rest.by_ref().take(WIDEST).collect()))).collect();
    }
    group(parts)
}

/// An `f32` shown as 0.1 is not the `f64` 0.1. This gives a point between two `f32`s that parts
/// those shown below `shown` from the rest, or with `below` false, those shown above it.
fn single_edge(shown: f64, below: bool) -> f64 {
    let nearest = (shown as f32).clamp(f32::MIN.next_up(), f32::MAX.next_down());
    let nearest_shown: f64 = nearest.to_string().parse().unwrap_or(shown);
    let edge_is_under = if below { nearest_shown >= shown } else { nearest_shown > shown };
    f64::from(nearest).midpoint(if edge_is_under { nearest.next_down() } else { nearest.next_up() }.into())
}
