//! Finds out what a statement depends on in SQLite.

use super::Relation;
use crate::{
    error::Result,
    sql::{
        rendered::TableName,
        run::execute::Executor,
        statement::{Bind, Sql, sql},
    },
};

/// Identifies the connection's database files, and whether its LIKE ignores case. An in-memory
/// database has no file, so it is identified by a number that is unique to the connection.
pub(super) async fn session(executor: &mut Executor<'_>) -> Result<String> {
    let databases = sql![
        "SELECT name, coalesce(nullif(file, ''), datagrid_connection()), 'a' LIKE 'A' FROM \
         pragma_database_list WHERE name <> 'temp'"
    ];
    Ok(format!("{:?}", executor.probe(databases).await?))
}

/// The CREATE statement of a table or view. It is `None` if a temporary one hides it.
pub(in crate::sql::run) async fn definition(
    executor: &mut Executor<'_>,
    table: &TableName,
) -> Result<Option<String>> {
    let named = sql![
        " WHERE type IN ('table', 'view') AND name = ",
        Bind::text(&table.name.plain),
        " COLLATE NOCASE"
    ];
    let catalog = Sql::trusted(format!("{}sqlite_master", table.schema_prefix()));
    let definitions = sql![
        "SELECT sql FROM ",
        catalog,
        &named,
        " UNION ALL SELECT NULL FROM sqlite_temp_master",
        named
    ];
    let rows = executor.probe(definitions).await?;
    // A second row means that a temporary table or view hides this one.
    Ok(if let [row] = &rows[..] {
        row[0].clone()
    } else {
        None
    })
}

/// Looks up what `table` is. A full-text table counts as ordinary, but no other virtual table does.
pub(super) async fn relation(executor: &mut Executor<'_>, table: &TableName) -> Result<Relation> {
    Ok(match definition(executor, table).await?.as_deref() {
        Some(sql) if sql.starts_with("CREATE TABLE") => Relation::Table(String::new()),
        Some(sql) if sql.starts_with("CREATE VIEW") => Relation::View(sql.to_owned()),
        Some(sql) if sql.to_ascii_lowercase().contains("using fts") => {
            Relation::Table(String::new())
        }
        _ => Relation::Unknown,
    })
}
