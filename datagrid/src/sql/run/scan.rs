//! Reads every matching row in order, holding only a batch of them at a time.

use super::{
    execute::{Executor, count_in},
    page::Filter,
};
use crate::{
    error::Result,
    query::store::{Question, Sink},
    sql::{
        build::{Builder, Ordering, Window},
        fragment::{Sql, sql},
    },
};

const CURSOR_BATCH: usize = 2_000;
/// Larger, because without an index on the order each of these sorts the table again.
const KEYSET_BATCH: u64 = 25_000;

pub(super) async fn scan(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    question: &Question<'_>,
    sink: &mut dyn Sink,
) -> Result<()> {
    let condition = Filter::new(executor, builder, &question.selection.filter).await?.indexed;
    if sink.is_bounded() {
        let rows = count_in(executor.values("count", builder.count(&condition)).await?.first())?;
        sink.expect(rows)?;
    }
    let ordering = builder.ordering(&question.selection.order);
    let traits = executor.dialect.traits();
    if traits.has_cursors {
        return by_cursor(executor, builder.rows(&condition, &ordering), sink).await;
    }
    match traits.steps.then(|| executor.step(builder.rows(&condition, &ordering), sink)).flatten() {
        Some(stepped) => stepped,
        None => by_keyset(executor, builder, &condition, &ordering, sink).await,
    }
}

/// Diesel's row-by-row mode would read the whole result even after the client has left.
async fn by_cursor(executor: &mut Executor<'_>, rows: Sql, sink: &mut dyn Sink) -> Result<()> {
    executor.values("declare", sql!["DECLARE datagrid_export NO SCROLL CURSOR FOR ", rows]).await?;
    loop {
        let batch = executor.rows("cursor", sql!["FETCH ", CURSOR_BATCH, " FROM datagrid_export"]).await?;
        batch.iter().try_for_each(|loaded| sink.push(&*loaded.row))?;
        if batch.len() < CURSOR_BATCH {
            return Ok(());
        }
    }
}

/// For drivers that buffer a whole result.
async fn by_keyset(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    condition: &Sql,
    ordering: &Ordering,
    sink: &mut dyn Sink,
) -> Result<()> {
    let mut window = Window { offset: 0, limit: KEYSET_BATCH };
    let mut rest = condition.clone();
    loop {
        let statement = match ordering.can_seek() {
            true => builder.page_with_positions(&rest, ordering, window),
            false => builder.page(&rest, ordering, window),
        };
        let batch = executor.rows("batches", statement).await?;
        batch.iter().try_for_each(|loaded| sink.push(&*loaded.row))?;
        match batch.last().filter(|_| batch.len() as u64 == KEYSET_BATCH) {
            None => return Ok(()),
            Some(last) if ordering.can_seek() => rest = condition.and(&builder.after(ordering, &last.extra)),
            Some(_) => window.offset += KEYSET_BATCH,
        }
    }
}
