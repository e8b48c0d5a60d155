//! Compile-time checks that the derive calls with each field's own span.

use std::marker::PhantomData;

use diesel::{
    Expression,
    query_builder::{Query, QueryFragment},
    query_dsl::methods::{FilterDsl, SelectDsl},
    sql_types::{self as types, IntoNotNullable, SqlType, is_nullable},
};

use super::erase::Source;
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

type Bare<E> = <<E as Expression>::SqlType as IntoNotNullable>::NotNullable;

pub fn holds<Field, Class, Presence, E>(_: Parts<Field, Class, Presence>, _: &E)
where
    E: Expression<SqlType: IntoNotNullable>,
    Class: Holds<Bare<E>, Field>,
{
}

pub fn holds_converted<Field, Class, Presence, E>(_: Parts<Field, Class, Presence>, _: &E)
where
    E: Expression<SqlType: IntoNotNullable>,
    Class: HoldsConverted<Bare<E>, Field>,
{
}

pub fn takes_null<Field, Class, Presence, E>(_: Parts<Field, Class, Presence>, _: &E)
where
    E: Expression<SqlType: SqlType>,
    Class: TakesNull<<E::SqlType as SqlType>::IsNull, Presence, Field>,
{
}

pub fn needs_option<Field, Class, Presence, E>(_: Parts<Field, Class, Presence>, _: &E)
where
    E: Expression<SqlType: SqlType>,
    Presence: NeedsOption<<E::SqlType as SqlType>::IsNull, Field>,
{
}

pub fn in_query<Q, E: InQuery<Q>>(_: &Q, _: &E) {}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` cannot hold a `{SqlType}` column",
    label = "give the field the Rust type that Diesel loads this column as"
)]
pub trait Holds<SqlType, Field> {}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` cannot be searched in a `{SqlType}` column",
    label = "the database sees only the stored value: add `#[datagrid(searchable = false)]`"
)]
pub trait HoldsConverted<SqlType, Field> {}

#[diagnostic::do_not_recommend]
impl<Class: Holds<SqlType, Field>, SqlType, Field> HoldsConverted<SqlType, Field> for Class {}

macro_rules! holds {
    ($($(#[$cfg:meta])* $class:ty => $type:ty),* $(,)?) => {$(
        $(#[$cfg])*
        #[diagnostic::do_not_recommend]
        impl<Field> Holds<$type, Field> for $class {}
    )*};
}

holds! {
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
holds! {
    class::Text => types::Citext,
    class::DateTime => types::Timestamptz,
    class::Timestamp => types::Timestamptz,
}

#[cfg(feature = "sqlite")]
holds! {
    class::DateTime => types::TimestamptzSqlite,
    class::Timestamp => types::TimestamptzSqlite,
}

#[cfg(any(feature = "mysql", feature = "mariadb"))]
holds! {
    class::DateTime => types::Datetime,
    class::Timestamp => types::Datetime,
    class::Integer<u8> => types::Unsigned<types::TinyInt>,
    class::Integer<u16> => types::Unsigned<types::SmallInt>,
    class::Integer<u32> => types::Unsigned<types::Integer>,
    class::Integer<u64> => types::Unsigned<types::BigInt>,
}

/// An enum's own `FromSql` and `ToSql` say what it can be stored as.
#[diagnostic::do_not_recommend]
impl<SqlType, Field> Holds<SqlType, Field> for class::Enum {}

#[diagnostic::do_not_recommend]
impl<SqlType, Field> Holds<SqlType, Field> for Unknown {}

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
pub trait Condition<R, DB: Backend>: QueryFragment<DB> + Send + Sync + 'static {}

impl<R, DB: Backend, P> Condition<R, DB> for P
where
    R: Source<DB, Query: FilterDsl<P, Output: Query>>,
    P: QueryFragment<DB> + Send + Sync + 'static,
{
}

#[diagnostic::on_unimplemented(
    message = "a field of type `{Field}` is never NULL",
    label = "`nulls` needs an `Option`: remove this, or put it on the field that embeds this struct"
)]
pub trait MayBeNull<Field> {}

#[diagnostic::do_not_recommend]
impl<Field, Class> MayBeNull<Field> for (Class, Optional) {}

#[diagnostic::do_not_recommend]
impl<Field> MayBeNull<Field> for (class::List, Required) {}

#[diagnostic::do_not_recommend]
impl<Field> MayBeNull<Field> for (Unknown, Unknown) {}

pub fn can_be_null<Field, Class, Presence>(_: Parts<Field, Class, Presence>)
where
    (Class, Presence): MayBeNull<Field>,
{
}

macro_rules! abilities {
    ($($function:ident: $ability:ident),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<Field> can::$ability<Field> for Unknown {}

        pub fn $function<Field, Class: can::$ability<Field>, Presence>(_: Parts<Field, Class, Presence>) {}
    )*};
}

abilities!(can_search: Search, can_order: Order, can_facet: Facet, can_sum: Sum, can_compare: Compare, can_scale: Scale, can_html: Html);
