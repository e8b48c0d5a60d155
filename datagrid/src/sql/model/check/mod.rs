//! Compile-time checks. The derive calls each with the span of the field or attribute to blame.
//!
//! None of these functions is ever run. Each has a trait bound, and that trait carries the message.

mod fits;

use std::marker::PhantomData;

use diesel::{
    Expression, HasQuery,
    query_dsl::methods::SelectDsl,
    sql_types::{SqlType, is_nullable},
};

use self::fits::{Fits, KnownSqlType};
use super::{
    nullable::{NotNull, WithoutNull},
    selection::SelectList,
};
use crate::column::{
    slot::Probe,
    value::{BuiltIn, ClassOf, FieldValue, Optional, Required, can, class},
};

/// A field's type with its class, and whether it is optional.
pub struct Parts<Field, Class, Presence>(PhantomData<(Field, Class, Presence)>);

/// Stands in for the class, and for whether the field is optional, if the type is not a `GridValue`. It passes every check here, because
/// what such a type can do depends on its SQL type.
pub struct Unknown;

impl<T: FieldValue> Probe<T> {
    pub fn parts(&self) -> Parts<T, ClassOf<T>, T::Presence> {
        Parts(PhantomData)
    }
}

pub trait UnknownParts<T> {
    fn parts(&self) -> Parts<T, Unknown, Unknown> {
        Parts(PhantomData)
    }
}

impl<T> UnknownParts<T> for Probe<T> {}

/// A field together with its column.
///
/// The checks take both at once. Given the field first, the compiler would infer the column's type
/// from the one impl that fits, and then report a mismatch of types instead of our message.
pub struct Pair<Field, Class, Presence, SqlType, IsNull>(
    PhantomData<(Field, Class, Presence, SqlType, IsNull)>,
);

type IsNull<E> = <<E as Expression>::SqlType as SqlType>::IsNull;

pub fn pair<F, C, P, E>(_: Parts<F, C, P>, _: &E) -> Pair<F, C, P, NotNull<E>, IsNull<E>>
where
    E: Expression<SqlType: WithoutNull + SqlType>,
{
    Pair(PhantomData)
}

/// We know what Diesel can load only where both types are built in. For any other pair, method
/// lookup falls back on [`AnyPair`], and Diesel decides.
impl<F: FieldValue<Value: BuiltIn>, C, P, S: KnownSqlType, N> Pair<F, C, P, S, N> {
    pub fn if_built_in(&self) -> &Self {
        self
    }
}

pub trait AnyPair {
    fn if_built_in(&self) -> &'static Pair<(), Unknown, Unknown, (), ()> {
        &Pair(PhantomData)
    }
}

impl<F, C, P, S, N> AnyPair for Pair<F, C, P, S, N> {}

pub fn holds<F, C: Holds<S, F>, P, S, N>(_: &Pair<F, C, P, S, N>) {}
pub fn takes_null<F, C: TakesNull<N, P, F>, P, S, N>(_: &Pair<F, C, P, S, N>) {}
pub fn needs_option<F, C, P: NeedsOption<N, F>, S, N>(_: &Pair<F, C, P, S, N>) {}

pub fn can_search<F, C: can::Search<F>, P>(_: Parts<F, C, P>) {}
pub fn can_order<F, C: can::Order<F>, P>(_: Parts<F, C, P>) {}
pub fn can_facet<F, C: can::Facet<F>, P>(_: Parts<F, C, P>) {}
pub fn can_sum<F, C: can::Sum<F>, P>(_: Parts<F, C, P>) {}
pub fn can_compare<F, C: can::Compare<F>, P>(_: Parts<F, C, P>) {}
pub fn can_scale<F, C: can::Scale<F>, P>(_: Parts<F, C, P>) {}
pub fn can_collate<F, C: can::Collate<F>, P>(_: Parts<F, C, P>) {}
pub fn can_html<F, C: can::Html<F>, P>(_: Parts<F, C, P>) {}
pub fn can_be_amount<F, C: can::Amount<F>, P>(_: Parts<F, C, P>) {}
pub fn can_be_address<F, C: can::Address<F>, P>(_: Parts<F, C, P>) {}
pub fn can_be_null<F, C: MayBeNull<P, F>, P>(_: Parts<F, C, P>) {}

pub fn in_query<Q, E: InQuery<Q>>(_: (&Q, &E)) {}
pub fn has_query<DB, R: UsesBaseQuery<DB>>() {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` has Diesel attributes, but Diesel cannot select it",
    label = "derive `HasQuery`, or add `Selectable` if it derives `Queryable`",
    note = "a `Selectable` that is written by hand must be for every backend"
)]
pub trait SelectsFields<DB, List, Expressions> {
    fn expressions() -> Expressions;
}

#[diagnostic::do_not_recommend]
impl<DB, R, List: SelectList<DB, Expressions = E>, E> SelectsFields<DB, List, E> for R {
    fn expressions() -> E {
        List::expressions()
    }
}

#[diagnostic::on_unimplemented(
    message = "Diesel ignores the `base_query` of `{Self}`, because it does not derive `HasQuery`",
    label = "derive `HasQuery` in place of `Queryable` and `Selectable`"
)]
pub trait UsesBaseQuery<DB> {}

#[diagnostic::do_not_recommend]
impl<DB: diesel::backend::Backend, R: HasQuery<DB>> UsesBaseQuery<DB> for R {}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` cannot hold a `{SqlType}` column",
    label = "change this type to match the column",
    note = "`Text` is `String`; `SmallInt`, `Integer` and `BigInt` are `i16`, `i32` and `i64`; `Float` and `Double` are `f32` and `f64`",
    note = "`Numeric` is `BigDecimal`; `Bool` is `bool`; `Date`, `Time` and `Timestamp` are the types of `chrono`, `time` or `jiff`"
)]
pub trait Holds<SqlType, Field> {}

#[diagnostic::do_not_recommend]
impl<Class: Fits<SqlType>, SqlType, Field> Holds<SqlType, Field> for Class {}

impl<SqlType> Fits<SqlType> for Unknown {}

#[diagnostic::on_unimplemented(
    message = "this column can be NULL, but `{Field}` cannot",
    label = "make it `Option<{Field}>`"
)]
pub trait TakesNull<IsNull, Presence, Field> {}

#[diagnostic::do_not_recommend]
impl<Class, Presence, Field> TakesNull<is_nullable::NotNull, Presence, Field> for Class {}

#[diagnostic::do_not_recommend]
impl<Class, Field> TakesNull<is_nullable::IsNullable, Optional, Field> for Class {}

/// NULL loads as the empty list.
#[diagnostic::do_not_recommend]
impl<Field> TakesNull<is_nullable::IsNullable, Required, Field> for class::List {}

#[diagnostic::do_not_recommend]
impl<Field> TakesNull<is_nullable::IsNullable, Unknown, Field> for Unknown {}

#[diagnostic::on_unimplemented(
    message = "this column is never NULL, but its field is `{Field}`",
    label = "remove the `Option`, or select the column with `.nullable()`"
)]
pub trait NeedsOption<IsNull, Field> {}

#[diagnostic::do_not_recommend]
impl<Field> NeedsOption<is_nullable::IsNullable, Field> for Optional {}

#[diagnostic::do_not_recommend]
impl<IsNull, Field> NeedsOption<IsNull, Field> for Required {}

#[diagnostic::do_not_recommend]
impl<IsNull, Field> NeedsOption<IsNull, Field> for Unknown {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be selected from this grid's query",
    label = "join its table in `#[diesel(base_query = ...)]`",
    note = "the right side of a left join needs `.nullable()`, or an `Option` if it is embedded",
    note = "if this struct is only ever embedded in another, mark it with `#[datagrid(embedded)]`"
)]
pub trait InQuery<Q> {}

#[diagnostic::do_not_recommend]
impl<E: Expression, Q: SelectDsl<E>> InQuery<Q> for E {}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` is never NULL",
    label = "`nulls` needs an `Option`: remove this, or put it on the field that embeds this struct"
)]
pub trait MayBeNull<Presence, Field> {}

#[diagnostic::do_not_recommend]
impl<Class, Field> MayBeNull<Optional, Field> for Class {}

#[diagnostic::do_not_recommend]
impl<Field> MayBeNull<Required, Field> for class::List {}

#[diagnostic::do_not_recommend]
impl<Field> MayBeNull<Unknown, Field> for Unknown {}

macro_rules! unknown_can {
    ($($ability:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<Field> can::$ability<Field> for Unknown {}
    )*};
}

unknown_can!(Search Order Facet Sum Compare Scale Collate Html Amount Address);
