//! Decides from SQLite's catalog whether a search index can be trusted.

pub(in crate::sql) use super::v2::is_sound;
use super::{Trigger, can_have_search_index, v1, v2};
use crate::sql::{
    index::IndexedTable,
    rendered::tokens,
    statement::{Bind, Sql, sql},
};

/// One table or trigger in the catalog.
struct Entry<'r> {
    name: &'r str,
    sql: &'r str,
}

/// Selects the name and SQL of the grid's table, its triggers and the index's tables, oldest first.
///
/// It selects nothing if a temporary table or view hides the grid's table, or if this SQLite lacks
/// FTS5. Returns `None` if the table cannot have a search index.
pub(in crate::sql) fn entries(table: &IndexedTable<'_>) -> Option<Sql> {
    let source = sql![Bind::text(&table.name.name.plain)];
    let ours = [v1::name(table), v2::name(table)]
        .map(|index| [format!("{index}_folds"), index])
        .concat();
    let ours = Sql::join(ours.into_iter().map(|name| sql![Bind::Text(name)]), ", ");
    can_have_search_index(table).then(|| {
        sql![
            "SELECT name, sql FROM ",
            Sql::trusted(table.name.schema_prefix()),
            "sqlite_master WHERE type IN ('table', 'trigger') AND tbl_name COLLATE NOCASE IN (",
            &source,
            ", ",
            ours,
            ") AND NOT EXISTS (SELECT 1 FROM sqlite_temp_master WHERE name = ",
            source,
            " COLLATE NOCASE) AND sqlite_compileoption_used('ENABLE_FTS5') ORDER BY rowid",
        ]
    })
}

/// Finds the index among the `rows` that [`entries`] selected, and checks
/// that its triggers still keep it current. The error says why the index cannot be used.
pub(in crate::sql) fn check(
    table: &IndexedTable<'_>,
    rows: &[Vec<Option<String>>],
) -> Result<(), &'static str> {
    let entries: Vec<Entry<'_>> = rows
        .iter()
        .filter_map(|row| {
            Some(Entry {
                name: row.first()?.as_deref()?,
                sql: row.get(1)?.as_deref()?,
            })
        })
        .collect();
    let creation_order = |name: &str| {
        entries
            .iter()
            .position(|entry| entry.name.eq_ignore_ascii_case(name))
    };
    let index = v2::name(table);
    if creation_order(&index).is_none() {
        return Err(match creation_order(&v1::name(table)) {
            Some(_) => "it is of version 1, which would miss rows",
            None => "it is missing",
        });
    }

    // A table that is newer than its index has been rebuilt, and its rows were copied without our
    // triggers.
    let created =
        creation_order(&table.name.name.plain).zip(creation_order(&format!("{index}_folds")));
    if created.is_none_or(|(source, index)| source > index) {
        return Err("the table was replaced after the index was built");
    }
    // Renaming a table or a column rewrites the triggers that name it.
    if !v2::triggers(table)
        .iter()
        .all(|trigger| entries.iter().any(|entry| entry.is(trigger)))
    {
        return Err("its triggers are missing or no longer fit the table");
    }
    Ok(())
}

impl Entry<'_> {
    /// Whether this entry is `trigger`. It compares tokens, because an editor or a checkout may
    /// have changed the migration's white space.
    fn is(&self, trigger: &Trigger) -> bool {
        self.name == trigger.name && tokens(self.sql).ends_with(&tokens(&trigger.definition))
    }
}
