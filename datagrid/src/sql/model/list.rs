//! The aggregate that gathers to-many rows into one [`List`] cell.

use diesel::{
    AppearsOnTable, Expression, QueryResult, Queryable, SelectableExpression,
    deserialize::{self, FromSql},
    expression::{ValidGrouping, is_aggregate},
    query_builder::{AstPass, QueryFragment, QueryId},
    sql_types::{IntoNotNullable, Nullable, Text},
};

use crate::{column::List, sql::Backend};

/// Gathers a text column of many rows into one [`List`], in order.
///
/// In a correlated subquery it shows to-many data without a join, so no row repeats and no count
/// grows. It needs SQLite 3.44 or later.
///
/// ```
/// # use diesel::prelude::*;
/// # diesel::table! { posts { id -> Integer } }
/// # diesel::table! { tags { id -> Integer, post_id -> Integer, name -> Text } }
/// # diesel::allow_tables_to_appear_in_same_query!(posts, tags);
/// #[derive(HasQuery, datagrid::DataGrid)]
/// #[diesel(table_name = posts)]
/// struct Post {
///     id: i32,
///     #[diesel(select_expression = tags::table
///         .filter(tags::post_id.eq(posts::id))
///         .select(datagrid::list(tags::name))
///         .single_value())]
///     tags: datagrid::List,
/// }
/// ```
pub fn list<E>(item: E) -> list<E>
where
    E: Expression<SqlType: IntoNotNullable<NotNullable = Text>>,
{
    Aggregate(item)
}

/// The type of [`list()`], under the name that Diesel's derives look for.
#[allow(non_camel_case_types)]
pub type list<E> = Aggregate<E>;

#[derive(Clone, Copy, Debug, QueryId)]
pub struct Aggregate<E>(E);

impl<E: Expression> Expression for Aggregate<E> {
    type SqlType = Nullable<Text>;
}

impl<E: AppearsOnTable<OwnsQuery>, OwnsQuery> AppearsOnTable<OwnsQuery> for Aggregate<E> {}

impl<E: SelectableExpression<OwnsQuery>, OwnsQuery> SelectableExpression<OwnsQuery>
    for Aggregate<E>
{
}

impl<E, GroupBy> ValidGrouping<GroupBy> for Aggregate<E> {
    type IsAggregate = is_aggregate::Yes;
}

impl<E: QueryFragment<DB>, DB: Backend> QueryFragment<DB> for Aggregate<E> {
    fn walk_ast<'b>(&'b self, mut out: AstPass<'_, 'b, DB>) -> QueryResult<()> {
        let [before, between, after] = DB::__DIALECT.0.capabilities().list;
        out.push_sql(before);
        self.0.walk_ast(out.reborrow())?;
        out.push_sql(between);
        self.0.walk_ast(out.reborrow())?;
        out.push_sql(after);
        Ok(())
    }
}

impl<DB: diesel::backend::Backend> Queryable<Nullable<Text>, DB> for List
where
    String: FromSql<Text, DB>,
{
    type Row = Option<String>;

    fn build(joined: Option<String>) -> deserialize::Result<Self> {
        Ok(joined
            .iter()
            .flat_map(|joined| joined.split(Self::SEPARATOR))
            .collect())
    }
}
