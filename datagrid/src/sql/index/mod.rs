//! Writes the index advice, and the SQL that finds and uses the advised indexes. Nothing here runs
//! a statement.

pub(super) mod collated;
pub(super) mod digits;
mod mysql;
pub(super) mod postgres;
pub(super) mod sqlite;
mod table;

pub(super) use self::{
    postgres::fits_sort_index,
    table::{IndexedTable, fingerprint},
};
use super::{dialect::Family, model::Model};
use crate::column::{Schema, spec::Collation};

/// Migration SQL for the indexes that make a grid's sorting and searching fast.
///
/// Print it, keep what you need, and put it in a migration. It is safe to run `up` twice, and it
/// replaces the indexes that earlier versions of this crate advised. Comments in the SQL say what
/// each part costs and what it cannot do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IndexAdvice {
    /// Creates the indexes.
    pub up: String,
    /// Drops them.
    pub down: String,
    /// For Postgres, statements that do the work of `up` without blocking writes. Run them one at a
    /// time, outside any transaction. Postgres refuses them for a partitioned table or a view. Unlike
    /// `up`, they also fail for an index that the real column or table does not allow.
    ///
    /// This is empty for the other databases. MariaDB and MySQL run `up` without blocking writes,
    /// and SQLite has no way to.
    pub concurrently: Vec<String>,
}

impl std::fmt::Display for IndexAdvice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "-- up.sql\n{}\n-- down.sql\n{}", self.up, self.down)?;
        if !self.concurrently.is_empty() {
            writeln!(
                f,
                "\n-- In place of up.sql, without blocking writes: run these one at a time."
            )?;
        }
        self.concurrently
            .iter()
            .try_for_each(|statement| writeln!(f, "{statement};"))
    }
}

impl IndexAdvice {
    /// Appends a statement to `up`.
    fn run(&mut self, statement: &str) {
        self.up += &format!("{statement};\n");
    }

    /// Adds a statement to `down`, which undoes things in the opposite order.
    fn undo(&mut self, statement: &str) {
        self.down.insert_str(0, &format!("{statement};\n"));
    }

    /// Appends a comment to `up`, unless it has been made for an earlier table.
    fn note(&mut self, note: &str) {
        let lines = note
            .lines()
            .map(|line| format!("-- {}\n", line.trim_start()));
        let comment: String = lines.collect();
        if !self.up.contains(&comment) {
            self.up += &comment;
        }
    }
}

const SORT_NOTE: &str = "One index for each sortable column, enum and foreign key. Leave out those that you have or do not need.";

/// Writes the index advice for a grid on the model's database.
pub(crate) fn advise(model: &Model, schema: &Schema) -> IndexAdvice {
    let mut advice = IndexAdvice::default();
    let family = model.dialect.capabilities().family;
    let tables = IndexedTable::all(model, schema);
    if tables.is_empty() {
        advice.note(
            "This grid is not keyed by plain columns of one table, so it has no indexes to advise.",
        );
    }
    let is_indexed = |index: usize| {
        let mut collated = tables.iter().flat_map(|table| &table.collated);
        family != Family::Mysql && collated.any(|(known, _)| *known == index)
    };
    for (index, column) in schema.columns.iter().enumerate() {
        if column.may_order && column.collation != Collation::Database && !is_indexed(index) {
            let reason = match family {
                Family::Mysql => "MariaDB and MySQL cannot index its expression",
                Family::Sqlite | Family::Postgres => {
                    "only a plain column of the grid's own table can have one"
                }
            };
            advice.note(&format!(
                "The order of `{}` has no index, because {reason}.
                 A sort by it reads every matching row. For a large table, use `collation = database`.",
                column.key
            ));
        }
    }
    for table in &tables {
        if table.is_joined() {
            // The other databases pass over an index on a view, but SQLite would fail the migration.
            if family == Family::Sqlite && model.reads_a_view() {
                continue;
            }
            advice.note(&format!(
                "The joined table {}. Other grids may use these indexes too. Leave them out if it is a view.",
                table.name.aliased()
            ));
        }
        match family {
            Family::Sqlite => sqlite::advise(&mut advice, table),
            Family::Postgres => postgres::advise(&mut advice, table, model),
            Family::Mysql => mysql::advise(&mut advice, table),
        }
    }
    if family == Family::Sqlite && !tables.is_empty() {
        sqlite::analyze(&mut advice, model);
    }
    if advice.down.is_empty() {
        // Diesel reports a migration without a statement as an error.
        advice.run("SELECT 1");
        advice.undo("SELECT 1");
    }
    advice
}

/// `text` as a string literal. It comes from the model, never from a request.
fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

fn comma_separated(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    items
        .into_iter()
        .map(|item| item.as_ref().to_owned())
        .collect::<Vec<_>>()
        .join(", ")
}
