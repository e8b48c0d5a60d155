//! The parts of a request that its reply must repeat, even when that reply is an error.

use std::sync::Arc;

use crate::{error::Error, text::Translation};

/// What a reply repeats from its request, so that the client can pair the two.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Echo {
    /// The client's request counter: `draw`, or `sEcho` in the legacy protocol.
    pub(super) draw: Option<u64>,
    /// Whether the client expects the field names of DataTables 1.9.
    pub(super) legacy: bool,
    /// The language of the page that sent the request, in which an error is worded.
    pub(super) translation: Translation,
}

impl Echo {
    /// Stores this in `error`, so that [`Error::to_json`] can answer the request.
    pub(super) fn attach_to(self, mut error: Error) -> Error {
        error.reply_context = Some(Arc::new(self));
        error
    }

    /// Returns the echo that is stored in `error`, or the default if there is none.
    pub(super) fn of(error: &Error) -> Self {
        let context = error.reply_context.as_deref();
        context
            .and_then(|context| context.downcast_ref())
            .copied()
            .unwrap_or_default()
    }
}
