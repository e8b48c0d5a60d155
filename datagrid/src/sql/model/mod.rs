//! A struct's Diesel query and expressions, with their types erased.

#[doc(hidden)]
pub mod check;
pub(crate) mod collector;
pub(crate) mod derived;
pub(crate) mod erase;
pub(crate) mod group;
pub(crate) mod key;
mod layout;
pub(crate) mod list;
pub(crate) mod lone;
pub(crate) mod nested;
mod nullable;
pub(crate) mod parameter;
pub(super) mod prepared;
pub(crate) mod selection;
pub(crate) mod shape;

use std::{any::TypeId, sync::Arc};

use self::{collector::Collector, erase::OwnsQuery, layout::Layout};
use super::{
    Backend,
    dialect::Dialect,
    rendered::Joins,
    statement::{ErasedSql, Identifier, SelectFn, Sql, sql},
    storage::Storage,
};
use crate::column::{row::StructSpec, spec::Loading};

/// One expression of the select list.
pub(crate) struct Selected {
    /// This is empty for the second and later fields of a packed expression.
    pub(super) expression: Sql,
    pub(super) storage: Storage,
    pub(super) nullable: bool,
    /// The expression's Rust type, by which we recognise a column of the primary key.
    type_id: Option<TypeId>,
    /// An enum's stored values, in the order of its labels.
    pub(super) variants: Vec<ErasedSql>,
    /// Whether those values have one of Diesel's text types, which include `Citext`.
    pub(super) is_text_enum: bool,
}

/// A struct's query on one backend.
///
/// It is built for each request, because its expressions may hold values such as the current time.
pub(crate) struct Model {
    pub(super) dialect: &'static dyn Dialect,
    /// Everything that the struct loads, including skipped fields, and then any key column that
    /// the struct does not select.
    pub(super) selected: Vec<Selected>,
    /// How many of `selected` the struct loads.
    pub(super) width: usize,
    /// For each of the schema's columns, its place in `selected`.
    pub(super) columns: Vec<usize>,
    /// The places in `selected` of the key's parts.
    pub(super) key: Vec<usize>,
    pub(super) select: SelectFn,
    pub(super) layout: Arc<Layout>,
    /// Whether the query groups, limits or windows its rows, so that it must be filtered from outside.
    pub(super) is_subquery: bool,
    /// Whether some fields have no expression of their own, and can only be named by position.
    pub(super) is_packed: bool,
    /// Whether the key is one table's primary key, with no join to repeat it.
    pub(super) key_is_certain: bool,
    /// Whether the model is declared on a Diesel view, which cannot be indexed.
    pub(super) is_view: bool,
    /// Whether the fields are selected by their names, for a `Queryable` that is written by hand.
    pub(super) has_unknown_field_order: bool,
    /// The name of the query's Rust type.
    query_type: &'static str,
}

impl Model {
    pub(crate) fn of<R: OwnsQuery<DB>, DB: Backend>() -> Self {
        let mut collector = Collector::default();
        R::collect(&mut collector);
        Self::new(
            DB::__DIALECT.0,
            TypeId::of::<(R, DB)>(),
            R::__SPEC,
            collector,
            R::keyed_table(),
            R::select,
            std::any::type_name::<R::Query>(),
        )
    }

    fn new(
        dialect: &'static dyn Dialect,
        grid_and_backend: TypeId,
        spec: &StructSpec,
        mut collector: Collector,
        keyed_table: Option<ErasedSql>,
        select: SelectFn,
        query_type: &'static str,
    ) -> Self {
        let width = collector.selected.len();
        let key = select_key(&mut collector, spec, keyed_table.as_ref());
        let layout = Layout::shared(grid_and_backend, || {
            Layout::read(dialect, &collector, select)
        });
        let Collector {
            mut selected,
            columns,
            has_window,
            ..
        } = collector;
        unpack_plain_columns(&mut selected, &layout);

        let clauses = &layout.clauses;
        let is_packed = selected.iter().any(|one| one.expression.is_empty());
        Self {
            dialect,
            selected,
            width,
            columns,
            key,
            select,
            is_subquery: clauses.is_grouped
                || clauses.continues_after_where
                || has_window
                || is_packed
                || spec.subquery,
            is_packed,
            key_is_certain: spec.primary_key.is_some() && !clauses.has_join,
            is_view: spec.is_view,
            has_unknown_field_order: !spec.is_selectable
                && spec
                    .fields
                    .iter()
                    .any(|field| field.loading() == Loading::ByHand),
            query_type,
            layout,
        }
    }

    pub(super) fn may_repeat_rows(&self) -> bool {
        self.layout.clauses.has_join && !self.layout.clauses.is_grouped
    }

    /// Whether the query reads a Diesel view. Its SQL cannot tell, but `view!` names its type `view`.
    pub(super) fn reads_a_view(&self) -> bool {
        let mut types = self.query_type.split(['<', '>', ',', '(', ')']);
        types.any(|name| name.ends_with("::view"))
    }

    /// The query's joins, if we recognise them all and they start from the table that holds the key.
    pub(super) fn joins(&self) -> Option<&Joins> {
        let joins = self.layout.clauses.joins.as_ref()?;
        let is_own = |at: &usize| {
            let column = self.layout.names[*at].as_ref();
            column.is_some_and(|column| joins.first.owns(column))
        };
        let is_keyed_by_first = !self.key.is_empty() && self.key.iter().all(is_own);
        (is_keyed_by_first && !self.is_subquery).then_some(joins)
    }

    pub(super) fn column(&self, index: usize) -> &Selected {
        &self.selected[self.columns[index]]
    }

    /// The schema's columns that make up the key, or `None` if a part of the key is not a column.
    pub(crate) fn key_columns(&self) -> Option<Vec<usize>> {
        self.key
            .iter()
            .map(|part| self.columns.iter().position(|at| at == part))
            .collect()
    }

    pub(crate) fn has_binary_decimals(&self) -> bool {
        self.dialect.capabilities().binary_decimals
    }
}

/// Finds the key among the selected expressions, and appends those of its columns that are missing.
fn select_key(
    collector: &mut Collector,
    spec: &StructSpec,
    keyed_table: Option<&ErasedSql>,
) -> Vec<usize> {
    let (Some(table), Some(primary_key)) = (keyed_table, spec.primary_key) else {
        let fields = spec.fields.iter().zip(&collector.field_starts);
        return fields
            .filter(|(field, _)| field.key)
            .map(|(_, start)| *start)
            .collect();
    };
    let selected = &mut collector.selected;
    let mut key = Vec::new();
    for part in primary_key() {
        let found = selected
            .iter()
            .position(|one| one.type_id == Some(part.column));
        key.push(found.unwrap_or(selected.len()));
        if found.is_none() {
            selected.push(Selected {
                expression: sql![table, ".", Identifier(part.name)],
                storage: Storage::of(part.sql_type.0, part.sql_type.1),
                nullable: part.is_nullable,
                type_id: Some(part.column),
                variants: Vec::new(),
                is_text_enum: false,
            });
        }
    }
    key
}

/// Gives each field of a packed expression its own SQL, where that is only a column's name.
fn unpack_plain_columns(selected: &mut [Selected], layout: &Layout) {
    let is_packed = |at: usize| {
        selected
            .get(at)
            .is_some_and(|one| one.expression.is_empty())
    };
    let packed: Vec<usize> = (0..selected.len())
        .filter(|at| is_packed(*at) || is_packed(at + 1))
        .collect();
    for at in packed {
        if let Some(column) = &layout.names[at] {
            selected[at].expression = Sql::trusted(column.qualified());
        }
    }
}
