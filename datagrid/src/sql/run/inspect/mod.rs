//! Works out what a statement's result depends on, besides its text and its bound values.
//!
//! The cache and batched exports both rely on a statement giving the same result twice. Whatever
//! we cannot account for counts as unknown, and then neither is used.

pub(super) mod mysql;
mod postgres;
mod purity;
pub(super) mod sqlite;

use super::execute::Executor;
use crate::{
    error::Result,
    sql::{
        build::PACKED_ROWS,
        dialect::{Family, Rendered},
        rendered::{TableName, Token, tables, tokens},
        statement::Sql,
    },
};

/// What a statement's result depends on, besides its text and its bound values.
pub(super) enum Inputs {
    /// Names the server, the database and every setting that the result may depend on. Wherever
    /// this text is the same, the statement reads the same data.
    Known(String),
    /// Says what we could not account for, as the end of a sentence that starts with "because".
    Unknown(String),
}

/// Identifies the data that `statement` reads, or says why that is not possible.
pub(super) async fn inputs(executor: &mut Executor<'_>, statement: &Sql) -> Result<Inputs> {
    let rendered = executor.dialect.render(statement);
    inputs_of_rendered(executor, statement, &rendered).await
}

/// Like [`inputs`], for a caller that has rendered the statement already.
pub(super) async fn inputs_of_rendered(
    executor: &mut Executor<'_>,
    statement: &Sql,
    rendered: &Rendered,
) -> Result<Inputs> {
    if executor.is_in_callers_transaction {
        return Ok(Inputs::Unknown(
            "it runs in the caller's transaction, which may hold uncommitted rows".to_owned(),
        ));
    }
    // Databases read the text `now` as the current time, also when it is a bound value.
    if rendered.binds.to_ascii_lowercase().contains("\"now\"") {
        return Ok(Inputs::Unknown("it may read the clock".to_owned()));
    }
    let family = executor.dialect.capabilities().family;
    if family == Family::Postgres {
        return postgres::inputs(executor, statement, &rendered.text).await;
    }
    match find_unknown(executor, rendered.text.clone()).await? {
        Some(reason) => Ok(Inputs::Unknown(reason)),
        None if family == Family::Sqlite => sqlite::session(executor).await.map(Inputs::Known),
        None => mysql::session(executor).await.map(Inputs::Known),
    }
}

/// What the catalog says about a name in a FROM clause.
enum Relation {
    /// An ordinary table, with the SQL of any columns that are computed when they are read.
    Table(String),
    /// A view, with its CREATE VIEW statement.
    View(String),
    /// A temporary or virtual table, or one that we may not look at.
    Unknown,
}

/// Reads a statement and every view below it, and describes the first thing that we cannot account
/// for.
async fn find_unknown(executor: &mut Executor<'_>, statement: String) -> Result<Option<String>> {
    let family = executor.dialect.capabilities().family;
    let (mut unread, mut seen) = (vec![(statement, None)], Vec::new());
    while let Some((text, schema)) = unread.pop() {
        let tokens = tokens(&text);
        let body = without_view_heading(&tokens);
        if let Some(reason) = purity::find_impurity(body, family) {
            return Ok(Some(reason));
        }
        for table in stored_tables(body) {
            // A view's own tables are in the view's schema.
            let table = TableName {
                schema: table.schema.or_else(|| Option::clone(&schema)),
                alias: None,
                ..table
            };
            if seen.contains(&table) {
                continue;
            }
            let relation = match family {
                Family::Sqlite => sqlite::relation(executor, &table).await?,
                Family::Postgres | Family::Mysql => mysql::relation(executor, &table).await?,
            };
            match relation {
                Relation::Table(text) | Relation::View(text) => {
                    unread.push((text, table.schema.clone()))
                }
                Relation::Unknown => {
                    return Ok(Some(format!(
                        "{} is not an ordinary table",
                        table.qualified()
                    )));
                }
            }
            seen.push(table);
        }
    }
    Ok(None)
}

/// Skips `CREATE VIEW name (columns)`, which would otherwise look like a function call.
fn without_view_heading<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let is_view = tokens
        .first()
        .is_some_and(|first| first.is_one_of(&["create"]));
    let start = tokens
        .iter()
        .position(|token| is_view && token.is_one_of(&["as"]));
    &tokens[start.unwrap_or(0)..]
}

/// The tables that a statement names, except for our own common table expression.
fn stored_tables(tokens: &[Token<'_>]) -> Vec<TableName> {
    tables(tokens)
        .into_iter()
        .filter(|table| table.name.quoted != PACKED_ROWS)
        .collect()
}
