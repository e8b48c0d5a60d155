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
use super::{build::Builder, fragment::Fragment, link::Database};
use crate::{
    error::Result,
    query::store::{Answer, Facet, Question, Sink},
};

/// What a request brings beside its question.
pub(crate) struct Settings<'a> {
    pub(crate) timeout: Duration,
    /// The scope's Diesel conditions.
    pub(crate) restrictions: &'a [Fragment],
    pub(crate) search_index: bool,
    #[cfg(feature = "cache")]
    pub(crate) cache: Option<cache::Access<'a>>,
}

impl Database<'_> {
    pub(crate) async fn read(
        &mut self,
        question: &Question<'_>,
        settings: &Settings<'_>,
        explanation: Option<&mut Explanation>,
    ) -> Result<Answer<'static>> {
        let builder =
            Builder::new(&self.model, question.view, settings.restrictions, &question.scope, settings.search_index)?;
        let mut executor = Executor::begin(&mut *self.link, self.model.dialect, settings, explanation).await?;
        executor.has_pattern = question.has_pattern();
        let answer = answer(&mut executor, &builder, question).await;
        executor.end(answer).await
    }

    pub(crate) async fn scan(
        &mut self,
        question: &Question<'_>,
        settings: &Settings<'_>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let builder =
            Builder::new(&self.model, question.view, settings.restrictions, &question.scope, settings.search_index)?;
        let mut executor = Executor::begin(&mut *self.link, self.model.dialect, settings, None).await?;
        executor.has_pattern = question.has_pattern();
        let scanned = scan::scan(&mut executor, &builder, question, sink).await;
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
            let mut executor = Executor::begin(&mut *self.link, self.model.dialect, settings, None).await?;
            let built = executor.build_anchors(job).await;
            if let Some(job) = executor.end(built).await? {
                backlog.put_back(job);
            }
        }
        Ok(())
    }
}

async fn answer(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    question: &Question<'_>,
) -> Result<Answer<'static>> {
    let filter = indexes::Conditions::new(executor, builder, &question.selection.filter).await?;
    let mut answer = page::read(executor, builder, question, &filter).await?;
    for facet in &question.facets {
        let statement = builder.facet(
            facet.column,
            &builder.condition(&facet.filter),
            question.most_options.saturating_add(1).min(1 << 30),
        );
        let options = builder.read_facet(facet.column, &executor.cached("facet", statement).await?);
        answer.facets.push(Facet::new(facet.column, options, question.most_options));
    }
    let totals: Vec<_> = question.totalled().collect();
    if !totals.is_empty() {
        let table = executor.cached("totals", builder.totals(&totals, &filter.indexed)).await?;
        answer.totals = builder.read_totals(&totals, table.first().map_or(&[], Vec::as_slice));
    }
    Ok(answer)
}
