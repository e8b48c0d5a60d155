//! The table that a grid's indexes are built on, and the names of those indexes.

use super::digits::Digits;
use crate::{
    column::{Column, Kind, Schema, spec::Collation},
    sql::{
        dialect::Family,
        model::Model,
        rendered::{ColumnName, Form, Formula, Name, TableName},
        storage::Storage,
    },
};

/// A plain column of an [`IndexedTable`].
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql) struct TableColumn<'m> {
    pub(super) name: &'m Name,
    /// The column as the model's query names it.
    pub(super) source: &'m ColumnName,
    pub(super) storage: Storage,
    /// Whether it has a custom SQL type that loads as an enum, and so holds only short values.
    pub(super) is_native_enum: bool,
    /// Whether it is SQLite's hidden row id, which is Diesel's key for a table that has none. No index
    /// may name it, every index ends with it, and VACUUM can change it.
    pub(super) is_row_id: bool,
}

impl<'m> TableColumn<'m> {
    fn new(model: &Model, source: &'m ColumnName, storage: Storage) -> Self {
        let is_sqlite = model.dialect.capabilities().family == Family::Sqlite;
        let is_named = |name: &&str| source.name.plain.eq_ignore_ascii_case(name);
        Self {
            name: &source.name,
            source,
            storage,
            is_native_enum: false,
            is_row_id: is_sqlite && ["rowid", "_rowid_"].iter().any(is_named),
        }
    }
}

/// A column of the grid's own table that has a collation of ours.
#[derive(Clone, Copy)]
pub(super) struct Collated<'m> {
    pub(super) column: TableColumn<'m>,
    pub(super) is_natural: bool,
}

/// One of the tables that a grid reads, with the columns to index. The grid's own table is the one
/// that holds its key.
pub(in crate::sql) struct IndexedTable<'m> {
    pub(super) name: &'m TableName,
    /// The grid's key. It is empty for a joined table.
    pub(super) key: Vec<TableColumn<'m>>,
    /// The sortable columns, the enums and the foreign keys, except for the key's first column, which
    /// has an index already.
    pub(super) sorted: Vec<TableColumn<'m>>,
    /// The sortable columns that have a collation of ours, each with its index in the grid.
    pub(super) collated: Vec<(usize, Collated<'m>)>,
    /// The searchable text columns, each with its index in the grid.
    pub(super) searched: Vec<(usize, TableColumn<'m>)>,
    /// The searchable texts that are put together from several columns, likewise.
    pub(super) concatenated: Vec<(usize, Formula)>,
    /// The searchable numbers, dates, times and UUIDs.
    pub(super) digits: Vec<Digits>,
}

impl<'m> IndexedTable<'m> {
    /// The grid's own table, and then the joined ones. It is empty for a view, for a query that runs
    /// as a subquery, and for a key that is not made of plain columns of one table.
    pub(in crate::sql) fn all(model: &'m Model, grid: &Schema) -> Vec<Self> {
        let Some(own) = Self::own(model, grid) else {
            return Vec::new();
        };
        let joins = model.joins().into_iter().flat_map(|joins| &joins.joins);
        let joined = joins.map(|join| Self::new(model, grid, &join.table, Vec::new()));
        let tables = [own].into_iter().chain(joined);
        tables
            .map(|table| table.with_formulas(model, grid))
            .collect()
    }

    /// The one of [`all`](Self::all) that holds `column`, with its plain columns only.
    pub(in crate::sql) fn holding(
        model: &'m Model,
        grid: &Schema,
        column: &ColumnName,
    ) -> Option<Self> {
        let own = Self::own(model, grid)?;
        if own.name.owns(column) {
            return Some(own);
        }
        let table = model.joins()?.tables().find(|table| table.owns(column))?;
        Some(Self::new(model, grid, table, Vec::new()))
    }

    fn own(model: &'m Model, grid: &Schema) -> Option<Self> {
        if model.is_subquery || model.is_view {
            return None;
        }
        let (table, _) = model.layout.source_of(*model.key.first()?)?;
        let key = model.key.iter().map(|at| plain_column(model, table, *at));
        Some(Self::new(model, grid, table, key.collect::<Option<_>>()?))
    }

    fn new(
        model: &'m Model,
        grid: &Schema,
        table: &'m TableName,
        key: Vec<TableColumn<'m>>,
    ) -> Self {
        let columns = || grid.columns.iter().enumerate();
        let plain = |index: usize| plain_column(model, table, model.columns[index]);
        let sortable = columns()
            .filter(|(_, column)| column.may_order && sorts_by_stored_value(column.kind))
            .filter_map(|(index, _)| plain(index));
        // An enum does not sort by its index, but its stored values are listed through it.
        let enums = columns()
            .filter(|(_, column)| column.kind == Kind::Enum)
            .filter(|(_, column)| column.may_search || column.may_order)
            .filter_map(|(index, _)| plain(index))
            .map(|column| TableColumn {
                is_native_enum: column.storage == Storage::Other,
                ..column
            });
        let mut sorted: Vec<TableColumn<'m>> = Vec::new();
        for column in sortable.chain(enums).chain(foreign_keys(model, table)) {
            let mut indexed = key.first().into_iter().chain(&sorted);
            if !column.is_row_id && indexed.all(|known| known.name != column.name) {
                sorted.push(column);
            }
        }
        let collated: Vec<_> = columns()
            .filter(|(_, column)| {
                column.may_order && column.collation != Collation::Database && !key.is_empty()
            })
            .filter_map(|(index, column)| {
                let is_natural = column.collation == Collation::Natural;
                Some((
                    index,
                    Collated {
                        column: plain(index)?,
                        is_natural,
                    },
                ))
            })
            .collect();
        // The key's own index is not in our order, and on Postgres ours needs the list of long rows.
        for (_, Collated { column, .. }) in &collated {
            sorted.extend((!sorted.contains(column)).then_some(*column));
        }
        let searched = columns()
            .filter(|(_, column)| is_searched_text(column))
            .filter_map(|(index, _)| Some((index, plain(index)?)))
            .collect();
        Self {
            name: table,
            key,
            sorted,
            collated,
            searched,
            concatenated: Vec::new(),
            digits: Vec::new(),
        }
    }

    /// Adds the searchable columns that are computed or are not text.
    ///
    /// A formula is read anew for each request, because its constants can change. They are part of
    /// the index's name, so other constants find no index.
    fn with_formulas(mut self, model: &Model, grid: &Schema) -> Self {
        let family = model.dialect.capabilities().family;
        for (index, column) in grid.columns.iter().enumerate() {
            let at = model.columns[index];
            if !column.may_search || !model.layout.guards[at].is_empty() {
                continue;
            }
            let formula = match &model.layout.names[at] {
                Some(name) => self.name.owns(name).then(|| Formula::of_column(name)),
                // A formula is looked up only in the grid's own table.
                None if self.is_joined() => None,
                None => {
                    let rendered = model.dialect.render(&model.selected[at].expression);
                    Formula::read(&rendered.text, &rendered.binds, self.name)
                }
            };
            let Some(formula) = formula else { continue };
            if formula.form == Form::Concatenation && is_searched_text(column) {
                self.concatenated.push((index, formula));
            } else {
                let storage = model.selected[at].storage;
                self.digits
                    .extend(Digits::new((index, column), formula, storage, family));
            }
        }
        self
    }

    pub(super) fn is_joined(&self) -> bool {
        self.key.is_empty()
    }

    /// Whether the grid's column `index` is a plain column of this table.
    pub(in crate::sql) fn holds(&self, model: &Model, index: usize) -> bool {
        plain_column(model, self.name, model.columns[index]).is_some()
    }

    /// Whether the grid's column `index` leads the key, or an index that we advise.
    pub(in crate::sql) fn has_sort_index(&self, model: &Model, index: usize) -> bool {
        let column = plain_column(model, self.name, model.columns[index]);
        let mut indexed = self.key.first().into_iter().chain(&self.sorted);
        column.is_some_and(|column| indexed.any(|known| known.name == column.name))
    }

    pub(in crate::sql) fn has_digits(&self, index: usize) -> bool {
        self.digits.iter().any(|digits| digits.index == index)
    }

    /// The grid's text columns that the search index holds: the plain ones, and then the others.
    pub(super) fn texts(&self) -> impl Iterator<Item = (usize, Formula)> {
        let plain = self.searched.iter();
        let plain = plain.map(|(index, column)| (*index, Formula::of_column(column.source)));
        plain.chain(self.concatenated.iter().cloned())
    }

    /// All of the grid's columns that the search index holds.
    pub(in crate::sql) fn searched_columns(&self) -> impl Iterator<Item = usize> {
        let texts = self.texts().map(|(index, _)| index);
        texts.chain(self.digits.iter().map(|digits| digits.index))
    }

    /// The columns of the index that serves a sort by `column`: that column, and then the key.
    pub(super) fn sort_index(&self, column: TableColumn<'m>) -> Vec<TableColumn<'m>> {
        let rest_of_key = self.indexable_key().filter(|part| part.name != column.name);
        [column].into_iter().chain(rest_of_key).collect()
    }

    /// The parts of the key that an index can name.
    pub(super) fn indexable_key(&self) -> impl Iterator<Item = TableColumn<'m>> {
        self.key.iter().copied().filter(|part| !part.is_row_id)
    }

    /// The name of an index for a sort by `column`. That of a joined table differs from the one that
    /// a grid on the table itself would have, because it lacks the key.
    pub(super) fn sort_object(&self, purpose: &str, column: &TableColumn<'_>) -> String {
        let joined = if self.is_joined() { "joined_" } else { "" };
        self.object(&format!("{joined}{purpose}_{}", column.name.plain))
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

/// The column of `table` that the selected expression `at` is, if it is nothing more.
fn plain_column<'m>(model: &'m Model, table: &TableName, at: usize) -> Option<TableColumn<'m>> {
    let column = model.layout.names[at].as_ref()?;
    let is_plain = table.owns(column) && model.layout.guards[at].is_empty();
    is_plain.then(|| TableColumn::new(model, column, model.selected[at].storage))
}

/// The columns of `table` by which others are joined to it. We know the type only of those that the
/// model selects.
fn foreign_keys<'m>(model: &'m Model, table: &TableName) -> impl Iterator<Item = TableColumn<'m>> {
    let joins = model.joins().into_iter().flat_map(|joins| &joins.joins);
    let columns = joins.map(|join| &join.foreign_key);
    columns.filter(|column| table.owns(column)).map(|column| {
        let mut names = model.layout.names.iter();
        let selected = names.position(|name| name.as_ref() == Some(column));
        let storage = selected.map_or(Storage::Other, |at| model.selected[at].storage);
        TableColumn::new(model, column, storage)
    })
}

fn is_searched_text(column: &Column) -> bool {
    column.may_search && column.kind == Kind::Text && !column.is_html()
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
pub(in crate::sql) fn fingerprint(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| {
        (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)
    })
}
