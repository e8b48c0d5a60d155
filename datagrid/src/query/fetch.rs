//! The input and output that `sql` and `memory` have in common.

use std::any::Any;

use bigdecimal::{BigDecimal, RoundingMode, ToPrimitive};

use super::{CheckedQuery, Node, View};
use crate::{
    column::{
        Cell, Column, Kind,
        row::{AnyRow, Total},
    },
    error::{Error, Result},
};

/// Everything that must be read to answer one request.
#[derive(Clone)]
pub(crate) struct Fetch<'a> {
    pub(crate) view: &'a View<'a>,
    /// The scope's filter. It applies to everything that is read, including the unfiltered count.
    pub(crate) scope: Node,
    pub(crate) query: CheckedQuery,
    /// A request that would return more rows than this is refused.
    pub(crate) max_rows: u64,
    pub(crate) facets: Vec<FacetFetch>,
    pub(crate) max_options: usize,
    /// The columns whose totals are wanted, or `None` for every column that has one.
    pub(crate) only_totals: Option<Vec<usize>>,
    /// The time allowed for one pass over the rows.
    pub(crate) timeout: std::time::Duration,
    /// Set it with [`only`](Self::only).
    pub(crate) part: Part,
    /// Whether a client chose the filter and the order. The application may compare any stored value.
    pub(crate) is_from_client: bool,
}

/// The part of a reply to read. A client that asks for the two parts apart can show its rows
/// without waiting for the numbers, which take a pass over every match.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Part {
    /// The rows, with exact counts, totals and facets.
    #[default]
    Whole,
    /// The rows, with counts that may stop at [`COUNT_CAP`].
    Rows,
    /// The exact counts, the totals and the facets.
    Summary,
    /// The facets alone, with counts of rows that may stop at [`COUNT_CAP`].
    Options,
}

/// The number at which the counts of [`Part::Rows`] may stop.
pub(crate) const COUNT_CAP: u64 = 10_000;

/// A request for the options of one facet.
#[derive(Clone)]
pub(crate) struct FacetFetch {
    pub(crate) column: usize,
    /// The filter that a row must pass to be included in an option's `count`.
    pub(crate) filter: Node,
}

/// The result of a [`Fetch`]. `total` counts the rows in scope, and `filtered` counts those that
/// also pass the query's filter.
#[derive(Default)]
pub(crate) struct Fetched<'rows> {
    pub(crate) total: u64,
    pub(crate) filtered: u64,
    /// Whether there are more rows than `total`, which is then [`COUNT_CAP`].
    pub(crate) is_total_capped: bool,
    /// Whether there are more matches than `filtered`, which is then [`COUNT_CAP`].
    pub(crate) is_filtered_capped: bool,
    pub(crate) rows: Vec<Row<'rows>>,
    pub(crate) facets: Vec<Facet>,
    pub(crate) totals: Vec<(usize, Cell<'static>)>,
}

/// A row that was loaded from a database, or borrowed from the application's rows in memory.
pub(crate) enum Row<'rows> {
    Loaded(Box<dyn AnyRow>),
    Borrowed(&'rows dyn AnyRow),
}

pub(crate) struct Facet {
    pub(crate) column: usize,
    pub(crate) options: Vec<FacetOption>,
    /// Whether rarer options were left out.
    pub(crate) is_partial: bool,
}

/// One distinct value of a facet. `total` counts its rows in scope, and `count` counts those that
/// also pass [`FacetFetch::filter`].
pub(crate) struct FacetOption {
    pub(crate) value: Cell<'static>,
    pub(crate) total: u64,
    pub(crate) count: u64,
}

/// Which columns an export has, and how a CSV file is punctuated.
pub(crate) struct ExportLayout {
    /// The columns' indexes in the schema, in the order of the file.
    pub(crate) columns: Vec<usize>,
    pub(crate) separator: char,
    pub(crate) decimal_mark: char,
}

/// Receives an export's rows one at a time.
pub(crate) trait Sink: Send {
    /// Whether the sink has a row limit. If it has, the rows are counted before they are read.
    fn is_bounded(&self) -> bool {
        false
    }

    /// Fails if the sink cannot hold this many rows.
    fn expect(&self, _rows: u64) -> Result<()> {
        Ok(())
    }

    /// Whether the rows may come from several snapshots, as long as none comes twice.
    fn tolerates_changes(&self) -> bool {
        false
    }

    /// Whether each row's key must be shown exactly as it is stored, because rows will be looked up by it.
    fn needs_exact_keys(&self) -> bool {
        false
    }

    fn push(&mut self, row: &dyn AnyRow) -> Result<()>;
}

impl Fetch<'_> {
    /// Leaves out what `part` does not include.
    pub(crate) fn only(mut self, part: Part) -> Self {
        match part {
            Part::Whole => {}
            Part::Rows => self.facets.clear(),
            Part::Summary | Part::Options => (self.query.offset, self.query.limit) = (0, Some(0)),
        }
        Self { part, ..self }
    }

    /// Whether the counts may stop at [`COUNT_CAP`]. They may not if the window reaches past it,
    /// because the client would then be sent rows that its count says do not exist.
    pub(crate) fn may_cap_counts(&self) -> bool {
        let CheckedQuery { offset, limit, .. } = self.query;
        // One row more than the limit is enough to know that the request must be refused.
        let length = limit
            .unwrap_or(u64::MAX)
            .min(self.max_rows.saturating_add(1));
        matches!(self.part, Part::Rows | Part::Options)
            && offset.saturating_add(length) <= COUNT_CAP
    }

    /// Returns the number of rows to read, given that `filtered` rows match. Fails if the page
    /// would have more than `max_rows`.
    pub(crate) fn length(&self, filtered: u64) -> Result<u64> {
        let CheckedQuery { offset, limit, .. } = self.query;
        let (wanted, max) = (limit.unwrap_or(u64::MAX), self.max_rows);
        if wanted.min(filtered.saturating_sub(offset)) > max {
            return Err(Error::refused(format!(
                "A page can have {max} rows at most. Choose a shorter page, or narrow the search."
            )));
        }
        Ok(wanted.min(max))
    }

    pub(crate) fn has_pattern(&self) -> bool {
        let mut filters = self
            .facets
            .iter()
            .map(|facet| &facet.filter)
            .chain([&self.query.filter]);
        filters.any(Node::has_pattern)
    }

    /// The columns that are filtered, sorted or listed as a facet. One may come more than once.
    pub(crate) fn compared_columns(&self) -> impl Iterator<Item = usize> + use<> {
        let mut columns: Vec<usize> = self.query.order.iter().map(|sort| sort.column).collect();
        columns.extend(self.facets.iter().map(|facet| facet.column));
        let facet_filters = self.facets.iter().map(|facet| &facet.filter);
        for filter in facet_filters.chain([&self.query.filter, &self.scope]) {
            filter.each_test(&mut |column, _| columns.push(column));
        }
        columns.into_iter()
    }

    /// Whether a client asks, and the column's type may yet prove to mask its stored value.
    pub(crate) fn watches(&self, column: usize) -> bool {
        self.is_from_client && self.view.column(column).is_on_trial()
    }

    /// The [watched](Self::watches) columns by which these rows are found or sorted.
    pub(crate) fn watched_columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.query.order.iter().map(|sort| sort.column).collect();
        let filter = &self.query.filter;
        filter.each_test(&mut |column, _| columns.push(column));
        columns.retain(|column| self.watches(*column));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Returns `totals`, and then the least and greatest value of each watched column that they add
    /// up. A type that caps its values shows that at the ends.
    pub(crate) fn with_extremes(
        &self,
        totals: impl Iterator<Item = (usize, Total)>,
    ) -> Vec<(usize, Total)> {
        let mut totals: Vec<_> = totals.collect();
        for (column, total) in totals.clone() {
            if self.watches(column) && matches!(total, Total::Sum | Total::Avg) {
                totals.extend([(column, Total::Min), (column, Total::Max)]);
            }
        }
        totals
    }

    /// The scope, the query's filter, and each facet's filter.
    pub(crate) fn filters_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        let facet_filters = self.facets.iter_mut().map(|facet| &mut facet.filter);
        facet_filters.chain([&mut self.query.filter, &mut self.scope])
    }

    /// Returns the allowed columns whose totals are to be read.
    pub(crate) fn totalled(&self) -> impl Iterator<Item = (usize, Total)> {
        self.with_totals()
            .filter(|_| matches!(self.part, Part::Whole | Part::Summary))
    }

    /// Returns the allowed columns that have a total.
    pub(crate) fn with_totals(&self) -> impl Iterator<Item = (usize, Total)> {
        self.view
            .columns()
            .filter(|(index, _)| {
                self.only_totals
                    .as_ref()
                    .is_none_or(|only| only.contains(index))
            })
            .filter_map(|(index, column)| Some((index, column.total()?)))
    }
}

impl Row<'_> {
    pub(crate) fn get(&self) -> &dyn AnyRow {
        match self {
            Self::Loaded(row) => row.as_ref(),
            Self::Borrowed(row) => *row,
        }
    }

    pub(crate) fn into_loaded<R: Any>(self) -> Option<R> {
        let Self::Loaded(row) = self else { return None };
        (row as Box<dyn Any>).downcast().ok().map(|row| *row)
    }
}

impl FacetOption {
    /// Sorts `options` by value, and adds up those that have the same. Several stored values can be
    /// shown alike, as NULL and a value that cannot be loaded are.
    pub(crate) fn sort_and_merge(options: &mut Vec<Self>) {
        options.sort_by(|a, b| a.value.compare(&b.value));
        options.dedup_by(|next, kept| {
            let same = next.value == kept.value;
            if same {
                kept.total += next.total;
                kept.count += next.count;
            }
            same
        });
    }
}

impl Facet {
    /// Keeps the first `max` options and sorts them by value. `options` must be ordered most
    /// frequent first. Pass more than `max` to mark the facet as partial.
    pub(crate) fn new(column: usize, mut options: Vec<FacetOption>, max: usize) -> Self {
        let is_partial = options.len() > max;
        options.truncate(max);
        // A form cannot distinguish NULL from empty text, so the two are merged into one option.
        for option in &mut options {
            if option.value == Cell::text("") {
                option.value = Cell::Null;
            }
        }
        FacetOption::sort_and_merge(&mut options);
        Self {
            column,
            options,
            is_partial,
        }
    }
}

/// Turns the sum of `count` values into the column's total. An average is divided here rather than
/// in SQL, so that it is rounded the same way for every database.
pub(crate) fn summed(column: &Column, total: Total, sum: BigDecimal, count: u64) -> Cell<'static> {
    const AVERAGE_PLACES: i64 = 6;
    let value = match total {
        Total::Avg if count == 0 => return Cell::Null,
        Total::Avg if column.scale().is_some() || column.kind == Kind::Float => sum / count,
        Total::Avg => (sum / count)
            .with_scale_round(AVERAGE_PLACES, RoundingMode::HalfUp)
            .normalized(),
        Total::Sum | Total::Min | Total::Max => sum,
    };
    match column.kind {
        Kind::Integer if total == Total::Sum => value.to_i128().map_or(Cell::Null, Cell::Int),
        Kind::Float => value.to_string().parse().map_or(Cell::Null, Cell::Float),
        Kind::Integer | Kind::Decimal => Cell::decimal(value),
        // Only number columns can be summed or averaged.
        Kind::Text
        | Kind::Boolean
        | Kind::Date
        | Kind::Time
        | Kind::DateTime
        | Kind::Timestamp
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => Cell::decimal(value),
    }
}
