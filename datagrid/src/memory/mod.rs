//! Runs queries on rows in memory. The property tests use this as the reference for the databases'
//! results.

mod filter;
mod summary;

use std::cmp::Ordering;

use crate::{
    column::{Cell, Sort, row::AnyRow},
    error::Result,
    query::{
        View,
        fetch::{Fetch, Fetched, Row, Sink},
    },
    text::fold,
};

/// Returns one window of rows, with the counts, facets and totals.
pub(crate) fn read<'rows>(rows: &[&'rows dyn AnyRow], fetch: &Fetch<'_>) -> Result<Fetched<'rows>> {
    let view = fetch.view;
    let in_scope = filter::keep(rows, &fetch.scope, fetch)?;
    let matches = filter::keep(&in_scope, &fetch.query.filter, fetch)?;
    let filtered = matches.len() as u64;
    let length = fetch.length(filtered)?;
    let start = fetch.query.offset.min(filtered) as usize;
    let end = start + length.min(filtered - start as u64) as usize;
    Ok(Fetched {
        total: in_scope.len() as u64,
        filtered,
        facets: fetch
            .facets
            .iter()
            .map(|facet| summary::facet(&in_scope, facet, fetch))
            .collect::<Result<_>>()?,
        totals: fetch
            .totalled()
            .map(|(index, total)| (index, summary::total(&matches, index, total, view)))
            .collect(),
        rows: first_sorted(&matches, end, &fetch.query.order, view)
            .skip(start)
            .map(Row::Borrowed)
            .collect(),
        ..Fetched::default()
    })
}

/// Sends every matching row to `sink` in order, for an export.
pub(crate) fn scan(rows: &[&dyn AnyRow], fetch: &Fetch<'_>, sink: &mut dyn Sink) -> Result<()> {
    let view = fetch.view;
    let in_scope = filter::keep(rows, &fetch.scope, fetch)?;
    let matches = filter::keep(&in_scope, &fetch.query.filter, fetch)?;
    sink.expect(matches.len() as u64)?;
    first_sorted(&matches, matches.len(), &fetch.query.order, view)
        .try_for_each(|row| sink.push(row))
}

/// A cell, with its text folded once rather than at every comparison.
struct SortValue<'a> {
    /// The key of the column's collation, if it has one. Cells with the same key tie.
    key: Option<String>,
    folded: Option<String>,
    cell: Cell<'a>,
}

/// Returns the first `count` rows in the given order, without sorting the rest.
fn first_sorted<'rows>(
    rows: &[&'rows dyn AnyRow],
    count: usize,
    order: &[Sort],
    view: &View<'_>,
) -> impl Iterator<Item = &'rows dyn AnyRow> {
    let descending = order.last().is_some_and(|sort| sort.descending);
    let tiebreak = view
        .schema
        .key
        .iter()
        .map(|&column| Sort { column, descending });
    let requested = order.len();
    let order: Vec<Sort> = order.iter().copied().chain(tiebreak).collect();

    // `values` holds the sort values of all rows in one list, with `order.len()` for each row.
    let mut cells = Vec::new();
    let mut values = Vec::with_capacity(rows.len() * order.len());
    for row in rows {
        row.read(&mut cells);
        values.extend(order.iter().enumerate().map(|(at, sort)| {
            let cell = cells[sort.column].clone();
            let key = (at < requested)
                .then(|| view.column(sort.column).sort_key(&cell))
                .flatten();
            let folded = if let (Cell::Text(text), None) = (&cell, &key) {
                Some(fold(text).into_owned())
            } else {
                None
            };
            SortValue { key, folded, cell }
        }));
    }
    let compare = |a: &usize, b: &usize| {
        let pairs = values[a * order.len()..]
            .iter()
            .zip(&values[b * order.len()..]);
        let mut by_column = order
            .iter()
            .zip(pairs)
            .map(|(sort, (a, b))| compare_values(a, b, *sort, view));
        // The key may be a skipped field and so not a column. Such rows are ordered by position.
        let by_position = if descending { b.cmp(a) } else { a.cmp(b) };
        by_column
            .find(|ordering| ordering.is_ne())
            .unwrap_or(by_position)
    };
    let mut positions: Vec<usize> = (0..rows.len()).collect();
    if count < positions.len() {
        positions.select_nth_unstable_by(count, compare);
        positions.truncate(count);
    }
    positions.sort_unstable_by(compare);
    positions.into_iter().map(|position| rows[position])
}

fn compare_values(a: &SortValue<'_>, b: &SortValue<'_>, sort: Sort, view: &View<'_>) -> Ordering {
    let (a_null, b_null) = (a.cell.is_null(), b.cell.is_null());
    if a_null || b_null {
        let nulls_first = view.column(sort.column).nulls_first(sort.descending);
        return if nulls_first {
            b_null.cmp(&a_null)
        } else {
            a_null.cmp(&b_null)
        };
    }
    let ascending = match (&a.folded, &b.folded) {
        _ if a.key.is_some() && b.key.is_some() => a.key.cmp(&b.key),
        (Some(a), Some(b)) if a != b => a.cmp(b),
        _ if a.cell == b.cell => Ordering::Equal,
        _ => a.cell.compare(&b.cell),
    };
    if sort.descending {
        ascending.reverse()
    } else {
        ascending
    }
}
