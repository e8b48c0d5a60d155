//! A table's primary key, which Diesel gives as one column or as a tuple.

use std::any::TypeId;

use diesel::{Column, Expression, Table, sql_types::IntoNotNullable};

use crate::column::row::KeyPart;

/// A table, as against a view. `Arity` is inferred: without it, the impl for one column would
/// overlap those for tuples.
#[diagnostic::on_unimplemented(
    message = "this grid has no unique key, because a view has no primary key",
    label = "mark the field or fields that identify a row with `#[datagrid(key)]`"
)]
pub trait Keyed<Arity> {
    fn parts() -> Vec<KeyPart>;
}

#[diagnostic::do_not_recommend]
impl<Arity, T: Table<PrimaryKey: KeyColumns<Arity>>> Keyed<Arity> for T {
    fn parts() -> Vec<KeyPart> {
        T::PrimaryKey::parts()
    }
}

#[doc(hidden)]
pub fn primary_key<Arity, T: Keyed<Arity>>(_: T) -> Vec<KeyPart> {
    T::parts()
}

/// Tells a Diesel table from a view. The inherent constant exists only for a table, and for any
/// other type the compiler falls back on [`NotATable`].
#[doc(hidden)]
pub struct MaybeTable<T>(std::marker::PhantomData<T>);

impl<T: Table> MaybeTable<T> {
    pub const IS_VIEW: bool = false;
}

#[doc(hidden)]
pub trait NotATable {
    const IS_VIEW: bool = true;
}

impl<T> NotATable for MaybeTable<T> {}

pub trait KeyColumns<Arity> {
    fn parts() -> Vec<KeyPart>;
}

pub struct One;
pub struct Several;

impl<C> KeyColumns<One> for C
where
    C: Column + Expression<SqlType: IntoNotNullable<NotNullable: 'static> + 'static> + 'static,
{
    fn parts() -> Vec<KeyPart> {
        vec![KeyPart {
            name: C::NAME,
            column: TypeId::of::<C>(),
            sql_type: TypeId::of::<C::SqlType>(),
            bare_sql_type: TypeId::of::<<C::SqlType as IntoNotNullable>::NotNullable>(),
        }]
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: KeyColumns<One>, $($rest: KeyColumns<One>),*> KeyColumns<Several> for ($first, $($rest),*) {
            fn parts() -> Vec<KeyPart> {
                [$first::parts(), $($rest::parts()),*].into_iter().flatten().collect()
            }
        }

        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L M N O P);
