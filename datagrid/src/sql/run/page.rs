//! Reads the counts and the rows of a page. Every choice of strategy is made in [`plan`], and this
//! module only runs the statements.

use std::sync::Arc;

use super::{
    catalog,
    counts::{self, Summary},
    execute::Executor,
    indexes::FilterSql,
    inspect::mysql,
    joined_order::JoinedOrder,
    plan::{self, Count, Density, Extent, KeyTraits, Method, Plan, Planner, SharedPlan},
    repeated_keys,
};
use crate::{
    column::row::Total,
    error::Result,
    query::fetch::{COUNT_CAP, Fetch, Row},
    sql::{
        build::{Builder, JoinOrder, NullSplit, Ordering, Window},
        connection::{LoadedRow, TextRows},
        dialect::{Family, recheck},
        statement::Sql,
    },
};

/// Reads the rows of the page, and the summary of all that pass the filter. `all` is the summary of
/// the rows in the scope.
pub(super) async fn read(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
    all: &Summary,
) -> Result<(Summary, Vec<Row<'static>>)> {
    let filter =
        FilterSql::new(executor, builder, &fetch.query.filter, all.count.estimate()).await?;
    let planner = Planner {
        total: all.count.rows,
        is_subquery: builder.model.is_subquery,
        uses_cache: executor.uses_cache(),
    };
    let mut pager = Pager {
        executor,
        builder,
        planner,
        filter: &filter,
        ordering: &builder.ordering(&fetch.query.order),
        totals: fetch.with_extremes(fetch.totalled()),
    };
    let (matches, rows) = pager.read(fetch, all).await?;
    let rows: Vec<Row<'_>> = rows
        .into_iter()
        .map(|loaded| Row::Loaded(loaded.row))
        .collect();
    repeated_keys::check(pager.executor, builder, &pager.planner, &rows).await?;
    Ok((matches, rows))
}

/// Runs the statements for one page.
struct Pager<'p, 'a> {
    executor: &'p mut Executor<'a>,
    builder: &'p Builder<'p>,
    planner: Planner,
    filter: &'p FilterSql,
    ordering: &'p Ordering,
    totals: Vec<(usize, Total)>,
}

/// Consecutive rows of the result that one statement can page through. This is all of the matches,
/// unless NULL rows are read apart.
struct Segment<'s> {
    condition: Sql,
    ordering: &'s Ordering,
    count: Count,
    /// Set if the segment can be read by a bounded sort.
    joined: Option<&'s JoinedOrder<'s>>,
}

impl Pager<'_, '_> {
    async fn read(
        &mut self,
        fetch: &Fetch<'_>,
        all: &Summary,
    ) -> Result<(Summary, Vec<LoadedRow>)> {
        let query = &fetch.query;
        if self.filter.node.is_nothing() {
            return Ok((Summary::of_no_rows(), Vec::new()));
        }
        let density = self.density().await?;
        let requested = Window {
            offset: query.offset,
            limit: query.limit.unwrap_or(u64::MAX).min(fetch.max_rows),
        };
        if self.planner.starts_with_one_scan(density, requested) {
            let rows = self.one_scan(requested).await?;
            // Each row carries the summary. An empty page has none, and may just be past the end.
            let matches = match rows.first() {
                Some(row) => Summary::read(&row.extra)?,
                None if query.offset == 0 => Summary::of_no_rows(),
                None => self.summarize(fetch).await?,
            };
            // This refuses a request for more rows than the limit allows.
            fetch.length(matches.count.rows)?;
            return Ok((matches, rows));
        }

        let matches = if self.filter.node.is_everything() && all.has_totals(&self.totals) {
            all.clone()
        } else {
            self.summarize(fetch).await?
        };
        let window = Window {
            offset: query.offset,
            limit: fetch.length(matches.count.rows)?,
        };
        if self.planner.is_count_only(matches.count.rows, window) {
            return Ok((matches, Vec::new()));
        }
        let rows = self.read_counted(matches.count, window, density).await?;
        Ok((matches, rows))
    }

    async fn summarize(&mut self, fetch: &Fetch<'_>) -> Result<Summary> {
        counts::matches(self.executor, self.builder, fetch, &self.filter.indexed).await
    }

    /// Finds out how common the filter's matches are, by a sample if the planner needs one.
    async fn density(&mut self) -> Result<Density> {
        if let Some(density) = self.planner.density(self.filter.node.reads_text()) {
            return Ok(density);
        }
        let condition = self.builder.rough_condition(&self.filter.node);
        let sample = self.builder.sample(&condition, plan::SAMPLE_ROWS);
        let matches = self.executor.cached_count("sample", sample).await?;
        Ok(Density::of_sample(matches))
    }

    async fn one_scan(&mut self, window: Window) -> Result<Vec<LoadedRow>> {
        let statement =
            self.builder
                .counted_page(&self.filter.indexed, self.ordering, window, &self.totals);
        self.executor.rows("one scan", statement).await
    }

    /// Reads the page once it is known how many rows match.
    async fn read_counted(
        &mut self,
        count: Count,
        window: Window,
        density: Density,
    ) -> Result<Vec<LoadedRow>> {
        let builder = self.builder;
        let mut condition = self.filter.plain.clone();
        let first = self
            .ordering
            .first()
            .and_then(|at| builder.model.layout.names[at].as_ref());
        let mut ordering = self.ordering.clone();
        if let Some(column) = first.filter(|_| self.planner.looks_for_sort_index()) {
            if let Some(fits) = catalog::fits_partial_index(self.executor, builder, column).await? {
                condition = condition.and(&fits);
            } else if catalog::lures_planner(self.executor, builder, column).await? {
                ordering = ordering.with_first_disguised();
            }
        }
        let extent = self.extent(count, window);
        let mut joined = None;
        if extent.can_defer && self.planner.looks_for_joined_order(density, count.rows) {
            joined = JoinedOrder::find(self.executor, builder, self.ordering).await?;
        }
        let matches = Segment {
            condition,
            ordering: &ordering,
            count,
            joined: joined.as_ref(),
        };
        match builder.split_at_null(&ordering) {
            Some(split)
                if joined.is_some()
                    || self.planner.reads_nulls_apart(
                        density,
                        extent,
                        split.is_indexable_whole,
                    ) =>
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
        let (null_count, value_count) = self.count_apart(matches, split, window).await?;
        let mut nulls = Segment {
            count: null_count,
            condition: matches.condition.and(&split.nulls.condition),
            ordering: &split.nulls.ordering,
            joined: None,
        };
        let (_, after_first) = split.nulls.ordering.split_first();
        if matches.joined.is_some() && self.planner.is_common(null_count) {
            // A planner expects few rows to lack a partner, and so would find and sort them all. It
            // reads in the order of the other terms only if it is shown neither the test nor the
            // joined column.
            nulls.condition = matches
                .condition
                .and(&recheck(split.nulls.condition.clone()));
            nulls.ordering = &after_first;
        }
        let values = Segment {
            count: value_count,
            condition: matches.condition.and(&split.values.condition),
            ordering: &split.values.ordering,
            joined: matches.joined,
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

    /// Counts the matches with NULL in the first sort column, and those without.
    ///
    /// One count gives the other by subtraction, and NULLs are usually the fewer. But the count can
    /// stop early if it is of the first segment: that then holds the whole window.
    async fn count_apart(
        &mut self,
        matches: &Segment<'_>,
        split: &NullSplit,
        window: Window,
    ) -> Result<(Count, Count)> {
        let cap = if matches.joined.is_some() && plan::is_shallow(window) {
            Some(plan::cap_for(window))
        } else {
            matches.count.is_capped.then_some(COUNT_CAP)
        };
        let counts_values = cap.is_some() && !split.nulls_first;
        let (purpose, half) = if counts_values {
            ("count values", &split.values)
        } else {
            ("count nulls", &split.nulls)
        };
        let mut test = half.condition.clone();
        // Postgres expects no row to lack a partner, and so picks a plan that cannot stop at the cap.
        if cap.is_some()
            && !counts_values
            && matches.joined.is_some_and(JoinedOrder::may_lack_partner)
        {
            test = recheck(test);
        }
        let condition = matches.condition.and(&test);
        let counted = counts::up_to(self.executor, self.builder, purpose, &condition, cap).await?;
        let other = matches.count.without(counted);
        Ok(if counts_values {
            (other, counted)
        } else {
            (counted, other)
        })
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
        let ordering = if plan.reversed {
            &segment.ordering.reversed()
        } else {
            segment.ordering
        };
        let condition = match plan.method {
            Method::Offset | Method::Deferred => &segment.condition,
            Method::Seek(anchor) => &segment
                .condition
                .and(&self.builder.after(ordering, &anchors[anchor])),
        };
        let mut bounded = None;
        if let Some(joined) = segment.joined.filter(|_| plan::is_shallow(plan.window)) {
            bounded = joined
                .page(
                    self.executor,
                    self.builder,
                    (condition, ordering),
                    plan.window,
                )
                .await?;
        }
        let mut rows = match bounded {
            Some(rows) => rows,
            None => {
                let joins = self.join_order(segment.count, ordering);
                self.read_as_planned(&plan, condition, ordering, joins)
                    .await?
            }
        };
        if plan.reversed {
            rows.reverse();
        }
        Ok(rows)
    }

    fn join_order(&self, matches: Count, ordering: &Ordering) -> JoinOrder {
        if self.planner.looks_for_sort_index() && self.planner.is_common(matches) {
            self.builder.join_order(ordering)
        } else {
            JoinOrder::Any
        }
    }

    async fn read_as_planned(
        &mut self,
        plan: &Plan,
        condition: &Sql,
        ordering: &Ordering,
        joins: JoinOrder,
    ) -> Result<Vec<LoadedRow>> {
        let by_offset = || {
            self.builder
                .page_joined(condition, ordering, plan.window, joins)
        };
        let is_unfiltered = self.filter.node.is_everything();
        let statement = match (plan.method, self.planner.shared_plan(plan.window)) {
            (Method::Deferred, _) => {
                self.builder
                    .deferred_page(condition, ordering, plan.window, joins)
            }
            (_, Some(shared)) if is_unfiltered && self.executor.may_keep(self.builder) => {
                let page = match shared {
                    SharedPlan::Any => by_offset(),
                    SharedPlan::FirstRows(rows) => {
                        self.builder
                            .page_of_first(rows, condition, ordering, plan.window)
                    }
                };
                self.executor.keep_page(page).unwrap_or_else(by_offset)
            }
            (Method::Offset | Method::Seek(_), _) => by_offset(),
        };
        let rows = self.executor.rows(plan.name(), statement).await?;
        if plan.needs_offset_retry(rows.len()) {
            return self.executor.rows("offset", by_offset()).await;
        }
        Ok(rows)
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
