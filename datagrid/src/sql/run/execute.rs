//! Runs statements inside the request's transaction. It applies the time limit, traces each
//! statement, and turns database errors into ours.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use diesel::result::{DatabaseErrorKind, Error as DieselError};

use super::{Explanation, RunOptions, watch::Watch};
use crate::{
    column::odd_row::OddRow,
    error::{Error, ErrorKind, Result},
    query::fetch::Sink,
    sql::{
        connection::{AnyConnection, Begun, LoadedRow, QueryFuture, TextRows, Timer},
        dialect::{Dialect, ErrorClass, Family, Rendered},
        model::prepared::Prepared,
        statement::{Bind, Sql, Statement, sql},
    },
};

/// A connection with the request's transaction open on it.
pub(super) struct Executor<'a> {
    connection: &'a mut dyn AnyConnection,
    pub(super) dialect: &'static dyn Dialect,
    pub(super) options: &'a RunOptions<'a>,
    timer: Timer,
    explanation: Option<&'a mut Explanation>,
    /// The names of the strategies that have read rows so far, for the request's trace.
    strategies: Vec<&'static str>,
    pub(super) rows_read: usize,
    /// How many of those rows had a value that could not be loaded.
    odd_rows: usize,
    /// Whether the request runs in a savepoint of a transaction that the application opened.
    pub(super) is_in_callers_transaction: bool,
    /// Whether the statements may contain a regular expression that the client sent.
    pub(super) has_pattern: bool,
    /// Set if this request may use prepared statements. See [`prepared`](super::prepared).
    pub(super) prepared: Option<&'a Prepared>,
    /// Checks each row that is loaded.
    pub(super) watch: Watch,
    /// The results of this request's [probes](Self::probe), by their SQL and values.
    pub(super) probed: Vec<(Rendered, Arc<TextRows>)>,
    /// A probe of one value that the request will probably need.
    pub(super) expected_probe: Option<Sql>,
}

impl<'a> Executor<'a> {
    /// Opens the transaction, or a savepoint if the application already has a transaction open.
    pub(super) async fn begin(
        connection: &'a mut dyn AnyConnection,
        dialect: &'static dyn Dialect,
        options: &'a RunOptions<'a>,
        explanation: Option<&'a mut Explanation>,
    ) -> Result<Self> {
        options.check_departure()?;
        let timer = Timer::new(options.timeout, options.scope.departure.as_ref());
        let begun = connection
            .begin(timer.clone())
            .await
            .map_err(|error| classify(error, dialect))?;
        let mut executor = Self {
            connection,
            dialect,
            options,
            timer,
            explanation,
            strategies: Vec::new(),
            rows_read: 0,
            odd_rows: 0,
            is_in_callers_transaction: begun == Begun::Savepoint,
            probed: Vec::new(),
            expected_probe: None,
            has_pattern: false,
            prepared: None,
            watch: Watch::default(),
        };
        match executor.apply_settings(&options.scope.settings).await {
            Ok(()) => Ok(executor),
            Err(error) => executor.end(Err(error)).await,
        }
    }

    /// Lets this request use prepared statements. It may not if it is being explained or runs in the
    /// application's transaction, or if one of the model's has failed before.
    pub(super) fn allow_prepared(&mut self, prepared: &'a Prepared) {
        let is_plain = !self.is_in_callers_transaction && !self.is_explaining();
        let is_allowed = is_plain && self.connection.may_keep_statements();
        self.prepared = (is_allowed && !prepared.has_failed()).then_some(prepared);
    }

    /// Changes Postgres settings until the rollback. Both names and values are bound.
    pub(super) async fn apply_settings(&mut self, settings: &[(String, String)]) -> Result<()> {
        for (name, value) in settings {
            self.run_untraced(sql![
                "SELECT set_config(",
                Bind::text(name),
                ", ",
                Bind::text(value),
                ", true)"
            ])
            .await?;
        }
        Ok(())
    }

    /// Rolls back and returns `result`. If both failed, the error in `result` is the one returned.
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

    /// Restarts the timer, and adds the time limit to `statement` if the database needs it there.
    /// It fails if the client has left.
    fn start(&self, statement: Sql) -> Result<Statement> {
        self.options.check_departure()?;
        self.timer.restart();
        Ok(Statement(Arc::new(
            self.dialect.limited(statement, self.timer.limit),
        )))
    }

    /// The error for a statement that failed. SQLite reports a departure as it does a timeout.
    fn failure(&self, error: DieselError) -> Error {
        let departure = self.options.check_departure().err();
        departure.unwrap_or_else(|| classify(error, self.dialect))
    }

    /// Like [`failure`](Self::failure). If a kept statement failed for no clear reason, this also stops
    /// the model from using prepared statements.
    fn failure_of(&self, error: DieselError, is_kept: bool) -> Error {
        // Postgres reports the wrong number of values as a protocol error, which we would otherwise
        // take for a lost connection.
        let is_mismatch = matches!(&error, DieselError::DatabaseError(_, info)
            if info.sqlstate().is_some_and(|state| state.as_str() == "08P01"));
        let error = self.failure(error);
        if let Some(prepared) = self.prepared.filter(|_| is_kept)
            && (is_mismatch || error.kind() == ErrorKind::Internal)
        {
            prepared.record_failure();
        }
        error
    }

    /// Runs one statement through `load`, and then traces, checks and explains it.
    async fn run<T>(
        &mut self,
        purpose: &'static str,
        statement: Sql,
        load: impl for<'l> FnOnce(&'l mut dyn AnyConnection, Statement) -> QueryFuture<'l, Vec<T>>,
    ) -> Result<Vec<T>> {
        let to_explain = self.explanation.is_some().then(|| statement.clone());
        let (started, is_kept) = (Instant::now(), statement.is_kept());
        let statement = self.start(statement)?;
        let rows = load(self.connection, statement)
            .await
            .map_err(|error| self.failure_of(error, is_kept))?;
        let elapsed = started.elapsed();
        trace(purpose, rows.len(), elapsed);
        self.check_warnings().await?;
        if let Some(statement) = to_explain {
            let plan = self
                .run_untraced(sql![self.dialect.capabilities().explain, &statement])
                .await?;
            if let Some(explanation) = &mut self.explanation {
                explanation.ran(purpose, &self.dialect.render(&statement), elapsed, &plan);
            }
        }
        Ok(rows)
    }

    /// Runs a housekeeping statement, which appears in neither the trace nor the explanation.
    pub(super) async fn run_untraced(&mut self, statement: Sql) -> Result<TextRows> {
        let is_kept = statement.is_kept();
        let statement = self.start(statement)?;
        self.connection
            .values(statement)
            .await
            .map_err(|error| self.failure_of(error, is_kept))
    }

    /// Fails if the last statement gave up on a regular expression. When a pattern is too costly
    /// for a cell, MariaDB only warns, and treats the cell as not matching.
    async fn check_warnings(&mut self) -> Result<()> {
        if !self.has_pattern || self.dialect.capabilities().family != Family::Mysql {
            return Ok(());
        }
        let count = parse_count(
            self.run_untraced(sql!["SELECT CAST(0 /*M! + @@warning_count */ AS CHAR)"])
                .await?
                .first(),
        )?;
        if count == 0 {
            return Ok(());
        }
        // The server keeps only so many warnings, and one that it has dropped may be ours.
        let warnings = self.run_untraced(sql!["SHOW WARNINGS"]).await?;
        let is_ours =
            |row: &Vec<Option<String>>| row.iter().flatten().any(|text| text.contains("Regex"));
        if (warnings.len() as u64) < count || warnings.iter().any(is_ours) {
            Err(too_costly())
        } else {
            Ok(())
        }
    }

    pub(super) fn is_explaining(&self) -> bool {
        self.explanation.is_some()
    }

    /// Adds a line to the explanation, if the request asked for one.
    pub(super) fn explain(&mut self, subject: &str, note: &str) {
        if let Some(explanation) = &mut self.explanation {
            explanation.note(subject, note);
        }
    }

    /// Runs a statement and returns its values as text. `purpose` names it in traces.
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

    /// Runs a statement that selects one count, without the cache.
    pub(super) async fn count(&mut self, purpose: &'static str, statement: Sql) -> Result<u64> {
        parse_count(self.values(purpose, statement).await?.first())
    }

    /// Runs a statement that selects the model's rows, and records `strategy` as used.
    pub(super) async fn rows(
        &mut self,
        strategy: &'static str,
        statement: Sql,
    ) -> Result<Vec<LoadedRow>> {
        if self.strategies.last() != Some(&strategy) {
            self.strategies.push(strategy);
        }
        let rows = self.sample(strategy, statement).await?;
        self.rows_read += rows.len();
        for loaded in &rows {
            log_if_odd(loaded, &mut self.odd_rows);
        }
        Ok(rows)
    }

    /// Loads some of the model's rows, without counting them as part of the reply.
    pub(super) async fn sample(
        &mut self,
        purpose: &'static str,
        statement: Sql,
    ) -> Result<Vec<LoadedRow>> {
        let mut rows = self
            .run(purpose, statement, |connection, statement| {
                connection.rows(statement)
            })
            .await?;
        for loaded in &mut rows {
            self.watch.check(loaded)?;
        }
        Ok(rows)
    }

    /// Passes rows to `sink` as they are read. On SQLite the time limit applies to the wait for
    /// each row, not to the whole statement.
    pub(super) async fn stream(&mut self, statement: Sql, sink: &mut dyn Sink) -> Result<()> {
        let (statement, started) = (self.start(statement)?, Instant::now());
        let (mut pushed, mut rows) = (Ok(()), 0);
        let mut consume = |mut loaded: LoadedRow| {
            rows += 1;
            log_if_odd(&loaded, &mut self.odd_rows);
            let checked = self.watch.check(&mut loaded);
            pushed = checked.and_then(|()| sink.push(&*loaded.row));
            self.timer.restart();
            pushed.is_ok()
        };
        let read = self.connection.stream(statement, &mut consume).await;
        self.strategies.push("stream");
        self.rows_read += rows;
        trace("stream", rows, started.elapsed());
        pushed?;
        read.map_err(|error| self.failure(error))?;
        self.check_warnings().await
    }
}

/// Logs why `loaded` is odd, if it is. `count` is the number of odd rows in the request so far. Only
/// the first few are logged, since an export can have millions.
fn log_if_odd(loaded: &LoadedRow, count: &mut usize) {
    const MAX_LOGGED: usize = 20;
    let Some(odd) = OddRow::of(&*loaded.row) else {
        return;
    };
    *count += 1;
    if *count <= MAX_LOGGED {
        for (column, reason) in &odd.flaws {
            tracing::warn!(
                key = odd.key,
                column,
                reason,
                "a stored value cannot be loaded, so its cell is marked"
            );
        }
    } else if *count == MAX_LOGGED + 1 {
        tracing::warn!("more rows have values that cannot be loaded, and are not logged");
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

/// Reads a count from the first value of a row.
pub(super) fn parse_count(values: Option<&Vec<Option<String>>>) -> Result<u64> {
    let count = values.and_then(|values| values.first()?.as_ref()?.parse().ok());
    count.ok_or_else(|| Error::internal("a count statement did not return a number"))
}

/// Converts a Diesel error into ours, whose kind decides the HTTP status.
fn classify(error: DieselError, dialect: &dyn Dialect) -> Error {
    let class = match &error {
        DieselError::DatabaseError(
            DatabaseErrorKind::ClosedConnection | DatabaseErrorKind::UnableToSendCommand,
            _,
        )
        | DieselError::BrokenTransactionManager => ErrorClass::Transient,
        DieselError::DatabaseError(_, info) if is_broken_socket(info.message()) => {
            ErrorClass::Transient
        }
        DieselError::DatabaseError(_, info) => dialect.classify_error(&**info),
        _ => ErrorClass::Other,
    };
    match class {
        ErrorClass::Timeout => Error::timed_out().caused_by(error),
        ErrorClass::Pattern => too_costly(),
        ErrorClass::Transient => Error::unavailable(error),
        ErrorClass::Other => Error::internal(error),
    }
}

/// Whether `message` reports a lost connection. diesel-async's MySQL and MariaDB connections give
/// no error kind for that, so we have to match the text.
fn is_broken_socket(message: &str) -> bool {
    message.starts_with("Input/output error")
        || message.contains("Connection to the server is closed")
}
