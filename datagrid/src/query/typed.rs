//! The application's own filters and orders, checked by the compiler.

use std::{
    fmt,
    marker::PhantomData,
    ops::{Bound, Not, RangeBounds},
};

use bigdecimal::BigDecimal;

use super::{Node, Selection, Test, View, matching};
use crate::column::{
    Cell, Sort,
    row::Anchor,
    value::{ClassOf, FieldValue, GridValue, can},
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
#[diagnostic::on_unimplemented(message = "this is not a field of `{R}`", label = "expected one of `{R}::fields()`")]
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
        Self { column, types: PhantomData }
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
        self.test(Test::In(values.into_iter().map(|value| value.__cell()).collect()))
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
        self.test(Test::Range(range.start_bound().map(V::__cell), range.end_bound().map(V::__cell)))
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
        self.test(Test::Range(Bound::Excluded(value.__cell()), Bound::Unbounded))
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
        Filter::of(Condition::Text(self.column, Anchor::Contains, text.into()))
    }

    /// Starts with this text, whatever the case and accents.
    pub fn starts_with(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(self.column, Anchor::StartsWith, text.into()))
    }

    /// Ends with this text, whatever the case and accents.
    pub fn ends_with(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(self.column, Anchor::EndsWith, text.into()))
    }

    /// Is this text as a whole, whatever the case and accents.
    pub fn eq_folded(self, text: impl Into<String>) -> Filter<R>
    where
        ClassOf<T>: can::Match<T>,
    {
        Filter::of(Condition::Text(self.column, Anchor::Exact, text.into()))
    }

    /// Lowest first.
    pub fn asc(self) -> Order<R>
    where
        ClassOf<T>: can::Order<T>,
    {
        Order(Sort { column: self.column, descending: false }, PhantomData)
    }

    /// Highest first.
    pub fn desc(self) -> Order<R>
    where
        ClassOf<T>: can::Order<T>,
    {
        Order(Sort { column: self.column, descending: true }, PhantomData)
    }
}

/// A filter before it meets the columns, which decide how text is looked for.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Test(usize, Test),
    Text(usize, Anchor, String),
}

impl Condition {
    pub(crate) fn resolve(&self, view: &View<'_>) -> Node {
        match self {
            Self::All(parts) => Node::all(parts.iter().map(|part| part.resolve(view))),
            Self::Any(parts) => Node::any(parts.iter().map(|part| part.resolve(view))),
            Self::Not(inner) => inner.resolve(view).negated(),
            // Postgres cannot store a NUL, and refuses to look for one.
            Self::Text(_, _, text) if text.contains('\0') => Node::NOTHING,
            Self::Text(column, anchor, text) => matching(view, *column, *anchor, text),
            Self::Test(column, Test::In(values)) => {
                let storable = |value: &&Cell<'_>| !matches!(value, Cell::Text(text) if text.contains('\0'));
                Node::one_of(*column, values.iter().filter(storable).cloned().collect())
            }
            Self::Test(column, test) => Node::Test(*column, test.clone()),
        }
    }
}

/// A condition on the rows of the grid `R`. Combine with [`and`](Self::and), [`or`](Self::or) and `!`.
///
/// A condition on a NULL cell is false, and its negation true: no row falls out of both.
#[must_use]
pub struct Filter<R>(pub(crate) Condition, PhantomData<fn() -> R>);

impl<R> Filter<R> {
    fn of(condition: Condition) -> Self {
        Self(condition, PhantomData)
    }

    /// Rows that pass every one of `filters`. With none, every row.
    pub fn all(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Condition::All(filters.into_iter().map(|filter| filter.0).collect()))
    }

    /// Rows that pass at least one of `filters`. With none, no row.
    pub fn any(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Condition::Any(filters.into_iter().map(|filter| filter.0).collect()))
    }

    /// Rows that pass both.
    pub fn and(mut self, other: Self) -> Self {
        let Condition::All(parts) = &mut self.0 else { return Self::all([self, other]) };
        parts.push(other.0);
        self
    }

    /// Rows that pass either.
    pub fn or(mut self, other: Self) -> Self {
        let Condition::Any(parts) = &mut self.0 else { return Self::any([self, other]) };
        parts.push(other.0);
        self
    }
}

impl<R> Not for Filter<R> {
    type Output = Self;

    fn not(self) -> Self {
        Self::of(Condition::Not(Box::new(self.0)))
    }
}

/// A column and a direction, from [`Field::asc`] or [`Field::desc`].
pub struct Order<R>(Sort, PhantomData<fn() -> R>);

/// A filter, an order and a window, for [`Reader::load`](crate::Reader::load).
///
/// It is the application's own, so [`Limits::rows`](crate::Limits::rows) does not bind it.
#[must_use]
pub struct Query<R> {
    pub(crate) parts: QueryParts,
    row: PhantomData<fn() -> R>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct QueryParts {
    filters: Vec<Condition>,
    order: Vec<Sort>,
    offset: u64,
    limit: Option<u64>,
}

impl QueryParts {
    pub(crate) fn resolve(&self, view: &View<'_>) -> Selection {
        Selection {
            filter: Node::all(self.filters.iter().map(|filter| filter.resolve(view))),
            order: view.order(&self.order),
            offset: self.offset,
            limit: self.limit,
        }
    }
}

impl<R> Query<R> {
    /// Every row, in the grid's default order.
    pub fn new() -> Self {
        Self { parts: QueryParts::default(), row: PhantomData }
    }

    /// Keeps the rows that pass `filter`, and any filter given before.
    pub fn filter(mut self, filter: Filter<R>) -> Self {
        self.parts.filters.push(filter.0);
        self
    }

    /// Sorts by `order`, in place of any order given before. The unique key breaks ties.
    pub fn order_by(mut self, order: Order<R>) -> Self {
        self.parts.order.clear();
        self.then_order_by(order)
    }

    /// Sorts by `order` where the orders given before tie.
    pub fn then_order_by(mut self, order: Order<R>) -> Self {
        self.parts.order.push(order.0);
        self
    }

    /// Skips this many rows.
    pub fn offset(mut self, rows: u64) -> Self {
        self.parts.offset = rows;
        self
    }

    /// Returns this many rows at most.
    pub fn limit(mut self, rows: u64) -> Self {
        self.parts.limit = Some(rows);
        self
    }
}

impl<R> Default for Query<R> {
    fn default() -> Self {
        Self::new()
    }
}

// Written out, because deriving would ask the same of `R`.

impl<R, T> Copy for Field<R, T> {}

impl<R, T> Clone for Field<R, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Order<R> {}

impl<R> Clone for Order<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Clone for Filter<R> {
    fn clone(&self) -> Self {
        Self::of(self.0.clone())
    }
}

impl<R> Clone for Query<R> {
    fn clone(&self) -> Self {
        Self { parts: self.parts.clone(), row: PhantomData }
    }
}

impl<R, T> fmt::Debug for Field<R, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Field").field(&self.column).finish()
    }
}

impl<R> fmt::Debug for Order<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<R> fmt::Debug for Filter<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<R> fmt::Debug for Query<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts.fmt(f)
    }
}
