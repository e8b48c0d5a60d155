//! Version 1 of the search index, which databases may still have.
//!
//! Searches do not use it. It keeps the invisible characters that they ignore, so it would miss any
//! cell that has one inside a word.

use super::search_index_name;
use crate::sql::index::{IndexAdvice, IndexedTable};

pub(super) fn name(table: &IndexedTable<'_>) -> String {
    search_index_name(table, "v1", "")
}

/// Adds the statements that drop a version 1 index.
pub(super) fn remove(advice: &mut IndexAdvice, table: &IndexedTable<'_>) {
    let index = format!("{}{}", table.name.schema_prefix(), name(table));
    advice.note(
        "The search index that this one replaces, if you applied an earlier version's advice.",
    );
    for event in ["insert", "update", "delete"] {
        advice.run(&format!("DROP TRIGGER IF EXISTS {index}_{event}"));
    }
    advice.run(&format!(
        "DROP TABLE IF EXISTS {index}; DROP TABLE IF EXISTS {index}_folds"
    ));
}
