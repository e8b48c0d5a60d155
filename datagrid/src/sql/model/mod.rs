//! A struct's Diesel query and expressions, with their types erased.

#[doc(hidden)]
pub mod check;
pub(crate) mod erase;
pub(crate) mod key;
pub(crate) mod list;

use std::any::TypeId;

use self::erase::{Collector, Source};
use super::{
    Backend,
    dialect::Dialect,
    fragment::{Fragment, Identifier, Sql, sql},
    storage::Storage,
};
use crate::column::row::StructSpec;

/// One expression of the SELECT list.
pub(crate) struct Selected {
    pub(super) expression: Sql,
    pub(super) storage: Storage,
    pub(super) nullable: bool,
    pub(super) type_id: TypeId,
    /// An enum's stored values, in the order of its labels.
    pub(super) variants: Vec<Fragment>,
}

pub(crate) struct Model {
    pub(super) dialect: &'static dyn Dialect,
    /// What the struct loads, skipped fields too, and then any key column that it lacks.
    pub(super) selected: Vec<Selected>,
    /// How many of `selected` the struct loads.
    pub(super) width: usize,
    /// For each of the schema's columns, its place in `selected`.
    pub(super) columns: Vec<usize>,
    pub(super) key: Vec<usize>,
    /// The model's query with another SELECT list and one more condition.
    pub(super) select: fn(Sql, Option<Sql>) -> Fragment,
    /// Whether the query groups, limits or windows its rows, so that it must be filtered from outside.
    pub(super) is_subquery: bool,
    /// Whether selecting one more column would change the query's rows.
    pub(super) is_grouped: bool,
    /// Whether the key is one table's primary key, with no join to repeat it.
    pub(super) key_is_certain: bool,
    has_join: bool,
}

impl Model {
    pub(crate) fn of<R: Source<DB>, DB: Backend>() -> Self {
        let mut collector = Collector::default();
        R::collect(&mut collector);
        Self::new(DB::__DIALECT.0, R::__SPEC, collector, R::keyed_table(), R::select)
    }

    fn new(
        dialect: &'static dyn Dialect,
        spec: &StructSpec,
        collector: Collector,
        keyed_table: Option<Fragment>,
        select: fn(Sql, Option<Sql>) -> Fragment,
    ) -> Self {
        let Collector { mut selected, columns, field_starts, has_window, .. } = collector;
        let width = selected.len();
        let marked = spec.fields.iter().zip(field_starts).filter(|(field, _)| field.key);
        let mut key: Vec<usize> = marked.map(|(_, start)| start).collect();
        for (table, part) in keyed_table.iter().cycle().zip(spec.primary_key.map_or_else(Vec::new, |parts| parts())) {
            key.push(selected.iter().position(|known| known.type_id == part.column).unwrap_or_else(|| {
                selected.push(Selected {
                    expression: sql![table, ".", Identifier(part.name)],
                    storage: Storage::of(part.bare_sql_type),
                    nullable: part.sql_type != part.bare_sql_type,
                    type_id: part.column,
                    variants: Vec::new(),
                });
                selected.len() - 1
            }));
        }

        // Diesel's clause types are private, so its rendering tells what surrounds our two pieces.
        let text = dialect.render(&sql![&select(sql!["\u{1}"], Some(sql!["\u{2}"]))]).text;
        let (before, after) = text.split_once('\u{2}').unwrap_or_default();
        let has_join = before.contains(" JOIN ");
        let is_distinct = !before.starts_with("SELECT \u{1}");
        Self {
            dialect,
            selected,
            width,
            columns,
            key,
            select,
            is_subquery: is_distinct || after != ")" || has_window || spec.subquery,
            is_grouped: is_distinct || after.contains(" GROUP BY "),
            key_is_certain: spec.primary_key.is_some() && !has_join,
            has_join,
        }
    }

    pub(super) fn may_repeat_rows(&self) -> bool {
        self.has_join && !self.is_grouped
    }

    pub(super) fn column(&self, index: usize) -> &Selected {
        &self.selected[self.columns[index]]
    }

    pub(crate) fn has_binary_decimals(&self) -> bool {
        self.dialect.traits().binary_decimals
    }
}
