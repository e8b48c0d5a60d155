//! The rows that a person has selected, as an action's handler gets them.

mod any_selection;
mod count;
mod spool;

use std::{any::Any, fmt, marker::PhantomData};

use futures_lite::future::block_on;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub use self::any_selection::AnySelection;
use self::any_selection::Batches;
pub(super) use self::count::Confirming;
use super::{Grid, InMemory, Rows, Scope};
use crate::{
    Backend, DataGrid, GridConnection, Request,
    error::{Error, Result},
    query::fetch::Row,
};

/// The rows that a person has selected: some keys, or every row that matches a filter except some
/// keys. Either way, it reaches only rows inside the scope that it was made with.
///
/// It has not read the database yet. [`confirm`](Self::confirm) does, on your connection.
///
/// # Example
///
/// ```
/// # #[cfg(feature = "sqlite")] {
/// # use datagrid::{DataGrid, Grid, Request, Scope};
/// # use diesel::{connection::SimpleConnection, prelude::*};
/// # diesel::table! { tasks { id -> Integer, done -> Bool } }
/// # #[derive(HasQuery, DataGrid)]
/// # struct Task { id: i32, done: bool }
/// let mut connection = SqliteConnection::establish(":memory:")?;
/// connection.batch_execute(
///     "CREATE TABLE tasks (id INTEGER PRIMARY KEY, done BOOL NOT NULL);
///      INSERT INTO tasks VALUES (1, false), (2, false), (3, false);",
/// )?;
///
/// let body = br#"{"_datagrid_selection": {"except": [2], "count": 2}}"#;
/// let request = Request::parse("", body, &Default::default())?;
/// let scope = Scope::<Task, diesel::sqlite::Sqlite>::new();
/// let selection = Grid::new().selectable().selection(&request, scope)?;
///
/// connection.transaction(|connection| {
///     let mut selected = selection.confirm(connection)?;
///     while let Some(ids) = selected.next_keys::<i32>()? {
///         let batch = tasks::table.filter(tasks::id.eq_any(ids));
///         diesel::update(batch).set(tasks::done.eq(true)).execute(connection)?;
///     }
///     Ok::<_, Box<dyn std::error::Error>>(())
/// })?;
/// let done: Vec<bool> = tasks::table.select(tasks::done).load(&mut connection)?;
/// assert_eq!(done, [true, false, true]);
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Selection<R, B>(AnySelection, PhantomData<fn() -> (R, B)>);

/// The rows that a [`Selection`] had when it was confirmed, to be taken in batches of up to 1,000.
///
/// The set is fixed, so your own writes cannot make a batch skip or repeat a row. Each row comes
/// once, in the order of the keys, from either `next_keys` or `next_rows`. Beyond a megabyte, the
/// keys wait in a temporary file. [`Selection`] has an example.
#[must_use]
pub struct Selected<R, B>(Batches, PhantomData<fn() -> (R, B)>);

/// A scope's backend that is `DB`, or is a tuple of backends with `DB` among them. The compiler
/// infers `Place`.
#[diagnostic::on_unimplemented(
    message = "this selection is for `{Self}`, but the connection is to `{DB}`"
)]
pub trait Includes<DB, Place> {}

impl<DB: Backend> Includes<DB, ()> for DB {}
impl<A, B> Includes<A, [(); 0]> for (A, B) {}
impl<A, B> Includes<B, [(); 1]> for (A, B) {}
impl<A, B, C> Includes<A, [(); 0]> for (A, B, C) {}
impl<A, B, C> Includes<B, [(); 1]> for (A, B, C) {}
impl<A, B, C> Includes<C, [(); 2]> for (A, B, C) {}

impl<R: DataGrid> Grid<R> {
    /// Lets clients select rows. Each row of a DataTables reply then has its key in
    /// `_datagrid_key`, and a request may have a `_datagrid_selection`, which an export honours.
    ///
    /// `GridService` calls this for you if it has actions. [`Selection`] has an example.
    pub fn selectable(mut self) -> Self {
        self.0.make_selectable();
        self
    }

    /// Returns the rows that `request` selects inside `scope`, for a handler of your own.
    /// [`Selection`] has an example.
    ///
    /// # Errors
    ///
    /// Fails if the request's selection is missing, malformed, empty or beyond the limits.
    pub fn selection<B>(&self, request: &Request, scope: Scope<R, B>) -> Result<Selection<R, B>> {
        self.0.selection(request, scope.0).map(Selection::__new)
    }
}

impl<R: DataGrid, B> Selection<R, B> {
    #[doc(hidden)]
    pub fn __new(selection: AnySelection) -> Self {
        Self(selection, PhantomData)
    }

    /// The number of rows that the person confirmed. Until [`confirm`](Self::confirm) succeeds, it
    /// is only the client's word.
    pub fn count(&self) -> u64 {
        self.0.picks.count
    }

    /// Finds the selected rows, and fixes them for reading in batches.
    ///
    /// Call it inside the transaction that changes them. It reads in a savepoint, which it rolls
    /// back, so the scope's Postgres settings are not left in your transaction. It locks no rows.
    ///
    /// # Errors
    ///
    /// Returns [`ErrorKind::Refused`](crate::ErrorKind::Refused) if the rows in scope are not as
    /// many as the person confirmed, or if a part of the key is skipped, withheld or masked.
    pub fn confirm<C, Place>(&self, connection: &mut C) -> Result<Selected<R, B>>
    where
        C: GridConnection<R>,
        B: Includes<C::Backend, Place>,
    {
        let batches = block_on(self.0.confirm(Rows::Database(connection.__open())))?;
        Ok(Selected(batches, PhantomData))
    }

    /// Like [`confirm`](Self::confirm), on a diesel-async connection.
    #[cfg(feature = "async")]
    pub async fn confirm_async<C, Place>(&self, connection: &mut C) -> Result<Selected<R, B>>
    where
        C: crate::AsyncGridConnection<R>,
        B: Includes<C::Backend, Place>,
    {
        let batches = self.0.confirm(Rows::Database(connection.__open())).await?;
        Ok(Selected(batches, PhantomData))
    }
}

impl<R: DataGrid> Selection<R, InMemory> {
    /// Like [`confirm`](Self::confirm), for rows in memory. It returns the selected ones at once.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let body = br#"{"_datagrid_selection": {"keys": ["Mars"]}}"#;
    /// let request = Request::parse("", body, &Default::default())?;
    /// let selection = Grid::<Planet>::new().selectable().selection(&request, Scope::new())?;
    /// assert_eq!(selection.confirm_rows(&planets)?[0].moons, 2);
    /// # Ok::<(), datagrid::Error>(())
    /// ```
    pub fn confirm_rows<'r>(&self, rows: impl IntoIterator<Item = &'r R>) -> Result<Vec<&'r R>> {
        let found = block_on(self.0.confirm_in_memory(Rows::memory(rows)))?;
        let borrowed = |row| match row {
            Row::Borrowed(row) => (row as &dyn Any).downcast_ref(),
            Row::Loaded(_) => None,
        };
        Ok(found.into_iter().filter_map(borrowed).collect())
    }
}

impl<R: DataGrid, B> Selected<R, B> {
    /// The number of rows in all the batches together.
    pub fn count(&self) -> u64 {
        self.0.selection.picks.count
    }

    /// Returns the next batch of keys, or `None` after the last. It does not read the database.
    ///
    /// `K` is the key's type, such as `i32`, `String` or `Uuid`. For a composite key it is a tuple,
    /// in the order of [`Grid::key`].
    ///
    /// # Errors
    ///
    /// Fails if the key does not deserialise as `K`, or if a part of it is an enum.
    pub fn next_keys<K: DeserializeOwned>(&mut self) -> Result<Option<Vec<K>>> {
        // A 64-bit id may deserialise only from text, for the sake of JavaScript.
        let read =
            |key: Value| K::deserialize(&key).or_else(|_| K::deserialize(numbers_as_text(key)));
        let keys = self.0.next_keys()?.into_iter().map(read);
        let keys: Vec<K> = keys.collect::<Result<_, _>>().map_err(Error::internal)?;
        Ok((!keys.is_empty()).then_some(keys))
    }

    /// Loads the next batch of rows as they are now, or returns `None` after the last. A row has
    /// all its fields, including those that the scope withholds.
    ///
    /// # Errors
    ///
    /// Returns [`ErrorKind::Refused`](crate::ErrorKind::Refused) if one of the batch's rows has been
    /// deleted, or has left the scope, since the selection was confirmed.
    pub fn next_rows<C, Place>(&mut self, connection: &mut C) -> Result<Option<Vec<R>>>
    where
        C: GridConnection<R>,
        B: Includes<C::Backend, Place>,
    {
        block_on(self.0.next_rows(Rows::Database(connection.__open()))).map(loaded)
    }

    /// Like [`next_rows`](Self::next_rows), on a diesel-async connection.
    #[cfg(feature = "async")]
    pub async fn next_rows_async<C, Place>(&mut self, connection: &mut C) -> Result<Option<Vec<R>>>
    where
        C: crate::AsyncGridConnection<R>,
        B: Includes<C::Backend, Place>,
    {
        let rows = Rows::Database(connection.__open());
        self.0.next_rows(rows).await.map(loaded)
    }
}

fn loaded<R: Any>(rows: Vec<Row<'_>>) -> Option<Vec<R>> {
    (!rows.is_empty()).then(|| rows.into_iter().filter_map(Row::into_loaded).collect())
}

impl<R, B> fmt::Debug for Selection<R, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection")
            .field("count", &self.0.picks.count)
            .finish_non_exhaustive()
    }
}

impl<R, B> fmt::Debug for Selected<R, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selected")
            .field("count", &self.0.selection.picks.count)
            .finish_non_exhaustive()
    }
}

fn numbers_as_text(key: Value) -> Value {
    match key {
        Value::Number(number) => number.to_string().into(),
        Value::Array(parts) => parts.into_iter().map(numbers_as_text).collect(),
        other => other,
    }
}
