//! Finds out which of our indexes exist and can be trusted, and writes conditions that use them.

use super::execute::Executor;
use crate::{
    error::Result,
    query::Node,
    sql::{
        build::{Builder, Ordering},
        dialect::Family,
        index::{
            IndexedTable, postgres,
            sqlite::{catalog, lookup::Lookup},
        },
        statement::{Sql, sql},
    },
};

/// A request's filter as SQL, in two forms that pass the same rows.
pub(super) struct FilterSql {
    /// The form for testing rows one by one, as they come in sort order.
    pub(super) plain: Sql,
    /// The form for finding all matches. On SQLite it starts from the search index's shortlist.
    pub(super) indexed: Sql,
}

impl FilterSql {
    /// Writes `filter` as SQL. If the filter searches text, this first checks for a search index.
    pub(super) async fn new(
        executor: &mut Executor<'_>,
        builder: &Builder<'_>,
        filter: &Node,
    ) -> Result<Self> {
        let wants_index = executor.options.search_index && filter.reads_text();
        let table = wants_index
            .then(|| IndexedTable::of(builder.model, builder.view.schema))
            .flatten();
        let (mut indexed_columns, mut shortlist) = (Vec::new(), None);
        match (&table, executor.dialect.capabilities().family) {
            (Some(table), Family::Postgres) => {
                let rows = executor.probe(postgres::valid_indexes(table)).await?;
                let names: Vec<&str> = rows
                    .iter()
                    .filter_map(|row| row.first()?.as_deref())
                    .collect();
                indexed_columns = postgres::searchable_columns(table, &names);
            }
            (Some(table), Family::Sqlite) => {
                shortlist = sqlite_shortlist(executor, builder, table, filter).await?
            }
            (None, _) | (_, Family::Mysql) => {}
        }
        let plain = builder.condition_with_indexes(filter, &indexed_columns);
        Ok(Self {
            indexed: shortlist.unwrap_or(sql![]).and(&plain),
            plain,
        })
    }
}

/// A condition that narrows the rows down through SQLite's search index. It is `None` if the index
/// cannot help with this filter or cannot be trusted.
///
/// The index is checked in each request's own snapshot, because any program may have altered the
/// table since the last request.
async fn sqlite_shortlist(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    table: &IndexedTable<'_>,
    filter: &Node,
) -> Result<Option<Sql>> {
    let could_narrow = || {
        Lookup::new(table, None)
            .shortlist(builder, filter)
            .is_some()
    };
    let Some(entries) = catalog::entries(table).filter(|_| could_narrow()) else {
        return Ok(None);
    };
    let problem = match catalog::check(table, &executor.probe(entries).await?) {
        Ok(()) => match executor.probe(catalog::is_sound(table)).await?.first() {
            Some(row) => {
                return Ok(Lookup::new(table, row[0].as_deref()).shortlist(builder, filter));
            }
            None => "it is incomplete, or does not suit the table's key or columns",
        },
        Err(problem) => problem,
    };
    tracing::warn!(
        problem,
        "the search index is not used, so the table is scanned: apply `Grid::index_advice`"
    );
    executor.explain(
        "search index",
        &format!("not used, because {problem}. Apply the index advice."),
    );
    Ok(None)
}

/// A condition that every row passes, and that lets Postgres use our partial index for `ordering`.
/// It is empty if there is no such index, or if a row is too long to be in it.
pub(super) async fn sort_index_condition(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    ordering: &Ordering,
) -> Result<Sql> {
    let first = ordering
        .first()
        .filter(|_| executor.dialect.capabilities().family == Family::Postgres);
    let Some(index) = first.and_then(|first| postgres::partial_sort_index(builder, first)) else {
        return Ok(sql![]);
    };
    let long_rows = executor.probe(index.count_long_rows).await?;
    let has_every_row = long_rows
        .first()
        .is_some_and(|row| row[0].as_deref() == Some("0"));
    Ok(if has_every_row {
        index.condition
    } else {
        sql![]
    })
}
