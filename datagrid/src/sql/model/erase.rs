//! The traits through which the derive hands a struct's query and expressions to the engine.
//!
//! The expressions come from the struct's `Selectable`, so the grid cannot disagree with Diesel
//! about a `column_name` or a `select_expression`.

use diesel::{
    dsl,
    query_builder::QueryFragment,
    query_dsl::methods::{FilterDsl, SelectDsl},
};

use super::collector::Collector;
use crate::{
    column::DataGrid,
    sql::{
        Backend,
        statement::{Assembled, ErasedSql, LocalQuery},
    },
};

/// A struct that has a select list on the backend `DB`.
#[doc(hidden)]
pub trait Selects<DB>: DataGrid {
    /// The select list, as a tuple with one expression for each field.
    type Expressions;
    /// The number of values that it selects, counting those of skipped and embedded fields.
    const WIDTH: usize;
    fn collect(out: &mut Collector);
}

/// A struct that has a query and a key of its own, and is not just embedded in others.
#[doc(hidden)]
pub trait OwnsQuery<DB>: Selects<DB> {
    /// The query before any filter. A scope's conditions are checked against this type.
    type Query;
    fn select(list: Assembled, condition: Option<Assembled>) -> LocalQuery;
    /// The table whose primary key is the grid's. It is `None` if fields are marked as the key.
    fn keyed_table() -> Option<ErasedSql> {
        None
    }
}

#[doc(hidden)]
pub fn erase<DB: Backend>(fragment: impl QueryFragment<DB> + Send + Sync + 'static) -> ErasedSql {
    ErasedSql::new::<DB>(Box::new(fragment))
}

/// A Diesel query that can take our select list and our condition.
#[doc(hidden)]
pub trait Extend<DB> {
    fn extend(self, list: Assembled, condition: Option<Assembled>) -> LocalQuery;
}

impl<DB: Backend, Q> Extend<DB> for Q
where
    Q: SelectDsl<Assembled, Output: QueryFragment<DB> + 'static + FilterDsl<Assembled>>,
    dsl::Filter<dsl::Select<Q, Assembled>, Assembled>:
        FilterDsl<Assembled, Output: QueryFragment<DB> + 'static>,
{
    fn extend(self, list: Assembled, condition: Option<Assembled>) -> LocalQuery {
        let query = self.select(list);
        LocalQuery::new::<DB>(match condition {
            // SQLite counts a table many times faster if there is no WHERE clause at all.
            None => Box::new(query),
            // The extra filter makes Diesel put the query's own condition in parentheses. A raw
            // `a OR b` there would otherwise let rows past the scope.
            Some(condition) => Box::new(query.filter(Assembled::always()).filter(condition)),
        })
    }
}
