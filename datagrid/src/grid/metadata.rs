//! The methods of [`Grid`] that describe its columns and indexes without reading any rows.

use super::{AnyScope, Grid, Scope};
use crate::{
    Backend, Column, DataGrid, IndexAdvice, Loadable,
    error::Result,
    sql::{index, model::Model},
};

impl<R: DataGrid> Grid<R> {
    /// Returns the declared [columns](crate::glossary#column), in order. Display columns are not
    /// included.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// assert_eq!(Grid::<Planet>::new().columns().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn columns(&self) -> &[Column] {
        &self.0.schema.columns
    }

    /// Returns the columns that make up the [key](crate::glossary#key). There are none if a part of
    /// the key is skipped or not selected.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// assert_eq!(Grid::<Planet>::new().key().count(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn key(&self) -> impl Iterator<Item = &Column> {
        self.0
            .schema
            .key
            .iter()
            .map(|index| &self.0.schema.columns[*index])
    }

    /// Returns the columns that rows are sorted by when a request gives no order. Each comes with
    /// `true` if it is sorted in descending order.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid};
    /// #[derive(DataGrid)]
    /// #[datagrid(order(moons = desc))]
    /// struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    ///
    /// let grid = Grid::<Planet>::new();
    /// let (_moons, descending) = grid.default_order().next().unwrap();
    /// assert!(descending);
    /// ```
    pub fn default_order(&self) -> impl Iterator<Item = (&Column, bool)> {
        self.0
            .schema
            .order
            .iter()
            .map(|sort| (&self.0.schema.columns[sort.column], sort.descending))
    }

    /// Describes every column as JSON that the client accepts as its `columns` option.
    ///
    /// No scope applies here. To leave out withheld columns, use
    /// [`columns_json_for`](Self::columns_json_for).
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let json = Grid::<Planet>::new().columns_json();
    /// let columns: serde_json::Value = serde_json::from_str(&json)?;
    /// assert_eq!(columns[1]["data"], "moons");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn columns_json(&self) -> String {
        self.0
            .columns_json(&AnyScope::default())
            .unwrap_or_default()
    }

    /// Like [`columns_json`](Self::columns_json), but leaves out the columns that `scope`
    /// withholds.
    ///
    /// # Errors
    ///
    /// Fails if `scope` withholds a display column that the grid does not have.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, InMemory, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let scope = Scope::<Planet, InMemory>::new().withhold(Planet::fields().moons);
    /// assert!(!Grid::new().columns_json_for(&scope)?.contains("moons"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn columns_json_for<B>(&self, scope: &Scope<R, B>) -> Result<String> {
        self.0.columns_json(&scope.0)
    }

    /// Returns the [advice](crate::glossary#advice) for the backend `DB`: a migration that creates
    /// the indexes for sorting and searching this grid. It does not run the migration.
    ///
    /// # Example
    ///
    /// ```
    /// # #[cfg(feature = "sqlite")] {
    /// # use datagrid::{DataGrid, Grid};
    /// # use diesel::{connection::SimpleConnection, prelude::*};
    /// # diesel::table! { people { id -> Integer, name -> Text } }
    /// # #[derive(HasQuery, DataGrid)]
    /// # #[diesel(table_name = people)]
    /// # struct Person { id: i32, name: String }
    /// let mut connection = SqliteConnection::establish(":memory:")?;
    /// connection.batch_execute(
    ///     "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
    ///      INSERT INTO people VALUES (1, 'José'), (2, 'Ann');",
    /// )?;
    ///
    /// let advice = Grid::<Person>::new().index_advice::<diesel::sqlite::Sqlite>();
    /// assert!(advice.up.contains("CREATE INDEX"));
    /// connection.batch_execute(&advice.up)?;
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn index_advice<DB: Backend>(&self) -> IndexAdvice
    where
        R: Loadable<DB>,
    {
        index::advise(&Model::of::<R, DB>(), &self.0.schema)
    }
}
