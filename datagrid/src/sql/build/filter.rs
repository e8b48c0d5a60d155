//! Writes a filter tree as an SQL condition.

use std::{collections::HashSet, ops::Bound};

use jiff::civil::{Date, Time};

use super::Builder;
use crate::{
    column::{Cell, Kind, List, row::MatchPosition},
    query::{Node, Test},
    sql::{
        dialect::{Family, SearchMethod, like, postgres_text::index_lookup, recheck},
        index,
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
};

/// A condition that an index can serve, and that is true for every row that passes one of `tests`.
pub(in crate::sql) struct Guard {
    /// Each test with its column.
    pub(in crate::sql) tests: Vec<(usize, Test)>,
    pub(in crate::sql) condition: Sql,
}

impl Guard {
    fn covers(&self, node: &Node) -> bool {
        let Node::Test(column, test) = node else {
            return false;
        };
        let mut tests = self.tests.iter();
        tests.any(|known| known.0 == *column && known.1 == *test)
    }

    fn before(&self, tests: Sql) -> Sql {
        sql!["((", &self.condition, ") AND ", recheck(tests), ")"]
    }
}

/// Whether `filter` would need more patterns than Postgres keeps compiled.
fn has_many_needles(filter: &Node) -> bool {
    /// Postgres caches 32 compiled patterns, and our folding expressions use a few of those.
    const MAX_PATTERNS: usize = 28;
    let mut needles = HashSet::new();
    filter.each_test(&mut |_, test| match test {
        Test::Text(anchor, needle) => {
            needles.insert((anchor.at_start(), anchor.at_end(), needle.as_str()));
        }
        Test::Null | Test::Range(..) | Test::TimeOfDay(..) | Test::In(_) => {}
        #[cfg(feature = "regex")]
        Test::Pattern(_) => {}
    });
    needles.len() > MAX_PATTERNS
}

impl Builder<'_> {
    /// Writes `filter` as a condition, which is empty if every row passes.
    pub(in crate::sql) fn condition(&self, filter: &Node) -> Sql {
        self.condition_with_indexes(filter, &[], &[])
    }

    /// Like [`condition`](Self::condition), given the columns that have a version 2 trigram index
    /// and the guards to put before tests.
    pub(in crate::sql) fn condition_with_indexes(
        &self,
        filter: &Node,
        indexed: &[usize],
        guards: &[Guard],
    ) -> Sql {
        let has_many_needles = has_many_needles(filter);
        let method = |column: usize| {
            if has_many_needles {
                SearchMethod::NoPatterns
            } else if indexed.contains(&column) {
                SearchMethod::IndexV2
            } else {
                SearchMethod::Scan
            }
        };
        if filter.is_everything() {
            sql![]
        } else {
            self.node(filter, &method, guards)
        }
    }

    /// An approximation of `filter` that is quicker to plan and run. Use it only for estimates.
    pub(in crate::sql) fn rough_condition(&self, filter: &Node) -> Sql {
        if has_many_needles(filter) {
            return self.condition(filter);
        }
        self.node(filter, &|_| SearchMethod::Rough, &[])
    }

    /// The guard for those of `nodes` that the trigram indexes serve, if there are any.
    fn trigram_guard<'n>(
        &self,
        nodes: impl IntoIterator<Item = &'n Node>,
        method: &dyn Fn(usize) -> SearchMethod,
    ) -> Option<Guard> {
        let (mut tests, mut lookups) = (Vec::new(), Vec::new());
        for node in nodes {
            if let Node::Test(index, test @ Test::Text(anchor, needle)) = node
                && method(*index) == SearchMethod::IndexV2
                && let Some(lookup) = index_lookup(&self.shown(*index), *anchor, needle)
            {
                tests.push((*index, test.clone()));
                lookups.push(sql!["(", lookup, ")"]);
            }
        }
        (!tests.is_empty()).then(|| Guard {
            tests,
            condition: balanced(lookups, " OR "),
        })
    }

    /// The tests that `guard` covers, joined with OR, behind that guard.
    fn confirmed(&self, guard: &Guard) -> Sql {
        let tests = guard.tests.iter();
        let tests = tests.map(|(index, test)| self.bare_test(*index, test, SearchMethod::IndexV2));
        guard.before(balanced(tests.collect(), " OR "))
    }

    /// A test on one column, without any guard.
    fn bare_test(&self, index: usize, test: &Test, method: SearchMethod) -> Sql {
        let condition = self.test(index, test, method);
        sql!["(", self.with_odd_as_null(index, test, condition), ")"]
    }

    fn node(&self, node: &Node, method: &dyn Fn(usize) -> SearchMethod, guards: &[Guard]) -> Sql {
        if let Some(guard) = guards.iter().find(|guard| guard.covers(node)) {
            return guard.before(self.node(node, method, &[]));
        }
        let write = |part| self.node(part, method, guards);
        match node {
            Node::All(parts) if parts.is_empty() => sql!["1=1"],
            Node::Any(parts) if parts.is_empty() => sql!["1=0"],
            Node::All(parts) => balanced(parts.iter().map(write).collect(), " AND "),
            Node::Any(parts) => {
                // The tests that share a guard go behind one copy of it.
                let (mut rest, mut guarded): (Vec<&Node>, _) = (parts.iter().collect(), Vec::new());
                for guard in guards {
                    let covered = rest.extract_if(.., |part| guard.covers(part));
                    let tests: Vec<Sql> =
                        covered.map(|part| self.node(part, method, &[])).collect();
                    if !tests.is_empty() {
                        guarded.push(guard.before(balanced(tests, " OR ")));
                    }
                }
                // The lookups in all columns form one condition, and the exact tests another. If they
                // were mixed, Postgres would evaluate each lookup twice for every row.
                if let Some(guard) = self.trigram_guard(rest.iter().copied(), method) {
                    rest.retain(|part| !guard.covers(part));
                    guarded.insert(0, self.confirmed(&guard));
                }
                balanced(rest.into_iter().map(write).chain(guarded).collect(), " OR ")
            }
            // `NOT` of NULL is NULL, so with it a row could fail both a filter and its negation.
            Node::Not(inner) => sql!["(", write(inner), " IS NOT TRUE)"],
            Node::Test(index, test) => match self.trigram_guard([node], method) {
                Some(guard) => self.confirmed(&guard),
                None => self.bare_test(*index, test, method(*index)),
            },
        }
    }

    fn test(&self, index: usize, test: &Test, method: SearchMethod) -> Sql {
        match test {
            Test::Null => sql![self.column(index), " IS NULL"],
            Test::Text(anchor, needle) => self.text(index, *anchor, needle, method),
            Test::Range(lower, upper) => self.range(index, lower.as_ref(), upper.as_ref()),
            Test::TimeOfDay(first, last) => {
                let seconds = |time: &Time| Bind::Text(time.strftime("%H:%M:%S").to_string());
                let time = sql!["substr(", self.shown(index), ", 12, 8)"];
                sql![time, " BETWEEN ", seconds(first), " AND ", seconds(last)]
            }
            Test::In(values) => self.one_of(index, values),
            #[cfg(feature = "regex")]
            Test::Pattern(pattern) => {
                let text = match self.view.column(index).kind {
                    Kind::List => sql!["replace(", self.list_text(index), ", '\u{1f}', ', ')"],
                    Kind::Text
                    | Kind::Integer
                    | Kind::Float
                    | Kind::Decimal
                    | Kind::Boolean
                    | Kind::Date
                    | Kind::Time
                    | Kind::DateTime
                    | Kind::Timestamp
                    | Kind::Uuid
                    | Kind::Enum
                    | Kind::Json
                    | Kind::Binary => self.shown(index),
                };
                self.dialect.matches(text, pattern)
            }
        }
    }

    /// A list column's text, in a form that `replace` accepts whatever its collation.
    #[cfg(feature = "regex")]
    fn list_text(&self, index: usize) -> Sql {
        match self.dialect.capabilities().family {
            Family::Postgres => self.dialect.exact(self.column(index)),
            Family::Sqlite | Family::Mysql => self.column(index),
        }
    }

    /// The column as the text that the user sees, which is what a search looks in.
    fn shown(&self, index: usize) -> Sql {
        let (column, expression) = (self.view.column(index), self.column(index));
        match column.kind {
            Kind::Text if column.is_html() => self.dialect.without_markup(expression),
            Kind::Text | Kind::List => expression,
            Kind::Integer
            | Kind::Float
            | Kind::Decimal
            | Kind::Boolean
            | Kind::Date
            | Kind::Time
            | Kind::DateTime
            | Kind::Timestamp
            | Kind::Uuid
            | Kind::Enum
            | Kind::Json
            | Kind::Binary => {
                self.dialect
                    .shown(expression, self.model.column(index).storage, column.scale())
            }
        }
    }

    /// A condition that the column's text contains the folded `needle` at `anchor`.
    fn text(&self, index: usize, anchor: MatchPosition, needle: &str, method: SearchMethod) -> Sql {
        match self.view.column(index).kind {
            Kind::Text => self.dialect.contains_folded(
                self.shown(index),
                anchor,
                needle,
                self.view.folding,
                method,
            ),
            Kind::List => self.list_item(index, anchor, needle, method),
            Kind::Integer
            | Kind::Float
            | Kind::Decimal
            | Kind::Boolean
            | Kind::Date
            | Kind::Time
            | Kind::DateTime
            | Kind::Timestamp
            | Kind::Uuid
            | Kind::Enum
            | Kind::Json
            | Kind::Binary => like(self.shown(index), anchor, needle),
        }
    }

    /// A condition that one item of a list contains `needle` at `anchor`.
    ///
    /// The list is one text with separators. An item starts either at the start of that text or
    /// after a separator, and likewise for its end, so we test each combination.
    fn list_item(
        &self,
        index: usize,
        anchor: MatchPosition,
        needle: &str,
        method: SearchMethod,
    ) -> Sql {
        let edge_cases = |anchored| {
            if anchored {
                &[true, false][..]
            } else {
                &[false]
            }
        };
        let mut tests = Vec::new();
        for &is_first in edge_cases(anchor.at_start()) {
            for &is_last in edge_cases(anchor.at_end()) {
                let mut delimited = String::new();
                if anchor.at_start() && !is_first {
                    delimited.push(List::SEPARATOR);
                }
                delimited.push_str(needle);
                if anchor.at_end() && !is_last {
                    delimited.push(List::SEPARATOR);
                }
                let position = MatchPosition::new(is_first, is_last);
                tests.push(self.dialect.contains_folded(
                    self.shown(index),
                    position,
                    &delimited,
                    self.view.folding,
                    method,
                ));
            }
        }
        Sql::join(tests, " OR ")
    }

    /// A condition that the column lies between two bounds. NULL never passes.
    fn range(&self, index: usize, lower: Bound<&Cell<'_>>, upper: Bound<&Cell<'_>>) -> Sql {
        let (column, storage) = (self.compared(index), self.model.column(index).storage);
        let subject = self.dialect.comparable(column.clone(), storage);
        let side = |bound: Bound<&Cell<'_>>, is_lower: bool| {
            let (value, mut is_closed) = match bound {
                Bound::Included(value) => (value, true),
                Bound::Excluded(value) => (value, false),
                Bound::Unbounded => return None,
            };
            // `>= v` and `< v` both cut just below `v`, while `> v` and `<= v` cut just above it.
            let is_below_value = is_lower == is_closed;
            let operand = match value {
                Cell::Float(shown) if storage == Storage::Float4 => self.dialect.operand(
                    &column,
                    &Cell::Float(f32_boundary(*shown, is_below_value)),
                    Storage::Float8,
                ),
                // The column may really hold a time of day too, so a day ends where the next
                // starts.
                Cell::Date(day) if !is_below_value && *day < Date::MAX => {
                    is_closed = !is_closed;
                    self.dialect.operand(
                        &column,
                        &Cell::Date(day.tomorrow().unwrap_or(*day)),
                        storage,
                    )
                }
                Cell::Null
                | Cell::Absent
                | Cell::Bool(_)
                | Cell::Int(_)
                | Cell::Float(_)
                | Cell::Decimal(_)
                | Cell::Text(_)
                | Cell::Date(_)
                | Cell::Time(_)
                | Cell::DateTime(_)
                | Cell::Instant(_)
                | Cell::List(_)
                | Cell::Json(_)
                | Cell::Bytes(_) => self.dialect.operand(&column, value, storage),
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

    /// A condition that the column equals one of `values`.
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
        let family = self.dialect.capabilities().family;
        let storage = selected.storage;
        match self.view.column(index).kind {
            Kind::Text => {
                let texts: Vec<&str> = texts().collect();
                self.dialect
                    .is_one_of(&column, &texts)
                    .and(&index::fits_sort_index(self, index, &texts))
            }
            Kind::Enum => self.has_label(index, &column, &texts().collect::<Vec<_>>()),
            Kind::Boolean => any_value(values, |value| {
                // Where a boolean is an integer, anything but 0 is true. SQLite can also store it
                // as text.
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
            Kind::Integer
            | Kind::Float
            | Kind::Decimal
            | Kind::Date
            | Kind::Time
            | Kind::DateTime
            | Kind::Timestamp
            | Kind::Uuid
            | Kind::List
            | Kind::Json
            | Kind::Binary => self.one_of_stored(index, values),
        }
    }

    /// The part of [`one_of`](Self::one_of) that depends on the column's storage, not its kind.
    fn one_of_stored(&self, index: usize, values: &[Cell<'_>]) -> Sql {
        let (column, storage) = (self.compared(index), self.model.column(index).storage);
        let family = self.dialect.capabilities().family;
        let as_ranges = || {
            any_value(values, |value| {
                self.range(index, Bound::Included(value), Bound::Included(value))
            })
        };
        match storage {
            // For these, IN would miss values that are stored with more precision than is shown.
            Storage::Float4 => as_ranges(),
            Storage::Date | Storage::Decimal if family != Family::Postgres => as_ranges(),
            // An index on a DOUBLE(8, 2) rounds the value that is looked up, and would find its
            // neighbour.
            Storage::Float8 if family == Family::Mysql => {
                let as_loaded = self.dialect.as_loaded(column.clone(), storage);
                let is_among = |subject| self.dialect.is_among(subject, values, storage);
                is_among(&column).and(&is_among(&as_loaded))
            }
            Storage::Bool
            | Storage::Integer
            | Storage::Float8
            | Storage::Decimal
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Time
            | Storage::Timestamp
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => self.dialect.is_among(&column, values, storage),
        }
    }
}

/// A condition that `test` is true for at least one of `values`.
fn any_value(values: &[Cell<'_>], test: impl Fn(&Cell<'_>) -> Sql) -> Sql {
    let tests = values.iter().map(|value| sql!["(", test(value), ")"]);
    balanced(tests.collect(), " OR ")
}

/// Joins `parts` with `operator`, in nested groups. Databases limit the depth of an expression, and
/// a flat `a OR b OR c` is as deep as it is long.
fn balanced(mut parts: Vec<Sql>, operator: &'static str) -> Sql {
    const MAX_GROUP: usize = 16;
    let group = |parts: Vec<Sql>| sql!["(", Sql::join(parts, operator), ")"];
    while parts.len() > MAX_GROUP {
        let mut rest = std::mem::take(&mut parts).into_iter();
        while rest.len() > 0 {
            parts.push(group(rest.by_ref().take(MAX_GROUP).collect()));
        }
    }
    group(parts)
}

/// A value to compare an `f32` column with, in place of the number `shown` that the user typed.
///
/// An `f32` that is displayed as 0.1 does not equal the `f64` 0.1, so comparing them directly would
/// put it on the wrong side. The result lies halfway between two `f32`s. If `below` is true, it
/// separates those displayed as less than `shown` from the rest. Otherwise it separates those
/// displayed as greater.
fn f32_boundary(shown: f64, below: bool) -> f64 {
    let nearest = (shown as f32).clamp(f32::MIN.next_up(), f32::MAX.next_down());
    let nearest_shown: f64 = nearest.to_string().parse().unwrap_or(shown);
    let edge_is_under = if below {
        nearest_shown >= shown
    } else {
        nearest_shown > shown
    };
    let neighbour = if edge_is_under {
        nearest.next_down()
    } else {
        nearest.next_up()
    };
    f64::from(nearest).midpoint(neighbour.into())
}
