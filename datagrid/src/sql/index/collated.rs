//! The indexes for alphabetical and natural order. Each is on the column's sort key, and then on the
//! grid's key.

use super::table::{Collated, IndexedTable};
use crate::{
    column::Schema,
    sql::{
        dialect::{Family, sort_key},
        model::Model,
        statement::{Bind, Sql, sql},
    },
};

pub(super) const NOTE: &str =
    "An index whose name has `alphabetical` or `natural` in it serves that order. It is on a long
     expression that calls only built-in functions, so any program can still write to the table.";

impl Collated<'_> {
    pub(super) fn index_name(&self, table: &IndexedTable<'_>) -> String {
        let collation = if self.is_natural {
            "natural"
        } else {
            "alphabetical"
        };
        table.sort_object(&format!("{collation}_v1"), &self.column)
    }

    /// The index's list of columns, given the SQL for the sort key.
    fn definition(&self, table: &IndexedTable<'_>, sort_key: &str) -> String {
        let key = table
            .indexable_key()
            .map(|part| format!(", {}", part.name.quoted));
        format!("(({sort_key}){})", key.collect::<String>())
    }

    pub(super) fn on_sqlite(&self, table: &IndexedTable<'_>) -> String {
        self.definition(
            table,
            &sort_key::indexable_on_sqlite(&self.column.name.quoted, self.is_natural),
        )
    }

    pub(super) fn on_postgres(&self, table: &IndexedTable<'_>, model: &Model) -> String {
        let column = Sql::trusted(self.column.name.quoted.clone());
        let sort_key = sort_key::of(&column, Family::Postgres, self.is_natural);
        self.definition(table, &model.dialect.render(&sort_key).text)
    }
}

/// Selects a row if SQLite has the index for the collation of the grid's column `index`. It is
/// `None` if no such index is advised.
pub(in crate::sql) fn find_on_sqlite(model: &Model, schema: &Schema, index: usize) -> Option<Sql> {
    let source = model.layout.names[model.columns[index]].as_ref()?;
    let table = IndexedTable::holding(model, schema, source)?;
    let (_, collated) = table.collated.iter().find(|(known, _)| *known == index)?;
    Some(sql![
        "SELECT 1 FROM ",
        Sql::trusted(table.name.schema_prefix()),
        "sqlite_master WHERE type = 'index' AND name = ",
        Bind::Text(collated.index_name(&table))
    ])
}
