//! One column, and the filters and orders that its type allows.

use std::{
    fmt,
    marker::PhantomData,
    ops::{Bound, RangeBounds},
};

use bigdecimal::BigDecimal;

use super::{
    filter::{Condition, Filter},
    query::Order,
};
use crate::{
    column::{
        Cell, Sort,
        row::MatchPosition,
        value::{ClassOf, FieldValue, GridValue, can},
    },
    query::Test,
};

/// A column of the grid `R` whose field has the type `T`. [`DataGrid::fields`](crate::DataGrid::fields)
/// gives one for each field.
///
/// These filters are the application's, so `searchable = false` and `orderable = false` do not
/// bind them.
pub struct Field<R, T> {
    pub(crate) column: usize,
    types: PhantomData<fn() -> (R, T)>,
}

/// One of [`DataGrid::fields`](crate::DataGrid::fields): a [`Field`], or an embedded struct's fields.
#[diagnostic::on_unimplemented(
    message = "this is not a field of `{R}`",
    label = "expected one of `{R}::fields()`"
)]
pub trait Columns<R> {
    #[doc(hidden)]
    fn __range(&self) -> std::ops::Range<usize>;
}

#[diagnostic::do_not_recommend]
impl<R, T> Columns<R> for Field<R, T> {
    fn __range(&self) -> std::ops::Range<usize> {
        self.column..self.column + 1
    }
}

/// A value that a field of type `T` can be compared with: a `T`, a `&str` for a `String`, or an
/// `i64` for a `BigDecimal`.
#[diagnostic::on_unimplemented(
    message = "a field of type `{T}` cannot be compared with `{Self}`",
    label = "this must be a `{T}`"
)]
pub trait Operand<T> {
    #[doc(hidden)]
    fn __cell(&self) -> Cell<'static>;
}

#[diagnostic::do_not_recommend]
impl<T: GridValue> Operand<T> for T {
    fn __cell(&self) -> Cell<'static> {
        self.cell().into_owned()
    }
}

#[diagnostic::do_not_recommend]
impl Operand<String> for &str {
    fn __cell(&self) -> Cell<'static> {
        Cell::text(*self)
    }
}

#[diagnostic::do_not_recommend]
impl Operand<String> for &String {
    fn __cell(&self) -> Cell<'static> {
        Cell::text(*self)
    }
}

#[diagnostic::do_not_recommend]
impl Operand<BigDecimal> for i64 {
    fn __cell(&self) -> Cell<'static> {
        Cell::decimal((*self).into())
    }
}

impl<R, T> Field<R, T> {
    #[doc(hidden)]
    pub const fn __new(column: usize) -> Self {
        Self {
            column,
            types: PhantomData,
        }
    }

    fn test(self, test: Test) -> Filter<R> {
        Filter::of(Condition::Test(self.column, test))
    }
}

impl<R, T: FieldValue> Field<R, T> {
    /// Exactly this value. Text minds case and accents here; see [`eq_folded`](Self::eq_folded).
    pub fn eq(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Equal<T>,
    {
        self.is_in([value])
    }

    /// Anything but this value, NULL included.
    pub fn ne(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Equal<T>,
    {
        !self.eq(value)
    }

    /// Exactly one of these values.
    pub fn is_in(self, values: impl IntoIterator<Item: Operand<T::Value>>) -> Filter<R>
    where
        ClassOf<T>: can::Equal<T>,
    {
        self.test(Test::In(
            values.into_iter().map(|value| value.__cell()).collect(),
        ))
    }

    /// NULL.
    pub fn is_null(self) -> Filter<R> {
        self.test(Test::Null)
    }

    /// Anything but NULL.
    pub fn is_not_null(self) -> Filter<R> {
        !self.is_null()
    }

    /// Inside a range of any shape: `10..20`, `10..=20`, `..=today`.
    pub fn within<V: Operand<T::Value>>(self, range: impl RangeBounds<V>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.test(Test::Range(
            range.start_bound().map(V::__cell),
            range.end_bound().map(V::__cell),
        ))
    }

    /// Less than this value.
    pub fn lt(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.within(..value)
    }

    /// This value or less.
    pub fn le(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.within(..=value)
    }

    /// Greater than this value.
    pub fn gt(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.test(Test::Range(
            Bound::Excluded(value.__cell()),
            Bound::Unbounded,
        ))
    }

    /// This value or greater.
    pub fn ge(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.within(value..)
    }

    /// Holds this text, whatever the case and accents. `%` and `_` are ordinary characters.
    pub fn contains(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(
            self.column,
            MatchPosition::Contains,
            text.into(),
        ))
    }

    /// Starts with this text, whatever the case and accents.
    pub fn starts_with(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(
            self.column,
            MatchPosition::StartsWith,
            text.into(),
        ))
    }

    /// Ends with this text, whatever the case and accents.
    pub fn ends_with(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(
            self.column,
            MatchPosition::EndsWith,
            text.into(),
        ))
    }

    /// Is this text as a whole, whatever the case and accents.
    pub fn eq_folded(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(
            self.column,
            MatchPosition::Exact,
            text.into(),
        ))
    }

    /// Lowest first.
    pub fn asc(self) -> Order<R>
    where
        ClassOf<T>: can::Order<T>,
    {
        Order::of(Sort {
            column: self.column,
            descending: false,
        })
    }

    /// Highest first.
    pub fn desc(self) -> Order<R>
    where
        ClassOf<T>: can::Order<T>,
    {
        Order::of(Sort {
            column: self.column,
            descending: true,
        })
    }
}

// Written out, because deriving would ask the same of `R`.

impl<R, T> Copy for Field<R, T> {}

impl<R, T> Clone for Field<R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R, T> fmt::Debug for Field<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Field").field(&self.column).finish()
    }
}
