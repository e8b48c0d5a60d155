//! Reads the counts and the rows of a page. Every choice of strategy is made in [`plan`], and this
//! module only runs the statements.

use std::{collections::HashSet, sync::Arc};

use super::{
    execute::{Executor, parse_count},
    indexes::{self, FilterSql},
    inspect::mysql,
    plan::{self, Count, Density, Extent, KeyTraits, Method, Planner},
};
use crate::{
    column::Verdict,
    error::{Error, Result},
    query::{
        View,
        fetch::{COUNT_CAP, Fetch, Fetched, Row},
    },
    sql::{
        build::{Builder, NullSplit, Ordering, Window},
        connection::{LoadedRow, TextRows},
        dialect::Family,
        statement::{Sql, sql},
    },
};

/// Reads the total count, the filtered count and the rows of the page.
pub(super) async fn read(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
    filter: &FilterSql,
) -> Result<Fetched<'static>> {
    let may_cap = fetch.may_cap_counts();
    let total = count(executor, builder, "total", &sql![], may_cap).await?;
    let planner = Planner {
        total: total.rows,
        is_subquery: builder.model.is_subquery,
        uses_cache: executor.uses_cache(),
    };
    let mut pager = Pager {
        executor,
        builder,
        planner,
        total,
        may_cap,
        filter,
        ordering: &builder.ordering(&fetch.query.order),
    };
    let (filtered, rows) = pager.read(fetch).await?;
    let rows: Vec<Row<'_>> = rows
        .into_iter()
        .map(|loaded| Row::Loaded(loaded.row))
        .collect();
    pager.check_keys(&rows, fetch.view).await?;
    let shown = |count: Count| {
        if count.is_capped {
            COUNT_CAP
        } else {
            count.rows
        }
    };
    Ok(Fetched {
        total: shown(total),
        filtered: shown(filtered),
        is_total_capped: total.is_capped,
        is_filtered_capped: filtered.is_capped,
        rows,
        ..Fetched::default()
    })
}

/// Counts the rows that pass `condition`. With `may_cap` it stops one row past the cap, unless the
/// cache already has the exact number.
async fn count(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    purpose: &'static str,
    condition: &Sql,
    may_cap: bool,
) -> Result<Count> {
    let exact = builder.count(condition);
    if !may_cap {
        return executor
            .cached_count(purpose, exact)
            .await
            .map(Count::exact);
    }
    if let Some(known) = executor.remembered(purpose, &exact).await? {
        return parse_count(known.first()).map(Count::exact);
    }
    let capped = builder.count_up_to(condition, COUNT_CAP + 1);
    let rows = executor.cached_count(purpose, capped).await?;
    Ok(Count {
        rows,
        is_capped: rows > COUNT_CAP,
    })
}

/// Runs the statements for one page.
struct Pager<'p, 'a> {
    executor: &'p mut Executor<'a>,
    builder: &'p Builder<'p>,
    planner: Planner,
    total: Count,
    may_cap: bool,
    filter: &'p FilterSql,
    ordering: &'p Ordering,
}

/// Consecutive rows of the result that one statement can page through. This is all of the matches,
/// unless NULL rows are read apart.
struct Segment<'s> {
    condition: Sql,
    ordering: &'s Ordering,
    count: Count,
}

impl Pager<'_, '_> {
    /// Returns the number of rows that pass the filter, and the rows of the page.
    async fn read(&mut self, fetch: &Fetch<'_>) -> Result<(Count, Vec<LoadedRow>)> {
        let query = &fetch.query;
        if query.filter.is_nothing() {
            return Ok((Count::exact(0), Vec::new()));
        }
        let density = self.density(query.filter.reads_text()).await?;
        let requested = Window {
            offset: query.offset,
            limit: query.limit.unwrap_or(u64::MAX).min(fetch.max_rows),
        };
        if self.planner.starts_with_one_scan(density, requested) {
            let rows = self.one_scan(requested).await?;
            // Each row carries the count. An empty page has none, and may just be past the end.
            let filtered = match rows.first() {
                Some(row) => Count::exact(parse_count(Some(&row.extra))?),
                None if query.offset == 0 => Count::exact(0),
                None => self.count("count", &self.filter.indexed).await?,
            };
            // This refuses a request for more rows than the limit allows.
            fetch.length(filtered.rows)?;
            return Ok((filtered, rows));
        }

        let filtered = if query.filter.is_everything() {
            self.total
        } else {
            self.count("count", &self.filter.indexed).await?
        };
        let window = Window {
            offset: query.offset,
            limit: fetch.length(filtered.rows)?,
        };
        if self.planner.is_count_only(filtered.rows, window) {
            return Ok((filtered, Vec::new()));
        }
        let rows = self.read_counted(filtered, window, density).await?;
        Ok((filtered, rows))
    }

    async fn count(&mut self, purpose: &'static str, condition: &Sql) -> Result<Count> {
        count(
            self.executor,
            self.builder,
            purpose,
            condition,
            self.may_cap,
        )
        .await
    }

    /// Finds out how common the filter's matches are, by a sample if the planner needs one.
    async fn density(&mut self, searches_text: bool) -> Result<Density> {
        if let Some(density) = self.planner.density(searches_text) {
            return Ok(density);
        }
        let sample = self.builder.sample(&self.filter.plain, plan::SAMPLE_ROWS);
        let matches = self.executor.cached_count("sample", sample).await?;
        Ok(Density::of_sample(matches, self.may_cap))
    }

    async fn one_scan(&mut self, window: Window) -> Result<Vec<LoadedRow>> {
        let statement = self
            .builder
            .counted_page(&self.filter.indexed, self.ordering, window);
        self.executor.rows("one scan", statement).await
    }

    /// Reads the page once it is known how many rows match.
    async fn read_counted(
        &mut self,
        count: Count,
        window: Window,
        density: Density,
    ) -> Result<Vec<LoadedRow>> {
        let mut condition = self.filter.plain.clone();
        if self.planner.looks_for_sort_index() {
            let fits_index =
                indexes::sort_index_condition(self.executor, self.builder, self.ordering).await?;
            condition = condition.and(&fits_index);
        }
        let matches = Segment {
            condition,
            ordering: self.ordering,
            count,
        };
        let extent = self.extent(count, window);
        match self.builder.split_at_null(self.ordering) {
            Some(split)
                if self
                    .planner
                    .reads_nulls_apart(density, extent, split.is_indexable_whole) =>
            {
                self.read_nulls_apart(&matches, &split, window, density)
                    .await
            }
            Some(_) | None => self.read_segment(&matches, window, density).await,
        }
    }

    /// Reads the NULL rows and the other rows as two segments. The page may span both.
    async fn read_nulls_apart(
        &mut self,
        matches: &Segment<'_>,
        split: &NullSplit,
        mut window: Window,
        density: Density,
    ) -> Result<Vec<LoadedRow>> {
        let is_null = matches.condition.and(&split.nulls.condition);
        let is_value = matches.condition.and(&split.values.condition);
        // One count gives the other by subtraction. NULLs are usually the fewer, but if the whole
        // is capped, only a count of the first segment says where the second starts.
        let (null_count, value_count) = if matches.count.is_capped && !split.nulls_first {
            let values = self.count("count values", &is_value).await?;
            (matches.count.without(values), values)
        } else {
            let may_cap = matches.count.is_capped;
            let nulls = count(
                self.executor,
                self.builder,
                "count nulls",
                &is_null,
                may_cap,
            )
            .await?;
            (nulls, matches.count.without(nulls))
        };
        let nulls = Segment {
            count: null_count,
            condition: is_null,
            ordering: &split.nulls.ordering,
        };
        let values = Segment {
            count: value_count,
            condition: is_value,
            ordering: &split.values.ordering,
        };
        let segments = if split.nulls_first {
            [nulls, values]
        } else {
            [values, nulls]
        };
        let mut page = Vec::new();
        for segment in &segments {
            if self.planner.reads_segment(segment.count.rows, window) {
                let found = self.read_segment(segment, window, density).await?;
                window.limit -= found.len() as u64;
                page.extend(found);
            }
            // What remains of the window is counted from the start of the next segment.
            window.offset = window.offset.saturating_sub(segment.count.rows);
        }
        Ok(page)
    }

    fn extent(&self, count: Count, window: Window) -> Extent {
        let model = self.builder.model;
        let key = KeyTraits {
            is_nullable: model.key.iter().any(|at| model.selected[*at].nullable),
            is_unique_or_checked: model.key_is_certain || !self.builder.view.key.is_empty(),
        };
        Extent {
            rows: count.rows,
            is_capped: count.is_capped,
            window,
            can_defer: plan::can_defer(key, model.is_subquery),
        }
    }

    /// Reads `window`, which is counted from the start of `segment`.
    async fn read_segment(
        &mut self,
        segment: &Segment<'_>,
        window: Window,
        density: Density,
    ) -> Result<Vec<LoadedRow>> {
        let extent = self.extent(segment.count, window);
        let anchors = if self.planner.wants_anchors(extent) {
            self.anchors(segment).await?
        } else {
            None
        };
        let anchors = anchors.as_deref().map_or(&[][..], Vec::as_slice);
        let usable =
            extent.usable_anchors(anchors, |anchor| segment.ordering.continues_from(anchor));
        if plan::falls_back_to_one_scan(density, usable) {
            return self.one_scan(window).await;
        }

        let plan = extent.plan(usable);
        let (builder, condition) = (self.builder, &segment.condition);
        let ordering = if plan.reversed {
            &segment.ordering.reversed()
        } else {
            segment.ordering
        };
        let statement = match plan.method {
            Method::Offset => builder.page(condition, ordering, plan.window),
            Method::Deferred => builder.deferred_page(condition, ordering, plan.window),
            Method::Seek(anchor) => {
                let after_anchor = builder.after(ordering, &anchors[anchor]);
                builder.page(&condition.and(&after_anchor), ordering, plan.window)
            }
        };
        let mut rows = self.executor.rows(plan.name(), statement).await?;
        if plan.needs_offset_retry(rows.len()) {
            let statement = builder.page(condition, ordering, plan.window);
            rows = self.executor.rows("offset", statement).await?;
        }
        if plan.reversed {
            rows.reverse();
        }
        Ok(rows)
    }

    /// Fails if two rows are found to have the same key. The page is always checked, and the whole
    /// table if that is cheap.
    async fn check_keys(&mut self, page: &[Row<'_>], view: &View<'_>) -> Result<()> {
        let model = self.builder.model;
        if model.key_is_certain {
            return Ok(());
        }
        if model.may_repeat_rows() && self.planner.counts_keys() {
            let statement = self.builder.count_keys(&sql![]);
            let keys = self.executor.cached_count("count keys", statement).await?;
            if keys < self.planner.total {
                return Err(repeated_key(view.schema.name));
            }
        }
        if has_repeated_key(page, view) {
            return Err(repeated_key(view.schema.name));
        }
        Ok(())
    }

    /// Returns the segment's seek anchors if they are cached. Otherwise it queues a job to build
    /// them, provided that the ordering allows a seek.
    async fn anchors(&mut self, segment: &Segment<'_>) -> Result<Option<Arc<TextRows>>> {
        if !segment.ordering.can_seek() {
            return Ok(None);
        }
        let statement = self.builder.anchors(
            &segment.condition,
            segment.ordering,
            plan::stride(segment.count.rows),
        );
        let anchors = self.executor.remembered("anchors", &statement).await?;
        if anchors.is_some() {
            return Ok(anchors);
        }
        // SQLite and Postgres check each anchor's type in the statement that selects it. MariaDB
        // and MySQL cannot, so we look the column types up first.
        let is_mysql = self.executor.dialect.capabilities().family == Family::Mysql;
        if !is_mysql || mysql::can_seek(self.executor, self.builder, segment.ordering).await? {
            self.executor.queue_anchors(statement).await?;
        }
        Ok(None)
    }
}

/// Whether two of `rows` have the same key. A key that is not among the grid's columns cannot be
/// read from the rows, and passes.
fn has_repeated_key(rows: &[Row<'_>], view: &View<'_>) -> bool {
    // Two keys that are masked may well look the same.
    let is_shown_as_stored = |index: &usize| {
        let column = view.column(*index);
        !column.masks_stored_value() && column.verdict() == Verdict::ShowsStored
    };
    if view.key.is_empty() || !view.key.iter().all(is_shown_as_stored) {
        return false;
    }
    let (mut seen, mut cells) = (HashSet::new(), Vec::new());
    for row in rows {
        row.get().read(&mut cells);
        let text_of = |index: &usize| {
            let cell = &cells[*index];
            (!cell.is_null()).then(|| view.style.show(cell, None).into_owned())
        };
        let key: Vec<_> = view.key.iter().map(text_of).collect();
        if !seen.insert(key) {
            return true;
        }
    }
    false
}

/// A to-many join repeats rows and inflates both counts, so we fail instead of returning them.
fn repeated_key(grid: &str) -> Error {
    Error::internal(format!(
        "two rows of `{grid}` have the same key: select to-many data with a subquery or \
         `datagrid::list`, or mark every field that identifies a row with \
         `#[datagrid(key)]`"
    ))
}
