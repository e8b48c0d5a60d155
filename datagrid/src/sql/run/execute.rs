//! Runs statements inside the request's transaction: timed, traced, and with their faults sorted.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use super::{Explanation, Settings};
use crate::{
    error::{Error, Result},
    query::store::Sink,
    sql::{
        dialect::{Dialect, Fault},
        fragment::{Sql, Statement, sql},
        link::{Link, Loaded, Table, Timer},
    },
};

pub(super) struct Executor<'a> {
    link: &'a mut dyn Link,
    pub(super) dialect: &'static dyn Dialect,
    pub(super) settings: &'a Settings<'a>,
    timer: Timer,
    explanation: Option<&'a mut Explanation>,
    /// The strategies that read rows.
    strategies: Vec<&'static str>,
    pub(super) rows_read: usize,
}

impl<'a> Executor<'a> {
    pub(super) async fn begin(
        link: &'a mut dyn Link,
        dialect: &'static dyn Dialect,
        settings: &'a Settings<'a>,
        explanation: Option<&'a mut Explanation>,
    ) -> Result<Self> {
        let timer = Timer { limit: settings.timeout, restart: Arc::default() };
        link.begin(timer.clone()).await.map_err(|error| sorted(error, dialect))?;
        Ok(Self { link, dialect, settings, timer, explanation, strategies: Vec::new(), rows_read: 0 })
    }

    pub(super) async fn end<T>(self, result: Result<T>) -> Result<T> {
        let strategy = if self.strategies.is_empty() { "count only".to_owned() } else { self.strategies.join(", ") };
        tracing::Span::current().record("strategy", strategy);
        let ended = self.link.end().await.map_err(|error| sorted(error, self.dialect));
        result.and_then(|value| ended.map(|()| value))
    }

    fn start(&self, statement: Sql) -> Statement {
        self.timer.restart.store(true, Relaxed);
        Statement(Arc::new(self.dialect.limited(statement, self.timer.limit)))
    }

    async fn finish(
        &mut self,
        purpose: &'static str,
        statement: Option<Sql>,
        started: Instant,
        rows: usize,
    ) -> Result<()> {
        let elapsed = started.elapsed();
        trace(purpose, rows, elapsed);
        if let Some(statement) = statement {
            let explain = self.start(sql![self.dialect.traits().explain, &statement]);
            let plan = self.link.values(explain).await.map_err(|error| sorted(error, self.dialect))?;
            let rendered = self.dialect.render(&statement);
            self.explanation.iter_mut().for_each(|explanation| explanation.ran(purpose, &rendered, elapsed, &plan));
        }
        Ok(())
    }

    pub(super) async fn values(&mut self, purpose: &'static str, statement: Sql) -> Result<Table> {
        let (kept, started) = (self.explanation.is_some().then(|| statement.clone()), Instant::now());
        let statement = self.start(statement);
        let table = self.link.values(statement).await.map_err(|error| sorted(error, self.dialect))?;
        self.finish(purpose, kept, started, table.len()).await?;
        Ok(table)
    }

    pub(super) async fn rows(&mut self, strategy: &'static str, statement: Sql) -> Result<Vec<Loaded>> {
        if self.strategies.last() != Some(&strategy) {
            self.strategies.push(strategy);
        }
        let (kept, started) = (self.explanation.is_some().then(|| statement.clone()), Instant::now());
        let statement = self.start(statement);
        let rows = self.link.rows(statement).await.map_err(|error| sorted(error, self.dialect))?;
        self.rows_read += rows.len();
        self.finish(strategy, kept, started, rows.len()).await?;
        Ok(rows)
    }

    /// Passes rows on as they are read. The time limit is on the wait for each. `None` if the
    /// connection cannot do that.
    pub(super) fn step(&mut self, statement: Sql, sink: &mut dyn Sink) -> Option<Result<()>> {
        let (statement, started) = (self.start(statement), Instant::now());
        let (mut pushed, mut rows) = (Ok(()), 0);
        let read = self.link.step(statement, &mut |loaded| {
            rows += 1;
            pushed = sink.push(&*loaded.row);
            self.timer.restart.store(true, Relaxed);
            pushed.is_ok()
        })?;
        self.strategies.push("stream");
        self.rows_read += rows;
        trace("stream", rows, started.elapsed());
        Some(pushed.and(read.map_err(|error| sorted(error, self.dialect))))
    }

    /// Whether counts may be older than the snapshot.
    pub(super) fn caches(&self) -> bool {
        #[cfg(feature = "cache")]
        return self.settings.cache.is_some();
        #[cfg(not(feature = "cache"))]
        false
    }

    /// Like [`values`](Self::values), but from the cache if the grid has one.
    pub(super) async fn cached(&mut self, purpose: &'static str, statement: Sql) -> Result<Arc<Table>> {
        #[cfg(feature = "cache")]
        if let Some(cache) = &self.settings.cache {
            let (key, mut was_cached) = (cache.key(self.dialect, &statement), true);
            let compute = async {
                was_cached = false;
                self.values(purpose, statement).await
            };
            let table = cache.get_or(key, compute).await?;
            if was_cached && let Some(explanation) = &mut self.explanation {
                explanation.cached(purpose);
            }
            return Ok(table);
        }
        self.values(purpose, statement).await.map(Arc::new)
    }

    pub(super) async fn cached_count(&mut self, purpose: &'static str, statement: Sql) -> Result<u64> {
        count_in(self.cached(purpose, statement).await?.first())
    }

    /// Seek anchors, if the cache has them. If not, they are left for later to build.
    pub(super) async fn anchors(&mut self, _statement: impl FnOnce() -> Sql + Send) -> Option<Arc<Table>> {
        #[cfg(feature = "cache")]
        if let Some(cache) = &self.settings.cache {
            return cache.get_or_defer(self.dialect, _statement()).await;
        }
        None
    }
}

fn trace(purpose: &'static str, rows: usize, elapsed: Duration) {
    tracing::debug!(purpose, rows, elapsed_ms = elapsed.as_secs_f64() * 1e3, "statement");
}

pub(super) fn count_in(values: Option<&Vec<Option<String>>>) -> Result<u64> {
    let count = values.and_then(|values| values.first()?.as_ref()?.parse().ok());
    count.ok_or_else(|| Error::internal("a count gave no number"))
}

fn sorted(error: DieselError, dialect: &dyn Dialect) -> Error {
    let fault = match &error {
        DieselError::DatabaseError(DatabaseErrorKind::ClosedConnection | DatabaseErrorKind::UnableToSendCommand, _)
        | DieselError::BrokenTransactionManager => Fault::Transient,
        DieselError::DatabaseError(_, info) if is_broken_socket(info.message()) => Fault::Transient,
        DieselError::DatabaseError(_, info) => dialect.fault(&**info),
        _ => Fault::Other,
    };
    match fault {
        Fault::Timeout => Error::timed_out().caused_by(error),
        Fault::Pattern => Error::refused("This search is too costly for the database. Make it simpler."),
        Fault::Transient => Error::unavailable(error),
        Fault::Other => Error::internal(error),
    }
}

/// diesel-async's MySQL and MariaDB connections tell this in words only.
fn is_broken_socket(message: &str) -> bool {
    message.starts_with("Input/output error") || message.contains("Connection to the server is closed")
}
