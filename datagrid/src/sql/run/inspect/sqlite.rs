//! What a statement depends on in SQLite.

use super::Relation;
use crate::{
    error::Result,
    sql::{
        rendered::TableName,
        run::execute::Executor,
        statement::{Bind, Sql, sql},
    },
};

/// Names the connection's database files. A database in memory goes by the connection's own number.
pub(super) async fn session(executor: &mut Executor<'_>) -> Result<String> {
    let databases = sql![
        "SELECT name, coalesce(nullif(file, ''), datagrid_connection()), 'a' LIKE 'A' FROM pragma_database_list WHERE name <> 'temp'"
    ];
    Ok(format!("{:?}", executor.probe(databases).await?))
}

pub(super) async fn relation(executor: &mut Executor<'_>, table: &TableName) -> Result<Relation> {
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
    let definition = if let [row] = &rows[..] {
        row[0].as_deref()
    } else {
        None
    };
    Ok(match definition {
        Some(sql) if sql.starts_with("CREATE TABLE") => Relation::TextRows(String::new()),
        Some(sql) if sql.starts_with("CREATE VIEW") => Relation::View(sql.to_owned()),
        Some(sql) if sql.to_ascii_lowercase().contains("using fts") => {
            Relation::TextRows(String::new())
        }
        _ => Relation::Unknown,
    })
}
