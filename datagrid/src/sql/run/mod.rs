//! Answers a question from a database, in one read-only snapshot.

#[cfg(feature = "cache")]
pub(crate) mod cache;
mod cached;
mod execute;
mod explain;
mod indexes;
mod inspect;
mod page;
mod plan;
mod scan;

use std::time::Duration;

use self::execute::Executor;
pub use self::explain::Explanation;
use super::{build::Builder, connection::Database, statement::ErasedSql};
use crate::{
    error::Result,
    query::fetch::{Facet, Fetch, Fetched, Sink},
};

/// What a request brings beside its question.
pub(crate) struct Settings<'a> {
    pub(crate) timeout: Duration,
    /// The scope's Diesel conditions.
    pub(crate) restrictions: &'a [ErasedSql],
    pub(crate) search_index: bool,
    #[cfg(feature = "cache")]
    pub(crate) cache: Option<cache::Access<'a>>,
}

impl Database<'_> {
    pub(crate) async fn read(
        &mut self,
        fetch: &Fetch<'_>,
        settings: &Settings<'_>,
        explanation: Option<&mut Explanation>,
    ) -> Result<Fetched<'static>> {
        let builder = Builder::new(
            &self.model,
            fetch.view,
            settings.restrictions,
            &fetch.scope,
            settings.search_index,
        )?;
        let mut executor = Executor::begin(
            &mut *self.connection,
            self.model.dialect,
            settings,
            explanation,
        )
        .await?;
        executor.has_pattern = fetch.has_pattern();
        let fetched = fetched(&mut executor, &builder, fetch).await;
        executor.end(fetched).await
    }

    pub(crate) async fn scan(
        &mut self,
        fetch: &Fetch<'_>,
        settings: &Settings<'_>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let builder = Builder::new(
            &self.model,
            fetch.view,
            settings.restrictions,
            &fetch.scope,
            settings.search_index,
        )?;
        let mut executor =
            Executor::begin(&mut *self.connection, self.model.dialect, settings, None).await?;
        executor.has_pattern = fetch.has_pattern();
        let scanned = scan::scan(&mut executor, &builder, fetch, sink).await;
        tracing::Span::current().record("rows", executor.rows_read);
        executor.end(scanned).await
    }

    /// Builds the anchors that earlier requests found missing.
    #[cfg(feature = "cache")]
    pub(crate) async fn warm(
        &mut self,
        backlog: &cache::Backlog,
        partition: &[String],
        settings: &Settings<'_>,
    ) -> Result<()> {
        for job in backlog.take(self.model.dialect, partition) {
            let mut executor =
                Executor::begin(&mut *self.connection, self.model.dialect, settings, None).await?;
            let built = executor.build_anchors(job).await;
            if let Some(job) = executor.end(built).await? {
                backlog.put_back(job);
            }
        }
        Ok(())
    }
}

async fn fetched(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
) -> Result<Fetched<'static>> {
    let filter = indexes::Conditions::new(executor, builder, &fetch.query.filter).await?;
    let mut fetched = page::read(executor, builder, fetch, &filter).await?;
    for facet in &fetch.facets {
        let statement = builder.facet(
            facet.column,
            &builder.condition(&facet.filter),
            fetch.max_options.saturating_add(1).min(1 << 30),
        );
        let options = builder.read_facet(facet.column, &executor.cached("facet", statement).await?);
        fetched
            .facets
            .push(Facet::new(facet.column, options, fetch.max_options));
    }
    let totals: Vec<_> = fetch.totalled().collect();
    if !totals.is_empty() {
        let table = executor
            .cached("totals", builder.totals(&totals, &filter.indexed))
            .await?;
        fetched.totals = builder.read_totals(&totals, table.first().map_or(&[], Vec::as_slice));
    }
    Ok(fetched)
}
