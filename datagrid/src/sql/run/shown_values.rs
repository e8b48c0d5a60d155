//! Checks the stored values that facets and totals are about to show.
//!
//! Those come straight from SQL, and do not pass through the field's type. If that type may mask its
//! value, we load a row that holds each of them, and a [`Watch`] compares the two. The answer depends
//! on the value alone, so one that has passed is remembered for the life of the process.

use std::sync::PoisonError;

use super::{execute::Executor, watch::Watch};
use crate::{
    column::{Cell, odd_row::is_readable, row::Total},
    error::Result,
    query::{
        Node,
        fetch::{Facet, Fetch},
    },
    sql::build::Builder,
};

/// The number of rows that are tried if the first does not load, which may be for another column's sake.
const ROWS_TRIED: usize = 20;
/// The most values that are remembered for one grid.
const MAX_REMEMBERED: usize = 16_000;

/// Fails, and records that the column masks, if its type would hide an option or an extreme.
pub(super) async fn check(
    executor: &mut Executor<'_>,
    builder: &mut Builder<'_>,
    fetch: &Fetch<'_>,
    facets: &[Facet],
    totals: &[(usize, Cell<'static>)],
) -> Result<()> {
    for facet in facets.iter().filter(|facet| fetch.watches(facet.column)) {
        for option in &facet.options {
            check_value(executor, builder, facet.column, &option.value).await?;
        }
    }
    let kinds = fetch.with_extremes(fetch.totalled());
    for ((column, value), (_, total)) in totals.iter().zip(kinds) {
        if fetch.watches(*column) && matches!(total, Total::Min | Total::Max) {
            check_value(executor, builder, *column, value).await?;
        }
    }
    Ok(())
}

async fn check_value(
    executor: &mut Executor<'_>,
    builder: &mut Builder<'_>,
    column: usize,
    value: &Cell<'static>,
) -> Result<()> {
    let remembered = &builder.model.layout.unmasked_values;
    let passed = || remembered.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (column, format!("{value:?}"));
    if value.is_null() || passed().contains(&key) {
        return Ok(());
    }
    executor.watch = Watch::start(builder, vec![column]);
    let condition = builder.condition(&Node::one_of(column, vec![value.clone()]));
    for limit in [1, ROWS_TRIED] {
        let rows = executor
            .sample("verify", builder.any_rows(&condition, limit))
            .await?;
        // A value from the cache may be in no row any more.
        if rows.is_empty() {
            break;
        }
        if rows.iter().any(|loaded| is_readable(&*loaded.row, column)) {
            let mut passed = passed();
            if passed.len() < MAX_REMEMBERED {
                passed.insert(key);
            }
            break;
        }
    }
    Ok(())
}
