//! Gathers a struct's Diesel expressions into a flat list, and erases their types.

use std::ops::Range;

use diesel::{
    Expression,
    query_builder::{QueryFragment, QueryId},
};

use super::{
    Selected,
    nullable::WithoutNull,
    selection::{Describable, ExpressionTypes},
};
use crate::column::Kind;
use crate::sql::{
    Backend,
    statement::{Boxed, ErasedSql, Sql, sql},
    storage::{Storage, kind_of, nullability},
};

/// An expression that can be selected from the backend `DB`.
pub trait Erasable<DB: Backend>:
    Expression<SqlType: WithoutNull> + QueryFragment<DB> + QueryId + Send + Sync + 'static
{
    const INFO: TypeInfo;
}

impl<DB: Backend, E> Erasable<DB> for E
where
    E: Expression<SqlType: WithoutNull> + QueryFragment<DB> + QueryId + Send + Sync + 'static,
{
    const INFO: TypeInfo = TypeInfo {
        types: E::TYPES,
        is_window: E::IS_WINDOW_FUNCTION,
    };
}

#[derive(Default)]
#[doc(hidden)]
pub struct Collector {
    pub(super) selected: Vec<Selected>,
    /// For each column of the grid, its place in `selected`.
    pub(super) columns: Vec<usize>,
    /// Where each of the outermost struct's fields starts in `selected`.
    pub(super) field_starts: Vec<usize>,
    pub(super) optional_embeds: Vec<OptionalEmbed>,
    pub(super) has_window: bool,
    /// The number of embedded structs around the field that is being collected.
    depth: usize,
    /// The places in `optional_embeds` of those that are optional, outermost first.
    open_embeds: Vec<usize>,
    /// Set while the fields of a packed expression are collected. The first field takes the whole
    /// expression from here, and leaves empty SQL for the others.
    packed: Option<Sql>,
}

/// An embedded struct in an `Option`.
pub(super) struct OptionalEmbed {
    /// The places of its fields in `selected`.
    pub(super) fields: Range<usize>,
    /// The fields whose SQL type is not nullable.
    pub(super) required: Vec<usize>,
    /// Whether a field uses `assume_not_null`, and so can be NULL while the others are not.
    pub(super) assumes_not_null: bool,
}

/// What an expression's Rust type says about it.
#[derive(Clone, Copy)]
pub struct TypeInfo {
    types: ExpressionTypes,
    is_window: bool,
}

impl Collector {
    /// Adds one field's expression. `variants` holds the stored values of an enum.
    pub(super) fn push<DB: Backend>(
        &mut self,
        expression: Boxed<DB>,
        info: TypeInfo,
        is_column: bool,
        variants: Vec<ErasedSql>,
    ) {
        self.record(&ErasedSql::new(expression), info, is_column, variants);
    }

    /// Makes the last expression stand for `width` values. If its field is a column, that refers to
    /// the first of them.
    pub(super) fn widen(&mut self, width: usize) {
        let rest = (1..width).map(|_| Selected {
            expression: sql![],
            storage: Storage::Other,
            is_text_enum: false,
            nullable: true,
            type_id: None,
            variants: Vec::new(),
        });
        self.selected.extend(rest);
    }

    fn record(
        &mut self,
        expression: &ErasedSql,
        TypeInfo { types, is_window }: TypeInfo,
        is_column: bool,
        variants: Vec<ErasedSql>,
    ) {
        let at = self.selected.len();
        let has_nullable_type = types.sql_type != types.not_null;
        self.start_field();
        self.has_window |= is_window;
        self.columns.extend(is_column.then_some(at));
        if let Some(innermost) = self.open_embeds.last().filter(|_| !has_nullable_type) {
            let values = (at..).zip(nullability((types.not_null_name)()));
            let required = values.filter_map(|(at, is_nullable)| (!is_nullable).then_some(at));
            self.optional_embeds[*innermost].required.extend(required);
        }
        let is_optional = !self.open_embeds.is_empty();
        self.selected.push(Selected {
            expression: match &mut self.packed {
                Some(packed) => std::mem::replace(packed, sql![]),
                None => sql![expression],
            },
            storage: Storage::of(types.not_null, (types.not_null_name)()),
            is_text_enum: !variants.is_empty()
                && kind_of(types.not_null, (types.not_null_name)()) == Some(Kind::Text),
            nullable: is_optional || has_nullable_type,
            type_id: (!is_optional).then_some(types.expression),
            variants,
        });
    }

    /// Takes the name of the Rust type of the expressions that are about to be pushed.
    pub(super) fn note_type(&mut self, name: &str) {
        for open in &self.open_embeds {
            // It leaves no trace in the SQL, and Diesel does not export a trait to detect it by.
            self.optional_embeds[*open].assumes_not_null |= name.contains("AssumeNotNull");
        }
    }

    fn start_field(&mut self) {
        self.field_starts
            .extend((self.depth == 0).then_some(self.selected.len()));
    }

    /// Adds the fields of an embedded struct, which `collect` pushes.
    pub(super) fn embed(&mut self, is_optional: bool, collect: impl FnOnce(&mut Self)) {
        self.start_field();
        let start = self.selected.len();
        if is_optional {
            self.open_embeds.push(self.optional_embeds.len());
            self.optional_embeds.push(OptionalEmbed {
                fields: start..start,
                required: Vec::new(),
                assumes_not_null: false,
            });
        }
        self.depth += 1;
        collect(self);
        self.depth -= 1;
        if let Some(closed) = self.open_embeds.pop_if(|_| is_optional) {
            self.optional_embeds[closed].fields.end = self.selected.len();
        }
    }

    /// Adds a packed expression: one that selects several fields and cannot be taken apart in Rust.
    /// `collect` pushes a placeholder for each of them.
    pub(super) fn pack<DB: Backend, E: Erasable<DB>>(
        &mut self,
        expression: E,
        collect: fn(&mut Self),
    ) {
        self.has_window |= E::IS_WINDOW_FUNCTION;
        self.note_type(std::any::type_name::<E>());
        self.packed = Some(sql![&ErasedSql::new::<DB>(Box::new(expression))]);
        collect(self);
        self.packed = None;
    }
}
