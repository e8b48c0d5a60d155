//! Reads both counts and the page, by the strategy that [`plan`] chooses.

use std::{collections::HashSet, sync::Arc};

use super::{
    execute::{Executor, count_in},
    indexes::{self, Conditions},
    inspect::mysql,
    plan::{self, Extent, MANY, Method},
};
use crate::{
    error::{Error, Result},
    query::{
        View,
        fetch::{Fetch, Fetched, Row},
    },
    sql::{
        build::{Builder, Ordering, Window},
        connection::{LoadedRow, TextRows},
        dialect::Family,
        statement::{Sql, sql},
    },
};

pub(super) async fn read(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
    filter: &Conditions,
) -> Result<Fetched<'static>> {
    let mut pager = Pager {
        executor,
        builder,
        ordering: builder.ordering(&fetch.query.order),
    };
    let total = pager.count("total", &sql![]).await?;
    let (filtered, rows) = pager.read(fetch, filter, total).await?;
    let rows: Vec<Row<'_>> = rows
        .into_iter()
        .map(|loaded| Row::Loaded(loaded.row))
        .collect();
    if !builder.model.key_is_certain {
        let is_counted = builder.model.may_repeat_rows()
            && (2..=plan::KEYS_COUNTED).contains(&total)
            && !executor.caches();
        let has_fewer_keys = is_counted
            && executor
                .cached_count("count keys", builder.count_keys(&sql![]))
                .await?
                < total;
        if has_fewer_keys || !keys_differ(&rows, fetch.view) {
            return Err(repeated_key(fetch.view.schema.name));
        }
    }
    Ok(Fetched {
        total,
        filtered,
        rows,
        ..Fetched::default()
    })
}

struct Pager<'p, 'a> {
    executor: &'p mut Executor<'a>,
    builder: &'p Builder<'p>,
    ordering: Ordering,
}

/// Rows that are read in one order, and how many there are.
struct Run<'r> {
    condition: Sql,
    ordering: &'r Ordering,
    rows: u64,
}

impl Pager<'_, '_> {
    async fn count(&mut self, purpose: &'static str, condition: &Sql) -> Result<u64> {
        self.executor
            .cached_count(purpose, self.builder.count(condition))
            .await
    }

    async fn read(
        &mut self,
        fetch: &Fetch<'_>,
        filter: &Conditions,
        total: u64,
    ) -> Result<(u64, Vec<LoadedRow>)> {
        let (node, offset) = (&fetch.query.filter, fetch.query.offset);
        let longest = fetch.query.limit.unwrap_or(u64::MAX).min(fetch.max_rows);
        if node.is_nothing() {
            return Ok((0, Vec::new()));
        }
        let is_sparse = node.reads_text() && self.is_sparse(&filter.plain, total).await?;
        if is_sparse && longest > 0 && !(self.executor.caches() && offset >= MANY) {
            let rows = self
                .sort_matches(
                    &filter.indexed,
                    Window {
                        offset,
                        limit: longest,
                    },
                )
                .await?;
            let filtered = match rows.first() {
                Some(row) => count_in(Some(&row.extra))?,
                None if offset == 0 => 0,
                None => self.count("count", &filter.indexed).await?,
            };
            fetch.length(filtered)?;
            return Ok((filtered, rows));
        }

        let filtered = if node.is_everything() {
            total
        } else {
            self.count("count", &filter.indexed).await?
        };
        let window = Window {
            offset,
            limit: fetch.length(filtered)?,
        };
        // A cached count may be old, and rows are always read live.
        if window.limit == 0 || (offset >= filtered && !self.executor.caches()) {
            return Ok((filtered, Vec::new()));
        }
        let sorted_instead = is_sparse.then_some(&filter.indexed);
        let mut condition = filter.plain.clone();
        if total > 2 * MANY {
            condition = condition.and(
                &indexes::sort_index_condition(self.executor, self.builder, &self.ordering).await?,
            );
        }
        Ok((
            filtered,
            self.walk(&condition, filtered, window, sorted_instead)
                .await?,
        ))
    }

    async fn is_sparse(&mut self, condition: &Sql, total: u64) -> Result<bool> {
        // A subquery runs whole however few rows are taken from it, so it should run once.
        if total <= 2 * MANY || self.builder.model.is_subquery {
            return Ok(true);
        }
        self.executor
            .cached_count("sample", self.builder.sample(condition, plan::SAMPLE))
            .await
            .map(plan::is_sparse)
    }

    async fn sort_matches(&mut self, condition: &Sql, window: Window) -> Result<Vec<LoadedRow>> {
        self.executor
            .rows(
                "one scan",
                self.builder.counted_page(condition, &self.ordering, window),
            )
            .await
    }

    /// Reads in index order. Where no ordinary index has NULL in the right place, or a seek would
    /// step over it, the rows with and without NULL are read apart.
    async fn walk(
        &mut self,
        condition: &Sql,
        rows: u64,
        mut window: Window,
        sorted_instead: Option<&Sql>,
    ) -> Result<Vec<LoadedRow>> {
        let ordering = self.ordering.clone();
        let may_seek = self.executor.caches() && self.extent(rows, window).is_remote();
        let worth_dividing =
            rows > MANY && !self.builder.model.is_subquery && sorted_instead.is_none();
        let halves = self
            .builder
            .halves(&ordering)
            .filter(|halves| worth_dividing && (may_seek || !halves.is_indexable_whole));
        let Some(halves) = halves else {
            return self
                .read_run(
                    &Run {
                        condition: condition.clone(),
                        ordering: &ordering,
                        rows,
                    },
                    window,
                    sorted_instead,
                )
                .await;
        };

        let with_null = condition.and(&halves.nulls.condition);
        let nulls = self.count("count nulls", &with_null).await?;
        let mut runs = [
            Run {
                condition: with_null,
                ordering: &halves.nulls.ordering,
                rows: nulls,
            },
            Run {
                condition: condition.and(&halves.values.condition),
                ordering: &halves.values.ordering,
                rows: rows.saturating_sub(nulls),
            },
        ];
        if !halves.nulls_first {
            runs.reverse();
        }
        let mut page = Vec::new();
        for run in &runs {
            let may_have_grown = self.executor.caches() && window.offset == 0;
            if window.limit > 0 && (window.offset < run.rows || may_have_grown) {
                let found = self.read_run(run, window, None).await?;
                window.limit -= found.len() as u64;
                page.extend(found);
            }
            window.offset = window.offset.saturating_sub(run.rows);
        }
        Ok(page)
    }

    fn extent(&self, rows: u64, window: Window) -> Extent {
        let model = self.builder.model;
        // IN finds no NULL, and a repeated key would bring back extra rows unnoticed.
        let is_sound = model.key.iter().all(|at| !model.selected[*at].nullable)
            && (model.key_is_certain || !self.builder.view.key.is_empty());
        let can_defer = is_sound && !model.is_subquery;
        Extent {
            rows,
            window,
            can_defer,
        }
    }

    async fn read_run(
        &mut self,
        run: &Run<'_>,
        window: Window,
        sorted_instead: Option<&Sql>,
    ) -> Result<Vec<LoadedRow>> {
        let (builder, extent) = (self.builder, self.extent(run.rows, window));
        let anchors = if extent.is_remote() {
            self.anchors(run).await?
        } else {
            None
        };
        let anchors = anchors.as_deref().map_or(&[][..], Vec::as_slice);
        // A seek starts from the last anchor before the window whose values can be trusted.
        let before_window = &anchors[..extent.anchors_passed().min(anchors.len())];
        let last_sound = before_window
            .iter()
            .rposition(|anchor| run.ordering.continues_from(anchor));
        let anchors = &anchors[..last_sound.map_or(0, |last| last + 1)];
        if let Some(condition) = sorted_instead.filter(|_| anchors.is_empty()) {
            return self.sort_matches(condition, window).await;
        }

        let plan = extent.plan(anchors.len());
        let ordering = if plan.reversed {
            &run.ordering.reversed()
        } else {
            run.ordering
        };
        let statement = match plan.method {
            Method::Offset => builder.page(&run.condition, ordering, plan.window),
            Method::Deferred => builder.deferred_page(&run.condition, ordering, plan.window),
            Method::Seek(anchor) => builder.page(
                &run.condition
                    .and(&builder.after(ordering, &anchors[anchor])),
                ordering,
                plan.window,
            ),
        };
        let mut rows = self.executor.rows(plan.name(), statement).await?;
        if plan.method == Method::Deferred && rows.len() as u64 != plan.window.limit {
            // The keys did not find one row each. The column's collation may hold two of them equal.
            rows = self
                .executor
                .rows(
                    "offset",
                    builder.page(&run.condition, ordering, plan.window),
                )
                .await?;
        }
        if plan.reversed {
            rows.reverse();
        }
        Ok(rows)
    }

    /// The run's seek anchors, if the cache has them. If it could have, they are built later.
    async fn anchors(&mut self, run: &Run<'_>) -> Result<Option<Arc<TextRows>>> {
        if !self.executor.caches() || !run.ordering.can_seek() {
            return Ok(None);
        }
        let statement = self
            .builder
            .anchors(&run.condition, run.ordering, plan::stride(run.rows));
        let anchors = self.executor.anchors(&statement).await?;
        if anchors.is_some() {
            return Ok(anchors);
        }
        // The other databases vouch for each anchor as they select it.
        let is_mysql = self.executor.dialect.capabilities().family == Family::Mysql;
        if !is_mysql || mysql::can_seek(self.executor, self.builder, run.ordering).await? {
            self.executor.order_anchors(statement).await?;
        }
        Ok(None)
    }
}

fn keys_differ(rows: &[Row<'_>], view: &View<'_>) -> bool {
    let (mut seen, mut cells) = (HashSet::new(), Vec::new());
    view.key.is_empty()
        || rows.iter().all(|row| {
            row.get().read(&mut cells);
            let part = |index: &usize| {
                (!cells[*index].is_null())
                    .then(|| view.style.show(&cells[*index], None).into_owned())
            };
            seen.insert(view.key.iter().map(part).collect::<Vec<_>>())
        })
}

/// A to-many join repeats rows and inflates both counts. That must not pass for an answer.
fn repeated_key(grid: &str) -> Error {
    Error::internal(format!(
        "two rows of `{grid}` have the same key: select to-many data with a subquery or `datagrid::list`, \
         or mark every field that identifies a row with `#[datagrid(key)]`"
    ))
}
