//! The entry points: a grid's settings, one viewer's scope, and a reader that joins them to a source.

mod any_reader;
mod reader;
mod scope;

use std::{any::Any, fmt, marker::PhantomData, sync::Arc};

use serde_json::Value;

#[cfg(feature = "async")]
pub use self::reader::AsyncReader;
pub use self::{
    any_reader::{AnyReader, Rows},
    reader::{Found, Reader},
    scope::{AnyScope, InMemory, Restriction, Scope},
};
use crate::{
    Backend, Column, DataGrid, GridConnection, Html, IndexAdvice, Limits, Loadable,
    column::{Schema, Style, row::AnyRow},
    error::{Error, Result},
    protocol::reply::{self, DisplayColumn, Hook, Presentation, RowExtras},
    query::View,
    sql::{index, model::Model},
};

/// The settings of a table of `R`s. It holds no connection, and is cheap to clone.
///
/// ```
/// use datagrid::{DataGrid, Grid, html};
///
/// #[derive(DataGrid)]
/// struct Task { #[datagrid(key)] id: i32, done: bool }
///
/// let grid = Grid::<Task>::new()
///     .display_column("edit", "Edit", |task| html!(r#"<a href="/tasks/{}">Edit</a>"#, task.id))
///     .row_class(|task| task.done.then_some("done"));
/// ```
#[must_use]
pub struct Grid<R>(AnyGrid, PhantomData<fn() -> R>);

/// A [`Grid`] without its row type.
#[derive(Clone)]
pub struct AnyGrid {
    schema: Arc<Schema>,
    limits: Limits,
    escapes: bool,
    patterns: bool,
    search_index: bool,
    extras: RowExtras,
    #[cfg(feature = "cache")]
    cache: Option<crate::Cache>,
    #[cfg(feature = "cache")]
    backlog: Arc<crate::sql::run::cache::Backlog>,
}

impl<R: DataGrid> Grid<R> {
    /// A grid with the default [`Limits`], escaped cells, and nothing cached.
    pub fn new() -> Self {
        Self(AnyGrid::new(Schema::of::<R>()), PhantomData)
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.0.limits = limits;
        self
    }

    /// Sends text as it is, for a consumer that does not insert it as HTML. DataTables does, unless
    /// every column has `render: DataTable.render.text()`.
    pub fn unescaped(mut self) -> Self {
        self.0.escapes = false;
        self
    }

    /// Lets clients search with regular expressions, bounded in size and nesting. The patterns of
    /// drop-down filters (`^Oslo$`, `^(a|b)$`) work without this.
    #[cfg(feature = "regex")]
    pub fn regex(mut self) -> Self {
        self.0.patterns = true;
        self
    }

    /// Keeps counts, facets, totals and seek anchors in `cache`.
    #[cfg(feature = "cache")]
    pub fn cache(mut self, cache: crate::Cache) -> Self {
        self.0.cache = Some(cache);
        self
    }

    /// Searches through the index of [`index_advice`](Self::index_advice). If the index is missing,
    /// searches find the same rows by a scan.
    pub fn search_index(mut self) -> Self {
        self.0.search_index = true;
        self
    }

    /// Adds a column computed in Rust, after the declared ones. It cannot be searched or sorted,
    /// and is not exported. `render` returns text, which is escaped, or [`Html`].
    ///
    /// # Panics
    /// If the grid has a column with this key, or the key is not one that the client can read: it
    /// must start with a letter, and hold only letters, digits, `_` and `-`.
    #[track_caller]
    pub fn display_column<H: Into<Html>>(
        mut self,
        key: &str,
        title: &str,
        render: impl Fn(&R) -> H + Send + Sync + 'static,
    ) -> Self {
        self.0
            .add_display_column(key, title, hook(move |row| render(row).into()));
        self
    }

    /// Sets each row's `DT_RowId`, which is otherwise its key.
    pub fn row_id(mut self, id: impl Fn(&R) -> String + Send + Sync + 'static) -> Self {
        self.0.extras.id = Some(hook(id));
        self
    }

    /// Sets each row's `DT_RowClass`.
    pub fn row_class<C: Into<String>>(
        mut self,
        class: impl Fn(&R) -> Option<C> + Send + Sync + 'static,
    ) -> Self {
        self.0.extras.class = Some(hook(move |row| class(row).map(Into::into)));
        self
    }

    /// Adds an entry to each row's `DT_RowData`.
    pub fn row_data<V: Into<Value>>(
        mut self,
        name: &str,
        value: impl Fn(&R) -> V + Send + Sync + 'static,
    ) -> Self {
        self.0
            .extras
            .data
            .push((name.to_owned(), hook(move |row| value(row).into())));
        self
    }

    /// Adds an attribute to each row's `<tr>`, through `DT_RowAttr`.
    pub fn row_attribute(
        mut self,
        name: &str,
        value: impl Fn(&R) -> String + Send + Sync + 'static,
    ) -> Self {
        self.0
            .extras
            .attributes
            .push((name.to_owned(), hook(value)));
        self
    }

    /// Reads from a Diesel connection. The reader blocks.
    pub fn with<'a, C: GridConnection<R>>(
        &'a self,
        connection: &'a mut C,
    ) -> Reader<'a, R, C::Backend> {
        Reader::new(self.0.reader(Rows::Database(connection.__open())))
    }

    /// Reads from a diesel-async connection.
    #[cfg(feature = "async")]
    pub fn with_async<'a, C: crate::AsyncGridConnection<R>>(
        &'a self,
        connection: &'a mut C,
    ) -> AsyncReader<'a, R, C::Backend> {
        AsyncReader::new(self.0.reader(Rows::Database(connection.__open())))
    }

    /// Reads from rows in memory.
    pub fn with_rows<'a>(
        &'a self,
        rows: impl IntoIterator<Item = &'a R>,
    ) -> Reader<'a, R, InMemory> {
        Reader::new(self.0.reader(Rows::memory(rows)))
    }

    /// The declared columns, in order.
    pub fn columns(&self) -> &[Column] {
        &self.0.schema.columns
    }

    /// The columns of the unique key. Empty if a part of the key is skipped or not selected.
    pub fn key(&self) -> impl Iterator<Item = &Column> {
        self.0
            .schema
            .key
            .iter()
            .map(|index| &self.0.schema.columns[*index])
    }

    /// The columns of the default order, each with whether it descends.
    pub fn default_order(&self) -> impl Iterator<Item = (&Column, bool)> {
        self.0
            .schema
            .order
            .iter()
            .map(|sort| (&self.0.schema.columns[sort.column], sort.descending))
    }

    /// Every column as JSON, usable as the client's `columns` option.
    pub fn columns_json(&self) -> String {
        self.0
            .columns_json(&AnyScope::default())
            .unwrap_or_default()
    }

    /// Like [`columns_json`](Self::columns_json), without what `scope` withholds.
    ///
    /// # Errors
    /// If `scope` withholds a display column that the grid does not have.
    pub fn columns_json_for<B>(&self, scope: &Scope<R, B>) -> Result<String> {
        self.0.columns_json(&scope.0)
    }

    /// The migration that indexes this grid for sorting and searching on the backend `DB`.
    pub fn index_advice<DB: Backend>(&self) -> IndexAdvice
    where
        R: Loadable<DB>,
    {
        index::advise(&Model::of::<R, DB>(), &self.0.schema)
    }

    #[doc(hidden)]
    pub fn __any(&self) -> &AnyGrid {
        &self.0
    }
}

fn hook<R: DataGrid, T: Default>(call: impl Fn(&R) -> T + Send + Sync + 'static) -> Hook<T> {
    Arc::new(move |row: &dyn AnyRow| {
        (row as &dyn Any)
            .downcast_ref()
            .map(&call)
            .unwrap_or_default()
    })
}

#[doc(hidden)]
impl AnyGrid {
    fn new(schema: Schema) -> Self {
        Self {
            schema: Arc::new(schema),
            limits: Limits::default(),
            escapes: true,
            patterns: false,
            search_index: false,
            extras: RowExtras::default(),
            #[cfg(feature = "cache")]
            cache: None,
            #[cfg(feature = "cache")]
            backlog: Arc::default(),
        }
    }

    #[track_caller]
    fn add_display_column(&mut self, key: &str, title: &str, render: Hook<Html>) {
        let is_readable = key.starts_with(char::is_alphabetic)
            && key
                .chars()
                .all(|c| c.is_alphanumeric() || c == '_' || c == '-');
        assert!(
            is_readable && !key.starts_with("DT_Row"),
            "`{key}` cannot be a column's key: use letters, digits, `_` and `-`"
        );
        let is_taken = self
            .schema
            .columns
            .iter()
            .any(|column| column.path[0] == key)
            || self.extras.display.iter().any(|column| column.key == key);
        assert!(
            !is_taken,
            "the grid `{}` already has a column `{key}`: give the display column another key",
            self.schema.name
        );
        self.extras.display.push(DisplayColumn {
            key: key.to_owned(),
            title: title.to_owned(),
            render,
        });
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// Whether [`AnyReader::warm`] has work to do.
    pub fn wants_warming(&self, _scope: &AnyScope) -> bool {
        #[cfg(feature = "cache")]
        return self.backlog.has_job(&_scope.cache_keys);
        #[cfg(not(feature = "cache"))]
        false
    }

    pub fn columns_json(&self, scope: &AnyScope) -> Result<String> {
        let view = View {
            schema: &self.schema,
            withheld: &scope.withheld,
            key: Vec::new(),
            style: Style::default(),
        };
        Ok(Value::from(reply::describe(&self.presentation(&view, scope)?)).to_string())
    }

    fn presentation<'a>(
        &'a self,
        view: &'a View<'a>,
        scope: &AnyScope,
    ) -> Result<Presentation<'a>> {
        let (display, withheld) = (&self.extras.display, &scope.withheld_display);
        // A misspelt key would otherwise leave the column on show.
        if let Some(key) = withheld
            .iter()
            .find(|key| display.iter().all(|column| column.key != **key))
        {
            return Err(Error::internal(format!(
                "the scope withholds `{key}`, but `{}` has no such display column",
                self.schema.name
            )));
        }
        let display = display
            .iter()
            .filter(|column| !withheld.contains(&column.key))
            .collect();
        Ok(Presentation {
            view,
            extras: &self.extras,
            display,
            escapes: self.escapes,
        })
    }
}

impl<R: DataGrid> Default for Grid<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> Clone for Grid<R> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<R> fmt::Debug for Grid<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Grid")
            .field("row", &self.0.schema.name)
            .field("limits", &self.0.limits)
            .finish_non_exhaustive()
    }
}
