//! Writes the statements for a request. [`run`](super::run) chooses among them and runs them.
//!
//! Two kinds of number identify a value here. `index` is a column's position in the grid's schema,
//! and `at` is an expression's position in the model's select list.

mod enum_values;
mod filter;
mod joined;
mod labels;
mod odd;
mod order;
mod page;
mod straight;
mod summary;

pub(super) use enum_values::OwnColumn;
pub(super) use filter::Guard;
pub(super) use joined::joined_keys;
pub(super) use labels::LoadedLabel;
pub(super) use order::{NullSplit, Ordering};
pub(super) use page::Window;
pub(super) use straight::JoinOrder;

use super::{
    dialect::Dialect,
    model::Model,
    scope::SqlScope,
    statement::{ModelQuery, Parameters, Sql, sql},
    storage::Storage,
};
use crate::{
    error::{Error, Result},
    query::{Node, View},
};

/// Writes statements for one model, each restricted to the request's scope.
pub(super) struct Builder<'a> {
    pub(super) model: &'a Model,
    pub(super) view: &'a View<'a>,
    dialect: &'static dyn Dialect,
    /// The scope's Diesel conditions, which refer to the model's tables.
    table_scope: Sql,
    /// The scope's filters on the grid's columns.
    column_scope: Sql,
    parameters: Parameters,
    /// Whether the scope's settings may choose the schema in which Postgres looks names up.
    chooses_schema: bool,
    loaded_labels: Vec<LoadedLabel>,
    /// Whether filters treat a value that cannot be shown as NULL. A scope's filters do not, since
    /// `is_null` would then let more rows into the scope.
    counts_odd_as_null: bool,
    /// On SQLite, the number columns that may hold text or an infinity, and the date columns that may
    /// hold a blob.
    odd_storage: Vec<usize>,
    /// The first sort column, if its collation has its index on SQLite.
    indexed_collation: Option<usize>,
    /// The columns whose stored value is selected as text after each row's fields.
    watched: Vec<usize>,
}

impl<'a> Builder<'a> {
    /// Fails if the model groups its rows without selecting its key, because adding the key to the
    /// select list would change the groups. It also fails if the columns might be loaded into the
    /// wrong fields.
    pub(super) fn new(model: &'a Model, view: &'a View<'a>, scope: &SqlScope) -> Result<Self> {
        if model.layout.clauses.is_grouped && model.selected.len() > model.width {
            let name = view.schema.name;
            return Err(Error::internal(format!(
                "`{name}` groups its rows but does not select the primary key: mark the \
                 fields that identify a row with `#[datagrid(key)]`"
            )));
        }
        if model.has_unknown_field_order {
            let name = view.schema.name;
            return Err(Error::internal(format!(
                "`{name}` has a `Queryable` that is written by hand, which may expect its columns in \
                 another order than that of its fields: derive `Selectable`, or implement it"
            )));
        }
        let table_scope = Sql::join(
            scope
                .conditions
                .iter()
                .map(|condition| sql!["(", condition, ")"]),
            " AND ",
        );
        Ok(Self {
            model,
            view,
            dialect: model.dialect,
            table_scope,
            column_scope: sql![],
            parameters: scope.parameters.clone(),
            chooses_schema: scope.settings.iter().any(|(name, _)| {
                name.eq_ignore_ascii_case("search_path") || name.eq_ignore_ascii_case("role")
            }),
            loaded_labels: Vec::new(),
            counts_odd_as_null: false,
            odd_storage: Vec::new(),
            indexed_collation: None,
            watched: Vec::new(),
        })
    }

    /// Takes the labels that the enums' stored values were found to load as.
    pub(super) fn set_labels(&mut self, labels: Vec<LoadedLabel>) {
        self.loaded_labels = labels;
    }

    /// Adds the scope's filters on columns. They may compare enums, so the labels must be set first.
    pub(super) fn restrict_columns(&mut self, scope: &Node) {
        self.column_scope = self.condition(scope);
        self.counts_odd_as_null = true;
    }

    /// Takes the column for which SQLite has an index in the order of its collation.
    pub(super) fn set_indexed_collation(&mut self, column: Option<usize>) {
        self.indexed_collation = column;
    }

    /// Takes the columns whose stored value is to be loaded with each row.
    pub(super) fn set_watched(&mut self, columns: Vec<usize>) {
        self.watched = columns;
    }

    /// Whether no bound value decides which rows the model and the scope hold.
    pub(super) fn reads_fixed_rows(&self) -> bool {
        let has_scope = !self.table_scope.is_empty() || !self.column_scope.is_empty();
        !has_scope && self.parameters.is_empty() && !self.model.layout.binds_values
    }

    /// Selects `list` from the rows in the scope that pass `condition`.
    ///
    /// Every statement that reads the model's rows is built on this function, so none can leave the
    /// scope out. Only the statements that learn about types, whose rows are never shown, run with
    /// less than the whole scope.
    ///
    /// If the model runs as a subquery, the table scope goes inside the subquery and the
    /// other conditions outside it.
    fn select(&self, list: Sql, condition: &Sql) -> Sql {
        let from_model = |list: Sql, condition: Sql| {
            sql![ModelQuery {
                select: self.model.select,
                list: list.into(),
                condition: (!condition.is_empty()).then(|| sql!["(", condition, ")"].into()),
                parameters: self.parameters.clone(),
            }]
        };
        let condition = self.column_scope.and(condition);
        if !self.model.is_subquery {
            return from_model(list, self.table_scope.and(&condition));
        }
        let filter = if condition.is_empty() {
            sql![]
        } else {
            sql![" WHERE ", condition]
        };
        if self.model.is_packed {
            // A packed expression's fields cannot be aliased one by one, so the column list names
            // them.
            let names = Sql::join((0..self.model.selected.len()).map(|at| sql!["c", at]), ", ");
            let expressions = self.model.selected.iter().map(|one| one.expression.clone());
            let inner = from_model(
                Sql::join(expressions.filter(|one| !one.is_empty()), ", "),
                self.table_scope.clone(),
            );
            let rows = sql!["WITH ", PACKED_ROWS, " (", names, ") AS (", inner, ")"];
            return sql![rows, " SELECT ", list, " FROM ", PACKED_ROWS, " g", filter];
        }
        let inner = from_model(
            self.aliased(|at| self.own_expression(at)),
            self.table_scope.clone(),
        );
        sql!["SELECT ", list, " FROM (", inner, ") g", filter]
    }

    /// A select list of all the model's expressions, with the aliases that [`derived`] refers to.
    fn aliased(&self, expression: impl Fn(usize) -> Sql) -> Sql {
        Sql::join(
            (0..self.model.selected.len()).map(|at| sql![expression(at), " AS c", at]),
            ", ",
        )
    }

    /// A selected expression as the model wrote it, in terms of its own tables.
    fn own_expression(&self, at: usize) -> Sql {
        sql!["(", &self.model.selected[at].expression, ")"]
    }

    /// One of the model's selected expressions as Diesel loads it, for use in
    /// [`select`](Self::select).
    fn loaded(&self, at: usize) -> Sql {
        if self.model.is_subquery {
            derived(at)
        } else {
            self.own_expression(at)
        }
    }

    /// One of the model's selected expressions as the grid shows it, for searching and sorting.
    pub(super) fn expression(&self, at: usize) -> Sql {
        self.guarded(at, |at| self.loaded(at))
    }

    /// Makes a field of an optional embedded struct NULL wherever Diesel loads that struct as
    /// `None`.
    fn guarded(&self, at: usize, expression: impl Fn(usize) -> Sql) -> Sql {
        let guards = self.model.layout.guards[at]
            .iter()
            .map(|guard| sql![expression(*guard), " IS NOT NULL"]);
        let is_present = Sql::join(guards, " AND ");
        if is_present.is_empty() {
            expression(at)
        } else {
            sql!["(CASE WHEN ", is_present, " THEN ", expression(at), " END)"]
        }
    }

    /// The expression for the grid's column `index`.
    pub(super) fn column(&self, index: usize) -> Sql {
        self.column_with(index, |at| self.loaded(at))
    }

    /// Like [`column`](Self::column), given how to refer to each selected expression.
    fn column_with(&self, index: usize, selected: impl Fn(usize) -> Sql) -> Sql {
        let expression = self.guarded(self.model.columns[index], selected);
        if self.model.column(index).storage != Storage::Array {
            return expression;
        }
        // An array becomes the same separated text that `datagrid::list` selects.
        sql![
            "NULLIF(array_to_string(",
            expression,
            r#", chr(31)) COLLATE "C", '')"#
        ]
    }
}

/// The name of the common table expression that wraps a model with a packed expression, which is
/// one Diesel expression that selects several fields.
pub(super) const PACKED_ROWS: &str = "datagrid_rows";

/// Refers to a selected expression from outside the subquery `g` that selects it.
fn derived(at: usize) -> Sql {
    sql!["g.c", at]
}
