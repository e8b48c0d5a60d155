//! Sorts a field into one of three roles at compile time, by the traits of its type.
//!
//! An inherent constant that exists only for some types hides a trait's constant of the same name.
//! That lets the derive ask "does this type implement that trait?" and get `false` for an answer
//! instead of an error.

use std::marker::PhantomData;

use super::{row::Embeddable, value::FieldValue};

/// Answers questions about the type `T`. Where the answer is no, [`ProbeDefaults`] gives it.
#[doc(hidden)]
pub struct Probe<T>(PhantomData<T>);

impl<T> Probe<T> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T: FieldValue> Probe<T> {
    pub const IS_GRID_VALUE: bool = true;
}

impl<T: Embeddable> Probe<T> {
    pub const IS_GRID: bool = true;
}

#[doc(hidden)]
pub trait ProbeDefaults {
    const IS_GRID_VALUE: bool = false;
    const IS_GRID: bool = false;
    const IS_TABLE: bool = false;
    const IS_SELECTABLE_ON_SQLITE: bool = false;
    const IS_SELECTABLE_ON_POSTGRES: bool = false;
    const IS_SELECTABLE_ON_MARIADB: bool = false;
    const IS_SELECTABLE_ON_MYSQL: bool = false;
    const HAS_QUERY_ON_SQLITE: bool = false;
    const HAS_QUERY_ON_POSTGRES: bool = false;
    const HAS_QUERY_ON_MARIADB: bool = false;
    const HAS_QUERY_ON_MYSQL: bool = false;
    const QUERIES_WHOLE_TABLE: bool = false;
}

impl<T> ProbeDefaults for Probe<T> {}

/// The field is one column, of a type that implements [`GridValue`](super::GridValue).
#[doc(hidden)]
pub const VALUE: u8 = 0;
/// The field is a grid whose columns are nested in this one's.
pub(crate) const GRID: u8 = 1;
/// The field is one column, of any other type.
pub(crate) const FOREIGN: u8 = 2;

/// The role of a field, as the second parameter of [`Slot`].
#[doc(hidden)]
pub const fn role(is_grid_value: bool, is_grid: bool) -> u8 {
    match (is_grid_value, is_grid) {
        (true, _) => VALUE,
        (false, true) => GRID,
        (false, false) => FOREIGN,
    }
}

/// A field of the type `T` in its role. Other modules implement their traits once for each role.
#[doc(hidden)]
pub struct Slot<T, const ROLE: u8>(PhantomData<T>);
