//! An embedded struct that is filled by a `select_expression` instead of by its own columns.
//!
//! The grid must show what that expression gives, since it may mask a value or go through an
//! alias. A tuple of expressions is taken apart field by field. Diesel does not let us look inside
//! `.nullable()`, so such an expression stays packed, and placeholders carry its SQL types.

use std::marker::PhantomData;

use diesel::{
    Expression, QueryResult, dsl,
    query_builder::{AstPass, QueryFragment, QueryId},
    sql_types::{Nullable, SqlType},
};

use super::{
    collector::{Collector, Erasable},
    nullable::NotNull,
};
use crate::sql::Backend;

/// A struct whose fields can be filled by the expression `E`.
#[diagnostic::on_unimplemented(
    message = "this `select_expression` does not fit the fields of `{Self}`",
    note = "select a tuple with one expression for each field, and add `.nullable()` for an `Option`"
)]
#[doc(hidden)]
pub trait FilledBy<DB, E> {
    /// The number of values that `E` selects.
    const WIDTH: usize;
    fn collect(expression: E, out: &mut Collector);
}

#[diagnostic::do_not_recommend]
impl<DB: Backend, E, R> FilledBy<DB, dsl::Nullable<E>> for R
where
    dsl::Nullable<E>: Erasable<DB>,
    R: FilledBy<DB, Placeholder<NotNull<dsl::Nullable<E>>>>,
{
    const WIDTH: usize = <R as FilledBy<DB, Placeholder<NotNull<dsl::Nullable<E>>>>>::WIDTH;

    fn collect(expression: dsl::Nullable<E>, out: &mut Collector) {
        out.pack(expression, |out| {
            R::collect(Placeholder::<NotNull<dsl::Nullable<E>>>::NEW, out)
        });
    }
}

#[diagnostic::do_not_recommend]
impl<DB, S, R: FilledBy<DB, Placeholder<S>>> FilledBy<DB, Placeholder<Nullable<S>>> for R {
    const WIDTH: usize = <R as FilledBy<DB, Placeholder<S>>>::WIDTH;

    fn collect(_: Placeholder<Nullable<S>>, out: &mut Collector) {
        R::collect(Placeholder::<S>::NEW, out);
    }
}

/// Stands for the part of a packed expression that has the SQL type `S`. It renders as nothing.
#[doc(hidden)]
pub struct Placeholder<S>(PhantomData<fn() -> S>);

impl<S> Placeholder<S> {
    pub const NEW: Self = Self(PhantomData);
}

impl<S: SqlType + diesel::expression::TypedExpressionType> Expression for Placeholder<S> {
    type SqlType = S;
}

impl<S> QueryId for Placeholder<S> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<S, DB: Backend> QueryFragment<DB> for Placeholder<S> {
    fn walk_ast<'b>(&'b self, _: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        Ok(())
    }
}
