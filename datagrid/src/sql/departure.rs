//! Tells a running request that nobody is waiting for its result any more.

use std::{
    error::Error as StdError,
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use crate::error::Error;

/// A flag that a request shares with whoever waits for it.
#[derive(Clone, Default)]
pub struct Departure(pub(super) Arc<AtomicBool>);

impl Departure {
    /// The request then starts no further statement. SQLite also interrupts the running one.
    pub fn announce(&self) {
        self.0.store(true, Relaxed);
    }

    /// Fails once the departure has been announced.
    pub fn check(&self) -> Result<(), Error> {
        if self.0.load(Relaxed) {
            // This is no fault of the server, so it must not be logged as one.
            return Err(Error::refused("The client has left.").caused_by(Departed));
        }
        Ok(())
    }

    /// Whether `error` is the end of some request whose client left.
    #[cfg(feature = "cache")]
    pub(super) fn caused(error: &Error) -> bool {
        error.source().is_some_and(|cause| cause.is::<Departed>())
    }
}

#[derive(Debug)]
struct Departed;

impl fmt::Display for Departed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the request was abandoned")
    }
}

impl StdError for Departed {}
