//! The kinds of condition that a scope accepts.

use std::{marker::PhantomData, sync::Arc};

use diesel::{
    BoxableExpression, Expression, ExpressionMethods, dsl,
    internal::table_macro::BoxedSelectStatement as BoxedQuery,
    query_builder::{Query, QueryFragment},
    query_dsl::methods::FilterDsl,
    sql_types::{SingleValue, SqlType},
};

use super::{AnyScope, InMemory, row_extras::hook};
use crate::{
    Backend, DataGrid, Filter,
    sql::{
        model::erase::{OwnsQuery, erase},
        statement::ErasedSql,
    },
};

/// A condition that [`Scope::restrict`](crate::Scope::restrict) accepts. It is one of these:
///
/// - A boolean Diesel expression on the tables of `R`'s query. It can use columns that `R` does not
///   select, and subqueries.
/// - Such an expression in a `Box<dyn BoxableExpression>`, or `eq_any`, `ne_all` or `exists` of a
///   boxed query.
/// - A [`Filter`] on the fields of `R`, for a database or for rows in memory.
/// - A closure `Fn(&R) -> bool`, for rows in memory only.
///
/// The compiler infers `Form`. Diesel's boxes cannot be shared between threads, so clones of a scope
/// that holds one take turns to run their statements. Build such a scope anew for each request.
///
/// [`Scope`](crate::Scope) has an example of the first kind, and
/// [`Scope::restrict`](crate::Scope::restrict) of the last two.
#[diagnostic::on_unimplemented(
    message = "this is not a valid scope for `{R}`",
    label = "must be a boolean, non-aggregate expression on the tables of this grid's query",
    note = "a `Filter<{R}>` works too, and for rows in memory a closure `|row: &{R}| -> bool`",
    note = "if only a part of the expression is boxed, put all of it in a `Box<dyn BoxableExpression>`"
)]
pub trait Restriction<R, B, Form = Shareable> {
    #[doc(hidden)]
    fn __apply(self, scope: &mut AnyScope);
}

/// The form of a condition that is `Sync`.
pub struct Shareable;

/// The form of a condition that holds one of Diesel's boxes. `Parts` holds an impl's type
/// parameters, which Rust would otherwise reject as unconstrained.
pub struct Boxed<Parts>(PhantomData<Parts>);

/// A Diesel condition on the tables of `R`'s query.
pub trait Condition<R, DB: Backend>: Expression + QueryFragment<DB> + Send + 'static {}

impl<R, DB: Backend, P> Condition<R, DB> for P
where
    R: OwnsQuery<DB, Query: FilterDsl<P, Output: Query>>,
    P: Expression + QueryFragment<DB> + Send + 'static,
{
}

#[diagnostic::do_not_recommend]
impl<R, DB: Backend, P: Condition<R, DB> + Sync> Restriction<R, DB> for P {
    fn __apply(self, scope: &mut AnyScope) {
        scope.sql.conditions.push(erase::<DB>(self));
    }
}

/// Implements [`Restriction`] for a type that holds one of Diesel's boxes.
macro_rules! boxed {
    ($([$($parameter:ident),*] $form:ty => $type:ty $(where [$($bound:tt)*])?;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<R, DB: Backend, $($parameter: 'static),*> Restriction<R, DB, Boxed<$form>> for $type
        where
            Self: Condition<R, DB>,
            $($($bound)*)?
        {
            fn __apply(self, scope: &mut AnyScope) {
                scope.sql.conditions.push(ErasedSql::exclusive::<DB>(Box::new(self)));
            }
        }
    )*};
}

boxed! {
    [From, S] () => Box<dyn BoxableExpression<From, DB, SqlType = S>>;
    [From, S] ((),) => dsl::exists<BoxedQuery<'static, S, From, DB>>;
    [C, From, S] (C, From, S) => dsl::EqAny<C, BoxedQuery<'static, S, From, DB>>
        where [C: ExpressionMethods<SqlType = S>, S: SqlType + SingleValue];
    [C, From, S] (C, From, S, ()) => dsl::NeAny<C, BoxedQuery<'static, S, From, DB>>
        where [C: ExpressionMethods<SqlType = S>, S: SqlType + SingleValue];
}

/// A connection that may be to any of several backends has a tuple of them as its backend. A
/// condition must then be valid on each.
macro_rules! on_several_backends {
    ($(($($backend:ident),*))*) => {$(
        #[diagnostic::do_not_recommend]
        impl<R, P: Sync $(+ Condition<R, $backend>)*, $($backend: Backend),*> Restriction<R, ($($backend),*), Several> for P {
            fn __apply(self, scope: &mut AnyScope) {
                let shared = Arc::new(self);
                scope.sql.conditions.push(ErasedSql::one_of([$(erase::<$backend>(shared.clone())),*]));
            }
        }
    )*};
}

/// The form of a condition for several backends.
pub struct Several;

on_several_backends!((A, B)(A, B, C));

#[diagnostic::do_not_recommend]
impl<R: DataGrid, F: Fn(&R) -> bool + Send + Sync + 'static> Restriction<R, InMemory> for F {
    fn __apply(self, scope: &mut AnyScope) {
        scope.on_rows.push(hook(self));
    }
}

#[diagnostic::do_not_recommend]
impl<R, B> Restriction<R, B> for Filter<R> {
    fn __apply(self, scope: &mut AnyScope) {
        scope.on_columns.push(self.0);
    }
}
