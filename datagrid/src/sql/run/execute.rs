//! Runs statements inside the request's transaction: timed, traced, and with their faults sorted.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use super::{Explanation, Settings};
use crate::{
    error::{Error, Result},
    query::fetch::Sink,
    sql::{
        connection::{AnyConnection, Begun, LoadedRow, Pending, TextRows, Timer},
        dialect::{Dialect, Family, Fault, Rendered},
        statement::{Sql, Statement, sql},
    },
};

pub(super) struct Executor<'a> {
    connection: &'a mut dyn AnyConnection,
    pub(super) dialect: &'static dyn Dialect,
    pub(super) settings: &'a Settings<'a>,
    timer: Timer,
    explanation: Option<&'a mut Explanation>,
    /// The strategies that read rows.
    strategies: Vec<&'static str>,
    pub(super) rows_read: usize,
    /// Whether the request runs in a savepoint of a transaction that the application opened.
    pub(super) is_in_callers_transaction: bool,
    /// Whether the statements may hold a regular expression of the client's.
    pub(super) has_pattern: bool,
    /// The results of this request's [probes](Self::probe), by their SQL and values.
    probed: Vec<(Rendered, Arc<TextRows>)>,
}

impl<'a> Executor<'a> {
    pub(super) async fn begin(
        connection: &'a mut dyn AnyConnection,
        dialect: &'static dyn Dialect,
        settings: &'a Settings<'a>,
        explanation: Option<&'a mut Explanation>,
    ) -> Result<Self> {
        let timer = Timer::new(settings.timeout);
        let begun = connection
            .begin(timer.clone())
            .await
            .map_err(|error| classify(error, dialect))?;
        Ok(Self {
            connection,
            dialect,
            settings,
            timer,
            explanation,
            strategies: Vec::new(),
            rows_read: 0,
            is_in_callers_transaction: begun == Begun::Savepoint,
            probed: Vec::new(),
            has_pattern: false,
        })
    }

    pub(super) async fn end<T>(self, result: Result<T>) -> Result<T> {
        let strategy = if self.strategies.is_empty() {
            "count only".to_owned()
        } else {
            self.strategies.join(", ")
        };
        tracing::Span::current().record("strategy", strategy);
        let ended = self
            .connection
            .end()
            .await
            .map_err(|error| classify(error, self.dialect));
        result.and_then(|value| ended.map(|()| value))
    }

    fn start(&self, statement: Sql) -> Statement {
        self.timer.restart();
        Statement(Arc::new(self.dialect.limited(statement, self.timer.limit)))
    }

    /// Runs one statement through `load`, and then traces, checks and explains it.
    async fn run<T>(
        &mut self,
        purpose: &'static str,
        statement: Sql,
        load: impl for<'l> FnOnce(&'l mut dyn AnyConnection, Statement) -> Pending<'l, Vec<T>>,
    ) -> Result<Vec<T>> {
        let (kept, started) = (
            self.explanation.is_some().then(|| statement.clone()),
            Instant::now(),
        );
        let statement = self.start(statement);
        let rows = load(self.connection, statement)
            .await
            .map_err(|error| classify(error, self.dialect))?;
        let elapsed = started.elapsed();
        trace(purpose, rows.len(), elapsed);
        self.check_warnings().await?;
        if let Some(statement) = kept {
            let plan = self
                .ask(sql![self.dialect.capabilities().explain, &statement])
                .await?;
            if let Some(explanation) = &mut self.explanation {
                explanation.ran(purpose, &self.dialect.render(&statement), elapsed, &plan);
            }
        }
        Ok(rows)
    }

    /// Runs a statement of our own that is neither traced nor explained.
    async fn ask(&mut self, statement: Sql) -> Result<TextRows> {
        let statement = self.start(statement);
        self.connection
            .values(statement)
            .await
            .map_err(|error| classify(error, self.dialect))
    }

    /// When a pattern is too costly for a cell, MariaDB only warns, and treats the cell as no match.
    async fn check_warnings(&mut self) -> Result<()> {
        if !self.has_pattern || self.dialect.capabilities().family != Family::Mysql {
            return Ok(());
        }
        let count = count_in(
            self.ask(sql!["SELECT CAST(0 /*M! + @@warning_count */ AS CHAR)"])
                .await?
                .first(),
        )?;
        if count == 0 {
            return Ok(());
        }
        // The server keeps only so many warnings, and one that it has dropped may be ours.
        let warnings = self.ask(sql!["SHOW WARNINGS"]).await?;
        let is_ours =
            |row: &Vec<Option<String>>| row.iter().flatten().any(|text| text.contains("Regex"));
        if (warnings.len() as u64) < count || warnings.iter().any(is_ours) {
            Err(too_costly())
        } else {
            Ok(())
        }
    }

    /// Asks the database about itself. Each question is asked only once in a request.
    pub(super) async fn probe(&mut self, statement: Sql) -> Result<Arc<TextRows>> {
        let rendered = self.dialect.render(&statement);
        if let Some((_, rows)) = self.probed.iter().find(|(known, _)| *known == rendered) {
            return Ok(rows.clone());
        }
        let rows = Arc::new(self.ask(statement).await?);
        self.probed.push((rendered, rows.clone()));
        Ok(rows)
    }

    /// Adds a line to the explanation, if the request asked for one.
    pub(super) fn explain(&mut self, subject: &str, note: &str) {
        if let Some(explanation) = &mut self.explanation {
            explanation.note(subject, note);
        }
    }

    pub(super) async fn values(
        &mut self,
        purpose: &'static str,
        statement: Sql,
    ) -> Result<TextRows> {
        self.run(purpose, statement, |connection, statement| {
            connection.values(statement)
        })
        .await
    }

    pub(super) async fn count(&mut self, purpose: &'static str, statement: Sql) -> Result<u64> {
        count_in(self.values(purpose, statement).await?.first())
    }

    pub(super) async fn rows(
        &mut self,
        strategy: &'static str,
        statement: Sql,
    ) -> Result<Vec<LoadedRow>> {
        if self.strategies.last() != Some(&strategy) {
            self.strategies.push(strategy);
        }
        let rows = self
            .run(strategy, statement, |connection, statement| {
                connection.rows(statement)
            })
            .await?;
        self.rows_read += rows.len();
        Ok(rows)
    }

    /// Passes rows to `sink` as they are read. On SQLite the time limit is on the wait for each row.
    pub(super) async fn stream(&mut self, statement: Sql, sink: &mut dyn Sink) -> Result<()> {
        let (statement, started) = (self.start(statement), Instant::now());
        let (mut pushed, mut rows) = (Ok(()), 0);
        let mut take = |loaded: LoadedRow| {
            rows += 1;
            pushed = sink.push(&*loaded.row);
            self.timer.restart();
            pushed.is_ok()
        };
        let read = self.connection.stream(statement, &mut take).await;
        self.strategies.push("stream");
        self.rows_read += rows;
        trace("stream", rows, started.elapsed());
        pushed?;
        read.map_err(|error| classify(error, self.dialect))?;
        self.check_warnings().await
    }
}

fn too_costly() -> Error {
    Error::refused("This search is too costly for the database. Make it simpler.")
}

fn trace(purpose: &'static str, rows: usize, elapsed: Duration) {
    tracing::debug!(
        purpose,
        rows,
        elapsed_ms = elapsed.as_secs_f64() * 1e3,
        "statement"
    );
}

pub(super) fn count_in(values: Option<&Vec<Option<String>>>) -> Result<u64> {
    let count = values.and_then(|values| values.first()?.as_ref()?.parse().ok());
    count.ok_or_else(|| Error::internal("a count gave no number"))
}

fn classify(error: DieselError, dialect: &dyn Dialect) -> Error {
    let fault = match &error {
        DieselError::DatabaseError(
            DatabaseErrorKind::ClosedConnection | DatabaseErrorKind::UnableToSendCommand,
            _,
        )
        | DieselError::BrokenTransactionManager => Fault::Transient,
        DieselError::DatabaseError(_, info) if is_broken_socket(info.message()) => Fault::Transient,
        DieselError::DatabaseError(_, info) => dialect.fault(&**info),
        _ => Fault::Other,
    };
    match fault {
        Fault::Timeout => Error::timed_out().caused_by(error),
        Fault::Pattern => too_costly(),
        Fault::Transient => Error::unavailable(error),
        Fault::Other => Error::internal(error),
    }
}

/// diesel-async's MySQL and MariaDB connections tell this in words only.
fn is_broken_socket(message: &str) -> bool {
    message.starts_with("Input/output error")
        || message.contains("Connection to the server is closed")
}
