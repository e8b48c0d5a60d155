//! Records which of a model's statements may stay prepared on a connection.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// Each connection keeps a plan for every one of these, so there must be few.
const MAX_CHOSEN_BY_CLIENTS: usize = 16;

#[derive(Default)]
pub(in crate::sql) struct Prepared {
    has_failed: AtomicBool,
    /// The fingerprints of the statements whose shape a client chose.
    admitted: Mutex<Vec<u32>>,
}

impl Prepared {
    /// Whether a statement whose shape a client chose may be prepared. The first few to ask may.
    pub(in crate::sql) fn admits(&self, fingerprint: u32) -> bool {
        let mut admitted = self.admitted.lock().unwrap_or_else(PoisonError::into_inner);
        if !admitted.contains(&fingerprint) && admitted.len() < MAX_CHOSEN_BY_CLIENTS {
            admitted.push(fingerprint);
        }
        admitted.contains(&fingerprint)
    }

    /// Whether a prepared statement has failed. The model then uses none until the process ends.
    pub(in crate::sql) fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    pub(in crate::sql) fn record_failure(&self) {
        self.has_failed.store(true, Relaxed);
    }
}
