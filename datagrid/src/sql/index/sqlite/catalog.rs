//! Decides from SQLite's catalog whether a search index can be trusted.

use super::{Trigger, can_have_search_index, v1, v2};
use crate::sql::{
    index::IndexedTable,
    rendered::{Token, tokens},
    statement::{Bind, Sql, sql},
};

/// A version of the search index's stored format.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql) enum Version {
    One,
    Two,
}

impl Version {
    pub(super) fn index_name(self, table: &IndexedTable<'_>) -> String {
        match self {
            Self::One => v1::name(table),
            Self::Two => v2::name(table),
        }
    }

    /// A statement that selects a row if the index is complete and suits the table's real shape.
    pub(in crate::sql) fn is_sound(self, table: &IndexedTable<'_>) -> Sql {
        match self {
            Self::One => v1::is_sound(table),
            Self::Two => v2::is_sound(table),
        }
    }
}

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

/// Finds the newest version of the index among the `rows` that [`entries`] selected, and checks
/// that its triggers still keep it current. The error says why the index cannot be used.
pub(in crate::sql) fn current_version(
    table: &IndexedTable<'_>,
    rows: &[Vec<Option<String>>],
) -> Result<Version, &'static str> {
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
    let is_present = |version: &Version| creation_order(&version.index_name(table)).is_some();
    let version = [Version::Two, Version::One]
        .into_iter()
        .find(is_present)
        .ok_or("it is missing")?;

    // A table that is newer than its index has been rebuilt, and its rows were copied without our
    // triggers.
    let created = creation_order(&table.name.name.plain).zip(creation_order(&format!(
        "{}_folds",
        version.index_name(table)
    )));
    if created.is_none_or(|(source, index)| source > index) {
        return Err("the table was replaced after the index was built");
    }
    // Renaming a table or a column rewrites the triggers that name it.
    let triggers = if version == Version::Two {
        v2::triggers(table)
    } else {
        v1::triggers(table)
    };
    if !triggers
        .iter()
        .all(|trigger| entries.iter().any(|entry| entry.is(trigger)))
    {
        return Err("its triggers are missing or no longer fit the table");
    }
    let mut others = entries
        .iter()
        .filter(|entry| !entry.name.contains("datagrid_"));
    if version == Version::One && others.any(|entry| entry.may_update(table)) {
        return Err("another trigger changes the searched columns, which version 1 can miss");
    }
    Ok(version)
}

impl Entry<'_> {
    /// Whether this entry is `trigger`. It compares tokens, because an editor or a checkout may
    /// have changed the migration's white space.
    fn is(&self, trigger: &Trigger) -> bool {
        self.name == trigger.name && tokens(self.sql).ends_with(&tokens(&trigger.definition))
    }

    /// Whether this is a trigger that assigns to one of the searched columns.
    fn may_update(&self, table: &IndexedTable<'_>) -> bool {
        let is_searched = |token: &Token<'_>| {
            let (Token::Word(name) | Token::Quoted(name)) = token else {
                return false;
            };
            let name = name.trim_matches(['"', '`']);
            table
                .searched
                .iter()
                .any(|(_, column)| column.name.plain.eq_ignore_ascii_case(name))
        };
        let tokens = tokens(self.sql);
        let mut after_set = tokens
            .iter()
            .skip_while(|token| !token.is_one_of(&["set", "replace"]));
        self.sql.starts_with("CREATE TRIGGER") && after_set.any(is_searched)
    }
}
