//! Asks the database which indexes the model's tables have, and how their join columns compare.

use super::{execute::Executor, inspect::mysql};
use crate::{
    column::{List, Sort, spec::Collation},
    error::Result,
    query::CheckedQuery,
    sql::{
        build::{Builder, OwnColumn},
        dialect::Family,
        index::{
            IndexedTable, collated,
            postgres::{self, PartialSortIndex},
        },
        rendered::{ColumnName, Join, TableName},
        statement::{Bind, Sql, sql},
    },
};

/// The probe that a request for `query` is likely to need on Postgres once its rows are counted.
pub(super) fn expected_probe(
    builder: &Builder<'_>,
    query: &CheckedQuery,
    uses_search_index: bool,
) -> Option<Sql> {
    let model = builder.model;
    if query.filter.reads_text() {
        let tables = &model.layout.clauses.tables;
        return (uses_search_index && !tables.is_empty()).then(|| postgres::valid_indexes(tables));
    }
    let sorted = model.columns[query.order.first()?.column];
    let index = partial_sort_index(builder, model.layout.names[sorted].as_ref()?)?;
    Some(index.count_long_rows)
}

fn partial_sort_index(builder: &Builder<'_>, column: &ColumnName) -> Option<PartialSortIndex> {
    if builder.model.dialect.capabilities().family != Family::Postgres {
        return None;
    }
    let table = IndexedTable::holding(builder.model, builder.view.schema, column)?;
    postgres::partial_sort_index(&table, column)
}

/// The names of the indexes on the model's tables that a search on Postgres can use.
pub(super) async fn index_names(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
) -> Result<Vec<String>> {
    let tables = &builder.model.layout.clauses.tables;
    let rows = executor
        .fixed_probe(postgres::valid_indexes(tables))
        .await?;
    let names = rows.iter().flatten().flatten();
    let names = names.flat_map(|names| names.split(List::SEPARATOR));
    Ok(names.map(str::to_owned).collect())
}

/// Whether `table`, one of the model's, holds its rows, as opposed to computing them as a view does.
pub(super) async fn is_stored(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    table: &TableName,
) -> Result<bool> {
    match executor.dialect.capabilities().family {
        Family::Sqlite => {
            let definition = super::inspect::sqlite::definition(executor, table).await?;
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
pub(super) async fn has_row_security(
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

/// The first column of `order`, if it has a collation of ours for which SQLite has the index. A
/// statement must then spell the sort key out, which is otherwise much slower than our function.
pub(super) async fn indexed_collation(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    order: &[Sort],
) -> Result<Option<usize>> {
    let is_sqlite = executor.dialect.capabilities().family == Family::Sqlite;
    let is_collated = |sort: &&Sort| {
        is_sqlite && builder.view.column(sort.column).collation != Collation::Database
    };
    if let Some(sort) = order.first().filter(is_collated)
        && let Some(statement) =
            collated::find_on_sqlite(builder.model, builder.view.schema, sort.column)
        && !executor.probe(statement).await?.is_empty()
    {
        return Ok(Some(sort.column));
    }
    Ok(None)
}

/// Whether an index of all rows starts with `column`, in the column's own order. The answer only ever
/// affects speed.
pub(super) async fn leads_an_index(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: &ColumnName,
) -> Result<bool> {
    let mut tables = builder.model.layout.clauses.tables.iter();
    let Some(table) = tables.find(|table| table.owns(column)) else {
        return Ok(false);
    };
    let statement = match executor.dialect.capabilities().family {
        Family::Postgres => sql![
            "SELECT 'y' FROM pg_index WHERE indisvalid AND indpred IS NULL AND \
             pg_index_column_has_property(indexrelid, 1, 'orderable') AND (SELECT opcdefault FROM \
             pg_opclass WHERE oid = indclass[0]) AND indrelid = to_regclass(",
            Bind::Text(table.qualified()),
            ") AND (SELECT attnum = indkey[0] AND attcollation = indcollation[0] FROM pg_attribute \
             WHERE attrelid = indrelid AND attname = CAST(",
            Bind::text(&column.name.plain),
            " AS name))"
        ],
        Family::Sqlite => sql![
            sqlite_indexes_with(table, column),
            " AND NOT i.partial AND c.seqno = 0"
        ],
        Family::Mysql => return mysql::leads_an_index(executor, table, column).await,
    };
    Ok(!executor.fixed_probe(statement).await?.is_empty())
}

/// The arguments by which one of SQLite's pragma functions finds `name` in the schema of `table`.
fn in_schema_of(table: &TableName, name: Sql) -> Sql {
    let schema = table.schema.as_ref();
    let schema = schema.map_or(sql!["NULL"], |schema| sql![Bind::text(&schema.plain)]);
    sql!["(", name, ", ", schema, ")"]
}

/// Selects a row for each index `i` of `table` that has `column`, as its member `c`.
fn sqlite_indexes_with(table: &TableName, column: &ColumnName) -> Sql {
    sql![
        "SELECT 1 FROM pragma_index_list",
        in_schema_of(table, sql![Bind::text(&table.name.plain)]),
        " i, pragma_index_info",
        in_schema_of(table, sql!["i.name"]),
        " c WHERE c.name COLLATE NOCASE = ",
        Bind::text(&column.name.plain)
    ]
}

/// Whether `source` is a declared column that is in neither the primary key nor an index.
pub(super) async fn is_in_no_index_on_sqlite(
    executor: &mut Executor<'_>,
    OwnColumn { table, column }: OwnColumn<'_>,
) -> Result<bool> {
    let statement = sql![
        "SELECT 1 FROM pragma_table_info",
        in_schema_of(table, sql![Bind::text(&table.name.plain)]),
        " WHERE pk = 0 AND name COLLATE NOCASE = ",
        Bind::text(&column.name.plain),
        " AND NOT EXISTS (",
        sqlite_indexes_with(table, column),
        ")"
    ];
    Ok(!executor.probe(statement).await?.is_empty())
}

/// Whether `column` is a foreign key of the grid's own table that has no index, on Postgres.
///
/// For a sort by such a column, Postgres may read the joined table in the order of its key, and scan
/// the grid's table once for each of its rows. It expects the first of them to fill the page, but
/// most may have no partner.
pub(super) async fn lures_planner(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: &ColumnName,
) -> Result<bool> {
    let is_foreign_key = builder.model.joins().is_some_and(|joins| {
        let mut foreign_keys = joins.joins.iter().map(|join| &join.foreign_key);
        joins.first.owns(column) && foreign_keys.any(|known| known == column)
    });
    let is_postgres = executor.dialect.capabilities().family == Family::Postgres;
    Ok(is_postgres && is_foreign_key && !leads_an_index(executor, builder, column).await?)
}

/// Whether an index on `source` would tell all its values apart, on Postgres or SQLite. It is also false
/// under row-level security, which can keep Postgres from stepping through the index.
pub(super) async fn compares_exactly(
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

/// A condition that every row passes, and that lets Postgres use our partial index on `column`. It
/// is `None` if there is no such index, or if a row is too long to be in it.
pub(super) async fn fits_partial_index(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: &ColumnName,
) -> Result<Option<Sql>> {
    let Some(index) = partial_sort_index(builder, column) else {
        return Ok(None);
    };
    let long_rows = executor.fixed_probe(index.count_long_rows).await?;
    let has_every_row = long_rows
        .first()
        .is_some_and(|row| row[0].as_deref() == Some("0"));
    Ok(has_every_row.then_some(index.condition))
}

/// Whether `foreign_key IN (SELECT key ...)` finds every row that SQLite's `join` does.
///
/// SQLite compares by the collation of the left operand. If the join has the key there, the key must
/// have the default collation, which holds the fewest values equal.
pub(super) async fn sqlite_compares_alike(
    executor: &mut Executor<'_>,
    join: &Join,
) -> Result<bool> {
    Ok(!join.is_key_first || has_default_collations(executor, &join.table).await?)
}

/// Whether this is an ordinary table on SQLite in which no column has a collation.
async fn has_default_collations(executor: &mut Executor<'_>, table: &TableName) -> Result<bool> {
    let definition = super::inspect::sqlite::definition(executor, table).await?;
    Ok(definition.is_some_and(|sql| {
        sql.starts_with("CREATE TABLE") && !sql.to_ascii_lowercase().contains("collate")
    }))
}

/// A condition that the foreign key of `join` is one of `keys`, which Postgres wrote as text.
///
/// A list lets the planner use its statistics, where a subquery would not. It is `None` unless the
/// real types of both columns are known to compare with such a list as they do with each other.
pub(super) async fn postgres_is_among(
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
