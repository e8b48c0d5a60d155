//! Asks the database which indexes the model's tables have.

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
        rendered::{ColumnName, TableName},
        run::{execute::Executor, inspect::mysql},
        statement::{Bind, Sql, sql},
    },
};

/// The probe that a request for `query` is likely to need on Postgres once its rows are counted.
pub(in crate::sql::run) fn expected_probe(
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
pub(in crate::sql::run) async fn index_names(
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

/// The first column of `order`, if it has a collation of ours for which SQLite has the index. A
/// statement must then spell the sort key out, which is otherwise much slower than our function.
pub(in crate::sql::run) async fn indexed_collation(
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
pub(in crate::sql::run) async fn leads_an_index(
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
pub(in crate::sql::run) async fn is_in_no_index_on_sqlite(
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
pub(in crate::sql::run) async fn lures_planner(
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

/// A condition that every row passes, and that lets Postgres use our partial index on `column`. It
/// is `None` if there is no such index, or if a row is too long to be in it.
pub(in crate::sql::run) async fn fits_partial_index(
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
