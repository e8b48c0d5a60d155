//! The one error type.

use std::{error::Error as StdError, fmt, sync::Arc};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request got no rows.
///
/// [`Display`](fmt::Display) gives a message for the client. It is plain text that may repeat the
/// client's input, so escape it for HTML. The detail of a server fault is only in [`source`](StdError::source).
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Arc<dyn StdError + Send + Sync>>,
    pub(crate) echo: Echo,
}

/// Who can mend an [`Error`], which decides its HTTP status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The person at the table can mend it: too many words or rows, a bad pattern. Send it with
    /// status 200, since the client shows no other message.
    Refused,
    /// A statement ran past [`Limits::timeout`](crate::Limits::timeout). Status 200, likewise.
    TimedOut,
    /// A request that no client would send. Status 400.
    BadRequest,
    /// A request larger than [`Limits::body_bytes`](crate::Limits::body_bytes). Status 413.
    TooLarge,
    /// No connection was to be had. Status 503.
    Unavailable,
    /// A fault in the database or the application. Status 500.
    Internal,
}

/// What a reply repeats from its request, so that the client can pair the two.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Echo {
    pub(crate) draw: Option<u64>,
    pub(crate) legacy: bool,
}

impl Error {
    /// An error whose `message` the client may read.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            source: None,
            echo: Echo::default(),
        }
    }

    /// A server fault. The client learns nothing of `source`.
    pub fn internal(source: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        Self::new(ErrorKind::Internal, "The table could not be read.").caused_by(source)
    }

    /// A failure to get a connection. The client learns nothing of `source`.
    pub fn unavailable(source: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        let message = "The database is busy or out of reach. Try again in a moment.";
        Self::new(ErrorKind::Unavailable, message).caused_by(source)
    }

    /// Who can mend this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn refused(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Refused, message)
    }

    pub(crate) fn timed_out() -> Self {
        Self::new(
            ErrorKind::TimedOut,
            "This took too long. Narrow the search, or sort by another column.",
        )
    }

    pub(crate) fn bad_request(parameter: &str, problem: impl fmt::Display) -> Self {
        Self::new(
            ErrorKind::BadRequest,
            format!("The parameter {} {problem}.", quoted(parameter)),
        )
    }

    pub(crate) fn caused_by(mut self, source: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        self.source = Some(source.into().into());
        self
    }

    pub(crate) fn echoing(mut self, echo: Echo) -> Self {
        self.echo = echo;
        self
    }
}

/// Client text for a message: short, and free of the control characters that could forge a log line.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let printable = |c: char| {
        if c.is_control() {
            char::REPLACEMENT_CHARACTER
        } else {
            c
        }
    };
    let start: String = text.chars().take(SHOWN).map(printable).collect();
    let ellipsis = if text.chars().nth(SHOWN).is_some() {
        "…"
    } else {
        ""
    };
    format!("“{start}{ellipsis}”")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.source.as_deref().map(|source| source as _)
    }
}
