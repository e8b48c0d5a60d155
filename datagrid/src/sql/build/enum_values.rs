//! Writes the statements that list an enum's stored values, and that load a value's label.
//!
//! Some of them read the column's own table, outside the scope. What they find only decides how the
//! values are compared, and is never shown.

use super::Builder;
use crate::sql::{
    dialect::Family,
    rendered::{ColumnName, TableName},
    statement::{Sql, sql},
};

/// A column of the grid that is a plain column of one of the model's tables.
#[derive(Clone, Copy)]
pub(in crate::sql) struct OwnColumn<'a> {
    pub(in crate::sql) table: &'a TableName,
    pub(in crate::sql) column: &'a ColumnName,
}

impl OwnColumn<'_> {
    fn name(self) -> Sql {
        Sql::trusted(self.column.qualified())
    }

    /// Selects `list` from the rows of the table alone that pass `condition`.
    fn select(self, list: Sql, condition: Sql) -> Sql {
        let table = Sql::trusted(self.table.aliased());
        sql!["SELECT ", list, " FROM ", table, " WHERE ", condition]
    }
}

impl<'a> Builder<'a> {
    pub(in crate::sql) fn own_column(&self, index: usize) -> Option<OwnColumn<'a>> {
        let (table, column) = self.model.layout.source_of(self.model.columns[index])?;
        Some(OwnColumn { table, column })
    }

    /// A condition that `value`, from the enum column `index`, is one that its `ToSql` does not write.
    fn is_no_variant(&self, index: usize, value: Sql) -> Sql {
        let variants = self.model.column(index).variants.iter();
        let variants: Vec<Sql> = variants.map(|variant| sql![variant]).collect();
        let has_value = sql![&value, " IS NOT NULL"];
        if variants.is_empty() {
            return has_value;
        }
        let is_variant = self.is_among_variants(index, &value, &variants);
        has_value.and(&sql!["NOT (", is_variant, ")"])
    }

    /// Selects, as text, up to `limit` of the values in the scope that are none of the enum's variants.
    pub(in crate::sql) fn values_by_scan(&self, index: usize, limit: usize) -> Sql {
        let list = sql!["DISTINCT ", self.dialect.exact(self.column(index))];
        let condition = self.is_no_variant(index, self.column(index));
        sql![self.select(list, &condition), " LIMIT ", limit]
    }

    /// Like [`values_by_scan`](Self::values_by_scan), for the whole of the column's own table. It
    /// steps through an index from each value to the next, which is known as a loose index scan.
    pub(in crate::sql) fn values_by_index(
        &self,
        index: usize,
        source: OwnColumn<'_>,
        fits_index: &Sql,
        limit: usize,
    ) -> Sql {
        let lowest = |condition: Sql| {
            let values = source.select(source.name(), condition.and(fits_index));
            sql!["(", values, " ORDER BY ", source.name(), " LIMIT 1)"]
        };
        let has_value = sql![source.name(), " IS NOT NULL"];
        let distinct = match self.dialect.capabilities().family {
            // These take the steps by themselves.
            Family::Mysql => source.select(sql!["DISTINCT ", source.name()], has_value),
            Family::Postgres | Family::Sqlite => sql![
                "SELECT ",
                lowest(has_value),
                " UNION ALL SELECT ",
                lowest(sql![source.name(), " > datagrid_values.v"]),
                " FROM datagrid_values WHERE datagrid_values.v IS NOT NULL"
            ],
        };
        sql![
            "WITH RECURSIVE datagrid_values (v) AS (",
            distinct,
            ") SELECT ",
            self.dialect.exact(sql!["v"]),
            " FROM datagrid_values WHERE v IS NOT NULL AND ",
            self.is_no_variant(index, sql!["v"]),
            " LIMIT ",
            limit
        ]
    }

    /// Selects up to `limit` rows that load the text `stored` into the column `index`.
    ///
    /// If the value was listed from `source`, it may be in no row of the scope, and looking for one
    /// would take a scan in every request. So it is put into whichever rows come first.
    pub(in crate::sql) fn rows_holding(
        &self,
        index: usize,
        source: Option<OwnColumn<'_>>,
        stored: &str,
        limit: usize,
    ) -> Sql {
        let is_stored = |value: &Sql| self.dialect.is_one_of(value, &[stored]);
        let rows = match source {
            None => self.select(self.loaded_fields(), &is_stored(&self.column(index))),
            Some(source) => {
                let value = source.select(source.name(), is_stored(&source.name()));
                let fields = self.fields(|at| {
                    if at == self.model.columns[index] {
                        sql!["(", &value, " LIMIT 1)"]
                    } else {
                        self.loaded(at)
                    }
                });
                self.select(fields, &sql![self.column(index), " IS NOT NULL"])
            }
        };
        sql![rows, " LIMIT ", limit]
    }
}
