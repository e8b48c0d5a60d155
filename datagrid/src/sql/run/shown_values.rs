//! Checks the stored values that facets and totals are about to show.
//!
//! Those come straight from SQL, and do not pass through the field's type. If that type may mask its
//! value, we load a row that holds each of them, and a [`Watch`] compares the two. The answer depends
//! on the value alone, so one that has passed is remembered for the life of the process.

use std::{
    collections::BTreeSet,
    sync::{Mutex, MutexGuard, PoisonError},
};

use super::{execute::Executor, watch::Watch};
use crate::{
    column::{Cell, odd_row::is_readable, row::Total},
    error::Result,
    query::{
        Node,
        fetch::{Facet, Fetch},
    },
    sql::{build::Builder, connection::LoadedRow},
};

/// The most rows that are loaded at a time.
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
    let passed = Passed {
        of_grid: &builder.model.layout.unmasked_values,
        column,
    };
    unchecked.retain(|value| !value.is_null() && !passed.contains(value));
    executor.watch = Watch::start(builder, vec![column]);

    // One statement finds many values, which saves scans if the column has no index.
    while unchecked.len() > 1 {
        let rows = rows_with(executor, builder, column, &unchecked, BATCH).await?;
        let (before, mut cells) = (unchecked.len(), Vec::new());
        for loaded in &rows {
            loaded.row.read(&mut cells);
            let is_shown = |value: &mut Cell<'_>| value.compare(&cells[column]).is_eq();
            unchecked
                .extract_if(.., is_shown)
                .for_each(|value| passed.insert(&value));
        }
        if unchecked.len() == before {
            break;
        }
    }
    // A value is left over if its cell differs in case, if it does not load, or if it came from the
    // cache and no row holds it any more. Each of those is checked by itself.
    for value in unchecked.chunks(1) {
        for limit in [1, BATCH] {
            let rows = rows_with(executor, builder, column, value, limit).await?;
            if rows.iter().any(|loaded| is_readable(&*loaded.row, column)) {
                passed.insert(&value[0]);
                break;
            }
        }
    }
    Ok(())
}

/// Loads up to `limit` rows that hold one of `values`. The executor's watch checks them.
async fn rows_with(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: usize,
    values: &[Cell<'static>],
    limit: usize,
) -> Result<Vec<LoadedRow>> {
    let condition = builder.condition(&Node::one_of(column, values.to_vec()));
    executor
        .sample("verify", builder.any_rows(&condition, limit))
        .await
}

/// The values of one column that have passed the check.
struct Passed<'a> {
    of_grid: &'a Mutex<BTreeSet<(usize, String)>>,
    column: usize,
}

impl Passed<'_> {
    fn all(&self) -> MutexGuard<'_, BTreeSet<(usize, String)>> {
        self.of_grid.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn contains(&self, value: &Cell<'_>) -> bool {
        self.all().contains(&(self.column, format!("{value:?}")))
    }

    fn insert(&self, value: &Cell<'_>) {
        let mut all = self.all();
        if all.len() < MAX_REMEMBERED {
            all.insert((self.column, format!("{value:?}")));
        }
    }
}
