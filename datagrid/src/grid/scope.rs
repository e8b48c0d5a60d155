//! What one viewer may see.

use std::{fmt, marker::PhantomData};

use serde_json::Value;

use super::hook;
use crate::{
    Backend, Columns, DataGrid, Filter,
    protocol::reply::Hook,
    query::typed::Condition,
    sql::{model::check, statement::ErasedSql},
};

/// What one request may see of the grid `R`, on the backend `B`.
///
/// It binds rows, both counts, facets, totals and exports, and nothing that a client sends gets
/// round it. It does not reach into a column's own subquery.
///
/// ```
/// # #[cfg(feature = "sqlite")] {
/// # use diesel::{prelude::*, sqlite::Sqlite};
/// use datagrid::{DataGrid, Scope};
/// # diesel::table! { orders { id -> Integer, tenant_id -> Integer, margin -> Double } }
///
/// #[derive(HasQuery, DataGrid)]
/// #[diesel(table_name = orders)]
/// struct Order { id: i32, margin: f64 }
///
/// let scope: Scope<Order, Sqlite> = Scope::new()
///     .restrict(orders::tenant_id.eq(7))
///     .withhold(Order::fields().margin);
/// # }
/// ```
#[must_use]
pub struct Scope<R, B>(pub(super) AnyScope, PhantomData<fn() -> (R, B)>);

/// The backend of rows in memory.
#[derive(Clone, Copy, Debug)]
pub enum InMemory {}

/// A [`Scope`] without its types.
#[derive(Clone, Default)]
pub struct AnyScope {
    pub(super) on_tables: Vec<ErasedSql>,
    pub(super) on_rows: Vec<Hook<bool>>,
    pub(super) on_columns: Vec<Condition>,
    pub(super) filters: Vec<Condition>,
    pub(super) withheld: Vec<usize>,
    pub(super) withheld_display: Vec<String>,
    pub(super) time_zone: Option<String>,
    pub(super) extra: Vec<(String, Value)>,
    pub(super) cache_keys: Vec<String>,
}

#[doc(hidden)]
impl AnyScope {
    pub fn cache_key(&mut self, key: String) {
        self.cache_keys.push(key);
    }

    /// Both scopes bind. Nothing that this one restricts is let go.
    pub fn narrow(&mut self, other: Self) {
        let Self {
            on_tables,
            on_rows,
            on_columns,
            filters,
            withheld,
            withheld_display,
            time_zone,
            extra,
            cache_keys,
        } = other;
        self.on_tables.extend(on_tables);
        self.on_rows.extend(on_rows);
        self.on_columns.extend(on_columns);
        self.filters.extend(filters);
        self.withheld.extend(withheld);
        self.withheld_display.extend(withheld_display);
        self.time_zone = time_zone.or(self.time_zone.take());
        extra
            .into_iter()
            .for_each(|(name, value)| self.set_extra(name, value));
        self.cache_keys.extend(cache_keys);
    }

    fn set_extra(&mut self, name: String, value: Value) {
        self.extra.retain(|(known, _)| *known != name);
        self.extra.push((name, value));
    }
}

/// What [`Scope::restrict`] takes: a boolean Diesel expression on the tables of `R`'s query, a
/// [`Filter`], or for rows in memory a closure `Fn(&R) -> bool`.
#[diagnostic::on_unimplemented(
    message = "this is not a valid scope for `{R}`",
    label = "must be a boolean, non-aggregate expression on the tables of this grid's query",
    note = "a `Filter<{R}>` works too, and for rows in memory a closure `|row: &{R}| -> bool`"
)]
pub trait Restriction<R, B> {
    #[doc(hidden)]
    fn __apply(self, scope: &mut AnyScope);
}

#[diagnostic::do_not_recommend]
impl<R, DB: Backend, P: check::Condition<R, DB>> Restriction<R, DB> for P {
    fn __apply(self, scope: &mut AnyScope) {
        scope.on_tables.push(ErasedSql::new::<DB>(Box::new(self)));
    }
}

#[diagnostic::do_not_recommend]
impl<R: DataGrid, F: Fn(&R) -> bool + Send + Sync + 'static> Restriction<R, InMemory> for F {
    fn __apply(self, scope: &mut AnyScope) {
        scope.on_rows.push(hook(self));
    }
}

#[diagnostic::do_not_recommend]
impl<R, B> Restriction<R, B> for Filter<R> {
    fn __apply(self, scope: &mut AnyScope) {
        scope.on_columns.push(self.0);
    }
}

impl<R, B> Scope<R, B> {
    /// Every row and every column.
    pub fn new() -> Self {
        Self(AnyScope::default(), PhantomData)
    }

    /// Keeps only the rows that meet `condition`. The others do not exist for this request: they
    /// are not in the unfiltered count either.
    pub fn restrict(mut self, condition: impl Restriction<R, B>) -> Self {
        condition.__apply(&mut self.0);
        self
    }

    /// Filters as if the client had asked for it: the unfiltered count stays. This is for the
    /// application's own filter controls, not for permissions.
    pub fn filter(mut self, filter: Filter<R>) -> Self {
        self.0.filters.push(filter.0);
        self
    }

    /// Makes a column, or all of an embedded struct's, as unobservable as a skipped one. The grid's
    /// own closures still see the field.
    pub fn withhold(mut self, field: impl Columns<R>) -> Self {
        self.0.withheld.extend(field.__range());
        self
    }

    /// Leaves out a [display column](crate::Grid::display_column). A key that the grid does not
    /// have makes the request fail.
    pub fn withhold_display(mut self, key: impl Into<String>) -> Self {
        self.0.withheld_display.push(key.into());
        self
    }

    /// The zone in which timestamps are shown and filtered: `Europe/Oslo` or `+02:00`. Without it,
    /// the request's `timeZone` parameter counts, and else UTC. A zone that this machine does
    /// not know makes the request fail.
    pub fn time_zone(mut self, zone: impl Into<String>) -> Self {
        self.0.time_zone = Some(zone.into());
        self
    }

    /// Adds a top-level field to the reply. A name that the protocol uses makes the request fail.
    pub fn extra(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.0.set_extra(name.into(), value.into());
        self
    }

    /// Keeps this scope's cache entries apart from those with another key.
    ///
    /// You do not need this for safety, since the cache tells tenants and databases apart by itself.
    /// A scope with a key has its seek anchors built only by a reader's `warm` under the same key,
    /// and not by `GridService`.
    pub fn cache_key(mut self, key: impl ToString) -> Self {
        self.0.cache_key(key.to_string());
        self
    }

    #[doc(hidden)]
    pub fn __into_any(self) -> AnyScope {
        self.0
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
