//! Checks that a selection still has as many rows as the person was told.

use crate::{
    column::row::AnyRow,
    error::{Error, Result},
    query::fetch::Sink,
};

/// Fails unless `found` is the `confirmed` number of rows.
pub(super) fn check_count(confirmed: u64, found: u64) -> Result<()> {
    if found == confirmed {
        Ok(())
    } else {
        Err(changed())
    }
}

/// The message has no counts, so it is the same for a row that is gone as for one out of scope.
pub(super) fn changed() -> Error {
    Error::refused("The selected rows have changed. Select them again.")
}

/// Passes rows on to an export's file, after checking their number if they are a selection.
pub(in crate::grid) struct Confirming<'s> {
    pub(in crate::grid) file: &'s mut dyn Sink,
    pub(in crate::grid) confirmed: Option<u64>,
}

impl Sink for Confirming<'_> {
    fn is_bounded(&self) -> bool {
        self.confirmed.is_some() || self.file.is_bounded()
    }

    fn expect(&self, rows: u64) -> Result<()> {
        check_count(self.confirmed.unwrap_or(rows), rows)?;
        self.file.expect(rows)
    }

    fn push(&mut self, row: &dyn AnyRow) -> Result<()> {
        self.file.push(row)
    }
}
