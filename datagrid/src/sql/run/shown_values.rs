//! Checks the stored values that facets and totals are about to show.
//!
//! Those come straight from SQL, and do not pass through the field's type. If that type may mask its
//! value, we load a row that holds each of them, and a [`Watch`] compares the two. The answer depends
//! on the value alone, so one that has passed is remembered for the life of the process.

use std::sync::PoisonError;

use super::{execute::Executor, watch::Watch};
use crate::{
    column::{Cell, row::Total},
    error::Result,
    query::{
        Node,
        fetch::{Facet, Fetch},
    },
    sql::build::Builder,
};

/// The number of rows that are loaded at a time.
const BATCH: usize = 200;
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
        let values = facet.options.iter().map(|option| option.value.clone());
        check_column(executor, builder, facet.column, values.collect()).await?;
    }
    let kinds = fetch.with_extremes(fetch.totalled());
    for ((column, value), (_, total)) in totals.iter().zip(kinds) {
        if fetch.watches(*column) && matches!(total, Total::Min | Total::Max) {
            check_column(executor, builder, *column, vec![value.clone()]).await?;
        }
    }
    Ok(())
}

async fn check_column(
    executor: &mut Executor<'_>,
    builder: &mut Builder<'_>,
    column: usize,
    mut unchecked: Vec<Cell<'static>>,
) -> Result<()> {
    let remembered = &builder.model.layout.unmasked_values;
    let passed = || remembered.lock().unwrap_or_else(PoisonError::into_inner);
    let key = |value: &Cell<'_>| (column, format!("{value:?}"));
    unchecked.retain(|value| !value.is_null() && !passed().contains(&key(value)));

    executor.watch = Watch::start(builder, vec![column]);
    while !unchecked.is_empty() {
        let condition = builder.condition(&Node::one_of(column, unchecked.clone()));
        let statement = builder.any_rows(&condition, BATCH);
        let rows = executor.sample("verify", statement).await?;
        let (before, mut cells) = (unchecked.len(), Vec::new());
        for loaded in &rows {
            loaded.row.read(&mut cells);
            let is_shown = |value: &mut Cell<'_>| value.compare(&cells[column]).is_eq();
            for value in unchecked.extract_if(.., is_shown) {
                let mut passed = passed();
                if passed.len() < MAX_REMEMBERED {
                    passed.insert(key(&value));
                }
            }
        }
        // The remaining values do not load, or came from the cache and are in no row any more.
        if rows.len() < BATCH || unchecked.len() == before {
            break;
        }
    }
    Ok(())
}
