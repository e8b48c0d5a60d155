//! A value in a grid's query that each request supplies.

use std::{
    any::{TypeId, type_name},
    fmt,
    marker::PhantomData,
    sync::OnceLock,
};

use diesel::{
    AppearsOnTable, Expression, QueryResult, SelectableExpression,
    expression::{TypedExpressionType, ValidGrouping, is_aggregate},
    query_builder::{AstPass, QueryFragment, QueryId},
    result::Error::QueryBuilderError,
    sql_types::SqlType,
};

use crate::sql::{
    Backend,
    statement::{ErasedSql, Parameters, Provided},
};

/// Names a value that a grid's query needs from each request, such as the viewer's id.
///
/// Write [`parameter`](parameter()) where the value belongs in a `base_query` or a
/// `select_expression`, and supply it with [`Scope::parameter`](crate::Scope::parameter). A request
/// whose scope supplies no value fails.
///
/// ```
/// # #[cfg(feature = "sqlite")] {
/// use datagrid::{DataGrid, Grid, Query, Scope};
/// use diesel::{connection::SimpleConnection, dsl, prelude::*};
///
/// diesel::table! { posts { id -> Integer } }
/// diesel::table! { likes (post_id, user_id) { post_id -> Integer, user_id -> Integer } }
/// diesel::allow_tables_to_appear_in_same_query!(posts, likes);
///
/// struct Viewer;
///
/// impl datagrid::Parameter for Viewer {
///     type SqlType = diesel::sql_types::Integer;
///     type Value = i32;
/// }
///
/// #[derive(HasQuery, DataGrid)]
/// #[diesel(table_name = posts)]
/// struct Post {
///     #[diesel(select_expression = dsl::exists(likes::table
///         .filter(likes::post_id.eq(posts::id))
///         .filter(likes::user_id.eq(datagrid::parameter::<Viewer>()))))]
///     liked: bool,
/// }
///
/// let mut connection = SqliteConnection::establish(":memory:")?;
/// connection.batch_execute(
///     "CREATE TABLE posts AS SELECT 1 AS id; CREATE TABLE likes AS SELECT 1 AS post_id, 7 AS user_id",
/// )?;
/// let (grid, scope) = (Grid::<Post>::new(), Scope::new().parameter::<Viewer>(7));
/// assert!(grid.with(&mut connection).scope(scope).load(&Query::new())?.rows[0].liked);
/// # }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Parameter: 'static {
    /// The value's Diesel SQL type.
    type SqlType: SqlType + TypedExpressionType + 'static;
    /// The Rust type of the value.
    type Value: Send + Sync + 'static;
}

/// A Diesel expression for the value that the request's scope gives to `P`. See [`Parameter`].
pub fn parameter<P: Parameter>() -> parameter<P> {
    ParameterValue {
        value: OnceLock::new(),
        parameter: PhantomData,
    }
}

/// The type of [`parameter()`], under the name that Diesel's derives look for.
#[allow(non_camel_case_types)]
pub type parameter<P> = ParameterValue<P>;

pub struct ParameterValue<P> {
    /// Diesel wants each bound value to live as long as its expression, so the value is kept here.
    value: OnceLock<ErasedSql>,
    parameter: PhantomData<fn() -> P>,
}

impl<P: Parameter, DB: Backend> QueryFragment<DB> for ParameterValue<P> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        let fail = |problem: &str| {
            Err(QueryBuilderError(
                format!("the parameter `{}` {problem}", type_name::<P>()).into(),
            ))
        };
        match Parameters::current(TypeId::of::<P>()) {
            Provided::Value(value) => {
                let kept = self.value.get_or_init(|| value.clone());
                if !kept.is(&value) {
                    return fail("is in an expression that was kept from another request");
                }
                kept.walk_shared(out)
            }
            Provided::NotNeeded => {
                out.push_sql("NULL");
                Ok(())
            }
            Provided::Missing => fail("has no value: give it one with `Scope::parameter`"),
        }
    }
}

impl<P: Parameter> Expression for ParameterValue<P> {
    type SqlType = P::SqlType;
}

impl<P: Parameter, Source> AppearsOnTable<Source> for ParameterValue<P> {}

impl<P: Parameter, Source> SelectableExpression<Source> for ParameterValue<P> {}

impl<P, GroupBy> ValidGrouping<GroupBy> for ParameterValue<P> {
    type IsAggregate = is_aggregate::Never;
}

impl<P> QueryId for ParameterValue<P> {
    type QueryId = ();
    const HAS_STATIC_QUERY_ID: bool = false;
}

/// Diesel clones the parts of a join.
impl<P: Parameter> Clone for ParameterValue<P> {
    fn clone(&self) -> Self {
        parameter()
    }
}

impl<P> fmt::Debug for ParameterValue<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(type_name::<P>())
    }
}
