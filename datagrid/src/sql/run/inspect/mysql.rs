//! Finds out what a statement depends on in MariaDB and MySQL, and the real types of its columns.

use std::sync::Arc;

use super::Relation;
use crate::{
    error::{ErrorKind, Result},
    sql::{
        build::{Builder, Ordering, OwnColumn},
        connection::TextRows,
        rendered::{ColumnName, TableName},
        run::execute::Executor,
        statement::{Sql, sql},
        storage::Storage,
    },
};

/// Identifies the server, the role, and the settings that affect built-in functions.
///
/// Two containers can share a host name, a port and a directory. To tell them apart we add the end
/// of a UUID, which is the server's network address, and the upper part of a short UUID, which is
/// the time at which the server started.
pub(super) async fn session(executor: &mut Executor<'_>) -> Result<String> {
    let session = sql![
        "SELECT CAST(JSON_ARRAY(@@hostname, @@port, @@datadir, RIGHT(UUID(), 12), UUID_SHORT() >> \
         24, DATABASE(), USER(), CURRENT_USER(), CURRENT_ROLE(), @@time_zone, @@sql_mode, \
         @@collation_connection, @@lc_time_names, @@div_precision_increment, @@max_sort_length \
         /*M! , @@system_versioning_asof */) AS CHAR)"
    ];
    Ok(format!("{:?}", executor.probe(session).await?))
}

/// Runs `SHOW ... table`. It gives no rows if the role may not look at the table.
async fn show(
    executor: &mut Executor<'_>,
    what: &'static str,
    table: &TableName,
) -> Result<Arc<TextRows>> {
    match executor
        .probe(sql!["SHOW ", what, " ", Sql::trusted(table.qualified())])
        .await
    {
        Err(error) if error.kind() == ErrorKind::Internal => Ok(Arc::default()),
        rows => rows,
    }
}

/// The CREATE statement of a table or view, or an empty string if we may not see it. We do not use
/// `information_schema`, because it leaves out temporary tables.
async fn definition(executor: &mut Executor<'_>, table: &TableName) -> Result<String> {
    let rows = show(executor, "CREATE TABLE", table).await?;
    Ok(rows
        .first()
        .and_then(|row| row.get(1)?.clone())
        .unwrap_or_default())
}

/// Looks up what `table` is.
pub(super) async fn relation(executor: &mut Executor<'_>, table: &TableName) -> Result<Relation> {
    let sql = definition(executor, table).await?;
    if sql.is_empty() || sql.starts_with("CREATE TEMPORARY") {
        return Ok(Relation::Unknown);
    }
    if !sql.starts_with("CREATE TABLE") {
        return Ok(Relation::View(sql));
    }
    // A virtual column is computed when it is read, and MariaDB lets it use the clock.
    let computed = sql.lines().filter_map(|line| {
        Some(
            line.split_once(" GENERATED ALWAYS AS ")?
                .1
                .rsplit_once(" VIRTUAL")?
                .0,
        )
    });
    Ok(Relation::Table(computed.collect::<Vec<_>>().join(", ")))
}

pub(in crate::sql::run) async fn is_table(
    executor: &mut Executor<'_>,
    table: &TableName,
) -> Result<bool> {
    Ok(definition(executor, table)
        .await?
        .starts_with("CREATE TABLE"))
}

/// Whether every statement of a transaction sees the same rows in the model's tables. Engines such
/// as MyISAM have no snapshots. A view is taken on trust, since an export counts its rows anyway.
pub(in crate::sql::run) async fn has_snapshots(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
) -> Result<bool> {
    for table in &builder.model.layout.clauses.tables {
        let sql = definition(executor, table).await?;
        if sql.contains(") ENGINE=") && !sql.contains(") ENGINE=InnoDB") {
            return Ok(false);
        }
    }
    Ok(true)
}

/// What the server says about a column.
struct Described {
    real_type: String,
    leads_an_index: bool,
}

async fn describe(
    executor: &mut Executor<'_>,
    table: &TableName,
    column: &ColumnName,
) -> Result<Option<Described>> {
    let columns = show(executor, "COLUMNS FROM", table).await?;
    Ok(columns.iter().find_map(|row| match &row[..] {
        [Some(name), Some(real_type), _, key, ..]
            if name.eq_ignore_ascii_case(&column.name.plain) =>
        {
            Some(Described {
                real_type: real_type.clone(),
                leads_an_index: key.as_ref().is_some_and(|key| !key.is_empty()),
            })
        }
        _ => None,
    }))
}

pub(in crate::sql::run) async fn leads_an_index(
    executor: &mut Executor<'_>,
    table: &TableName,
    column: &ColumnName,
) -> Result<bool> {
    let found = describe(executor, table, column).await?;
    Ok(found.is_some_and(|found| found.leads_an_index))
}

/// Whether two values of the selected column `at` tie in a sort only if they are equal. A sort compares
/// only the start of a long text, so two different ones can tie.
pub(in crate::sql::run) async fn ties_only_if_equal(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    at: usize,
) -> Result<bool> {
    const MAX_LENGTH: u32 = 500;
    let Some((table, column)) = builder.model.layout.source_of(at) else {
        return Ok(false);
    };
    let storage = builder.model.selected[at].storage;
    let found = describe(executor, table, column).await?;
    Ok(found.is_some_and(|Described { real_type, .. }| {
        let length = real_type.split(['(', ')']).nth(1);
        let is_short =
            length.is_some_and(|length| length.parse().is_ok_and(|n: u32| n <= MAX_LENGTH));
        is_seekable(storage, &real_type) && (storage != Storage::Text || is_short)
    }))
}

/// Whether `source` has an index that tells all its values apart. Most collations ignore case, so the
/// column must be an integer or an ENUM.
pub(in crate::sql::run) async fn has_exact_index(
    executor: &mut Executor<'_>,
    source: OwnColumn<'_>,
) -> Result<bool> {
    let found = describe(executor, source.table, source.column).await?;
    Ok(found.is_some_and(|found| {
        let is_integer = is_seekable(Storage::Integer, &found.real_type);
        found.leads_an_index && (is_integer || found.real_type.starts_with("enum("))
    }))
}

/// Whether each term of `ordering` is a column whose real type compares as it sorts. An ENUM, for
/// one, sorts by its position but compares as text. An expression's type is not known.
pub(in crate::sql::run) async fn can_seek(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    ordering: &Ordering,
) -> Result<bool> {
    for (selected, storage) in ordering.sorted_values() {
        let Some((table, column)) = builder.model.layout.source_of(selected) else {
            return Ok(false);
        };
        let found = describe(executor, table, column).await?;
        if !found.is_some_and(|found| is_seekable(storage, &found.real_type)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether a column of `real_type` compares with a bound value of the `declared` type in the same
/// way as it sorts.
fn is_seekable(declared: Storage, real_type: &str) -> bool {
    let name = real_type.split(['(', ' ']).next().unwrap_or_default();
    let is_text = matches!(
        name,
        "char" | "varchar" | "tinytext" | "text" | "mediumtext" | "longtext"
    );
    match declared {
        Storage::Bool | Storage::Integer => matches!(
            name,
            "tinyint" | "smallint" | "mediumint" | "int" | "bigint"
        ),
        // A float type with a fixed number of decimal places compares only to that precision.
        Storage::Float4 | Storage::Float8 => matches!(real_type, "float" | "double"),
        Storage::Decimal => name == "decimal",
        Storage::Text => is_text,
        Storage::Uuid => name == "uuid",
        Storage::Date => name == "date",
        Storage::Time => name == "time",
        Storage::Timestamp => matches!(name, "datetime" | "timestamp"),
        Storage::Timestamptz | Storage::Array | Storage::Other => false,
    }
}
