//! The typed handle that [`DataGrid::fields`] gives for a field, according to the field's role.

use std::borrow::Cow;

use super::Field;
use crate::column::{
    DataGrid, GridValue, Kind,
    row::Embeddable,
    slot::{FOREIGN, GRID, Slot, VALUE},
    value::{Primitive, class},
};

#[doc(hidden)]
pub trait HasHandle {
    /// The number of columns that the field makes.
    const WIDTH: usize;
    type Handle<Root>;
    fn handle<Root>(first_column: usize) -> Self::Handle<Root>;
}

impl<T> HasHandle for Slot<T, VALUE> {
    const WIDTH: usize = 1;
    type Handle<Root> = Field<Root, T>;

    fn handle<Root>(column: usize) -> Field<Root, T> {
        Field::__new(column)
    }
}

impl<T: Embeddable> HasHandle for Slot<T, GRID> {
    const WIDTH: usize = T::Row::__WIDTH;
    type Handle<Root> = <T::Row as DataGrid>::Fields<Root>;

    fn handle<Root>(first_column: usize) -> Self::Handle<Root> {
        T::Row::__fields(first_column)
    }
}

impl<T> HasHandle for Slot<T, FOREIGN> {
    const WIDTH: usize = 1;
    type Handle<Root> = Field<Root, ShownOnly>;

    fn handle<Root>(column: usize) -> Field<Root, ShownOnly> {
        Field::__new(column)
    }
}

/// Stands for a type that only implements `Serialize` or `Display`. Its field can be sorted, tested
/// for NULL and withheld. It has no values, so the field cannot be compared with one.
#[derive(Clone)]
pub enum ShownOnly {}

impl Primitive for ShownOnly {
    const KIND: Kind = Kind::Text;
    type Class = class::Foreign;

    fn cell(value: Cow<'_, Self>) -> crate::column::Cell<'_> {
        match *value {}
    }
}

#[diagnostic::do_not_recommend]
impl GridValue for ShownOnly {
    type Base = Self;

    fn to_base(&self) -> Cow<'_, Self> {
        Cow::Borrowed(self)
    }
}
