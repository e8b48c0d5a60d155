//! Asks the database how the values of a column compare, by its real type and collation.

use crate::{
    error::Result,
    sql::{
        build::{Builder, OwnColumn},
        dialect::Family,
        index::postgres,
        rendered::{ColumnName, Join, TableName},
        run::{execute::Executor, inspect::sqlite},
        statement::{Bind, Sql, sql},
    },
};

/// Whether an index on `source` would tell all its values apart, on Postgres or SQLite. It is also false
/// under row-level security, which can keep Postgres from stepping through the index.
pub(in crate::sql::run) async fn compares_exactly(
    executor: &mut Executor<'_>,
    source: OwnColumn<'_>,
) -> Result<bool> {
    if executor.dialect.capabilities().family == Family::Sqlite {
        return has_default_collations(executor, source.table).await;
    }
    let statement = sql![
        "SELECT 'y' FROM pg_attribute WHERE attrelid = to_regclass(",
        Bind::Text(source.table.qualified()),
        ") AND attname = CAST(",
        Bind::text(&source.column.name.plain),
        " AS name) AND NOT row_security_active(attrelid) AND (atttypid = \
         ANY('{bool,int2,int4,int8,text,varchar}'::regtype[]) OR (SELECT typtype FROM pg_type WHERE \
         oid = atttypid) = 'e') AND (SELECT collisdeterministic FROM pg_collation WHERE oid = \
         attcollation) IS NOT FALSE"
    ];
    Ok(!executor.fixed_probe(statement).await?.is_empty())
}

/// Whether `foreign_key IN (SELECT key ...)` finds every row that SQLite's `join` does.
///
/// SQLite compares by the collation of the left operand. If the join has the key there, the key must
/// have the default collation, which holds the fewest values equal.
pub(in crate::sql::run) async fn sqlite_compares_alike(
    executor: &mut Executor<'_>,
    join: &Join,
) -> Result<bool> {
    Ok(!join.is_key_first || has_default_collations(executor, &join.table).await?)
}

/// Whether this is an ordinary table on SQLite in which no column has a collation.
async fn has_default_collations(executor: &mut Executor<'_>, table: &TableName) -> Result<bool> {
    let definition = sqlite::definition(executor, table).await?;
    Ok(definition.is_some_and(|sql| {
        sql.starts_with("CREATE TABLE") && !sql.to_ascii_lowercase().contains("collate")
    }))
}

/// A condition that the foreign key of `join` is one of `keys`, which Postgres wrote as text.
///
/// A list lets the planner use its statistics, where a subquery would not. It is `None` unless the
/// real types of both columns are known to compare with such a list as they do with each other.
pub(in crate::sql::run) async fn postgres_is_among(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    join: &Join,
    keys: &[String],
) -> Result<Option<Sql>> {
    const SEPARATOR: &str = "\u{1f}";
    let Some(joins) = builder.model.joins() else {
        return Ok(None);
    };
    let type_of = |table: &TableName, column: &ColumnName| {
        sql![
            "(SELECT CAST(CAST(atttypid AS regtype) AS text) FROM pg_attribute WHERE attrelid = \
             to_regclass(",
            Bind::Text(table.qualified()),
            ") AND attname = CAST(",
            Bind::text(&column.name.plain),
            " AS name) AND (SELECT collisdeterministic FROM pg_collation WHERE oid = \
             attcollation) IS NOT FALSE)"
        ]
    };
    let types = [
        type_of(&joins.first, &join.foreign_key),
        type_of(&join.table, &join.key),
    ];
    let rows = executor
        .fixed_probe(sql!["SELECT ", Sql::join(types, ", ")])
        .await?;
    let [Some(foreign), Some(key)] = rows.first().map_or(&[][..], Vec::as_slice) else {
        return Ok(None);
    };
    let name = match (foreign.as_str(), key.as_str()) {
        ("text" | "character varying", "text" | "character varying") => "text",
        ("character", "character") => "bpchar",
        ("uuid", "uuid") => "uuid",
        // Postgres hashes a long list only if it has the column's own type.
        ("smallint", "smallint") => "smallint",
        ("integer", "smallint" | "integer") => "integer",
        ("smallint" | "integer" | "bigint", "smallint" | "integer" | "bigint") => "bigint",
        _ => return Ok(None),
    };
    let list = Bind::Text(keys.join(SEPARATOR));
    let column = Sql::trusted(join.foreign_key.qualified());
    let is_among = match keys {
        [_] => sql![column, " = CAST(", list, " AS ", name, ")"],
        _ if keys.iter().any(|key| key.contains(SEPARATOR)) => return Ok(None),
        _ => sql![
            column,
            " = ANY(CAST(string_to_array(",
            list,
            ", chr(31)) AS ",
            name,
            "[]))"
        ],
    };
    let fits_index = postgres::has_short_value(builder, &join.foreign_key, keys);
    Ok(Some(is_among.and(&fits_index)))
}
