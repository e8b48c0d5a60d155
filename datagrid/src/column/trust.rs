//! Whether a column may be searched and sorted by its stored value.
//!
//! The database compares what it stores, and the table shows what the field's type makes of it. If
//! the type masks the value, a search or a sort would give the hidden part away.

use std::{
    any::TypeId,
    collections::BTreeMap,
    sync::{
        Arc, LazyLock, Mutex, PoisonError,
        atomic::{AtomicU8, AtomicU64, Ordering::SeqCst},
    },
    time::Instant,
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
    /// The rows agreed. New rows may not, so this counts as `Inconclusive` after a minute.
    ShowsStored,
    Masks,
}

/// A column's verdict. It describes the field's type, so all grids of one struct share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct SharedVerdict(Arc<Record>);

#[derive(Debug, Default)]
struct Record {
    verdict: AtomicU8,
    /// When the rows last agreed, on the clock of [`now`].
    agreed_at: AtomicU64,
}

const SECONDS_UNTIL_RECHECK: u64 = 60;

/// The seconds since this was first called.
fn now() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs()
}

impl SharedVerdict {
    pub(super) fn of(grid: TypeId, column: usize) -> Self {
        static VERDICTS: Mutex<BTreeMap<(TypeId, usize), SharedVerdict>> =
            Mutex::new(BTreeMap::new());
        let mut verdicts = VERDICTS.lock().unwrap_or_else(PoisonError::into_inner);
        verdicts.entry((grid, column)).or_default().clone()
    }

    pub(crate) fn get(&self) -> Verdict {
        self.at(now())
    }

    pub(super) fn has_agreed(&self) -> bool {
        self.0.verdict.load(SeqCst) == Verdict::ShowsStored as u8
    }

    fn at(&self, time: u64) -> Verdict {
        let in_order = [
            Verdict::Unchecked,
            Verdict::Inconclusive,
            Verdict::ShowsStored,
            Verdict::Masks,
        ];
        let is_old = time > self.0.agreed_at.load(SeqCst) + SECONDS_UNTIL_RECHECK;
        match in_order[usize::from(self.0.verdict.load(SeqCst))] {
            Verdict::ShowsStored if is_old => Verdict::Inconclusive,
            verdict => verdict,
        }
    }

    pub(crate) fn record(&self, verdict: Verdict) {
        if verdict == Verdict::ShowsStored {
            self.0.agreed_at.store(now(), SeqCst);
        }
        self.0.verdict.fetch_max(verdict as u8, SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agreement_expires_but_masking_does_not() {
        let (shared, later) = (SharedVerdict::default(), now() + 3_600);
        shared.record(Verdict::ShowsStored);
        assert_eq!(
            (shared.get(), shared.at(later)),
            (Verdict::ShowsStored, Verdict::Inconclusive)
        );
        shared.record(Verdict::Masks);
        shared.record(Verdict::ShowsStored);
        assert_eq!(shared.at(later), Verdict::Masks);
    }
}
