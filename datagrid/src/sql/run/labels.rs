//! Learns which label each of an enum's stored values loads as.
//!
//! A type that only implements `Serialize` or `Display` cannot list its values, and a `FromSql` may
//! accept more than `ToSql` writes. So when a request compares an enum column, we list the stored
//! values that we do not know, and load one row for each. The filter then goes by labels alone,
//! which also makes it safe for an enum that masks what it stores.

use std::{collections::BTreeSet, sync::PoisonError};

use super::execute::Executor;
use crate::{
    column::{Cell, Kind, odd_row::is_readable},
    error::{Error, Result, quoted},
    query::{Node, Test, fetch::Fetch},
    sql::build::{Builder, LoadedLabel},
    text::Folding,
};

/// More stored values than this do not make an enum, and would not fit in a statement.
const MAX_VALUES: usize = 1_000;

/// Finds the labels for every enum column that `fetch` compares.
pub(super) async fn load(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
) -> Result<Vec<LoadedLabel>> {
    let enums: BTreeSet<usize> = fetch
        .compared_columns()
        .filter(|column| fetch.view.column(*column).kind == Kind::Enum)
        .collect();
    let mut labels = Vec::new();
    for column in enums {
        let values = executor
            .cached(
                "enum values",
                builder.other_stored_values(column, MAX_VALUES + 1),
            )
            .await?;
        if values.len() > MAX_VALUES {
            let title = quoted(fetch.view.column(column).title());
            return Err(Error::refused(format!(
                "{title} has more than {MAX_VALUES} values, so it cannot be searched or sorted."
            )));
        }
        let values: BTreeSet<&String> = values
            .iter()
            .filter_map(|row| row.first()?.as_ref())
            .collect();
        for stored in values {
            let label = label_of(executor, builder, column, stored).await?;
            labels.extend(label.map(|label| LoadedLabel {
                column,
                stored: stored.clone(),
                label,
            }));
        }
    }
    Ok(labels)
}

/// The label that `stored` loads as, or `None` if it does not load. A label that was found once is
/// kept for the life of the process, since it depends only on the field's type.
async fn label_of(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: usize,
    stored: &str,
) -> Result<Option<String>> {
    let known = || {
        builder
            .model
            .layout
            .labels
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    };
    let key = (column, stored.to_owned());
    if let Some(label) = known().get(&key).cloned() {
        return Ok(Some(label));
    }
    let rows = executor
        .sample("enum label", builder.row_with_stored_value(column, stored))
        .await?;
    let mut cells = Vec::new();
    let Some(loaded) = rows
        .first()
        .filter(|loaded| is_readable(&*loaded.row, column))
    else {
        return Ok(None);
    };
    loaded.row.read(&mut cells);
    let Cell::Text(label) = &cells[column] else {
        return Ok(None);
    };
    let mut known = known();
    if known.len() < 16 * MAX_VALUES {
        known.insert(key, label.to_string());
    }
    Ok(Some(label.to_string()))
}

/// Turns each search in an enum column into a choice among the labels that it matches.
pub(super) fn resolve(builder: &Builder<'_>, node: Node) -> Node {
    match node {
        Node::All(parts) => Node::all(parts.into_iter().map(|part| resolve(builder, part))),
        Node::Any(parts) => Node::any(parts.into_iter().map(|part| resolve(builder, part))),
        Node::Not(inner) => resolve(builder, *inner).negated(),
        Node::Test(column, test) if builder.view.column(column).has_unknown_labels() => {
            let among = |folding: Folding, accepts: &dyn Fn(&str) -> bool| {
                let labels = builder
                    .ranked_labels(column)
                    .into_iter()
                    .filter(|label| accepts(&folding.apply(label)));
                Node::one_of(column, labels.map(Cell::text).collect())
            };
            match &test {
                Test::Text(position, needle) => {
                    among(builder.view.folding, &|label| position.finds(needle, label))
                }
                #[cfg(feature = "regex")]
                Test::Pattern(pattern) => {
                    among(Folding::Accents, &|label| pattern.regex.is_match(label))
                }
                Test::Null | Test::Range(..) | Test::TimeOfDay(..) | Test::In(_) => {
                    Node::Test(column, test)
                }
            }
        }
        Node::Test(..) => node,
    }
}
