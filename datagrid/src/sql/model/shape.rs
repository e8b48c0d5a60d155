//! The ways in which one field maps to its Diesel expression. The derive picks one for each field.

use std::marker::PhantomData;

use diesel::{
    QueryResult, Selectable,
    deserialize::StaticallySizedRow,
    query_builder::{AstPass, QueryFragment},
    serialize::ToSql,
    sql_types::HasSqlType,
};

use super::{
    collector::{Collector, Erasable},
    erase::{Selects, erase},
    nested::FilledBy,
    nullable::NotNull,
};
use crate::{
    column::{
        row::Embeddable,
        slot::{FOREIGN, GRID, Slot, VALUE},
        value::{ClassOf, FieldValue, GridValue, class},
    },
    sql::{Backend, statement::ErasedSql},
};

/// How one field maps to its expression `E`.
#[doc(hidden)]
pub trait Shape<DB, E> {
    /// The number of values that the expression selects.
    const WIDTH: usize = 1;
    fn collect(expression: E, out: &mut Collector);
}

/// A field that is one column of the table, or a computed one.
impl<DB: Backend, E: Erasable<DB>, T: FieldValue> Shape<DB, E> for Slot<T, VALUE>
where
    ClassOf<T>: Variants<T::Value, T::Value, NotNull<E>, DB>,
{
    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, true, ClassOf::<T>::stored());
    }
}

impl<DB: Backend, E: Erasable<DB>, T> Shape<DB, E> for Slot<T, FOREIGN> {
    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, true, Vec::new());
    }
}

/// A nested grid that is filled by an expression, instead of by its own columns.
impl<DB, E, T: Embeddable<Row: FilledBy<DB, E>>> Shape<DB, E> for Slot<T, GRID> {
    const WIDTH: usize = <T::Row as FilledBy<DB, E>>::WIDTH;

    fn collect(expression: E, out: &mut Collector) {
        out.embed(T::OPTIONAL, |out| {
            <T::Row as FilledBy<DB, E>>::collect(expression, out)
        });
    }
}

/// A field with a `select_expression`, which may select several values. `S` is the field's [`Slot`].
#[doc(hidden)]
pub struct Computed<S>(PhantomData<S>);

macro_rules! computed_as_slot {
    ($($role:ident)*) => {$(
        impl<DB, E, T> Shape<DB, E> for Computed<Slot<T, $role>>
        where
            Slot<T, $role>: Shape<DB, E>,
        {
            const WIDTH: usize = <Slot<T, $role> as Shape<DB, E>>::WIDTH;

            fn collect(expression: E, out: &mut Collector) {
                <Slot<T, $role> as Shape<DB, E>>::collect(expression, out);
            }
        }
    )*};
}

computed_as_slot!(VALUE GRID);

/// A struct that is not a grid is shown as one JSON column, however many values it is loaded from.
impl<DB: Backend, E: Erasable<DB>, T: StaticallySizedRow<E::SqlType, DB>> Shape<DB, E>
    for Computed<Slot<T, FOREIGN>>
{
    const WIDTH: usize = T::FIELD_COUNT;

    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, true, Vec::new());
        out.widen(T::FIELD_COUNT);
    }
}

/// A field with `deserialize_as = Stored`. `S` is the field's [`Slot`].
#[doc(hidden)]
pub struct Converted<S, Stored>(PhantomData<(S, Stored)>);

impl<DB: Backend, E: Erasable<DB>, T: FieldValue, Stored> Shape<DB, E>
    for Converted<Slot<T, VALUE>, Stored>
where
    ClassOf<T>: Variants<T::Value, Stored, NotNull<E>, DB>,
{
    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, true, ClassOf::<T>::stored());
    }
}

impl<DB: Backend, E: Erasable<DB>, T, Stored> Shape<DB, E> for Converted<Slot<T, FOREIGN>, Stored> {
    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, true, Vec::new());
    }
}

/// Marks a converted field that is shown and sorted, but never compared with a value.
#[doc(hidden)]
pub struct Opaque;

impl<DB: Backend, E: Erasable<DB>, S, Stored> Shape<DB, E> for Converted<(Opaque, S), Stored> {
    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, true, Vec::new());
    }
}

/// A field that is loaded, but is no column.
#[doc(hidden)]
pub struct Skipped;

impl<DB: Backend, E: Erasable<DB>> Shape<DB, E> for Skipped {
    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, false, Vec::new());
    }
}

/// A skipped field of the type `T` that is embedded or computed, and so may select several values.
#[doc(hidden)]
pub struct SkippedWide<T>(PhantomData<T>);

impl<DB: Backend, E: Erasable<DB>, T: StaticallySizedRow<E::SqlType, DB>> Shape<DB, E>
    for SkippedWide<T>
{
    const WIDTH: usize = T::FIELD_COUNT;

    fn collect(expression: E, out: &mut Collector) {
        out.push::<DB>(Box::new(expression), E::INFO, false, Vec::new());
        out.widen(T::FIELD_COUNT);
    }
}

/// A field with `embed` and no `select_expression`. `S` is the field's [`Slot`].
#[doc(hidden)]
pub struct Embedded<S>(PhantomData<S>);

/// The expression is the embedded struct's own, so we can ask that struct for its parts.
impl<DB: Backend, E, T> Shape<DB, E> for Embedded<Slot<T, GRID>>
where
    T: Embeddable<Row: Selects<DB>> + Selectable<DB, SelectExpression = E>,
{
    const WIDTH: usize = <T::Row as Selects<DB>>::WIDTH;

    fn collect(_: E, out: &mut Collector) {
        out.embed(T::OPTIONAL, <T::Row as Selects<DB>>::collect);
    }
}

/// An embedded struct that is not a grid is shown as one JSON column.
impl<DB, E, T> Shape<DB, E> for Embedded<Slot<T, FOREIGN>>
where
    Computed<Slot<T, FOREIGN>>: Shape<DB, E>,
{
    const WIDTH: usize = <Computed<Slot<T, FOREIGN>> as Shape<DB, E>>::WIDTH;

    fn collect(expression: E, out: &mut Collector) {
        <Computed<Slot<T, FOREIGN>> as Shape<DB, E>>::collect(expression, out);
    }
}

/// Gives an enum's stored values, which are bound through its own `ToSql`. Every other value is
/// bound by its SQL type, and so has none.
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
        let bind = |variant| bound_value::<Stored, SqlType, DB>(Stored::from(variant));
        T::__variants().into_iter().map(bind).collect()
    }
}

/// An expression that binds `value` through its own `ToSql`.
pub(crate) fn bound_value<T, SqlType, DB>(value: T) -> ErasedSql
where
    T: ToSql<SqlType, DB> + Send + Sync + 'static,
    SqlType: 'static,
    DB: Backend + HasSqlType<SqlType>,
{
    erase::<DB>(BoundValue::<T, SqlType>(value, PhantomData))
}

struct BoundValue<T, SqlType>(T, PhantomData<fn() -> SqlType>);

impl<DB: Backend + HasSqlType<SqlType>, T: ToSql<SqlType, DB>, SqlType> QueryFragment<DB>
    for BoundValue<T, SqlType>
{
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        out.push_bind_param::<SqlType, T>(&self.0)
    }
}
