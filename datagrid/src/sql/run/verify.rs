//! Checks that a column shows its stored value, before a request searches or sorts by that value.
//!
//! This is for field types that only implement `Serialize` or `Display`, for conversions with
//! `deserialize_as` or a `Queryable` that is written by hand, and for text whose SQL type is not text.
//! We choose rows to load, and a [`Watch`] compares each with its stored value. A column that fails is
//! only shown until the process ends.

use std::time::{Duration, Instant};

use super::{RunOptions, execute::Executor, watch::Watch};
use crate::{
    column::{Cell, Kind, Sort, Verdict, odd_row::is_readable},
    error::{Error, ErrorKind, Result},
    query::View,
    sql::{
        build::{Builder, Window},
        connection::{Database, LoadedRow},
        statement::sql,
    },
};

/// The number of rows that are compared each time.
const SAMPLE: usize = 50;

/// Before a column is first trusted, the table is read to its end, or until one of these is reached.
const FIRST_PASS_ROWS: u64 = 100_000;
const FIRST_PASS_TIME: Duration = Duration::from_secs(1);

/// Records a verdict on the column `index`.
pub(super) async fn verify(
    database: &mut Database<'_>,
    view: &View<'_>,
    options: &RunOptions<'_>,
    index: usize,
) -> Result<()> {
    // A verdict holds for everyone, so no client may choose the rows that decide it. They are never
    // shown. A query that runs as a subquery keeps its conditions, since even one of its rows may
    // take a pass over the table.
    let mut scope = options.scope.clone();
    if !database.model.is_subquery {
        scope.conditions.clear();
    }
    let column = view.column(index);
    // Renewing the earlier verdict first keeps other requests from repeating this check meanwhile.
    if column.has_shown_stored_value() {
        column.record(Verdict::ShowsStored);
    }
    let mut builder = Builder::new(&database.model, view, &scope)?;
    let mut executor = Executor::begin(
        &mut *database.connection,
        database.model.dialect,
        options,
        None,
    )
    .await?;
    executor.watch = Watch::start(&mut builder, vec![index]);
    let found = verdict(&mut executor, &builder, index).await;
    match executor.end(found).await {
        Ok(verdict) => column.record(verdict),
        // The watch has stopped the check, having recorded its verdict.
        Err(_) if column.verdict() == Verdict::Masks => {}
        Err(error) => return Err(error),
    }
    Ok(())
}

async fn verdict(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    index: usize,
) -> Result<Verdict> {
    let statement = builder.rows_with_value(index, None, SAMPLE);
    let mut rows = executor.sample("verify", statement).await?;
    let has_more_rows = rows.len() == SAMPLE;
    rows.retain(|loaded| is_readable(&*loaded.row, index));
    let Some(first) = rows.first() else {
        return Ok(Verdict::Inconclusive);
    };
    let is_proven = rows.iter().all(|loaded| loaded.row.proofs()[index]);
    let is_text = is_free_text(builder, index, first);
    // A type may redact only some texts, and no sample can rule that out.
    if is_text && !is_proven {
        return Ok(Verdict::Masks);
    }
    if !has_more_rows {
        return Ok(Verdict::Inconclusive);
    }
    let has_passed = builder.view.column(index).has_shown_stored_value();
    let read_all = async {
        if !is_text {
            read_extremes(executor, builder, index).await?;
        }
        if !has_passed {
            read_from_start(executor, builder, index).await?;
        }
        Ok::<_, Error>(())
    };
    match read_all.await {
        Ok(()) => Ok(Verdict::ShowsStored),
        Err(error) if error.kind() != ErrorKind::TimedOut => Err(error),
        // The table is too large to tell, so an earlier check or the type's own `Serialize` must decide.
        Err(_) if is_proven || has_passed => Ok(Verdict::ShowsStored),
        Err(_) => Ok(Verdict::Masks),
    }
}

/// A type that caps its values, as in "90 or older", shows that only at the ends.
async fn read_extremes(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: usize,
) -> Result<()> {
    for descending in [false, true] {
        let ordering = builder.ordering(&[Sort { column, descending }]);
        let statement = builder.rows_with_value(column, Some(&ordering), 1);
        executor.sample("verify", statement).await?;
    }
    Ok(())
}

async fn read_from_start(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    index: usize,
) -> Result<()> {
    const BATCH: usize = 5_000;
    let (started, by_key) = (Instant::now(), builder.ordering(&[]));
    let has_value = sql![builder.column(index), " IS NOT NULL"];
    for offset in (0..FIRST_PASS_ROWS).step_by(BATCH) {
        let limit = BATCH as u64;
        let statement = builder.page(&has_value, &by_key, Window { offset, limit });
        let rows = executor.sample("verify", statement).await?;
        if rows.len() < BATCH || started.elapsed() > FIRST_PASS_TIME {
            break;
        }
    }
    Ok(())
}

/// Whether the cell holds arbitrary text, as opposed to numbers, dates or UUIDs.
fn is_free_text(builder: &Builder<'_>, index: usize, loaded: &LoadedRow) -> bool {
    let is_number_or_uuid = |item: &String| {
        item.chars()
            .all(|c| c.is_ascii_hexdigit() || c == '-' || c == '.')
    };
    let mut cells = Vec::new();
    loaded.row.read(&mut cells);
    match &cells[index] {
        Cell::List(items) => !items.iter().all(is_number_or_uuid),
        _ => builder.view.column(index).kind == Kind::Text,
    }
}
