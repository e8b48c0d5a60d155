//! The filter tree as a condition.

use std::{collections::HashSet, ops::Bound};

use jiff::civil::Date;

use super::Builder;
use crate::{
    column::{Cell, Kind, List, row::MatchPosition},
    query::{Node, Test},
    sql::{
        dialect::{Approach, Family, like},
        index,
        statement::{Sql, sql},
        storage::Storage,
    },
};

impl Builder<'_> {
    /// Writes `filter` as a condition, which is empty if every row passes.
    pub(in crate::sql) fn condition(&self, filter: &Node) -> Sql {
        self.condition_with_indexes(filter, &[])
    }

    /// Like [`condition`](Self::condition), given the columns that have a version 2 trigram index.
    pub(in crate::sql) fn condition_with_indexes(&self, filter: &Node, indexed: &[usize]) -> Sql {
        /// Postgres keeps 32 compiled patterns, and its own expressions take a few.
        const MAX_PATTERNS: usize = 28;
        let mut needles = HashSet::new();
        filter.each_test(&mut |_, test| {
            if let Test::Text(anchor, needle) = test {
                needles.insert((anchor.at_start(), anchor.at_end(), needle.as_str()));
            }
        });
        let approach = |column: usize| {
            if needles.len() > MAX_PATTERNS {
                Approach::NoPatterns
            } else if indexed.contains(&column) {
                Approach::IndexV2
            } else if self.has_search_index {
                Approach::IndexV1
            } else {
                Approach::Scan
            }
        };
        if filter.is_everything() {
            sql![]
        } else {
            self.node(filter, &approach)
        }
    }

    fn node(&self, node: &Node, approach: &dyn Fn(usize) -> Approach) -> Sql {
        let each = |parts: &[Node]| parts.iter().map(|part| self.node(part, approach)).collect();
        match node {
            Node::All(parts) if parts.is_empty() => sql!["1=1"],
            Node::Any(parts) if parts.is_empty() => sql!["1=0"],
            Node::All(parts) => balanced(each(parts), " AND "),
            Node::Any(parts) => balanced(each(parts), " OR "),
            // With NOT, a NULL would fall out of both a filter and its negation.
            Node::Not(inner) => sql!["(", self.node(inner, approach), " IS NOT TRUE)"],
            Node::Test(index, test) => sql!["(", self.test(*index, test, approach(*index)), ")"],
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
                    Kind::List => sql!["replace(", self.list_text(index), ", '\u{1f}', ', ')"],
                    _ => self.shown(index),
                };
                self.dialect.matches(text, pattern)
            }
        }
    }

    #[cfg(feature = "regex")]
    fn list_text(&self, index: usize) -> Sql {
        match self.dialect.capabilities().family {
            Family::Postgres => self.dialect.exact(self.column(index)),
            Family::Sqlite | Family::Mysql => self.column(index),
        }
    }

    fn shown(&self, index: usize) -> Sql {
        let (column, expression) = (self.view.column(index), self.column(index));
        match column.kind {
            Kind::Text if column.is_html() => self.dialect.without_markup(expression),
            Kind::Text | Kind::List => expression,
            _ => self
                .dialect
                .shown(expression, self.model.column(index).storage, column.scale()),
        }
    }

    fn text(&self, index: usize, anchor: MatchPosition, needle: &str, approach: Approach) -> Sql {
        let holds = |anchor, needle: &str| {
            self.dialect
                .holds(self.shown(index), anchor, needle, approach)
        };
        match self.view.column(index).kind {
            Kind::Text => holds(anchor, needle),
            Kind::List => {
                // An item starts and ends at the cell's edge or at a separator.
                let edges = |anchored| {
                    if anchored {
                        &[true, false][..]
                    } else {
                        &[false]
                    }
                };
                let gap = |needed: bool| {
                    if needed {
                        List::SEPARATOR.to_string()
                    } else {
                        String::new()
                    }
                };
                let places = edges(anchor.at_start()).iter().flat_map(|&first| {
                    edges(anchor.at_end())
                        .iter()
                        .map(move |&last| (first, last))
                });
                let tests = places.map(|(first, last)| {
                    let needle = [
                        &gap(anchor.at_start() && !first),
                        needle,
                        &gap(anchor.at_end() && !last),
                    ]
                    .concat();
                    holds(MatchPosition::new(first, last), &needle)
                });
                Sql::join(tests, " OR ")
            }
            _ => like(self.shown(index), anchor, needle),
        }
    }

    fn range(&self, index: usize, lower: Bound<&Cell<'_>>, upper: Bound<&Cell<'_>>) -> Sql {
        let (column, storage) = (self.column(index), self.model.column(index).storage);
        let subject = self.dialect.comparable(column.clone(), storage);
        let side = |bound: Bound<&Cell<'_>>, is_lower: bool| {
            let (value, mut is_closed) = match bound {
                Bound::Included(value) => (value, true),
                Bound::Excluded(value) => (value, false),
                Bound::Unbounded => return None,
            };
            let is_below_value = is_lower == is_closed;
            let operand = match (value, storage) {
                (Cell::Float(shown), Storage::Float4) => self.dialect.operand(
                    &column,
                    &Cell::Float(single_edge(*shown, is_below_value)),
                    Storage::Float8,
                ),
                // The column may really hold a time of day too, so a day ends where the next starts.
                (Cell::Date(day), _) if !is_below_value && *day < Date::MAX => {
                    is_closed = !is_closed;
                    self.dialect.operand(
                        &column,
                        &Cell::Date(day.tomorrow().unwrap_or(*day)),
                        storage,
                    )
                }
                _ => self.dialect.operand(&column, value, storage),
            };
            let operator = match (is_lower, is_closed) {
                (true, true) => " >= ",
                (true, false) => " > ",
                (false, true) => " <= ",
                (false, false) => " < ",
            };
            Some(sql![&subject, operator, operand])
        };
        let sides = Sql::join(
            [side(lower, true), side(upper, false)]
                .into_iter()
                .flatten(),
            " AND ",
        );
        if sides.is_empty() {
            sql![subject, " IS NOT NULL"]
        } else {
            sides
        }
    }

    fn one_of(&self, index: usize, values: &[Cell<'_>]) -> Sql {
        let (column, selected) = (self.column(index), self.model.column(index));
        let texts = || {
            values.iter().filter_map(|value| {
                if let Cell::Text(text) = value {
                    Some(&**text)
                } else {
                    None
                }
            })
        };
        let any = |test: &dyn Fn(&Cell<'_>) -> Sql| {
            balanced(
                values
                    .iter()
                    .map(|value| sql!["(", test(value), ")"])
                    .collect(),
                " OR ",
            )
        };
        let family = self.dialect.capabilities().family;
        match (self.view.column(index).kind, selected.storage) {
            (Kind::Text, _) => {
                let texts: Vec<&str> = texts().collect();
                self.dialect
                    .is_one_of(&column, &texts)
                    .and(&index::fits_sort_index(self, index, &texts))
            }
            (Kind::Enum, _) => {
                let variants = self
                    .view
                    .column(index)
                    .labels
                    .iter()
                    .zip(&selected.variants);
                let chosen = variants.filter(|(label, _)| texts().any(|text| text == **label));
                sql![
                    column,
                    " IN (",
                    Sql::join(chosen.map(|(_, variant)| sql![variant]), ", "),
                    ")"
                ]
            }
            (Kind::Boolean, storage) => any(&|value| {
                // Where a boolean is an integer, anything but 0 is true. SQLite can also store it as text.
                let subject = match family {
                    Family::Sqlite => self.dialect.as_loaded(column.clone(), storage),
                    Family::Postgres | Family::Mysql => column.clone(),
                };
                let operator = if value == &Cell::Bool(true) {
                    " <> "
                } else {
                    " = "
                };
                sql![
                    subject,
                    operator,
                    self.dialect.operand(&column, &Cell::Bool(false), storage)
                ]
            }),
            // For these, IN would miss values that are stored with more precision than is shown.
            (_, Storage::Float4 | Storage::Date | Storage::Decimal)
                if family != Family::Postgres =>
            {
                any(&|value| self.range(index, Bound::Included(value), Bound::Included(value)))
            }
            (_, Storage::Float4) => {
                any(&|value| self.range(index, Bound::Included(value), Bound::Included(value)))
            }
            // An index on a DOUBLE(8, 2) rounds the value that is looked up, and would find its neighbour.
            (_, Storage::Float8) if family == Family::Mysql => {
                let as_loaded = self.dialect.as_loaded(column.clone(), Storage::Float8);
                let is_among = |subject| self.dialect.is_among(subject, values, Storage::Float8);
                is_among(&column).and(&is_among(&as_loaded))
            }
            (_, storage) => self.dialect.is_among(&column, values, storage),
        }
    }
}

/// Databases limit an expression's depth, and `a OR b OR c` is as deep as it is long.
fn balanced(mut parts: Vec<Sql>, operator: &'static str) -> Sql {
    const WIDEST: usize = 16;
    let group = |parts: Vec<Sql>| sql!["(", Sql::join(parts, operator), ")"];
    while parts.len() > WIDEST {
        let mut rest = parts.into_iter().peekable();
        parts = std::iter::from_fn(|| {
            rest.peek()
                .is_some()
                .then(|| group(rest.by_ref().take(WIDEST).collect()))
        })
        .collect();
    }
    group(parts)
}

/// An `f32` shown as 0.1 is not the `f64` 0.1. This gives a point between two `f32`s that parts
/// those shown below `shown` from the rest, or with `below` false, those shown above it.
fn single_edge(shown: f64, below: bool) -> f64 {
    let nearest = (shown as f32).clamp(f32::MIN.next_up(), f32::MAX.next_down());
    let nearest_shown: f64 = nearest.to_string().parse().unwrap_or(shown);
    let edge_is_under = if below {
        nearest_shown >= shown
    } else {
        nearest_shown > shown
    };
    f64::from(nearest).midpoint(
        if edge_is_under {
            nearest.next_down()
        } else {
            nearest.next_up()
        }
        .into(),
    )
}
