//! Lets a blocking Postgres connection keep a few statements prepared.
//!
//! Parsing and planning are most of what a probe costs, and much of an unfiltered page. Other
//! statements are never kept: clients can give them any number of shapes, Diesel's cache never
//! evicts one, and one plan would not suit every search term or tenant.
//!
//! A kept statement can fail where a fresh one would not, as when a column's type has changed or a
//! pooler has handed the connection on. The request is then run again, and the model keeps no more.

use super::execute::Executor;
use crate::sql::{
    build::Builder,
    index::fingerprint,
    statement::{Bind, Sql, sql},
};

impl Executor<'_> {
    /// Marks a probe as one to keep. Its SQL, which `texts` identify, must depend on nothing but the
    /// model.
    pub(super) fn keep_probe(&self, probe: Sql, texts: &[&str]) -> Sql {
        match self.prepared {
            Some(_) => self_checking(probe, " OFFSET ", fingerprint(&texts.concat())),
            None => probe,
        }
    }

    /// Whether this request may keep a statement on the grid's rows. One plan must suit every
    /// viewer, so nothing may restrict them.
    pub(super) fn may_keep(&self, builder: &Builder<'_>) -> bool {
        let has_settings = !self.options.scope.settings.is_empty();
        self.prepared.is_some() && builder.reads_fixed_rows() && !has_settings
    }

    /// Marks the count of all rows as one to keep, or returns `None` if the model keeps enough.
    pub(super) fn keep_count(&self, count: Sql) -> Option<Sql> {
        self.keep_chosen(count, " OFFSET ")
    }

    /// Likewise for an unfiltered page, which ends with its offset.
    pub(super) fn keep_page(&self, page: Sql) -> Option<Sql> {
        self.keep_chosen(page, " + ")
    }

    fn keep_chosen(&self, statement: Sql, joint: &'static str) -> Option<Sql> {
        let fingerprint = fingerprint(&self.dialect.render(&statement).text);
        let is_admitted = self.prepared?.admits(fingerprint);
        is_admitted.then(|| self_checking(statement, joint, fingerprint))
    }
}

/// Adds an offset of zero to `statement`, which divides by zero unless it is given its own
/// fingerprint. Behind a pooler, another client may have prepared a different statement by the same
/// name, and that must fail instead of returning its rows.
fn self_checking(statement: Sql, joint: &'static str, fingerprint: u32) -> Sql {
    let given = Bind::Int(fingerprint.into());
    let is_own = sql!["CAST(", given, " = ", fingerprint as usize, " AS integer)"];
    sql![statement, joint, "0 / ", is_own].kept()
}
