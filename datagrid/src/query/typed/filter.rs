//! Typed filters, and the ways to combine them.

use std::{fmt, marker::PhantomData, ops::Not};

use crate::{
    column::{Cell, row::MatchPosition},
    query::{Node, Test, View, matching},
};

/// A filter that has not yet been resolved against a grid. It cannot be a [`Node`] yet, because the
/// way to search for text depends on the column's kind and on the viewer's time zone.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Test(usize, Test),
    Text(usize, MatchPosition, String),
}

impl Condition {
    pub(crate) fn resolve(&self, view: &View<'_>) -> Node {
        match self {
            Self::All(parts) => Node::all(parts.iter().map(|part| part.resolve(view))),
            Self::Any(parts) => Node::any(parts.iter().map(|part| part.resolve(view))),
            Self::Not(inner) => inner.resolve(view).negated(),
            // Postgres cannot store a NUL character, and rejects a query that searches for one.
            Self::Text(_, _, text) if text.contains('\0') => Node::NOTHING,
            Self::Text(column, position, text) => matching(view, *column, *position, text),
            Self::Test(column, Test::In(values)) => {
                let storable =
                    |value: &&Cell<'_>| !matches!(value, Cell::Text(text) if text.contains('\0'));
                Node::one_of(*column, values.iter().filter(storable).cloned().collect())
            }
            Self::Test(column, test) => Node::Test(*column, test.clone()),
        }
    }
}

/// A condition on the rows of the grid `R`. Create one from a [`Field`](crate::Field), and combine
/// filters with [`and`](Self::and), [`or`](Self::or) and `!`.
///
/// A comparison with a NULL cell is false, and its negation is true. So, unlike in SQL, every row
/// passes either a filter or its negation.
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
/// let query = Query::new().filter(!person.age.gt(35));
/// let found = grid.with_rows(&people).load(&query)?;
/// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "Joan"]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Filter<R>(pub(crate) Condition, PhantomData<fn() -> R>);

impl<R> Filter<R> {
    pub(super) fn of(condition: Condition) -> Self {
        Self(condition, PhantomData)
    }

    /// Matches the rows that pass every one of `filters`. If there are none, it matches every row.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Filter, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let filter = Filter::all([person.age.ge(30), person.name.starts_with("j")]);
    /// let query = Query::new().filter(filter);
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn all(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Condition::All(
            filters.into_iter().map(|filter| filter.0).collect(),
        ))
    }

    /// Matches the rows that pass at least one of `filters`. If there are none, it matches no row.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Filter, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let person = Person::fields();
    /// let filter = Filter::any([person.age.is_null(), person.name.eq("Ann")]);
    /// let query = Query::new().filter(filter);
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn any(filters: impl IntoIterator<Item = Self>) -> Self {
        Self::of(Condition::Any(
            filters.into_iter().map(|filter| filter.0).collect(),
        ))
    }

    /// Matches the rows that pass both filters.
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
    /// let filter = person.age.ge(30).and(person.name.starts_with("j"));
    /// let query = Query::new().filter(filter);
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn and(mut self, other: Self) -> Self {
        let Condition::All(parts) = &mut self.0 else {
            return Self::all([self, other]);
        };
        parts.push(other.0);
        self
    }

    /// Matches the rows that pass either filter.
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
    /// let filter = person.age.is_null().or(person.name.eq("Ann"));
    /// let query = Query::new().filter(filter);
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn or(mut self, other: Self) -> Self {
        let Condition::Any(parts) = &mut self.0 else {
            return Self::any([self, other]);
        };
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

// These are implemented by hand, because deriving them would require `R` to implement them too.

impl<R> Clone for Filter<R> {
    fn clone(&self) -> Self {
        Self::of(self.0.clone())
    }
}

impl<R> fmt::Debug for Filter<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
