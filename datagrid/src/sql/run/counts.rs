//! Reads counts and totals.

use std::sync::Arc;

use super::{
    execute::{Executor, parse_count},
    plan::Count,
};
use crate::{
    column::row::Total,
    error::Result,
    query::fetch::{COUNT_CAP, Fetch},
    sql::{
        build::Builder,
        statement::{Sql, sql},
    },
};

/// The number of some rows, and the totals that were read in the same pass.
#[derive(Clone)]
pub(super) struct Summary {
    pub(super) count: Count,
    /// The result of [`Builder::summary`]. It is empty if there are no rows or the count is capped.
    pub(super) values: Vec<Option<String>>,
}

impl Summary {
    pub(super) fn of_no_rows() -> Self {
        Self::without_totals(Count::exact(0))
    }

    fn without_totals(count: Count) -> Self {
        let values = Vec::new();
        Self { count, values }
    }

    pub(super) fn read(values: &[Option<String>]) -> Result<Self> {
        let values = values.to_vec();
        let count = Count::exact(parse_count(Some(&values))?);
        Ok(Self { count, values })
    }

    pub(super) fn has_totals(&self, totals: &[(usize, Total)]) -> bool {
        totals.is_empty() || self.values.len() > 1
    }
}

/// Counts the rows in the scope. With no filter, the same pass gives the totals, unless the request
/// uses a cache: the count alone is then an entry that all requests share.
pub(super) async fn all(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
) -> Result<Summary> {
    let is_all = fetch.query.filter.is_everything() && !executor.uses_cache();
    let totals = fetch.with_extremes(fetch.with_totals().filter(|_| is_all));
    summarize(
        executor,
        builder,
        "total",
        (&sql![], &totals),
        fetch.may_cap_counts(),
    )
    .await
}

/// Counts and totals the rows that pass `condition`.
pub(super) async fn matches(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
    condition: &Sql,
) -> Result<Summary> {
    let totals = fetch.with_extremes(fetch.with_totals());
    summarize(
        executor,
        builder,
        "count",
        (condition, &totals),
        fetch.may_cap_counts(),
    )
    .await
}

/// With `may_cap` this reads no totals and stops past the cap, unless the cache has the summary.
async fn summarize(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    purpose: &'static str,
    (condition, totals): (&Sql, &[(usize, Total)]),
    may_cap: bool,
) -> Result<Summary> {
    let exact = builder.summary(totals, condition);
    let rows = if may_cap {
        executor.remembered(purpose, &exact).await?
    } else if condition.is_empty() && !executor.uses_cache() && executor.may_keep(builder) {
        let exact = executor.keep_count(exact.clone()).unwrap_or(exact);
        Some(Arc::new(executor.values(purpose, exact).await?))
    } else {
        Some(executor.cached(purpose, exact).await?)
    };
    match rows {
        Some(rows) => Summary::read(rows.first().map_or(&[], Vec::as_slice)),
        None => up_to(executor, builder, purpose, condition, Some(COUNT_CAP))
            .await
            .map(Summary::without_totals),
    }
}

/// Counts the rows that pass `condition`, and stops one row past `cap` if there is one.
pub(super) async fn up_to(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    purpose: &'static str,
    condition: &Sql,
    cap: Option<u64>,
) -> Result<Count> {
    let statement = match cap {
        Some(cap) => builder.count_up_to(condition, cap + 1),
        None => builder.count(condition),
    };
    let rows = executor.cached_count(purpose, statement).await?;
    let is_capped = cap.is_some_and(|cap| rows > cap);
    Ok(Count { rows, is_capped })
}
