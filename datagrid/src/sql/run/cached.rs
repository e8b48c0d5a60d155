//! Runs statements through the grid's cache, if it has one and their results can be shared.

use std::sync::Arc;

use super::execute::{Executor, parse_count};
#[cfg(feature = "cache")]
use super::{
    cache::{Access, AnchorJob, Key},
    inspect::{self, Inputs},
};
#[cfg(feature = "cache")]
use crate::sql::departure::Departure;
use crate::{
    error::Result,
    sql::{connection::TextRows, statement::Sql},
};

impl Executor<'_> {
    /// Runs a statement that selects one count, through the cache where that is safe.
    pub(super) async fn cached_count(
        &mut self,
        purpose: &'static str,
        statement: Sql,
    ) -> Result<u64> {
        parse_count(self.cached(purpose, statement).await?.first())
    }
}

#[cfg(feature = "cache")]
impl<'a> Executor<'a> {
    /// Whether this request uses a cache, so that its counts may be older than its snapshot.
    pub(super) fn uses_cache(&self) -> bool {
        self.options.cache.is_some() && !self.is_in_callers_transaction
    }

    /// The cache key of `statement`. It is `None` if the grid has no cache, or if we cannot tell
    /// what the result depends on.
    async fn key(
        &mut self,
        purpose: &str,
        statement: &Sql,
    ) -> Result<Option<(&'a Access<'a>, Key)>> {
        let Some(cache) = &self.options.cache else {
            return Ok(None);
        };
        let rendered = self.dialect.render(statement);
        let reason = match (
            inspect::inputs_of_rendered(self, statement, &rendered).await?,
            self.dialect.bound_values(statement),
        ) {
            (Inputs::Known(inputs), Some(values)) => {
                let (text, settings) = (rendered.text, &self.options.scope.settings);
                return Ok(Some((
                    cache,
                    cache.key(inputs, format!("{text}{values}{settings:?}")),
                )));
            }
            (Inputs::Known(_), None) => "one of its values cannot be serialised".to_owned(),
            (Inputs::Unknown(reason), _) => reason,
        };
        tracing::debug!(purpose, reason, "not cached");
        self.explain(
            "cache",
            &format!("not used for the {purpose}, because {reason}."),
        );
        Ok(None)
    }

    /// Like [`values`](Self::values), but from the cache where that is safe.
    pub(super) async fn cached(
        &mut self,
        purpose: &'static str,
        statement: Sql,
    ) -> Result<Arc<TextRows>> {
        let Some((cache, key)) = self.key(purpose, &statement).await? else {
            return self.values(purpose, statement).await.map(Arc::new);
        };
        loop {
            let mut was_cached = true;
            let compute = async {
                was_cached = false;
                self.values(purpose, statement.clone()).await
            };
            match cache.get_or_compute(key.clone(), compute).await {
                // We waited for another request, and its client left.
                Err(error) if was_cached && Departure::caused(&error) => {}
                Ok(table) if was_cached => {
                    self.explain(purpose, "cached");
                    return Ok(table);
                }
                result => return result,
            }
        }
    }

    /// The result of `statement`, if the cache has it. The statement is never run.
    pub(super) async fn remembered(
        &mut self,
        purpose: &str,
        statement: &Sql,
    ) -> Result<Option<Arc<TextRows>>> {
        let Some((cache, key)) = self.key(purpose, statement).await? else {
            return Ok(None);
        };
        Ok(cache.get(&key).await)
    }

    /// Queues `statement` for [`build_anchors`](Self::build_anchors), so that no request waits for
    /// it.
    pub(super) async fn queue_anchors(&mut self, statement: Sql) -> Result<()> {
        if let Some((cache, key)) = self.key("anchors", &statement).await? {
            cache.queue_anchors(
                key,
                self.dialect,
                statement,
                self.options.scope.settings.clone(),
            );
        }
        Ok(())
    }

    /// Builds the anchors of `job`, or returns it if this connection does not read the same data.
    pub(super) async fn build_anchors(&mut self, job: AnchorJob) -> Result<Option<AnchorJob>> {
        self.apply_settings(&job.settings).await?;
        match inspect::inputs(self, &job.statement).await? {
            Inputs::Known(inputs) if job.reads(&inputs) => {
                // The job does not record whether its filter has a regular expression, so we assume
                // that it does.
                self.has_pattern = true;
                job.build(|statement| self.values("anchors", statement))
                    .await?;
                Ok(None)
            }
            Inputs::Known(_) | Inputs::Unknown(_) => Ok(Some(job)),
        }
    }
}

#[cfg(not(feature = "cache"))]
impl Executor<'_> {
    pub(super) fn uses_cache(&self) -> bool {
        false
    }

    pub(super) async fn cached(
        &mut self,
        purpose: &'static str,
        statement: Sql,
    ) -> Result<Arc<TextRows>> {
        self.values(purpose, statement).await.map(Arc::new)
    }

    pub(super) async fn remembered(&mut self, _: &str, _: &Sql) -> Result<Option<Arc<TextRows>>> {
        Ok(None)
    }

    pub(super) async fn queue_anchors(&mut self, _: Sql) -> Result<()> {
        Ok(())
    }
}
