//! The result of a query written in Rust.

use super::any_reader::FetchedWithTotals;
use crate::{Field, query::fetch::Row};

/// The rows that a [`Query`](crate::Query) found, with their counts and totals.
///
/// # Example
///
/// ```
/// # use datagrid::{DataGrid, Grid, Query};
/// # #[derive(DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
/// let grid = Grid::<Planet>::new();
/// let query = Query::new().filter(Planet::fields().moons.ge(2_u32));
/// let found = grid.with_rows(&planets).load(&query)?;
///
/// assert_eq!((found.unfiltered, found.filtered), (2, 1));
/// assert_eq!(found.rows[0].name, "Mars");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found<T> {
    /// The rows in the query's [window](crate::glossary#window).
    pub rows: Vec<T>,
    /// The number of rows that the [scope](crate::glossary#scope) allows, before any filter.
    pub unfiltered: u64,
    /// The number of rows that pass the filter, including those outside the window.
    pub filtered: u64,
    totals: Vec<(usize, String)>,
}

impl<T> Found<T> {
    pub(super) fn new<'a>(
        (fetched, totals): FetchedWithTotals<'a>,
        row: impl Fn(Row<'a>) -> Option<T>,
    ) -> Self {
        Self {
            rows: fetched.rows.into_iter().filter_map(row).collect(),
            unfiltered: fetched.total,
            filtered: fetched.filtered,
            totals,
        }
    }

    /// Returns a column's [total](crate::glossary#total) over all filtered rows, formatted as the
    /// table shows it.
    ///
    /// Returns `None` if the field has no `total` attribute, or if its total is an average, minimum
    /// or maximum and there are no values.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Query};
    /// #[derive(DataGrid)]
    /// struct Planet {
    ///     #[datagrid(key)]
    ///     name: &'static str,
    ///     #[datagrid(total = sum)]
    ///     moons: u32,
    /// }
    ///
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let found = grid.with_rows(&planets).load(&Query::new().limit(1))?;
    /// assert_eq!(found.total_of(Planet::fields().moons), Some("3"));
    /// # Ok::<(), datagrid::Error>(())
    /// ```
    pub fn total_of<R, V>(&self, field: Field<R, V>) -> Option<&str>
    where
        T: std::borrow::Borrow<R>,
    {
        self.totals
            .iter()
            .find(|(column, _)| *column == field.column)
            .map(|(_, total)| total.as_str())
    }
}
