//! A record of the statements that a request ran.

use std::{fmt, time::Duration};

use crate::sql::{connection::TextRows, dialect::Rendered};

/// The statements that a request ran, each with its strategy, time, SQL, bound values and query
/// plan.
///
/// [`Reader::explain`](crate::Reader::explain) returns it, and you read it by printing it. Show it
/// only to developers, because it names skipped columns and contains the scope's values. Its layout
/// may change between versions.
#[derive(Clone, Debug, Default)]
pub struct Explanation(String);

impl Explanation {
    /// Records a statement. `plan` holds the rows that EXPLAIN returned for it.
    pub(super) fn ran(
        &mut self,
        purpose: &str,
        statement: &Rendered,
        elapsed: Duration,
        plan: &TextRows,
    ) {
        let (Rendered { text, binds }, milliseconds) = (statement, elapsed.as_secs_f64() * 1e3);
        self.0 += &format!("== {purpose}: {milliseconds:.2} ms\n{text}{binds}\n");
        for line in plan
            .iter()
            .filter_map(|row| row.last()?.as_deref())
            .flat_map(str::lines)
        {
            self.0 += &format!("    {line}\n");
        }
        self.0.push('\n');
    }

    /// Records a remark, unless it repeats the last one.
    pub(super) fn note(&mut self, subject: &str, note: &str) {
        let line = format!("== {subject}: {note}\n\n");
        if !self.0.ends_with(&line) {
            self.0 += &line;
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
