//! Runs the statements that answer one request.
//!
//! The input is a [`Fetch`]: a checked query, with the scope, facets and totals that go with it.
//! [`Builder`] writes each statement and puts the scope into it. This module decides which
//! statements to run, runs them, and collects the results. It has five entry points:
//! [`Database::read`] for a page, [`Database::scan`] for an export, [`Database::load`] for a batch
//! of selected rows, [`Database::verify`] for checking beforehand that a column shows its stored
//! value, and `Database::warm` for building seek anchors between requests.
//!
//! # The statements of a page request
//!
//! 1. Begin the transaction, and apply the scope's settings. If the request compares an enum, list
//!    its stored values, and load one row for each value whose label is not yet known.
//! 2. Count all rows in the scope.
//! 3. Prepare the filter: check the indexes that could serve it, and search the joined tables.
//! 4. Count and total the rows that pass the filter, and read the page. This takes from no
//!    statement to several, depending on the paging strategy. [`plan`] explains each one. Choosing
//!    it may take a sample of rows and, on Postgres, a probe for a partial sort index.
//! 5. If the key may repeat, check that it does not. On a small table this is one more count.
//! 6. Run one or two statements for each facet.
//! 7. If a type may mask a value that a facet or a total shows, load a row that holds it.
//! 8. Roll back.
//!
//! An export has the same steps 1, 3 and 8, and between them reads every matching row.
//!
//! # The transaction
//!
//! The statements of a reply run in one transaction, so they see the same snapshot and the counts
//! agree with the rows. A column that must be verified is checked before, in a transaction of its
//! own. The transaction only reads, and is always rolled back, also after an error. If the
//! application already has a transaction open on the connection, we use a savepoint inside it, and
//! its isolation level applies. The time limit applies to each statement separately.
//!
//! # The cache
//!
//! A grid may have a cache. It holds counts, facet options, totals and seek anchors, but never
//! rows. A cached count can therefore be older than the rows that are read with it, and the paging
//! code allows for that. An entry's key is the SQL, its bound values, the scope's cache keys, and
//! the identity of the database and session. Finding that identity takes a few catalog queries,
//! which we call probes. If a result may depend on anything else, such as the clock, it is not
//! cached.
//!
//! Seek anchors take a pass over all matching rows, so no request waits for them. A request that
//! misses them queues a job and pages without them. `Database::warm` runs those jobs later.
//!
//! # The files
//!
//! | Module | Job |
//! |---|---|
//! | [`plan`] | Chooses the paging strategy. It has only pure functions, and runs nothing. |
//! | [`page`] | Carries out that strategy. |
//! | [`repeated_keys`] | Checks that no two rows have the same key. |
//! | [`scan`] | Reads all rows for an export. |
//! | [`counts`], [`facets`] | Read the counts and totals, and the options of facets. |
//! | [`enum_values`] | Lists the stored values of an enum. |
//! | [`labels`] | Learns which label each stored value of an enum loads as. |
//! | [`odd_storage`] | Finds the columns that hold text for a number, or a blob for a date, on SQLite. |
//! | [`verify`] | Checks that a column shows its stored value, before that value is compared. |
//! | [`watch`] | Makes that check on each row that is loaded. |
//! | [`shown_values`] | Makes that check on the values that facets and totals show. |
//! | [`indexes`] | Finds which advised indexes are usable, and writes conditions that use them. |
//! | [`partners`] | Searches the joined tables by themselves. |
//! | [`shortlist`] | Narrows a search down on SQLite, MariaDB and MySQL. |
//! | [`joined_order`] | Carries out a sort by a joined column. |
//! | [`catalog`] | Asks the database about its tables, its indexes and how its columns compare. |
//! | [`obstacle`] | Says why a search could not use an index. |
//! | [`execute`] | Holds the transaction, runs and traces statements, and classifies errors. |
//! | [`probes`] | Runs queries about the database itself, each once in a request. |
//! | [`prepared`] | Marks the few statements that a connection may keep prepared. |
//! | [`cached`] | Runs a statement through the cache, where that is safe. |
//! | `cache` | Stores the entries, and the queue of anchor jobs. |
//! | [`inspect`] | Works out what a statement's result depends on. |
//! | [`explain`] | Records the statements for `Reader::explain`. |

#[cfg(feature = "cache")]
pub(crate) mod cache;
mod cached;
mod catalog;
mod counts;
mod enum_values;
mod execute;
mod explain;
mod facets;
mod indexes;
mod inspect;
mod joined_order;
mod labels;
mod obstacle;
mod odd_storage;
mod page;
mod partners;
mod plan;
mod prepared;
mod probes;
mod repeated_keys;
mod scan;
mod shortlist;
mod shown_values;
mod verify;
mod watch;

use std::{borrow::Cow, collections::BTreeSet, time::Duration};

pub use self::explain::Explanation;
use self::{execute::Executor, plan::Count, watch::Watch};
use super::{
    build::{Builder, Window},
    connection::Database,
    departure::Departure,
    dialect::Family,
    scope::SqlScope,
};
use crate::{
    column::Verdict,
    error::Result,
    query::fetch::{COUNT_CAP, Fetch, Fetched, Row, Sink},
};

/// What the grid and the scope contribute to a request, besides the query.
pub(crate) struct RunOptions<'a> {
    /// The time limit for each statement.
    pub(crate) timeout: Duration,
    pub(crate) scope: &'a SqlScope,
    /// Whether the grid is configured to use a search index.
    pub(crate) search_index: bool,
    #[cfg(feature = "cache")]
    pub(crate) cache: Option<cache::Access<'a>>,
}

impl RunOptions<'_> {
    /// Fails if the request's client has left.
    fn check_departure(&self) -> Result<()> {
        self.scope
            .departure
            .as_ref()
            .map_or(Ok(()), Departure::check)
    }
}

impl Database<'_> {
    /// Reads a page with its counts, facets and totals. If `explanation` is given, each statement
    /// is recorded in it.
    pub(crate) async fn read(
        &mut self,
        fetch: &Fetch<'_>,
        options: &RunOptions<'_>,
        mut explanation: Option<&mut Explanation>,
    ) -> Result<Fetched<'static>> {
        let had_failed = self.model.layout.prepared.has_failed();
        match self
            .read_once(fetch, options, explanation.as_deref_mut())
            .await
        {
            Err(error) if !had_failed && self.model.layout.prepared.has_failed() => {
                tracing::info!(
                    cause = std::error::Error::source(&error).map(tracing::field::display),
                    "a prepared statement failed, so this grid no longer uses any"
                );
                self.read_once(fetch, options, explanation).await
            }
            fetched => fetched,
        }
    }

    async fn read_once(
        &mut self,
        fetch: &Fetch<'_>,
        options: &RunOptions<'_>,
        explanation: Option<&mut Explanation>,
    ) -> Result<Fetched<'static>> {
        let mut builder = Builder::new(&self.model, fetch.view, options.scope)?;
        let mut executor = Executor::begin(
            &mut *self.connection,
            self.model.dialect,
            options,
            explanation,
        )
        .await?;
        executor.allow_prepared(&self.model.layout.prepared);
        let work = async {
            let fetch = prepare(&mut executor, &mut builder, fetch).await?;
            read_page_and_summaries(&mut executor, &mut builder, &fetch).await
        };
        let fetched = work.await;
        executor.end(fetched).await
    }

    /// Passes every matching row to `sink`, in order.
    pub(crate) async fn scan(
        &mut self,
        fetch: &Fetch<'_>,
        options: &RunOptions<'_>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let mut builder = Builder::new(&self.model, fetch.view, options.scope)?;
        let mut executor =
            Executor::begin(&mut *self.connection, self.model.dialect, options, None).await?;
        let work = async {
            let fetch = prepare(&mut executor, &mut builder, fetch).await?;
            if sink.needs_exact_keys() {
                executor.watch.require_exact(&fetch.view.key);
            }
            scan::scan(&mut executor, &builder, &fetch, sink).await
        };
        let scanned = work.await;
        tracing::Span::current().record("rows", executor.rows_read);
        executor.end(scanned).await
    }

    /// Reads the first matching rows with one statement, and no counts.
    pub(crate) async fn load(
        &mut self,
        fetch: &Fetch<'_>,
        options: &RunOptions<'_>,
    ) -> Result<Vec<Row<'static>>> {
        let mut builder = Builder::new(&self.model, fetch.view, options.scope)?;
        let mut executor =
            Executor::begin(&mut *self.connection, self.model.dialect, options, None).await?;
        let work = async {
            let query = &prepare(&mut executor, &mut builder, fetch).await?.query;
            let window = Window {
                offset: query.offset,
                limit: query.limit.unwrap_or(fetch.max_rows),
            };
            let (condition, ordering) = (
                builder.condition(&query.filter),
                builder.ordering(&query.order),
            );
            let statement = builder.page(&condition, &ordering, window);
            let rows = executor.rows("keys", statement).await?.into_iter();
            Ok(rows.map(|loaded| Row::Loaded(loaded.row)).collect())
        };
        let loaded = work.await;
        executor.end(loaded).await
    }

    /// Records a verdict on each column that `fetch` compares or totals and that still needs one.
    /// If none does, as is usual, it runs no statement.
    pub(crate) async fn verify(
        &mut self,
        fetch: &Fetch<'_>,
        options: &RunOptions<'_>,
    ) -> Result<()> {
        let used = fetch
            .compared_columns()
            .chain(fetch.totalled().map(|(column, _)| column));
        let is_undecided = |column: &usize| {
            matches!(
                fetch.view.column(*column).verdict(),
                Verdict::Unchecked | Verdict::Inconclusive
            )
        };
        let undecided: BTreeSet<usize> = used.filter(is_undecided).collect();
        for column in undecided {
            verify::verify(self, fetch.view, options, column).await?;
        }
        Ok(())
    }

    /// Builds the seek anchors that earlier requests found missing, each in its own transaction.
    #[cfg(feature = "cache")]
    pub(crate) async fn warm(
        &mut self,
        backlog: &cache::Backlog,
        partition: &[String],
        options: &RunOptions<'_>,
    ) -> Result<()> {
        for job in backlog.take(self.model.dialect, partition) {
            let mut executor =
                Executor::begin(&mut *self.connection, self.model.dialect, options, None).await?;
            let built = executor.build_anchors(job).await;
            if let Some(job) = executor.end(built).await? {
                backlog.put_back(job);
            }
        }
        Ok(())
    }
}

/// Completes `builder` with the enums' labels, the scope's filters, and what it must know about odd
/// storage, collations and masks. It returns `fetch` with each search among those labels resolved.
async fn prepare<'f, 'v>(
    executor: &mut Executor<'_>,
    builder: &mut Builder<'_>,
    fetch: &'f Fetch<'v>,
) -> Result<Cow<'f, Fetch<'v>>> {
    let labels = labels::load(executor, builder, fetch).await?;
    builder.set_labels(labels);
    let mut fetch = Cow::Borrowed(fetch);
    if fetch
        .compared_columns()
        .any(|column| fetch.view.column(column).has_unknown_labels())
    {
        for filter in fetch.to_mut().filters_mut() {
            *filter = labels::resolve(builder, std::mem::take(filter));
        }
    }
    builder.restrict_columns(&fetch.scope);
    builder.set_odd_storage(odd_storage::find(executor, builder, &fetch).await?);
    builder.set_indexed_collation(
        catalog::indexed_collation(executor, builder, &fetch.query.order).await?,
    );
    executor.has_pattern = fetch.has_pattern();
    executor.watch = Watch::start(builder, fetch.watched_columns());
    Ok(fetch)
}

/// Runs everything that a page request needs between the start and the end of its transaction.
async fn read_page_and_summaries(
    executor: &mut Executor<'_>,
    builder: &mut Builder<'_>,
    fetch: &Fetch<'_>,
) -> Result<Fetched<'static>> {
    if executor.uses_cache() && executor.dialect.capabilities().family == Family::Postgres {
        let uses_search_index = executor.options.search_index;
        executor.expected_probe = catalog::expected_probe(builder, &fetch.query, uses_search_index);
    }
    let all = counts::all(executor, builder, fetch).await?;
    let (matches, rows) = page::read(executor, builder, fetch, &all).await?;
    let mut facets = Vec::new();
    for facet in &fetch.facets {
        let sizes = (all.count.estimate(), fetch.max_options);
        facets.push(facets::read(executor, builder, facet, sizes).await?);
    }
    let mut totals = builder.read_totals(&fetch.with_extremes(fetch.totalled()), &matches.values);
    shown_values::check(executor, builder, fetch, &facets, &totals).await?;
    totals.truncate(fetch.totalled().count());
    let shown = |count: Count| {
        if count.is_capped {
            COUNT_CAP
        } else {
            count.rows
        }
    };
    Ok(Fetched {
        total: shown(all.count),
        filtered: shown(matches.count),
        is_total_capped: all.count.is_capped,
        is_filtered_capped: matches.count.is_capped,
        rows,
        facets,
        totals,
    })
}
