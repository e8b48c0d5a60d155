//! The rows and columns that one request may see.

use std::{any::TypeId, fmt, marker::PhantomData};

use diesel::{serialize::ToSql, sql_types::HasSqlType};
use serde_json::Value;

use super::Restriction;
use crate::{
    __private::Departure,
    Backend, Columns, Filter, Parameter,
    protocol::reply::Hook,
    query::typed::Condition,
    sql::{model::shape::bound_value, scope::SqlScope},
};

/// The rows and columns of the grid `R` that one request may see. Use it for authorisation.
///
/// `B` is the Diesel backend, or [`InMemory`], and is usually inferred. A scope has no effect until
/// you pass it to [`Reader::scope`](crate::Reader::scope), or return it from the function given to
/// `GridService::scope` in `datagrid-actix`. Without a scope, every row and column is visible.
///
/// # What a scope applies to
///
/// A row that fails a [restriction](Self::restrict) is left out of everything that the reader
/// produces: the rows, the filtered and the unfiltered count, [facets](crate::glossary#facet),
/// [totals](crate::glossary#total), exports and the HTML table. A [withheld](Self::withhold) column
/// is not sent, and the client cannot search, filter or sort by it. No request parameter can
/// override either rule.
///
/// Only `restrict`, `withhold` and [`withhold_display`](Self::withhold_display) control access, as
/// do `parameter` and `set_local` where the query or a policy reads them. Do not use
/// [`filter`](Self::filter) for that.
///
/// # Several scopes
///
/// Adding a scope never removes a restriction or restores a withheld column. A row must pass every
/// restriction and filter of every scope, and a column is withheld if any scope withholds it.
///
/// For a parameter, a Postgres setting, the [time zone](Self::time_zone) and an
/// [extra field](Self::extra), the last value is used. A later scope can therefore change whose rows
/// a parameter or a row-level security policy selects.
///
/// # What a scope does not reach
///
/// - **Subqueries.** A restriction selects the grid's rows. It does not filter the rows that a
///   column's own subquery reads.
/// - **Groups and windows, for a [`Filter`].** A filter on fields applies after the query's own
///   grouping, limit and window functions, so those still see the other rows. A Diesel expression
///   applies before them.
/// - **Your Rust code.** Closures such as a display column's or `row_data`'s receive the whole
///   struct, and `Reader::load` returns it, withheld fields included. Whatever a closure returns is
///   sent.
/// - **The order of ties.** Rows that are equal in the requested order are sorted by the
///   [key](crate::glossary#key), even if the key is withheld.
/// - **Explanations.** [`Reader::explain`](crate::Reader::explain) shows the SQL, which names
///   withheld columns and includes the scope's values.
///
/// # Example
///
/// ```
/// # #[cfg(feature = "sqlite")] {
/// use datagrid::{DataGrid, Grid, Request, Scope};
/// use diesel::{connection::SimpleConnection, prelude::*};
///
/// diesel::table! { orders { id -> Integer, tenant_id -> Integer, margin -> Double } }
///
/// #[derive(HasQuery, DataGrid)]
/// #[diesel(table_name = orders)]
/// struct Order { id: i32, margin: f64 }
///
/// let mut connection = SqliteConnection::establish(":memory:")?;
/// connection.batch_execute(
///     "CREATE TABLE orders (id INTEGER PRIMARY KEY, tenant_id INTEGER, margin REAL);
///      INSERT INTO orders VALUES (1, 7, 0.25), (2, 8, 0.5);",
/// )?;
///
/// let scope = Scope::new()
///     .restrict(orders::tenant_id.eq(7))
///     .withhold(Order::fields().margin);
/// let grid = Grid::<Order>::new();
/// let reply = grid.with(&mut connection).scope(scope).reply(&Request::default())?;
///
/// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
/// assert_eq!(json["recordsTotal"], 1);
/// assert!(json["data"][0].get("margin").is_none());
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Scope<R, B>(pub(super) AnyScope, PhantomData<fn() -> (R, B)>);

/// Takes the place of a Diesel backend in type parameters when the rows are in memory.
///
/// # Example
///
/// ```
/// # use datagrid::{DataGrid, InMemory, Scope};
/// # #[derive(DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// fn with_moons() -> Scope<Planet, InMemory> {
///     Scope::new().restrict(|planet: &Planet| planet.moons > 0)
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub enum InMemory {}

/// A [`Scope`] without its types.
#[derive(Clone, Default)]
pub struct AnyScope {
    pub(super) sql: SqlScope,
    /// Restrictions that are closures, for rows in memory.
    pub(super) on_rows: Vec<Hook<bool>>,
    /// Restrictions that are [`Filter`]s.
    pub(super) on_columns: Vec<Condition>,
    /// Conditions from [`Scope::filter`], which do not affect the unfiltered count.
    pub(super) filters: Vec<Condition>,
    /// The indexes of the withheld columns.
    pub(super) withheld: Vec<usize>,
    pub(super) withheld_display: Vec<String>,
    /// The names of the actions that the viewer may not run.
    withheld_actions: Vec<String>,
    pub(super) time_zone: Option<String>,
    pub(super) extra: Vec<(String, Value)>,
    pub(super) cache_keys: Vec<String>,
}

#[doc(hidden)]
impl AnyScope {
    pub fn cache_key(&mut self, key: String) {
        self.cache_keys.push(key);
    }

    pub fn withheld_actions(&self) -> &[String] {
        &self.withheld_actions
    }

    /// Returns the flag by which to abandon the request that runs in this scope.
    pub fn departure(&mut self) -> &Departure {
        self.sql.departure.get_or_insert_default()
    }

    /// Merges `other` into this scope, keeping the restrictions and withheld columns of both.
    pub fn narrow(&mut self, other: Self) {
        // Every field is named, so that a new one cannot be left out of the merge.
        let Self {
            sql,
            on_rows,
            on_columns,
            filters,
            withheld,
            withheld_display,
            withheld_actions,
            time_zone,
            extra,
            cache_keys,
        } = other;
        self.sql.extend(sql);
        self.on_rows.extend(on_rows);
        self.on_columns.extend(on_columns);
        self.filters.extend(filters);
        self.withheld.extend(withheld);
        self.withheld_display.extend(withheld_display);
        self.withheld_actions.extend(withheld_actions);
        self.time_zone = time_zone.or(self.time_zone.take());
        for (name, value) in extra {
            self.set_extra(name, value);
        }
        self.cache_keys.extend(cache_keys);
    }

    fn set_extra(&mut self, name: String, value: Value) {
        self.extra.retain(|(known, _)| *known != name);
        self.extra.push((name, value));
    }
}

impl<R, B> Scope<R, B> {
    /// Creates a scope that allows every row and every column.
    pub fn new() -> Self {
        Self(AnyScope::default(), PhantomData)
    }

    /// Allows only the rows that meet `condition`. The others are left out of everything, including
    /// the unfiltered count.
    ///
    /// If you call this more than once, a row must meet every condition. [`Restriction`] lists the
    /// kinds of condition.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let scope = Scope::new()
    ///     .restrict(Planet::fields().moons.ge(1_u32))
    ///     .restrict(|planet: &Planet| planet.name != "Earth");
    ///
    /// let reply = grid.with_rows(&planets).scope(scope).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["recordsTotal"], 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn restrict<Form>(mut self, condition: impl Restriction<R, B, Form>) -> Self {
        condition.__apply(&mut self.0);
        self
    }

    /// Adds a filter as if the client had sent it, for a filter control of your own.
    ///
    /// Do not use this for permissions: the unfiltered count still includes the rows that it
    /// removes. Use [`restrict`](Self::restrict) instead.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let scope = Scope::new().filter(Planet::fields().moons.ge(2_u32));
    ///
    /// let reply = grid.with_rows(&planets).scope(scope).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["recordsTotal"], 2);
    /// assert_eq!(json["recordsFiltered"], 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn filter(mut self, filter: Filter<R>) -> Self {
        self.0.filters.push(filter.0);
        self
    }

    /// [Withholds](crate::glossary#withheld-column) a column, or all the columns of an embedded
    /// struct.
    ///
    /// To the client, the column does not exist: it is not sent, searched, sorted or exported. The
    /// field is still loaded, so the grid's closures can read it.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let scope = Scope::new().withhold(Planet::fields().moons);
    ///
    /// let reply = grid.with_rows(&planets).scope(scope).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert!(json["data"][0].get("moons").is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn withhold(mut self, field: impl Columns<R>) -> Self {
        self.0.withheld.extend(field.__range());
        self
    }

    /// Withholds the [display column](crate::Grid::display_column) named `key`.
    ///
    /// If the grid has no such display column, the request fails, so that a typo cannot reveal the
    /// column.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new().display_column("edit", "Edit", |_| "Edit");
    /// let scope = Scope::new().withhold_display("edit");
    ///
    /// let reply = grid.with_rows(&planets).scope(scope).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert!(json["data"][0].get("edit").is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn withhold_display(mut self, key: impl Into<String>) -> Self {
        self.0.withheld_display.push(key.into());
        self
    }

    /// Withholds one of a `GridService`'s actions. The viewer gets no button for it, and its route
    /// answers 403.
    ///
    /// If the service has no action of this name, its page and its actions fail with status 500.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, InMemory, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str }
    /// let visitor = Scope::<Planet, InMemory>::new().withhold_action("demolish");
    /// ```
    pub fn withhold_action(mut self, name: impl Into<String>) -> Self {
        self.0.withheld_actions.push(name.into());
        self
    }

    /// Sets the zone in which timestamps are shown and filtered, such as `Europe/Oslo` or `+02:00`.
    ///
    /// The default is the request's `timeZone` parameter, or UTC if there is none. If the server
    /// does not know `zone`, the request fails.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # use std::time::SystemTime;
    /// #[derive(DataGrid)]
    /// struct Event { #[datagrid(key)] id: i32, at: SystemTime }
    ///
    /// let events = [Event { id: 1, at: SystemTime::UNIX_EPOCH }];
    /// let grid = Grid::<Event>::new();
    /// let scope = Scope::new().time_zone("+02:00");
    ///
    /// let reply = grid.with_rows(&events).scope(scope).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["at"], "1970-01-01T02:00:00+02:00");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn time_zone(mut self, zone: impl Into<String>) -> Self {
        self.0.time_zone = Some(zone.into());
        self
    }

    /// Adds a top-level field to the JSON reply. If the protocol already uses `name`, the request
    /// fails.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::{DataGrid, Grid, Request, Scope};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// let planets = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    /// let grid = Grid::<Planet>::new();
    /// let scope = Scope::new().extra("star", "Sun");
    ///
    /// let reply = grid.with_rows(&planets).scope(scope).reply(&Request::default())?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["star"], "Sun");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn extra(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.0.set_extra(name.into(), value.into());
        self
    }

    /// Keeps this scope's cache entries separate from those of scopes with a different key.
    ///
    /// You do not need this for safety, because the cache already tells tenants and databases
    /// apart. `GridService` does not build [seek anchors](crate::glossary#seek-anchor) for a scope
    /// that has a key. To get them, call `Reader::warm` with a scope that has the same key.
    pub fn cache_key(mut self, key: impl ToString) -> Self {
        self.0.cache_key(key.to_string());
        self
    }

    #[doc(hidden)]
    pub fn __into_any(self) -> AnyScope {
        self.0
    }
}

impl<R, DB: Backend> Scope<R, DB> {
    /// Gives the query's [`parameter`](crate::parameter()) `P` its value for this request.
    ///
    /// The value is bound, and is part of every cache key. [`Parameter`] has an example.
    pub fn parameter<P: Parameter>(mut self, value: P::Value) -> Self
    where
        P::Value: ToSql<P::SqlType, DB>,
        DB: HasSqlType<P::SqlType>,
    {
        self.0
            .sql
            .parameters
            .set(TypeId::of::<P>(), bound_value::<_, P::SqlType, DB>(value));
        self
    }
}

#[cfg(feature = "postgres")]
impl<R> Scope<R, diesel::pg::Pg> {
    /// Changes a Postgres setting for this request only, as `SET LOCAL` does.
    ///
    /// Use it to tell row-level security who is asking, or to choose a tenant's schema with
    /// `search_path`. The setting holds for every statement of the request, and is gone before the
    /// connection returns to its pool. Cached counts are kept apart by its value.
    ///
    /// Postgres parses the value, so a `search_path` must come from your own list of schemas.
    ///
    /// # Example
    ///
    /// ```
    /// # use datagrid::Scope;
    /// # struct Invoice;
    /// # let tenant_id = 7;
    /// // CREATE POLICY own ON invoices USING (tenant_id = current_setting('app.tenant')::int);
    /// let scope = Scope::<Invoice, _>::new().set_local("app.tenant", tenant_id);
    /// ```
    pub fn set_local(mut self, name: &'static str, value: impl ToString) -> Self {
        self.0
            .sql
            .settings
            .push((name.to_owned(), value.to_string()));
        self
    }
}

impl<R, B> Default for Scope<R, B> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R, B> Clone for Scope<R, B> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<R, B> fmt::Debug for Scope<R, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
