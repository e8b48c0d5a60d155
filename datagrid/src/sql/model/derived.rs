//! Made-up SQL types that tell a derived `Queryable` from one that is written by hand.
//!
//! A derived one takes a tuple of any SQL types that its fields load from. One that is written by
//! hand names the real types, and so refuses [`AnySqlType`], or is generic over the whole row, and so
//! accepts [`AnyRowType`]. Nothing is ever loaded through either.

use diesel::{
    backend::Backend,
    deserialize::{self, FromSql, FromStaticSqlRow},
    row::Row,
    sql_types::{SingleValue, SqlType, is_nullable},
};

/// An SQL type that no column has, and that the commonest field types accept.
#[doc(hidden)]
pub enum AnySqlType {}

impl SqlType for AnySqlType {
    type IsNull = is_nullable::NotNull;
}

impl SingleValue for AnySqlType {}

impl<DB: Backend> FromSql<Self, DB> for AnySqlType {
    fn from_sql(_: DB::RawValue<'_>) -> deserialize::Result<Self> {
        Err("no column has this type".into())
    }
}

/// These implement `Queryable` and not `FromSql`. A second `FromSql` for `i32` would make a call such
/// as `i32::from_sql(value)` ambiguous in the application's code.
macro_rules! accept_any_sql_type {
    ($($feature:literal $backend:ty),*) => {$(
        #[cfg(feature = $feature)]
        accept_any_sql_type!(@ $backend: bool, i16, i32, i64, f32, f64, String);
    )*};
    (@ $backend:ty: $($type:ty),*) => {$(
        accept_any_sql_type!(@@ $backend, $type);
        accept_any_sql_type!(@@ $backend, Option<$type>);
    )*};
    (@@ $backend:ty, $type:ty) => {
        #[diagnostic::do_not_recommend]
        impl diesel::Queryable<AnySqlType, $backend> for $type {
            type Row = AnySqlType;

            fn build(row: AnySqlType) -> deserialize::Result<Self> {
                match row {}
            }
        }
    };
}

accept_any_sql_type!(
    "sqlite" diesel::sqlite::Sqlite,
    "postgres" diesel::pg::Pg,
    "mariadb" diesel::mariadb::Mariadb,
    "mysql" diesel::mysql::Mysql
);

/// An SQL type that is no tuple, and that every tuple of up to 32 values accepts.
#[doc(hidden)]
pub enum AnyRowType {}

macro_rules! accept_any_row_type {
    () => {};
    ($first:ident $($rest:ident)*) => {
        #[diagnostic::do_not_recommend]
        impl<DB: Backend, $first, $($rest),*> FromStaticSqlRow<AnyRowType, DB> for ($first, $($rest,)*) {
            fn build_from_row<'a>(_: &impl Row<'a, DB>) -> deserialize::Result<Self> {
                Err("no row has this type".into())
            }
        }

        accept_any_row_type!($($rest)*);
    };
}

accept_any_row_type!(A B C D E F G H I J K L M N O P Q R S T U V W X Y Z A2 B2 C2 D2 E2 F2);
