//! A typed query: filters, an order and a window.

use std::{fmt, marker::PhantomData};

use super::filter::{Condition, Filter};
use crate::{
    column::Sort,
    query::{CheckedQuery, Node, View},
};

/// A column to sort by and a direction. Create one with [`Field::asc`](crate::Field::asc) or
/// [`Field::desc`](crate::Field::desc).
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
pub struct Order<R>(Sort, PhantomData<fn() -> R>);

impl<R> Order<R> {
    pub(super) fn of(sort: Sort) -> Self {
        Self(sort, PhantomData)
    }
}

/// A filter, an order and a [window](crate::glossary#window) of rows, for
/// [`Reader::load`](crate::Reader::load).
///
/// [`Limits::rows`](field@crate::Limits::rows) restricts only clients, so it does not apply to a
/// query.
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
/// let query = Query::new()
///     .filter(person.name.starts_with("jo"))
///     .order_by(person.name.asc())
///     .limit(1);
/// let found = grid.with_rows(&people).load(&query)?;
/// assert!(found.rows.iter().map(|row| &row.name).eq(["Joan"]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Query<R> {
    pub(crate) parts: QueryParts,
    row: PhantomData<fn() -> R>,
}

/// The contents of a [`Query`] without its row type, so that the engine need not be generic.
#[derive(Clone, Debug, Default)]
pub(crate) struct QueryParts {
    filters: Vec<Condition>,
    order: Vec<Sort>,
    offset: u64,
    limit: Option<u64>,
}

impl QueryParts {
    pub(crate) fn resolve(&self, view: &View<'_>) -> CheckedQuery {
        CheckedQuery {
            filter: Node::all(self.filters.iter().map(|filter| filter.resolve(view))),
            order: view.order(&self.order),
            offset: self.offset,
            limit: self.limit,
        }
    }
}

impl<R> Query<R> {
    /// Creates a query for every row, in the grid's default order.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let query = Query::new();
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "José", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self {
            parts: QueryParts::default(),
            row: PhantomData,
        }
    }

    /// Adds a filter. If you add several, a row must pass all of them.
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
    /// let query = Query::new()
    ///     .filter(person.age.ge(30))
    ///     .filter(person.name.contains("j"));
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn filter(mut self, filter: Filter<R>) -> Self {
        self.parts.filters.push(filter.0);
        self
    }

    /// Sorts by `order`, replacing any earlier order. The grid's [key](crate::glossary#key) breaks
    /// ties.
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
    pub fn order_by(mut self, order: Order<R>) -> Self {
        self.parts.order.clear();
        self.then_order_by(order)
    }

    /// Adds an order for the rows that the earlier orders leave tied.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(30)), (3, "Joan", Some(40))]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (30) and Joan (40).
    /// let person = Person::fields();
    /// let query = Query::new()
    ///     .order_by(person.age.asc())
    ///     .then_order_by(person.name.desc());
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["José", "Ann", "Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn then_order_by(mut self, order: Order<R>) -> Self {
        self.parts.order.push(order.0);
        self
    }

    /// Skips this many rows.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let query = Query::new().offset(2);
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Joan"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn offset(mut self, rows: u64) -> Self {
        self.parts.offset = rows;
        self
    }

    /// Returns at most this many rows.
    ///
    /// ```
    /// # use datagrid::{DataGrid, Query};
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// // The rows are Ann (aged 30), José (40) and Joan (NULL).
    /// let query = Query::new().limit(2);
    /// let found = grid.with_rows(&people).load(&query)?;
    /// assert!(found.rows.iter().map(|row| &row.name).eq(["Ann", "José"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

// These are implemented by hand, because deriving them would require `R` to implement them too.

impl<R> Copy for Order<R> {}

impl<R> Clone for Order<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Clone for Query<R> {
    fn clone(&self) -> Self {
        Self {
            parts: self.parts.clone(),
            row: PhantomData,
        }
    }
}

impl<R> fmt::Debug for Order<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<R> fmt::Debug for Query<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts.fmt(f)
    }
}
