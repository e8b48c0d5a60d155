//! What every source of rows is asked, and what it answers.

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

pub(crate) struct Fetch<'a> {
    pub(crate) view: &'a View<'a>,
    /// Binds everything, the unfiltered count too.
    pub(crate) scope: Node,
    pub(crate) query: CheckedQuery,
    /// More rows than this are refused.
    pub(crate) max_rows: u64,
    pub(crate) facets: Vec<FacetFetch>,
    pub(crate) max_options: usize,
    /// For one pass over the rows.
    pub(crate) timeout: std::time::Duration,
}

pub(crate) struct FacetFetch {
    pub(crate) column: usize,
    /// The filter behind each option's `count`.
    pub(crate) filter: Node,
}

#[derive(Default)]
pub(crate) struct Fetched<'rows> {
    pub(crate) total: u64,
    pub(crate) filtered: u64,
    pub(crate) rows: Vec<Row<'rows>>,
    pub(crate) facets: Vec<Facet>,
    pub(crate) totals: Vec<(usize, Cell<'static>)>,
}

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

pub(crate) struct FacetOption {
    pub(crate) value: Cell<'static>,
    pub(crate) total: u64,
    pub(crate) count: u64,
}

/// Takes an export's rows one at a time.
pub(crate) trait Sink: Send {
    /// Whether it can hold only so many rows, which makes them worth counting first.
    fn is_bounded(&self) -> bool {
        false
    }

    /// Refuses more rows than it can hold.
    fn expect(&self, _rows: u64) -> Result<()> {
        Ok(())
    }

    fn push(&mut self, row: &dyn AnyRow) -> Result<()>;
}

impl Fetch<'_> {
    /// The number of rows to read, given how many match.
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

    pub(crate) fn totalled(&self) -> impl Iterator<Item = (usize, Total)> {
        self.view
            .columns()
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

impl Facet {
    /// `options` come most frequent first, and may hold one more than `max`.
    pub(crate) fn new(column: usize, mut options: Vec<FacetOption>, max: usize) -> Self {
        let is_partial = options.len() > max;
        options.truncate(max);
        // A form cannot tell NULL from the empty text, so they are one choice.
        for option in &mut options {
            if option.value == Cell::text("") {
                option.value = Cell::Null;
            }
        }
        options.sort_by(|a, b| a.value.compare(&b.value));
        options.dedup_by(|next, kept| {
            let same = next.value == kept.value;
            if same {
                kept.total += next.total;
                kept.count += next.count;
            }
            same
        });
        Self {
            column,
            options,
            is_partial,
        }
    }
}

/// Turns the sum of `count` values into the column's total. Averages are divided here, so that
/// they round alike on every database.
pub(crate) fn summed(column: &Column, total: Total, sum: BigDecimal, count: u64) -> Cell<'static> {
    const AVERAGE_PLACES: i64 = 6;
    let value = match total {
        Total::Avg if count == 0 => return Cell::Null,
        Total::Avg if column.scale().is_some() || column.kind == Kind::Float => sum / count,
        Total::Avg => (sum / count)
            .with_scale_round(AVERAGE_PLACES, RoundingMode::HalfUp)
            .normalized(),
        _ => sum,
    };
    match column.kind {
        Kind::Integer if total == Total::Sum => value.to_i128().map_or(Cell::Null, Cell::Int),
        Kind::Float => value.to_string().parse().map_or(Cell::Null, Cell::Float),
        _ => Cell::decimal(value),
    }
}
