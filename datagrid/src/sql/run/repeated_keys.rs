//! Checks that the grid's key identifies its rows.

use std::collections::HashSet;

use super::{execute::Executor, plan::Planner};
use crate::{
    column::Verdict,
    error::{Error, Result},
    query::{View, fetch::Row, key::Key},
    sql::{build::Builder, statement::sql},
};

/// Fails if two rows are found to have the same key. The page is always checked, and the whole table
/// if that is cheap.
pub(super) async fn check(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    planner: &Planner,
    page: &[Row<'_>],
) -> Result<()> {
    let (model, view) = (builder.model, builder.view);
    if model.key_is_certain {
        return Ok(());
    }
    if model.may_repeat_rows() && planner.counts_keys() {
        let statement = builder.count_keys(&sql![]);
        let keys = executor.cached_count("count keys", statement).await?;
        if keys < planner.total {
            return Err(repeated_key(view.schema.name));
        }
    }
    let Some(key) = find_repeated_key(page, view) else {
        return Ok(());
    };
    // A type that has not been verified yet may show two different keys alike.
    let is_verified = |index: &usize| view.column(*index).verdict() == Verdict::ShowsStored;
    if !view.key.iter().all(is_verified) {
        let has_key = builder.condition(&view.having_keys(&[key]));
        let [rows, keys] = [builder.count(&has_key), builder.count_keys(&has_key)];
        if executor.count("count", rows).await? == executor.count("count keys", keys).await? {
            return Ok(());
        }
    }
    Err(repeated_key(view.schema.name))
}

/// A key that two of `rows` have. A key that is not among the grid's columns cannot be read from the
/// rows, and two that are masked or labelled may well look the same.
fn find_repeated_key(rows: &[Row<'_>], view: &View<'_>) -> Option<Key> {
    let is_shown_as_stored = |index: &usize| {
        let column = view.column(*index);
        !column.masks_stored_value() && !column.has_unknown_labels()
    };
    if view.key.is_empty() || !view.key.iter().all(is_shown_as_stored) {
        return None;
    }
    let (mut seen, mut cells) = (HashSet::new(), Vec::new());
    rows.iter().find_map(|row| {
        row.get().read(&mut cells);
        seen.replace(view.key_of(&cells))
    })
}

/// A to-many join repeats rows and inflates both counts, so we fail instead of returning them.
fn repeated_key(grid: &str) -> Error {
    Error::internal(format!(
        "two rows of `{grid}` have the same key: select to-many data with a subquery or \
         `datagrid::list`, or mark every field that identifies a row with \
         `#[datagrid(key)]`"
    ))
}
