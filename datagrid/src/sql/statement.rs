//! Represents SQL as a sequence of text, bound values and the model's own Diesel expressions.

use std::{any::Any, borrow::Cow, sync::Arc};

use diesel::{
    AppearsOnTable, Expression, QueryResult, SelectableExpression,
    expression::{ValidGrouping, is_aggregate},
    query_builder::{AstPass, Query, QueryFragment, QueryId},
    query_dsl::RunQueryDslSupport,
    result::Error::QueryBuilderError,
    sql_types::{Bool, Untyped},
};

use super::Backend;

/// Concatenates pieces of SQL. Text must be a `&'static str`, so text from a client can enter a
/// statement only as a [`Bind`].
macro_rules! sql {
    ($($piece:expr),* $(,)?) => {
        $crate::sql::statement::Sql::default()$(.then($piece))*
    };
}

pub(super) use sql;

/// A fragment of SQL, or a whole statement.
///
/// It tells Diesel that it is a valid expression on every table. That bypasses Diesel's checks, so
/// code outside this crate must not be able to create one.
#[derive(Clone)]
pub struct Sql(Vec<Part>);

#[derive(Clone)]
enum Part {
    Text(Cow<'static, str>),
    Identifier(&'static str),
    Bind(Bind),
    ErasedSql(ErasedSql),
}

/// A value that is sent to the database separately from the SQL text.
#[derive(Clone, Debug)]
pub enum Bind {
    Text(String),
    Int(i64),
    Float(f64),
}

/// A Diesel expression or query, with its type and its backend erased.
#[derive(Clone)]
pub struct ErasedSql(Arc<dyn Any + Send + Sync>);

type Boxed<DB> = Box<dyn QueryFragment<DB> + Send + Sync>;

impl ErasedSql {
    pub(crate) fn new<DB: Backend>(fragment: Boxed<DB>) -> Self {
        Self(Arc::new(fragment))
    }
}

/// Anything that [`sql!`] can append to a fragment.
pub(super) trait Piece {
    fn push_to(self, sql: &mut Sql);
}

impl Piece for &'static str {
    fn push_to(self, sql: &mut Sql) {
        sql.0.push(Part::Text(self.into()));
    }
}

impl Piece for Sql {
    fn push_to(mut self, sql: &mut Sql) {
        if sql.is_empty() {
            *sql = self
        } else {
            sql.0.append(&mut self.0)
        }
    }
}

impl Piece for &Sql {
    fn push_to(self, sql: &mut Sql) {
        sql.0.extend_from_slice(&self.0);
    }
}

/// A name that the backend quotes.
pub(super) struct Identifier(pub(super) &'static str);

impl Piece for Identifier {
    fn push_to(self, sql: &mut Sql) {
        sql.0.push(Part::Identifier(self.0));
    }
}

impl Piece for Bind {
    fn push_to(self, sql: &mut Sql) {
        sql.0.push(Part::Bind(self));
    }
}

impl Piece for &ErasedSql {
    fn push_to(self, sql: &mut Sql) {
        sql.0.push(Part::ErasedSql(self.clone()));
    }
}

/// Writes the number into the SQL text. Use it only for our own numbers, such as a column's
/// position.
impl Piece for usize {
    fn push_to(self, sql: &mut Sql) {
        sql.0.push(Part::Text(self.to_string().into()));
    }
}

impl Bind {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    /// A number of rows for LIMIT or OFFSET.
    pub(super) fn count(rows: u64) -> Self {
        // The cap lets a database add a limit to an offset without overflow.
        Self::Int(rows.min(1 << 61) as i64)
    }
}

impl Sql {
    pub(super) fn default() -> Self {
        Self(Vec::new())
    }

    /// Uses `text` as SQL without escaping. It must come from the model or from constants, and
    /// never from a request.
    pub(super) fn trusted(text: String) -> Self {
        Self(vec![Part::Text(text.into())])
    }

    pub(super) fn then(mut self, piece: impl Piece) -> Self {
        piece.push_to(&mut self);
        self
    }

    /// Whether there is no SQL. An empty condition means that every row passes.
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Combines two conditions with AND. Either may be empty.
    pub(super) fn and(&self, other: &Sql) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (_, true) => self.clone(),
            (true, _) => other.clone(),
            _ => sql!["(", self, ") AND (", other, ")"],
        }
    }

    pub(super) fn join(parts: impl IntoIterator<Item = Sql>, separator: &'static str) -> Self {
        let append = |all: Sql, part| {
            if all.is_empty() {
                part
            } else {
                all.then(separator).then(part)
            }
        };
        parts.into_iter().fold(Self::default(), append)
    }
}

impl<DB: Backend> QueryFragment<DB> for Sql {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        // Clients can produce any number of different statements, and Diesel's cache of prepared
        // statements never evicts one.
        out.unsafe_to_cache_prepared();
        for part in &self.0 {
            match part {
                Part::Text(text) => out.push_sql(text),
                Part::Identifier(name) => out.push_identifier(name)?,
                Part::Bind(bind) => DB::__bind(bind, out.reborrow())?,
                Part::ErasedSql(fragment) => {
                    let wrong_backend =
                        || QueryBuilderError("an expression is for another backend".into());
                    fragment
                        .0
                        .downcast_ref::<Boxed<DB>>()
                        .ok_or_else(wrong_backend)?
                        .walk_ast(out.reborrow())?;
                }
            }
        }
        Ok(())
    }
}

impl Expression for Sql {
    type SqlType = Bool;
}

impl<Source> AppearsOnTable<Source> for Sql {}

impl<Source> SelectableExpression<Source> for Sql {}

impl<GroupBy> ValidGrouping<GroupBy> for Sql {
    type IsAggregate = is_aggregate::Never;
}

/// A whole statement. It is untyped so that Diesel's loading code is compiled once, not per grid.
#[derive(Clone)]
pub(super) struct Statement(pub(super) Arc<Sql>);

impl Query for Statement {
    type SqlType = Untyped;
}

impl QueryId for Statement {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

impl<DB: Backend> QueryFragment<DB> for Statement {
    fn walk_ast<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.0.walk_ast(out)
    }
}

impl RunQueryDslSupport for Statement {}
