//! The advice for SQLite, and the use of its search index.
//!
//! The search index is an FTS5 trigram table of folded text, which triggers keep current. It only
//! shortlists rows. The ordinary condition still decides, so the index must find at least the right
//! rows, but may find more. The triggers fold in plain SQL, through a table of characters, so
//! that they need none of our functions.

pub(in crate::sql) mod catalog;
pub(in crate::sql) mod lookup;
pub(in crate::sql) mod timestamps;
mod v1;
mod v2;

use super::{
    IndexAdvice, SORT_NOTE,
    table::{IndexedTable, column_list, fingerprint},
};
use crate::sql::{model::Model, storage::Storage};

pub(super) fn advise(advice: &mut IndexAdvice, table: &IndexedTable<'_>) {
    advice.note(
        "SQLite blocks other writers while this runs. It cannot index a view, and refuses to DROP a COLUMN that
         an index or a trigger names: run down.sql first, and apply the new advice afterwards.",
    );
    advice.note(SORT_NOTE);
    for &column in &table.sorted {
        let name = table.sort_object("by", &column);
        create_index(
            advice,
            table,
            &name,
            &format!("({})", column_list(&table.sort_index(column))),
        );
    }
    for (_, collated) in &table.collated {
        advice.note(super::collated::NOTE);
        create_index(
            advice,
            table,
            &collated.index_name(table),
            &collated.on_sqlite(table),
        );
    }
    if can_have_search_index(table) {
        v1::remove(advice, table);
        v2::create(advice, table);
    } else if !table.searched.is_empty() && !table.is_joined() {
        advice
            .note("A search index needs a key of one integer column, not the hidden rowid, so a search scans the table.");
    }
}

/// Adds the statements that gather statistics on the model's tables.
pub(super) fn analyze(advice: &mut IndexAdvice, model: &Model) {
    advice.note(
        "Without statistics, SQLite may start a join from the wrong table. Run these again once \
         the tables have grown.",
    );
    let mut tables: Vec<String> = model
        .layout
        .clauses
        .tables
        .iter()
        .map(|table| table.qualified())
        .collect();
    tables.sort();
    tables.dedup();
    // The query may also name a subquery or a common table expression, which Diesel would not
    // quote.
    for table in tables.iter().filter(|table| table.ends_with('`')) {
        advice.run(&format!("ANALYZE {table}"));
    }
}

/// Adds an index to the advice. Any index of that name is dropped first, because it may belong to a
/// table that has since been renamed.
fn create_index(advice: &mut IndexAdvice, table: &IndexedTable<'_>, name: &str, definition: &str) {
    let name = format!("{}{name}", table.name.schema_prefix());
    let drop = format!("DROP INDEX IF EXISTS {name}");
    // A table can be joined twice.
    if advice.down.contains(&format!("{drop};")) {
        return;
    }
    advice.run(&format!(
        "{drop}; CREATE INDEX {name} ON {} {definition}",
        table.name.name.quoted
    ));
    advice.undo(&drop);
}

/// Whether there is anything to index, and a single integer key to serve as the FTS5 row id.
fn can_have_search_index(table: &IndexedTable<'_>) -> bool {
    table.searched_columns().next().is_some()
        && matches!(table.key[..], [key] if key.storage == Storage::Integer && !key.is_row_id)
}

/// The name of a search index says which columns it holds. A grid whose columns have changed then
/// finds no index, instead of finding too little in an old one.
fn search_index_name(table: &IndexedTable<'_>, version: &str, formulas: &str) -> String {
    let columns = table
        .key
        .iter()
        .chain(table.searched.iter().map(|(_, column)| column));
    let columns: Vec<&str> = columns.map(|column| column.name.plain.as_str()).collect();
    table.object(&format!(
        "search_{version}_{:08x}",
        fingerprint(&(columns.join(",") + formulas))
    ))
}

/// Folds `text` by looking each character up in the table `{index}_folds`.
///
/// `substr` walks its text from the start, so a long cell is taken 256 characters at a time. The
/// triggers hold this expression, so it must not change.
fn folded(text: &str, index: &str) -> String {
    format!(
        "\n  CASE WHEN length({text}) = length(CAST({text} AS BLOB)) THEN lower({text}) ELSE (\
         WITH RECURSIVE at(i, rest) AS (SELECT 1, substr({text}, 1, 256) UNION ALL \
         SELECT i + 1, CASE WHEN i % 256 THEN substr(rest, 2) ELSE substr({text}, i + 1, 256) END \
         FROM at WHERE rest <> '') SELECT group_concat(coalesce((SELECT f.folded FROM \
         {index}_folds f WHERE f.source = substr(at.rest, 1, 1)), substr(at.rest, 1, 1)), '') \
         FROM at) END"
    )
}

/// A trigger that keeps the search index current. Its text is compared with what users' databases
/// hold, so it must not change.
struct Trigger {
    name: String,
    /// Everything that follows the name in CREATE TRIGGER.
    definition: String,
}

impl Trigger {
    fn new(index: &str, suffix: &str, event: &str, body: &str) -> Self {
        Self {
            name: format!("{index}_{suffix}"),
            definition: format!("{event} BEGIN\n  {body}\nEND"),
        }
    }
}
