//! Where a struct's select list and its query come from.
//!
//! A derive cannot see the struct's other derives. It finds out with a [`Probe`] whether there is a
//! `Selectable` or a `HasQuery`, and chooses between the alternatives here with [`If`].

use std::{
    any::{TypeId, type_name},
    marker::PhantomData,
};

use diesel::{Expression, HasQuery, Selectable, Table, backend::Backend, dsl};

use super::nullable::{NotNull, WithoutNull};
use crate::{
    column::{
        slot::Probe,
        spec::{Loading, SqlField},
    },
    sql::storage::kind_of,
};

/// `Yes` if `CONDITION` holds, and otherwise `No`.
#[doc(hidden)]
pub struct If<const CONDITION: bool, Yes, No>(PhantomData<(Yes, No)>);

/// A select list, as a tuple with one expression for each field.
#[doc(hidden)]
pub trait SelectList<DB> {
    type Expressions;
    fn expressions() -> Self::Expressions;
}

/// Takes the select list or the query from `R`'s own Diesel derives.
#[doc(hidden)]
pub struct Derived<R>(PhantomData<R>);

impl<DB: Backend, R: Selectable<DB>> SelectList<DB> for Derived<R> {
    type Expressions = R::SelectExpression;

    fn expressions() -> Self::Expressions {
        R::construct_selection()
    }
}

impl<DB, Yes: SelectList<DB>, No> SelectList<DB> for If<true, Yes, No> {
    type Expressions = Yes::Expressions;

    fn expressions() -> Self::Expressions {
        Yes::expressions()
    }
}

impl<DB, Yes, No: SelectList<DB>> SelectList<DB> for If<false, Yes, No> {
    type Expressions = No::Expressions;

    fn expressions() -> Self::Expressions {
        No::expressions()
    }
}

/// The query that a grid reads from, before any filter.
#[doc(hidden)]
pub trait BaseQuery<DB> {
    type Query;
    fn query() -> Self::Query;
}

impl<DB: Backend, R: HasQuery<DB>> BaseQuery<DB> for Derived<R> {
    type Query = dsl::Select<R::BaseQuery, dsl::AsSelect<R, DB>>;

    fn query() -> Self::Query {
        R::query()
    }
}

/// Reads all of the table `T`.
#[doc(hidden)]
pub struct WholeTable<T>(PhantomData<T>);

impl<DB, T: Default> BaseQuery<DB> for WholeTable<T> {
    type Query = T;

    fn query() -> T {
        T::default()
    }
}

impl<DB, Yes: BaseQuery<DB>, No> BaseQuery<DB> for If<true, Yes, No> {
    type Query = Yes::Query;

    fn query() -> Self::Query {
        Yes::query()
    }
}

impl<DB, Yes, No: BaseQuery<DB>> BaseQuery<DB> for If<false, Yes, No> {
    type Query = No::Query;

    fn query() -> Self::Query {
        No::query()
    }
}

/// A struct without `table_name`, whose table we learn from one of its selected columns.
#[doc(hidden)]
pub trait InfersTable<DB> {
    type Table: Default;
}

/// A struct whose select list has the types `Expressions`, in groups.
#[doc(hidden)]
pub trait HasSqlFields<DB> {
    type Expressions;
}

/// An expression whose types can be described.
#[doc(hidden)]
pub trait Describable {
    const TYPES: ExpressionTypes;
}

/// This is a constant, so that no function is compiled for each of an application's columns.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct ExpressionTypes {
    pub(super) expression: TypeId,
    pub(super) sql_type: TypeId,
    pub(super) not_null: TypeId,
    pub(super) not_null_name: fn() -> &'static str,
}

impl<E> Describable for E
where
    E: Expression<SqlType: WithoutNull> + 'static,
{
    const TYPES: ExpressionTypes = ExpressionTypes {
        expression: TypeId::of::<E>(),
        sql_type: TypeId::of::<E::SqlType>(),
        not_null: TypeId::of::<NotNull<E>>(),
        not_null_name: type_name::<NotNull<E>>,
    };
}

/// A group of expressions that can each be described.
#[doc(hidden)]
pub trait DescribesAll {
    fn describe_all(out: &mut Vec<SqlField>);
}

pub(super) fn describe_each(expressions: &[ExpressionTypes], out: &mut Vec<SqlField>) {
    out.extend(expressions.iter().map(|types| SqlField {
        expression: types.expression,
        kind: kind_of(types.not_null, (types.not_null_name)()),
        loading: Loading::Unknown,
    }));
}

impl<T: Table> Probe<T> {
    pub const IS_TABLE: bool = true;
}

/// An impl that is written by hand may be for just one backend, so each is asked.
macro_rules! ask_each_backend {
    ($($is_selectable:ident $has_query:ident: $feature:literal $backend:ty),*) => {$(
        #[cfg(feature = $feature)]
        impl<R: Selectable<$backend>> Probe<R> {
            pub const $is_selectable: bool = true;
        }

        #[cfg(feature = $feature)]
        impl<R: HasQuery<$backend>> Probe<R> {
            pub const $has_query: bool = true;
        }
    )*};
}

ask_each_backend!(
    IS_SELECTABLE_ON_SQLITE HAS_QUERY_ON_SQLITE: "sqlite" diesel::sqlite::Sqlite,
    IS_SELECTABLE_ON_POSTGRES HAS_QUERY_ON_POSTGRES: "postgres" diesel::pg::Pg,
    IS_SELECTABLE_ON_MARIADB HAS_QUERY_ON_MARIADB: "mariadb" diesel::mariadb::Mariadb,
    IS_SELECTABLE_ON_MYSQL HAS_QUERY_ON_MYSQL: "mysql" diesel::mysql::Mysql
);

/// Diesel's derives work alike for every backend, so any that is enabled can answer for all.
#[cfg(any(
    feature = "sqlite",
    feature = "postgres",
    feature = "mariadb",
    feature = "mysql"
))]
mod with_some_backend {
    use std::any::Any;

    use super::*;
    use crate::{
        column::{DataGrid, spec::StructSpec},
        sql::model::lone,
    };

    std::cfg_select! {
        feature = "sqlite" => { type SomeBackend = diesel::sqlite::Sqlite; }
        feature = "postgres" => { type SomeBackend = diesel::pg::Pg; }
        feature = "mariadb" => { type SomeBackend = diesel::mariadb::Mariadb; }
        _ => { type SomeBackend = diesel::mysql::Mysql; }
    }

    impl<R: HasQuery<SomeBackend, BaseQuery: Table>> Probe<R> {
        pub const QUERIES_WHOLE_TABLE: bool = true;
    }

    impl<R: DataGrid + HasSqlFields<SomeBackend, Expressions: DescribesAll>> Probe<R> {
        pub fn sql_fields(&self) -> Vec<SqlField> {
            let mut fields = Vec::new();
            R::Expressions::describe_all(&mut fields);
            note_loading(&mut fields, R::__SPEC, R::__offer_loaders);
            fields
        }
    }

    fn note_loading(fields: &mut [SqlField], spec: &StructSpec, offer_loaders: fn(&mut dyn Any)) {
        if !spec.has_primitive_field {
            return;
        }
        let loading = if lone::is_offered_any_loader(offer_loaders) {
            Loading::Derived
        } else {
            Loading::ByHand
        };
        for field in fields {
            field.loading = loading;
        }
    }

    impl<R: InfersTable<SomeBackend>> Probe<R> {
        pub fn inferred_table(&self) -> R::Table {
            R::Table::default()
        }
    }
}

/// The methods that a [`Probe`] falls back on for a struct that Diesel cannot select.
#[doc(hidden)]
pub trait NotSelectable<R> {
    fn sql_fields(&self) -> Vec<SqlField> {
        Vec::new()
    }

    /// Only a struct without a marked key calls this, and the bound then reports that it has none.
    fn inferred_table(&self) -> NoTable
    where
        R: HasKey,
    {
        NoTable
    }
}

impl<R> NotSelectable<R> for Probe<R> {}

pub struct NoTable;

/// No type implements this. It exists for its message.
#[diagnostic::on_unimplemented(
    message = "the grid `{Self}` names neither a table nor a key",
    label = "name the table that Diesel loads it from, with `#[diesel(table_name = ...)]`",
    note = "for rows in memory, mark the field or fields that identify a row with `#[datagrid(key)]` instead"
)]
pub trait HasKey {}
