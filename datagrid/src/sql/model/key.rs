//! Lists the columns of a table's primary key, which Diesel gives as one column or as a tuple.

use std::any::{TypeId, type_name};

use diesel::{Column, Expression, Table};

use super::{
    nullable::{NotNull, WithoutNull},
    selection::NoTable,
};
use crate::column::row::KeyPart;

/// A table with a primary key, as opposed to a view.
///
/// The compiler infers `Arity`. Without it, the impl for one column would overlap those for tuples.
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

/// The missing key has been reported already, so this must not add a second error.
#[diagnostic::do_not_recommend]
impl Keyed<One> for NoTable {
    fn parts() -> Vec<KeyPart> {
        Vec::new()
    }
}

#[doc(hidden)]
pub fn primary_key<Arity, T: Keyed<Arity>>(_: T) -> Vec<KeyPart> {
    T::parts()
}

pub trait KeyColumns<Arity> {
    fn parts() -> Vec<KeyPart>;
}

pub struct One;
pub struct Several;

impl<C> KeyColumns<One> for C
where
    C: Column + Expression<SqlType: WithoutNull> + 'static,
{
    fn parts() -> Vec<KeyPart> {
        vec![KeyPart {
            name: C::NAME,
            column: TypeId::of::<C>(),
            is_nullable: TypeId::of::<C::SqlType>() != TypeId::of::<NotNull<C>>(),
            sql_type: (TypeId::of::<NotNull<C>>(), type_name::<NotNull<C>>()),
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
