//! Whether a column may be searched and sorted by its stored value.
//!
//! The database compares what it stores, and the table shows what the field's type makes of it. If
//! the type masks the value, a search or a sort would give the hidden part away.

use std::{
    any::TypeId,
    collections::BTreeMap,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU8, Ordering::SeqCst},
    },
};

/// What the types alone say about a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Trust {
    /// The shown value is the stored one.
    Trusted,
    /// It may be. Real rows are compared before the column is used, which gives a [`Verdict`].
    Unverified,
    /// The type could mask any text, so only an attribute makes the column searchable or sortable.
    Masking,
    /// The database cannot compare the stored value as the kind of value that is shown.
    Incomparable,
}

/// What real rows have shown about an unverified column. A verdict only moves down this list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Unchecked,
    /// The rows agreed, but there were too few to be sure. They are checked again at each use.
    Inconclusive,
    ShowsStored,
    Masks,
}

/// A column's verdict. It describes the field's type, so all grids of one struct share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedVerdict(Arc<AtomicU8>);

impl SharedVerdict {
    pub(super) fn of(grid: TypeId, column: usize) -> Self {
        static VERDICTS: Mutex<BTreeMap<(TypeId, usize), SharedVerdict>> =
            Mutex::new(BTreeMap::new());
        let mut verdicts = VERDICTS.lock().unwrap_or_else(PoisonError::into_inner);
        verdicts.entry((grid, column)).or_default().clone()
    }

    pub(crate) fn get(&self) -> Verdict {
        let in_order = [
            Verdict::Unchecked,
            Verdict::Inconclusive,
            Verdict::ShowsStored,
            Verdict::Masks,
        ];
        in_order[usize::from(self.0.load(SeqCst))]
    }

    pub(crate) fn record(&self, verdict: Verdict) {
        self.0.fetch_max(verdict as u8, SeqCst);
    }
}
