//! Turns [`Sql`] into something that Diesel can render or run.
//!
//! `Sql` is shared between threads, but a boxed Diesel condition is not `Sync`. So the model's query
//! is put together only here, on the thread that is about to use it, and each such condition is
//! borrowed exclusively for that long.

use std::{
    any::Any,
    rc::Rc,
    sync::{Arc, Condvar, Mutex, PoisonError},
};

use diesel::{
    AppearsOnTable, Expression, QueryResult, SelectableExpression,
    expression::{ValidGrouping, is_aggregate},
    query_builder::{AstPass, Query, QueryFragment, QueryId},
    query_dsl::RunQueryDslSupport,
    result::Error::QueryBuilderError,
    sql_types::{Bool, Untyped},
};

use super::{ErasedSql, Part, Sql, Walk, parameters::Parameters, sql};
use crate::sql::Backend;

/// Builds the model's query with our select list and, optionally, one more condition.
pub(in crate::sql) type SelectFn = fn(Assembled, Option<Assembled>) -> LocalQuery;

/// A call of a [`SelectFn`] that has not been made yet.
pub(in crate::sql) struct ModelQuery {
    pub(in crate::sql) select: SelectFn,
    pub(in crate::sql) list: Arc<Sql>,
    pub(in crate::sql) condition: Option<Arc<Sql>>,
    pub(in crate::sql) parameters: Parameters,
}

/// A Diesel query with its type and backend erased, which stays on one thread.
pub struct LocalQuery(Box<dyn Any>);

impl LocalQuery {
    pub(in crate::sql) fn new<DB: Backend>(query: Box<dyn Walk<DB>>) -> Self {
        Self(Box::new(query))
    }
}

/// A Diesel condition that only one thread may use at a time.
pub(super) struct Exclusive {
    /// This is `None` while the condition is lent out.
    condition: Mutex<Option<Box<dyn Any + Send>>>,
    returned: Condvar,
}

type ExclusiveBox<DB> = Box<dyn QueryFragment<DB> + Send>;

impl Exclusive {
    pub(super) fn new<DB: Backend>(condition: ExclusiveBox<DB>) -> Self {
        Self {
            condition: Mutex::new(Some(Box::new(condition))),
            returned: Condvar::new(),
        }
    }
}

/// An [`Exclusive`] condition that is lent to this thread, until the loan is dropped.
struct Loan {
    lender: Arc<Exclusive>,
    condition: Option<Box<dyn Any + Send>>,
}

impl Loan {
    /// This waits only if a clone of the same scope is running a statement on another thread.
    fn take(lender: Arc<Exclusive>) -> Self {
        let home = lender
            .condition
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let home = lender
            .returned
            .wait_while(home, |condition| condition.is_none());
        let condition = home.unwrap_or_else(PoisonError::into_inner).take();
        Self { lender, condition }
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        *self
            .lender
            .condition
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = self.condition.take();
        self.lender.returned.notify_one();
    }
}

/// SQL that is ready for Diesel.
///
/// It tells Diesel that it is a valid expression on every table. That bypasses Diesel's checks, so
/// code outside this crate must not be able to create one.
pub struct Assembled {
    sql: Arc<Sql>,
    /// One query for each [`ModelQuery`] among the parts of `sql`, in order.
    queries: Vec<LocalQuery>,
    loans: Rc<[Loan]>,
    /// Whether it is, or is part of, a statement that the connection may keep prepared.
    is_kept: bool,
}

impl Assembled {
    pub(in crate::sql) fn new(sql: Arc<Sql>) -> Self {
        let mut lenders = Vec::new();
        find_lenders(&sql, &mut lenders);
        // Every thread borrows in the same order, so that two cannot wait for each other.
        lenders.sort_by_key(Arc::as_ptr);
        lenders.dedup_by_key(|lender| Arc::as_ptr(lender));
        let is_kept = sql.is_kept();
        Self::with_loans(sql, lenders.into_iter().map(Loan::take).collect(), is_kept)
    }

    /// A condition that every row passes. It leaves it to the rest whether a statement is kept.
    pub(in crate::sql) fn always() -> Self {
        Self::new(Arc::new(sql!["1=1"].kept()))
    }

    fn with_loans(sql: Arc<Sql>, loans: Rc<[Loan]>, is_kept: bool) -> Self {
        let nested = |sql: &Arc<Sql>| Self::with_loans(sql.clone(), loans.clone(), is_kept);
        let mut queries = Vec::new();
        for part in &sql.0 {
            if let Part::Query(query) = part {
                queries.push((query.select)(
                    nested(&query.list),
                    query.condition.as_ref().map(nested),
                ));
            }
        }
        Self {
            sql,
            queries,
            loans,
            is_kept,
        }
    }

    fn borrowed<DB: Backend>(&self, lender: &Arc<Exclusive>) -> Option<&ExclusiveBox<DB>> {
        let loan = self
            .loans
            .iter()
            .find(|loan| Arc::ptr_eq(&loan.lender, lender))?;
        loan.condition.as_ref()?.downcast_ref()
    }
}

fn find_lenders(sql: &Sql, lenders: &mut Vec<Arc<Exclusive>>) {
    for part in &sql.0 {
        match part {
            Part::Erased(ErasedSql(super::Erased::Exclusive(lender))) => {
                lenders.push(lender.clone())
            }
            Part::Query(query) => {
                for inner in [&query.list].into_iter().chain(&query.condition) {
                    find_lenders(inner, lenders);
                }
            }
            Part::Text(_) | Part::Identifier(_) | Part::Bind(_) | Part::Erased(_) | Part::Kept => {}
        }
    }
}

pub(super) fn wrong_backend() -> diesel::result::Error {
    QueryBuilderError("an expression is for another backend".into())
}

impl<DB: Backend> QueryFragment<DB> for Assembled {
    /// A statement's queries are all for one request. Their parameters also serve the rest of it,
    /// since ORDER BY repeats the model's expressions outside the query.
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        let first_query = self.sql.0.iter().find_map(|part| match part {
            Part::Query(query) => Some(query),
            _ => None,
        });
        match first_query {
            Some(query) => query.parameters.provide(|| self.walk_parts(out)),
            None => self.walk_parts(out),
        }
    }
}

impl Assembled {
    fn walk_parts<'b, DB: Backend>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        // Clients can produce any number of different statements, and Diesel's cache of prepared
        // statements never evicts one.
        if !self.is_kept {
            out.unsafe_to_cache_prepared();
        }
        let mut queries = self.queries.iter();
        for part in &self.sql.0 {
            match part {
                Part::Kept => {}
                Part::Text(text) => out.push_sql(text),
                Part::Identifier(name) => out.push_identifier(name)?,
                Part::Bind(bind) => DB::__bind(bind, out.reborrow())?,
                Part::Erased(ErasedSql(super::Erased::Exclusive(lender))) => {
                    self.borrowed::<DB>(lender)
                        .ok_or_else(wrong_backend)?
                        .walk_ast(out.reborrow())?;
                }
                Part::Erased(shared) => shared.walk_shared(out.reborrow())?,
                Part::Query(_) => {
                    let local = queries
                        .next()
                        .and_then(|query| query.0.downcast_ref::<Box<dyn Walk<DB>>>());
                    local.ok_or_else(wrong_backend)?.walk(out.reborrow())?;
                }
            }
        }
        Ok(())
    }
}

impl Expression for Assembled {
    type SqlType = Bool;
}

impl<Source> AppearsOnTable<Source> for Assembled {}

impl<Source> SelectableExpression<Source> for Assembled {}

impl<GroupBy> ValidGrouping<GroupBy> for Assembled {
    type IsAggregate = is_aggregate::Never;
}

/// A whole statement, ready to run. It is untyped so that Diesel's loading code is compiled once,
/// and not for each grid.
pub(in crate::sql) struct Runnable(pub(super) Assembled);

impl Query for Runnable {
    type SqlType = Untyped;
}

impl QueryId for Runnable {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<DB: Backend> QueryFragment<DB> for Runnable {
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.0.walk_ast(out)
    }
}

impl RunQueryDslSupport for Runnable {}
