//! A typed handle to one column, with the filters and orders that its type allows.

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

/// A column of the grid `R` whose field has the type `T`. Use it to build a [`Filter`] or an
/// [`Order`]. [`DataGrid::fields`](crate::DataGrid::fields) returns one for each field.
///
/// `searchable = false` and `orderable = false` restrict only the client, so they do not apply to
/// these filters and orders.
///
/// ```
/// use datagrid::{DataGrid, Query};
///
/// #[derive(DataGrid)]
/// struct Person {
///     #[datagrid(key)]
///     id: i32,
///     name: String,
///     age: Option<i32>,
/// }
/// let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
///     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// let grid = datagrid::Grid::<Person>::new();
///
/// let query = Query::new().filter(Person::fields().age.gt(35));
/// let found = grid.with_rows(&people).load(&query)?;
/// assert_eq!(found.rows[0].name, "José");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Field<R, T> {
    pub(crate) column: usize,
    types: PhantomData<fn() -> (R, T)>,
}

/// One or more columns from [`DataGrid::fields`](crate::DataGrid::fields): either a [`Field`], or
/// all the fields of an embedded struct.
///
/// ```
/// # use datagrid::DataGrid;
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// # let grid = datagrid::Grid::<Person>::new();
/// let scope = datagrid::Scope::new().withhold(Person::fields().age);
/// let reply = grid.with_rows(&people).scope(scope).reply(&Default::default())?;
/// assert!(!str::from_utf8(reply.as_bytes())?.contains("age"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
///
/// ```
/// # use datagrid::{DataGrid, Query};
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// # let grid = datagrid::Grid::<Person>::new();
/// // The rows are Ann (aged 30), José (40) and Joan (NULL).
/// let person = Person::fields();
/// // `name` is a `String`, and is compared here with a `&str`.
/// let query = Query::new().filter(person.name.eq("Ann"));
/// let found = grid.with_rows(&people).load(&query)?;
/// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann"]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
    /// Matches cells that equal `value` exactly. For text, case and accents matter. Use
    /// [`eq_folded`](Self::eq_folded) to ignore them.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.name.eq("Ann"));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn eq(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Equal<T>,
    {
        self.is_in([value])
    }

    /// Matches cells that do not equal `value`. Unlike SQL's `<>`, this includes NULL.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.ne(30));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ne(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Equal<T>,
    {
        !self.eq(value)
    }

    /// Matches cells that equal one of `values` exactly.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.id.is_in([1, 3]));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_in(self, values: impl IntoIterator<Item: Operand<T::Value>>) -> Filter<R>
    where
        ClassOf<T>: can::Equal<T>,
    {
        self.test(Test::In(
            values.into_iter().map(|value| value.__cell()).collect(),
        ))
    }

    /// Matches cells that are NULL.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.is_null());
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_null(self) -> Filter<R> {
        self.test(Test::Null)
    }

    /// Matches cells that are not NULL.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.is_not_null());
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_not_null(self) -> Filter<R> {
        !self.is_null()
    }

    /// Matches cells in a range of any form, such as `10..20`, `10..=20` or `..=today`.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.within(30..40));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn within<V: Operand<T::Value>>(self, range: impl RangeBounds<V>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.test(Test::Range(
            range.start_bound().map(V::__cell),
            range.end_bound().map(V::__cell),
        ))
    }

    /// Matches cells that are less than `value`.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.lt(40));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lt(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.within(..value)
    }

    /// Matches cells that are less than or equal to `value`.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.le(40));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn le(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.within(..=value)
    }

    /// Matches cells that are greater than `value`.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.gt(30));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn gt(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.test(Test::Range(
            Bound::Excluded(value.__cell()),
            Bound::Unbounded,
        ))
    }

    /// Matches cells that are greater than or equal to `value`.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.age.ge(30));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ge(self, value: impl Operand<T::Value>) -> Filter<R>
    where
        ClassOf<T>: can::Compare<T>,
    {
        self.within(value..)
    }

    /// Matches cells that contain `text`, ignoring case and accents. `%` and `_` are ordinary
    /// characters, not wildcards.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.name.contains("AN"));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Matches cells that start with `text`, ignoring case and accents.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.name.starts_with("jo"));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Matches cells that end with `text`, ignoring case and accents.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.name.ends_with("se"));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Matches cells that equal `text`, ignoring case and accents.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().filter(person.name.eq_folded("JOSE"));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Sorts by this column in ascending order.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().order_by(person.name.asc());
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "Joan", "José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn asc(self) -> Order<R>
    where
        ClassOf<T>: can::Order<T>,
    {
        Order::of(Sort {
            column: self.column,
            descending: false,
        })
    }

    /// Sorts by this column in descending order.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let query = Query::new().order_by(person.name.desc());
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José", "Joan", "Ann"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

// These are implemented by hand, because deriving them would require `R` to implement them too.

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
