//! What the derive's Diesel glue calls. The expressions come from `Selectable`, so the grid cannot
//! disagree with Diesel about a `column_name` or a `select_expression`.

use std::marker::PhantomData;

use diesel::{
    QueryResult, Selectable, dsl,
    query_builder::{AstPass, QueryFragment},
    query_dsl::methods::{FilterDsl, SelectDsl},
    serialize::ToSql,
    sql_types::HasSqlType,
};

use super::collector::{Collector, Erasable, NotNull};
use crate::{
    column::{
        DataGrid,
        row::Embeddable,
        value::{ClassOf, FieldValue, GridValue, class},
    },
    sql::{
        Backend,
        statement::{ErasedSql, Sql, sql},
    },
};

/// A struct's SELECT list.
#[doc(hidden)]
pub trait Selects<DB>: DataGrid {
    /// The number of expressions, counting skipped and embedded ones.
    const WIDTH: usize;
    fn collect(out: &mut Collector);
}

/// A struct that has a query and a key of its own.
#[doc(hidden)]
pub trait OwnsQuery<DB>: Selects<DB> {
    /// The query, before any filter. It is the type that scopes are checked against.
    type Query;
    fn select(list: Sql, condition: Option<Sql>) -> ErasedSql;
    /// The table whose primary key is the grid's, unless fields are marked as the key.
    fn keyed_table() -> Option<ErasedSql> {
        None
    }
}

#[doc(hidden)]
pub fn fragment<DB: Backend>(
    fragment: impl QueryFragment<DB> + Send + Sync + 'static,
) -> ErasedSql {
    ErasedSql::new::<DB>(Box::new(fragment))
}

/// A query that takes our SELECT list and condition.
#[doc(hidden)]
pub trait Extend<DB> {
    fn extend(self, list: Sql, condition: Option<Sql>) -> ErasedSql;
}

impl<DB: Backend, Q> Extend<DB> for Q
where
    Q: SelectDsl<Sql, Output: QueryFragment<DB> + Send + Sync + 'static + FilterDsl<Sql>>,
    dsl::Filter<dsl::Select<Q, Sql>, Sql>:
        FilterDsl<Sql, Output: QueryFragment<DB> + Send + Sync + 'static>,
{
    fn extend(self, list: Sql, condition: Option<Sql>) -> ErasedSql {
        let query = self.select(list);
        match condition {
            // SQLite counts a table many times faster with no WHERE at all.
            None => ErasedSql::new::<DB>(Box::new(query)),
            // The first filter makes Diesel put the query's own in parentheses. A raw `a OR b`
            // would otherwise let rows past the scope.
            Some(condition) => {
                ErasedSql::new::<DB>(Box::new(query.filter(always()).filter(condition)))
            }
        }
    }
}

fn always() -> Sql {
    sql!["1=1"]
}

/// How one field maps to its expression `E`.
#[doc(hidden)]
pub trait Shape<DB, E> {
    const WIDTH: usize = 1;
    fn collect(expression: E, out: &mut Collector);
}

/// A field of type `T`.
pub struct Plain<T>(PhantomData<T>);
/// A field of type `T` with `deserialize_as = Stored`.
pub struct Converted<T, Stored>(PhantomData<(T, Stored)>);
/// A converted field that is shown and sorted, but never compared with a value.
pub struct Opaque;
#[doc(hidden)]
pub struct Skipped;
#[doc(hidden)]
pub struct Embedded<T>(PhantomData<T>);

impl<DB: Backend, E: Erasable<DB>, T: FieldValue> Shape<DB, E> for Plain<T>
where
    ClassOf<T>: Variants<T::Value, T::Value, NotNull<E>, DB>,
{
    fn collect(expression: E, out: &mut Collector) {
        out.push(expression, true, ClassOf::<T>::stored());
    }
}

impl<DB: Backend, E: Erasable<DB>, T: FieldValue, Stored> Shape<DB, E> for Converted<T, Stored>
where
    ClassOf<T>: Variants<T::Value, Stored, NotNull<E>, DB>,
{
    fn collect(expression: E, out: &mut Collector) {
        out.push(expression, true, ClassOf::<T>::stored());
    }
}

impl<DB: Backend, E: Erasable<DB>> Shape<DB, E> for Opaque {
    fn collect(expression: E, out: &mut Collector) {
        out.push(expression, true, Vec::new());
    }
}

impl<DB: Backend, E: Erasable<DB>> Shape<DB, E> for Skipped {
    fn collect(expression: E, out: &mut Collector) {
        out.push(expression, false, Vec::new());
    }
}

/// The expression is the embedded struct's own, so we can ask that struct for its parts.
impl<DB: Backend, E, T> Shape<DB, E> for Embedded<T>
where
    T: Embeddable<Row: Selects<DB>> + Selectable<DB, SelectExpression = E>,
{
    const WIDTH: usize = T::Row::WIDTH;

    fn collect(_: E, out: &mut Collector) {
        out.embed(T::OPTIONAL, T::Row::collect);
    }
}

/// Only an enum is bound through its own `ToSql`. Every other value is bound by its SQL type.
pub trait Variants<T, Stored, SqlType, DB> {
    fn stored() -> Vec<ErasedSql> {
        Vec::new()
    }
}

macro_rules! without_variants {
    ($($class:ident $(<$param:ident>)?),*) => {$(
        impl<T, Stored, SqlType, DB $(, $param)?> Variants<T, Stored, SqlType, DB> for class::$class $(<$param>)? {}
    )*};
}

without_variants!(
    Text,
    Integer<N>,
    Float<N>,
    Decimal,
    Boolean,
    Date,
    Time,
    DateTime,
    Timestamp,
    Uuid,
    List,
    Json,
    Binary
);

impl<T, Stored, SqlType, DB> Variants<T, Stored, SqlType, DB> for class::Enum
where
    T: GridValue,
    Stored: From<T> + ToSql<SqlType, DB> + Send + Sync + 'static,
    SqlType: 'static,
    DB: Backend + HasSqlType<SqlType>,
{
    fn stored() -> Vec<ErasedSql> {
        let bind = |variant| {
            ErasedSql::new::<DB>(Box::new(Variant::<Stored, SqlType>(
                Stored::from(variant),
                PhantomData,
            )))
        };
        T::__variants().into_iter().map(bind).collect()
    }
}

struct Variant<T, SqlType>(T, PhantomData<fn() -> SqlType>);

impl<DB: Backend + HasSqlType<SqlType>, T: ToSql<SqlType, DB>, SqlType> QueryFragment<DB>
    for Variant<T, SqlType>
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        out.push_bind_param::<SqlType, T>(&self.0)
    }
}
