//! Compile-time checks that the derive calls with each field's own span.

use std::marker::PhantomData;

use diesel::{
    Expression, Selectable,
    query_builder::{Query, QueryFragment},
    query_dsl::methods::{FilterDsl, SelectDsl},
    sql_types::{self as types, IntoNotNullable, SqlType, is_nullable},
};

use super::erase::OwnsQuery;
use crate::{
    column::value::{ClassOf, FieldValue, Optional, Required, can, class},
    sql::Backend,
};

/// A field's type, taken apart. For an unsupported type the inherent method does not apply and
/// [`Unsupported`] answers instead, so that the type is reported once and not by every check.
pub struct Probe<T>(pub PhantomData<T>);

pub struct Parts<Field, Class, Presence>(PhantomData<(Field, Class, Presence)>);

pub struct Unknown;

impl<T: FieldValue> Probe<T> {
    pub fn parts(&self) -> Parts<T, ClassOf<T>, T::Presence> {
        Parts(PhantomData)
    }
}

pub trait Unsupported<T> {
    fn parts(&self) -> Parts<T, Unknown, Unknown> {
        Parts(PhantomData)
    }
}

impl<T> Unsupported<T> for Probe<T> {}

/// A field beside its column. The checks take both at once: given the field first, the compiler
/// would infer the column's type from the one impl that fits, and report a mismatch instead.
pub struct Pair<Field, Class, Presence, SqlType, IsNull>(
    PhantomData<(Field, Class, Presence, SqlType, IsNull)>,
);

type NotNull<E> = <<E as Expression>::SqlType as IntoNotNullable>::NotNullable;
type IsNull<E> = <<E as Expression>::SqlType as SqlType>::IsNull;

pub fn pair<F, C, P, E>(_: Parts<F, C, P>, _: &E) -> Pair<F, C, P, NotNull<E>, IsNull<E>>
where
    E: Expression<SqlType: IntoNotNullable + SqlType>,
{
    Pair(PhantomData)
}

pub fn holds<F, C: Holds<S, F>, P, S, N>(_: &Pair<F, C, P, S, N>) {}
pub fn holds_converted<F, C: HoldsConverted<S, F>, P, S, N>(_: &Pair<F, C, P, S, N>) {}
pub fn takes_null<F, C: TakesNull<N, P, F>, P, S, N>(_: &Pair<F, C, P, S, N>) {}
pub fn needs_option<F, C, P: NeedsOption<N, F>, S, N>(_: &Pair<F, C, P, S, N>) {}

pub fn can_search<F, C: can::Search<F>, P>(_: Parts<F, C, P>) {}
pub fn can_order<F, C: can::Order<F>, P>(_: Parts<F, C, P>) {}
pub fn can_facet<F, C: can::Facet<F>, P>(_: Parts<F, C, P>) {}
pub fn can_sum<F, C: can::Sum<F>, P>(_: Parts<F, C, P>) {}
pub fn can_compare<F, C: can::Compare<F>, P>(_: Parts<F, C, P>) {}
pub fn can_scale<F, C: can::Scale<F>, P>(_: Parts<F, C, P>) {}
pub fn can_html<F, C: can::Html<F>, P>(_: Parts<F, C, P>) {}
pub fn can_be_null<F, C: MayBeNull<P, F>, P>(_: Parts<F, C, P>) {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` names a Diesel table, but Diesel cannot select it",
    label = "add `HasQuery` to this struct's derives"
)]
pub trait SelectsFields<DB, Expressions> {
    fn expressions() -> Expressions;
}

#[diagnostic::do_not_recommend]
impl<DB: diesel::backend::Backend, R: Selectable<DB, SelectExpression = E>, E> SelectsFields<DB, E>
    for R
{
    fn expressions() -> E {
        R::construct_selection()
    }
}

pub fn in_query<Q, E: InQuery<Q>>(_: (&Q, &E)) {}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` cannot hold a `{SqlType}` column",
    label = "change this type to match the column",
    note = "`Text` is `String`; `SmallInt`, `Integer` and `BigInt` are `i16`, `i32` and `i64`; `Float` and `Double` are `f32` and `f64`",
    note = "`Numeric` is `BigDecimal`; `Bool` is `bool`; `Date`, `Time` and `Timestamp` are the types of `chrono`, `time` or `jiff`"
)]
pub trait Holds<SqlType, Field> {}

/// Apart from the two traits that report it, so that their errors do not list its impls.
pub trait Fits<SqlType> {}

#[diagnostic::do_not_recommend]
impl<Class: Fits<SqlType>, SqlType, Field> Holds<SqlType, Field> for Class {}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` cannot be searched in a `{SqlType}` column",
    label = "the database sees only the stored value: add `#[datagrid(searchable = false)]`"
)]
pub trait HoldsConverted<SqlType, Field> {}

#[diagnostic::do_not_recommend]
impl<Class: Converts<SqlType>, SqlType, Field> HoldsConverted<SqlType, Field> for Class {}

/// [`Fits`], except that an integer may have changed its width.
pub trait Converts<SqlType> {}

impl<T, SqlType: IsInteger> Converts<SqlType> for class::Integer<T> {}
impl<T, SqlType> Converts<SqlType> for class::Float<T> where Self: Fits<SqlType> {}

macro_rules! converts_as_it_fits {
    ($($class:ty),*) => {$(
        impl<SqlType> Converts<SqlType> for $class where Self: Fits<SqlType> {}
    )*};
}

converts_as_it_fits!(
    class::Text,
    class::Decimal,
    class::Boolean,
    class::Date,
    class::Time,
    class::DateTime,
    class::Timestamp,
    class::Uuid,
    class::Enum,
    class::List,
    class::Json,
    class::Binary,
    Unknown
);

pub trait IsInteger {}

impl IsInteger for types::TinyInt {}
impl IsInteger for types::SmallInt {}
impl IsInteger for types::Integer {}
impl IsInteger for types::BigInt {}
#[cfg(any(feature = "mysql", feature = "mariadb"))]
impl<T: IsInteger> IsInteger for types::Unsigned<T> {}

macro_rules! fits {
    ($($(#[$cfg:meta])* $class:ty => $type:ty),* $(,)?) => {$(
        $(#[$cfg])*
        impl Fits<$type> for $class {}
    )*};
}

fits! {
    class::Text => types::Text,
    class::Integer<i8> => types::TinyInt,
    class::Integer<i16> => types::SmallInt,
    class::Integer<i32> => types::Integer,
    class::Integer<i64> => types::BigInt,
    class::Float<f32> => types::Float,
    class::Float<f64> => types::Double,
    class::Decimal => types::Numeric,
    class::Boolean => types::Bool,
    class::Date => types::Date,
    class::Time => types::Time,
    class::DateTime => types::Timestamp,
    class::Timestamp => types::Timestamp,
    class::Uuid => types::Text,
    class::List => types::Text,
    class::Json => types::Json,
    class::Json => types::Jsonb,
    class::Binary => types::Binary,
    #[cfg(any(feature = "postgres", feature = "mariadb"))]
    class::Uuid => types::Uuid,
}

#[cfg(feature = "postgres")]
fits! {
    class::Text => types::Citext,
    class::List => types::Array<types::Text>,
    class::List => types::Array<types::Nullable<types::Text>>,
    class::DateTime => types::Timestamptz,
    class::Timestamp => types::Timestamptz,
}

#[cfg(feature = "sqlite")]
fits! {
    class::Text => types::Date,
    class::Text => types::Time,
    class::Text => types::Timestamp,
    class::Text => types::TimestamptzSqlite,
    class::DateTime => types::TimestamptzSqlite,
    class::Timestamp => types::TimestamptzSqlite,
}

#[cfg(any(feature = "mysql", feature = "mariadb"))]
fits! {
    class::DateTime => types::Datetime,
    class::Timestamp => types::Datetime,
    class::Integer<u8> => types::Unsigned<types::TinyInt>,
    class::Integer<u16> => types::Unsigned<types::SmallInt>,
    class::Integer<u32> => types::Unsigned<types::Integer>,
    class::Integer<u64> => types::Unsigned<types::BigInt>,
}

/// An enum's own `FromSql` and `ToSql` say what it can be stored as.
impl<SqlType> Fits<SqlType> for class::Enum {}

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
    note = "a struct that is only ever embedded in another says so with `#[datagrid(embedded)]`"
)]
pub trait InQuery<Q> {}

#[diagnostic::do_not_recommend]
impl<E: Expression, Q: SelectDsl<E>> InQuery<Q> for E {}

/// A condition on the tables of `R`'s query.
pub trait Condition<R, DB: Backend>:
    Expression + QueryFragment<DB> + Send + Sync + 'static
{
}

impl<R, DB: Backend, P> Condition<R, DB> for P
where
    R: OwnsQuery<DB, Query: FilterDsl<P, Output: Query>>,
    P: Expression + QueryFragment<DB> + Send + Sync + 'static,
{
}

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

unknown_can!(Search Order Facet Sum Compare Scale Html);
