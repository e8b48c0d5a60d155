//! The table that a grid's indexes are built on, and the names of those indexes.

use crate::{
    column::{Kind, Schema},
    sql::{
        model::Model,
        rendered::{Name, TableName},
        storage::Storage,
    },
};

/// A plain column of an [`IndexedTable`].
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql) struct TableColumn<'m> {
    pub(super) name: &'m Name,
    /// Its place among the model's selected expressions.
    pub(super) selected: usize,
    pub(super) storage: Storage,
}

/// The table that holds the grid's key. Expressions and the columns of other tables are left out.
pub(in crate::sql) struct IndexedTable<'m> {
    pub(super) name: &'m TableName,
    pub(super) key: Vec<TableColumn<'m>>,
    /// The sortable columns, except for the key's first, which has an index already.
    pub(super) sorted: Vec<TableColumn<'m>>,
    /// The searchable text columns, each with its index in the grid.
    pub(super) searched: Vec<(usize, TableColumn<'m>)>,
}

impl<'m> IndexedTable<'m> {
    /// Returns `None` for a view, for a query that runs as a subquery, and for a key that is not
    /// made of plain columns of one table.
    pub(in crate::sql) fn of(model: &'m Model, grid: &Schema) -> Option<Self> {
        if model.is_subquery || model.is_view {
            return None;
        }
        let (table, _) = model.layout.source_of(*model.key.first()?)?;
        // This gives the table's column for a selected expression, if the expression is just that
        // column.
        let own = |selected: usize| {
            let (owner, column) = model.layout.source_of(selected)?;
            let is_own = owner == table && model.layout.guards[selected].is_empty();
            is_own.then(|| TableColumn {
                name: &column.name,
                selected,
                storage: model.selected[selected].storage,
            })
        };
        let key: Vec<_> = model.key.iter().map(|at| own(*at)).collect::<Option<_>>()?;
        let columns = || grid.columns.iter().enumerate();
        let sorted = columns()
            .filter(|(_, column)| column.may_order && sorts_by_stored_value(column.kind))
            .filter_map(|(index, _)| own(model.columns[index]))
            .filter(|column| column.name != key[0].name)
            .collect();
        let searched = columns()
            .filter(|(_, column)| {
                column.may_search && column.kind == Kind::Text && !column.is_html()
            })
            .filter_map(|(index, _)| Some((index, own(model.columns[index])?)))
            .collect();
        Some(Self {
            name: table,
            key,
            sorted,
            searched,
        })
    }

    /// The columns of the index that serves a sort by `column`: that column, and then the key.
    pub(super) fn sort_index(&self, column: TableColumn<'m>) -> Vec<TableColumn<'m>> {
        let rest_of_key = self
            .key
            .iter()
            .copied()
            .filter(|part| part.name != column.name);
        [column].into_iter().chain(rest_of_key).collect()
    }

    /// The name of one of our indexes or tables for this table. It needs no quotes, and fits every
    /// database's limit on length. If it had to be shortened or simplified, a hash keeps it unique.
    pub(super) fn object(&self, purpose: &str) -> String {
        const MAX_LENGTH: usize = 56;
        let wanted = format!("datagrid_{}_{purpose}", self.name.name.plain);
        let is_plain = |c: &char| matches!(c, 'a'..='z' | '0'..='9' | '_');
        let plain: String = wanted
            .chars()
            .filter(is_plain)
            .take(MAX_LENGTH - 9)
            .collect();
        if plain == wanted {
            plain
        } else {
            format!("{plain}_{:08x}", fingerprint(&wanted))
        }
    }
}

/// Whether an index on a column of this kind is in the order that the grid sorts by. An enum sorts
/// by its labels and a list by its joined text, and an index on the column holds neither.
fn sorts_by_stored_value(kind: Kind) -> bool {
    match kind {
        Kind::Enum | Kind::List => false,
        Kind::Text
        | Kind::Integer
        | Kind::Float
        | Kind::Decimal
        | Kind::Boolean
        | Kind::Date
        | Kind::Time
        | Kind::DateTime
        | Kind::Timestamp
        | Kind::Uuid
        | Kind::Json
        | Kind::Binary => true,
    }
}

/// The quoted names of `columns`, separated by commas.
pub(super) fn column_list(columns: &[TableColumn<'_>]) -> String {
    super::comma_separated(columns.iter().map(|column| &column.name.quoted))
}

/// The FNV-1a hash of `text`. It is part of names in users' databases, so it must never change.
pub(super) fn fingerprint(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}
