//! Asks the database what the model's tables really are.

use crate::{
    error::Result,
    sql::{
        build::Builder,
        dialect::Family,
        rendered::TableName,
        run::{
            execute::Executor,
            inspect::{mysql, sqlite},
        },
        statement::{Bind, Sql, sql},
    },
};

/// Whether `table`, one of the model's, holds its rows, as opposed to computing them as a view does.
pub(in crate::sql::run) async fn is_stored(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    table: &TableName,
) -> Result<bool> {
    match executor.dialect.capabilities().family {
        Family::Sqlite => {
            let definition = sqlite::definition(executor, table).await?;
            Ok(definition.is_some_and(|sql| sql.starts_with("CREATE TABLE")))
        }
        Family::Mysql => mysql::is_table(executor, table).await,
        Family::Postgres => {
            // One probe answers for all of the tables.
            let tables = &builder.model.layout.clauses.tables;
            let is_stored = tables.iter().map(|table| {
                sql![
                    "(SELECT 'y' FROM pg_class WHERE relkind IN ('r', 'p', 'm') AND oid = to_regclass(",
                    Bind::Text(table.qualified()),
                    "))"
                ]
            });
            let statement = sql!["SELECT ", Sql::join(is_stored, ", ")];
            let rows = executor.fixed_probe(statement).await?;
            let mut answers = tables.iter().zip(rows.iter().flatten());
            Ok(answers.any(|(known, answer)| known == table && answer.is_some()))
        }
    }
}

/// Whether row-level security applies to one of the model's tables, on Postgres.
pub(in crate::sql::run) async fn has_row_security(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
) -> Result<bool> {
    let is_secured = builder.model.layout.clauses.tables.iter().map(|table| {
        let name = Bind::Text(table.qualified());
        sql!["row_security_active(to_regclass(", name, "))"]
    });
    let statement = sql!["SELECT 'y' WHERE ", Sql::join(is_secured, " OR ")];
    Ok(!executor.probe(statement).await?.is_empty())
}
