//! Facets and totals over rows in memory.

use std::{cmp::Reverse, collections::BTreeMap};

use bigdecimal::BigDecimal;

use super::filter::keep;
use crate::{
    column::{
        Cell, decimal_of,
        row::{AnyRow, Total},
    },
    error::Result,
    query::{
        View,
        fetch::{Facet, FacetFetch, FacetOption, Fetch, summed},
    },
};

pub(super) fn facet(rows: &[&dyn AnyRow], asked: &FacetFetch, fetch: &Fetch<'_>) -> Result<Facet> {
    let mut by_text = BTreeMap::new();
    let mut cells = Vec::new();
    let matches = keep(rows, &asked.filter, fetch)?;
    // Every row adds to its option's `total`. The matching rows then add to its `count`.
    let all_rows = rows.iter().map(|row| (row, false));
    let matching_rows = matches.iter().map(|row| (row, true));
    for (row, is_match) in all_rows.chain(matching_rows) {
        row.read(&mut cells);
        let cell = &cells[asked.column];
        let option = by_text
            .entry(fetch.view.style.show(cell, None).into_owned())
            .or_insert_with(|| {
                let value = if cell.is_null() {
                    Cell::Null
                } else {
                    cell.clone().into_owned()
                };
                FacetOption {
                    value,
                    total: 0,
                    count: 0,
                }
            });
        if is_match {
            option.count += 1;
        } else {
            option.total += 1;
        }
    }
    let mut options: Vec<FacetOption> = by_text.into_values().collect();
    options.sort_by_key(|option| Reverse(option.total));
    Ok(Facet::new(asked.column, options, fetch.max_options))
}

pub(super) fn total(
    rows: &[&dyn AnyRow],
    index: usize,
    total: Total,
    view: &View<'_>,
) -> Cell<'static> {
    let mut cells = Vec::new();
    let values = rows.iter().filter_map(|row| {
        row.read(&mut cells);
        Some(cells.swap_remove(index)).filter(|cell| !cell.is_null())
    });
    let extreme = match total {
        Total::Min => values.min_by(|a, b| a.compare(b)),
        Total::Max => values.max_by(|a, b| a.compare(b)),
        Total::Sum | Total::Avg => {
            let add = |(sum, count), value| (sum + value, count + 1);
            let (sum, count) = values
                .filter_map(number)
                .fold((BigDecimal::default(), 0), add);
            return summed(view.column(index), total, sum, count);
        }
    };
    extreme.map_or(Cell::Null, Cell::into_owned)
}

fn number(cell: Cell<'_>) -> Option<BigDecimal> {
    match cell {
        Cell::Int(value) => Some(value.into()),
        Cell::Float(value) => decimal_of(value),
        Cell::Decimal(value) => Some(value.into_owned()),
        Cell::Null
        | Cell::Absent
        | Cell::Bool(_)
        | Cell::Text(_)
        | Cell::Date(_)
        | Cell::Time(_)
        | Cell::DateTime(_)
        | Cell::Instant(_)
        | Cell::List(_)
        | Cell::Json(_)
        | Cell::Bytes(_) => None,
    }
}
