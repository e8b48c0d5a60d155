//! Which built-in field types Diesel can load from which of its own SQL types.

use diesel::sql_types as types;

use crate::column::value::class;

/// A class of field types that can hold `SqlType`.
///
/// This is separate from the trait that reports a mismatch, so that the error does not list its impls.
pub trait Fits<SqlType> {}

/// An SQL type for which the list below is complete.
pub trait KnownSqlType {}

macro_rules! sql_types {
    ($($(#[$cfg:meta])* $type:ty => [$($class:ty),*],)*) => {$(
        $(#[$cfg])*
        const _: () = {
            impl KnownSqlType for $type {}
            $(impl Fits<$type> for $class {})*
        };
    )*};
}

sql_types! {
    types::Text => [class::Text, class::Uuid, class::List],
    types::TinyInt => [class::Integer<i8>],
    types::SmallInt => [class::Integer<i16>],
    types::Integer => [class::Integer<i32>],
    types::BigInt => [class::Integer<i64>],
    types::Float => [class::Float<f32>],
    types::Double => [class::Float<f64>],
    types::Numeric => [class::Decimal],
    types::Bool => [class::Boolean],
    types::Date => [class::Date],
    types::Time => [class::Time],
    types::Timestamp => [class::DateTime, class::Timestamp],
    types::Json => [class::Json],
    types::Jsonb => [class::Json],
    types::Binary => [class::Binary],
    #[cfg(any(feature = "postgres", feature = "mariadb"))]
    types::Uuid => [class::Uuid],
    #[cfg(feature = "postgres")]
    types::Citext => [class::Text],
    #[cfg(feature = "postgres")]
    types::Timestamptz => [class::DateTime, class::Timestamp],
    #[cfg(feature = "sqlite")]
    types::TimestamptzSqlite => [class::Text, class::DateTime, class::Timestamp],
    #[cfg(any(feature = "mysql", feature = "mariadb"))]
    types::Datetime => [class::DateTime, class::Timestamp],
    #[cfg(any(feature = "mysql", feature = "mariadb"))]
    types::Unsigned<types::TinyInt> => [class::Integer<u8>],
    #[cfg(any(feature = "mysql", feature = "mariadb"))]
    types::Unsigned<types::SmallInt> => [class::Integer<u16>],
    #[cfg(any(feature = "mysql", feature = "mariadb"))]
    types::Unsigned<types::Integer> => [class::Integer<u32>],
    #[cfg(any(feature = "mysql", feature = "mariadb"))]
    types::Unsigned<types::BigInt> => [class::Integer<u64>],
}

/// SQLite stores dates and times as text, so a `String` can hold them.
#[cfg(feature = "sqlite")]
const _: () = {
    impl Fits<types::Date> for class::Text {}
    impl Fits<types::Time> for class::Text {}
    impl Fits<types::Timestamp> for class::Text {}
};
