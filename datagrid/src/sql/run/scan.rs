//! Reads every matching row in order, for an export.
//!
//! One statement cannot repeat or lose a row, so that is what we use wherever its rows can be
//! taken a few at a time. Diesel's MySQL and MariaDB drivers hold a whole result in memory. There a
//! large export is read in batches, if that is sure to give the same rows.

use super::{
    execute::Executor,
    indexes::FilterSql,
    inspect::{self, Inputs, mysql},
    plan,
};
use crate::{
    error::{Error, Result},
    query::fetch::{Fetch, Sink},
    sql::{
        build::{Builder, JoinOrder, Ordering, Window},
        dialect::Family,
        statement::{Sql, sql},
        storage::Storage,
    },
};

/// The number of rows that are fetched from a Postgres cursor at a time.
const CURSOR_BATCH: usize = 2_000;
/// The number of rows in a MariaDB or MySQL batch. It is large, because without an index on the
/// order each batch sorts the table again.
const BATCH: u64 = 25_000;

/// Passes every row that matches the filter to `sink`, in the way that suits the database.
pub(super) async fn scan(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
    sink: &mut dyn Sink,
) -> Result<()> {
    let condition = FilterSql::new(executor, builder, &fetch.query.filter, plan::ASSUMED_ROWS)
        .await?
        .indexed;
    let ordering = builder.ordering(&fetch.query.order);
    let family = executor.dialect.capabilities().family;
    let mut count = 0;
    if sink.is_bounded() || family == Family::Mysql {
        count = executor.count("count", builder.count(&condition)).await?;
        sink.expect(count)?;
    }
    let export = Export {
        builder,
        condition: &condition,
        ordering: &ordering,
        count,
    };
    match family {
        Family::Postgres => export.by_cursor(executor, sink).await,
        Family::Sqlite => export.by_one_statement(executor, sink).await,
        Family::Mysql => match export.batching(executor, sink.tolerates_changes()).await? {
            Some(batching) => export.in_batches(executor, batching, sink).await,
            None => export.by_one_statement(executor, sink).await,
        },
    }
}

struct Export<'e> {
    builder: &'e Builder<'e>,
    condition: &'e Sql,
    ordering: &'e Ordering,
    /// The number of rows, where they were counted.
    count: u64,
}

/// How one batch continues from the one before.
#[derive(Clone, Copy, PartialEq)]
enum Batching {
    /// Seek to the rows that follow the last row read.
    Seek,
    /// Skip the rows that have been read.
    Offset,
}

impl Export<'_> {
    async fn by_one_statement(
        &self,
        executor: &mut Executor<'_>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        executor
            .stream(self.builder.rows(self.condition, self.ordering), sink)
            .await
    }

    /// Reads through a Postgres cursor. Diesel's row-by-row mode would go on reading the whole
    /// result after the client has left.
    async fn by_cursor(&self, executor: &mut Executor<'_>, sink: &mut dyn Sink) -> Result<()> {
        let rows = self.builder.rows(self.condition, self.ordering);
        executor
            .values(
                "declare",
                sql!["DECLARE datagrid_export NO SCROLL CURSOR FOR ", rows],
            )
            .await?;
        loop {
            let batch = executor
                .rows(
                    "cursor",
                    sql!["FETCH ", CURSOR_BATCH, " FROM datagrid_export"],
                )
                .await?;
            batch
                .iter()
                .try_for_each(|loaded| sink.push(&*loaded.row))?;
            if batch.len() < CURSOR_BATCH {
                return Ok(());
            }
        }
    }

    /// Batches add up to the whole only if every statement sees the same rows in the same order.
    /// Returns `None` if that is not certain, or if one batch is enough.
    ///
    /// A seek cannot repeat a row, so it is also used if the sink `tolerates_changes`.
    async fn batching(
        &self,
        executor: &mut Executor<'_>,
        tolerates_changes: bool,
    ) -> Result<Option<Batching>> {
        let Self {
            builder,
            condition,
            ordering,
            count,
        } = *self;
        if count <= BATCH {
            return Ok(None);
        }
        let keys = builder.ordered_keys(condition, ordering, JoinOrder::Any);
        let inputs = inspect::inputs(executor, &keys).await?;
        let may_change = matches!(inputs, Inputs::Unknown(_))
            || !mysql::has_snapshots(executor, builder).await?;
        if may_change && !tolerates_changes {
            return Ok(None);
        }
        // Texts that differ only beyond the length that a sort compares have no fixed order.
        let texts = ordering
            .sorted_values()
            .filter(|(_, storage)| *storage == Storage::Text);
        let is_short = texts.map(|(at, storage)| {
            executor
                .dialect
                .round_trips(&builder.expression(at), storage)
        });
        let all_short = Sql::join(is_short, " AND ");
        if !all_short.is_empty()
            && executor
                .count("count short", builder.count(&condition.and(&all_short)))
                .await?
                < count
        {
            return Ok(None);
        }
        let can_seek = mysql::can_seek(executor, builder, ordering).await?;
        if may_change && !can_seek {
            return Ok(None);
        }
        // Rows with the same key have no fixed order. A seek past some of them shows in the final
        // count, so a declared primary key need not be checked first.
        let is_unique = (can_seek && builder.model.key_is_certain)
            || executor
                .count("count keys", builder.count_keys(condition))
                .await?
                == count;
        Ok(is_unique.then_some(if can_seek {
            Batching::Seek
        } else {
            Batching::Offset
        }))
    }

    async fn in_batches(
        &self,
        executor: &mut Executor<'_>,
        batching: Batching,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let Self {
            builder,
            condition,
            ordering,
            count,
        } = *self;
        let (mut remaining, mut window) = (
            condition.clone(),
            Window {
                offset: 0,
                limit: BATCH,
            },
        );
        let mut written = 0;
        while written <= count {
            let statement = match batching {
                Batching::Seek => builder.page_with_positions(&remaining, ordering, window),
                Batching::Offset => builder.page(&remaining, ordering, window),
            };
            let batch = executor.rows("batches", statement).await?;
            batch
                .iter()
                .try_for_each(|loaded| sink.push(&*loaded.row))?;
            written += batch.len() as u64;
            let Some(last) = batch.last().filter(|_| batch.len() as u64 == BATCH) else {
                break;
            };
            // If we cannot seek from this row, we keep the previous starting point and skip
            // further.
            if ordering.continues_from(&last.extra) {
                remaining = condition.and(&builder.after(ordering, &last.extra));
                window.offset = 0;
            } else {
                window.offset += BATCH;
            }
        }
        if written != count {
            return Err(Error::internal(format!(
                "an export of `{}` read {written} rows of {count}: check that its key is unique",
                builder.view.schema.name
            )));
        }
        Ok(())
    }
}
