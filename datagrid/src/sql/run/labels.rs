//! Learns which label each of an enum's stored values loads as.
//!
//! A type that only implements `Serialize` or `Display` cannot list its values, and a `FromSql` may
//! accept more than `ToSql` writes. So when a request compares an enum column, we list the stored
//! values that we do not know, and load one row for each. The filter then goes by labels alone,
//! which also makes it safe for an enum that masks what it stores.

use std::{collections::BTreeSet, sync::PoisonError};

use super::{
    enum_values::{self, MAX_VALUES},
    execute::Executor,
};
use crate::{
    column::{
        Cell, Kind,
        odd_row::{is_readable, is_refused},
        row::AnyRow,
    },
    error::Result,
    query::{Node, Test, fetch::Fetch},
    sql::build::{Builder, LoadedLabel, OwnColumn},
    text::Folding,
};

/// The number of rows that are tried for one label. A row can fail to load for another column's sake.
const ROWS_TRIED: usize = 20;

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
        let listed = enum_values::list(executor, builder, column).await?;
        for stored in listed.values {
            let label = label_of(executor, builder, (column, listed.source), &stored).await?;
            labels.extend(label.map(|label| LoadedLabel {
                column,
                stored,
                label,
            }));
        }
    }
    Ok(labels)
}

/// The label that `stored` loads as, or `None` if it does not load. The type's answer is kept for
/// the life of the process.
async fn label_of(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    (column, source): (usize, Option<OwnColumn<'_>>),
    stored: &str,
) -> Result<Option<String>> {
    let known = || {
        let labels = &builder.model.layout.labels;
        labels.lock().unwrap_or_else(PoisonError::into_inner)
    };
    let key = (column, stored.to_owned());
    if let Some(label) = known().get(&key).cloned() {
        return Ok(label);
    }
    let statement = builder.rows_holding(column, source, stored, ROWS_TRIED);
    let rows = executor.sample("enum label", statement).await?;
    let is_decisive = |row: &&dyn AnyRow| is_readable(*row, column) || is_refused(*row, column);
    let Some(row) = rows.iter().map(|loaded| &*loaded.row).find(is_decisive) else {
        return Ok(None);
    };
    let mut cells = Vec::new();
    row.read(&mut cells);
    let label = match &cells[column] {
        Cell::Text(label) if is_readable(row, column) => Some(label.to_string()),
        // An optional struct around the field is missing, which says nothing about the value.
        Cell::Absent => return Ok(None),
        _ => None,
    };
    let mut known = known();
    if known.len() < 16 * MAX_VALUES {
        known.insert(key, label.clone());
    }
    Ok(label)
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
