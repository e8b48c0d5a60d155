//! Represents SQL as a sequence of text, bound values and the model's own Diesel expressions.

mod assemble;
mod parameters;

use std::{any::Any, borrow::Cow, sync::Arc};

use diesel::{
    QueryResult,
    query_builder::{AstPass, QueryFragment},
};

pub use self::assemble::{Assembled, LocalQuery};
use self::assemble::{Exclusive, wrong_backend};
pub(crate) use self::parameters::Parameters;
pub(super) use self::{
    assemble::{ModelQuery, Runnable, SelectFn},
    parameters::Provided,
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
#[derive(Clone)]
pub(crate) struct Sql(Vec<Part>);

#[derive(Clone)]
enum Part {
    Text(Cow<'static, str>),
    Identifier(&'static str),
    Bind(Bind),
    Erased(ErasedSql),
    Query(Arc<ModelQuery>),
    /// As the first part of a statement, this lets the connection keep it prepared.
    Kept,
}

/// A value that is sent to the database separately from the SQL text.
#[derive(Clone, Debug)]
pub enum Bind {
    Text(String),
    Int(i64),
    Float(f64),
}

/// A Diesel expression, with its type and its backend erased.
#[derive(Clone)]
pub struct ErasedSql(Erased);

#[derive(Clone)]
enum Erased {
    /// This holds a [`Boxed`] expression.
    Shared(Arc<dyn Any + Send + Sync>),
    /// The same expression for each of several backends.
    OneOf(Arc<[ErasedSql]>),
    Exclusive(Arc<Exclusive>),
}

pub(crate) type Boxed<DB> = Box<dyn Walk<DB> + Send + Sync>;

/// The one method of `QueryFragment` that we call. An object of that trait would have all its other
/// methods compiled for each of an application's columns and queries.
pub(crate) trait Walk<DB: Backend> {
    fn walk<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()>;
}

impl<DB: Backend, T: QueryFragment<DB>> Walk<DB> for T {
    fn walk<'b>(&'b self, out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        self.walk_ast(out)
    }
}

impl ErasedSql {
    pub(crate) fn new<DB: Backend>(fragment: Boxed<DB>) -> Self {
        Self(Erased::Shared(Arc::new(fragment)))
    }

    /// Stands for whichever of `choices` is for the backend in use.
    pub(crate) fn one_of(choices: impl Into<Arc<[Self]>>) -> Self {
        Self(Erased::OneOf(choices.into()))
    }

    /// Holds a condition that is not `Sync`.
    pub(crate) fn exclusive<DB: Backend>(condition: Box<dyn QueryFragment<DB> + Send>) -> Self {
        Self(Erased::Exclusive(Arc::new(Exclusive::new(condition))))
    }

    /// Whether `other` is a clone of this expression.
    pub(super) fn is(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Erased::Shared(ours), Erased::Shared(theirs)) => Arc::ptr_eq(ours, theirs),
            (Erased::OneOf(ours), Erased::OneOf(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }

    fn shared<DB: Backend>(&self) -> Option<&Boxed<DB>> {
        match &self.0 {
            Erased::Shared(fragment) => fragment.downcast_ref(),
            Erased::OneOf(choices) => choices.iter().find_map(Self::shared),
            Erased::Exclusive(_) => None,
        }
    }

    /// Hands the expression to Diesel. It fails for an exclusive one, which must be borrowed first.
    pub(super) fn walk_shared<'b, DB: Backend>(
        &'b self,
        out: AstPass<'_, 'b, DB>,
    ) -> QueryResult<()> {
        self.shared::<DB>().ok_or_else(wrong_backend)?.walk(out)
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
        sql.0.push(Part::Erased(self.clone()));
    }
}

impl Piece for ModelQuery {
    fn push_to(self, sql: &mut Sql) {
        sql.0.push(Part::Query(Arc::new(self)));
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

    /// Marks a whole statement as one that the connection may keep prepared.
    pub(super) fn kept(mut self) -> Self {
        self.0.insert(0, Part::Kept);
        self
    }

    pub(super) fn is_kept(&self) -> bool {
        matches!(self.0.first(), Some(Part::Kept))
    }

    /// Prepares the SQL for Diesel, on this thread.
    pub(super) fn assemble(&self) -> Assembled {
        Assembled::new(Arc::new(self.clone()))
    }
}

/// A whole statement, which can be sent to the thread that runs it.
#[derive(Clone)]
pub(super) struct Statement(pub(super) Arc<Sql>);

impl Statement {
    pub(super) fn assemble(self) -> Runnable {
        Runnable(Assembled::new(self.0))
    }
}
