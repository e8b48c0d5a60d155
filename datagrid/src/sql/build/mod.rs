//! Writes statements. Nothing here runs one.

mod filter;
mod order;
mod page;
mod summary;

pub(super) use order::Ordering;
pub(super) use page::Window;

use super::{
    dialect::Dialect,
    fragment::{Fragment, Sql, sql},
    model::Model,
    storage::Storage,
};
use crate::{
    error::{Error, Result},
    query::{Node, View},
};

pub(super) struct Builder<'a> {
    pub(super) model: &'a Model,
    pub(super) view: &'a View<'a>,
    dialect: &'static dyn Dialect,
    /// The scope's conditions on the model's tables, and on the grid's columns.
    table_scope: Sql,
    column_scope: Sql,
    has_search_index: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        model: &'a Model,
        view: &'a View<'a>,
        restrictions: &[Fragment],
        scope: &Node,
        has_search_index: bool,
    ) -> Result<Self> {
        if model.is_grouped && model.selected.len() > model.width {
            let name = view.schema.name;
            return Err(Error::internal(format!(
                "`{name}` groups its rows but does not select the primary key: mark the fields that identify a row with `#[datagrid(key)]`"
            )));
        }
        let table_scope = Sql::join(restrictions.iter().map(|condition| sql!["(", condition, ")"]), " AND ");
        let mut builder =
            Self { model, view, dialect: model.dialect, table_scope, column_scope: sql![], has_search_index };
        builder.column_scope = builder.condition(scope);
        Ok(builder)
    }

    /// The one place that makes a SELECT from the model's tables, so nothing escapes the scope.
    fn select(&self, list: Sql, condition: &Sql) -> Sql {
        let from_model = |list, condition: Sql| {
            sql![&(self.model.select)(list, (!condition.is_empty()).then(|| sql!["(", condition, ")"]))]
        };
        let condition = self.column_scope.and(condition);
        if !self.model.is_subquery {
            return from_model(list, self.table_scope.and(&condition));
        }
        let inner = from_model(self.aliased(|at| self.own_expression(at)), self.table_scope.clone());
        let filter = if condition.is_empty() { sql![] } else { sql![" WHERE ", condition] };
        sql!["SELECT ", list, " FROM (", inner, ") g", filter]
    }

    /// Every selected expression, named as [`derived`] expects.
    fn aliased(&self, expression: impl Fn(usize) -> Sql) -> Sql {
        Sql::join((0..self.model.selected.len()).map(|at| sql![expression(at), " AS c", at]), ", ")
    }

    fn own_expression(&self, at: usize) -> Sql {
        sql!["(", &self.model.selected[at].expression, ")"]
    }

    /// One of the model's selected expressions, for use in [`select`](Self::select).
    pub(super) fn expression(&self, at: usize) -> Sql {
        if self.model.is_subquery { derived(at) } else { self.own_expression(at) }
    }

    /// One of the schema's columns.
    pub(super) fn column(&self, index: usize) -> Sql {
        let expression = self.expression(self.model.columns[index]);
        match self.model.column(index).storage {
            // The same text as `list` gives.
            Storage::Array => sql!["NULLIF(array_to_string(", expression, ", chr(31)), '')"],
            _ => expression,
        }
    }
}

fn derived(at: usize) -> Sql {
    sql!["g.c", at]
}
