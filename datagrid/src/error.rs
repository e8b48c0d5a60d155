//! The crate's error type.

use std::{any::Any, error::Error as StdError, fmt, sync::Arc};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// The reason why a request failed.
///
/// [`Display`](fmt::Display) gives a message that is meant for the client. It is plain text and may
/// repeat the client's input, so escape it before you put it in HTML. The details of a server fault
/// are available only through [`source`](StdError::source).
///
/// ```
/// let error = datagrid::Request::parse("draw=x", b"", &Default::default()).unwrap_err();
/// assert_eq!(error.kind(), datagrid::ErrorKind::BadRequest);
/// assert!(error.to_string().contains("draw"));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Arc<dyn StdError + Send + Sync>>,
    /// What `protocol` needs in order to write this error as the reply to a particular request. Its
    /// type is erased so that this module, which all others use, does not depend on `protocol`.
    pub(crate) reply_context: Option<Arc<dyn Any + Send + Sync>>,
}

/// The category of an [`Error`], which decides the HTTP status.
///
/// ```
/// use datagrid::{ErrorKind, Limits, Request};
///
/// let error = Request::parse("draw=1", b"", &Limits::default().body_bytes(4)).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::TooLarge);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The user asked for something that they can correct, such as too many words or rows, or an
    /// invalid pattern. Send it with status 200, because DataTables shows the message of no other
    /// status.
    Refused,
    /// A statement ran for longer than [`Limits::timeout`](field@crate::Limits::timeout). Send it
    /// with status 200, so that the user sees the message.
    TimedOut,
    /// The request is malformed, and no DataTables client would send it. The status is 400.
    BadRequest,
    /// The request is larger than [`Limits::body_bytes`](field@crate::Limits::body_bytes). The
    /// status is 413.
    TooLarge,
    /// No database connection was available. The status is 503.
    Unavailable,
    /// The database or the application failed. The status is 500.
    Internal,
}

impl Error {
    /// Creates an error whose `message` is shown to the client.
    ///
    /// ```
    /// use datagrid::{Error, ErrorKind};
    ///
    /// let error = Error::new(ErrorKind::Refused, "Choose a team first.");
    /// assert_eq!(error.to_string(), "Choose a team first.");
    /// ```
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            source: None,
            reply_context: None,
        }
    }

    /// Creates an error for a server fault. The client gets a generic message and never sees
    /// `source`.
    ///
    /// ```
    /// use std::error::Error as _;
    ///
    /// let error = datagrid::Error::internal("the disk is full");
    /// assert!(!error.to_string().contains("disk"));
    /// assert_eq!(error.source().unwrap().to_string(), "the disk is full");
    /// ```
    pub fn internal(source: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        Self::new(ErrorKind::Internal, "The table could not be read.").caused_by(source)
    }

    /// Creates an error for a failure to get a connection. The client gets a generic message and
    /// never sees `source`.
    ///
    /// ```
    /// use datagrid::{Error, ErrorKind};
    ///
    /// let error = Error::unavailable("the pool timed out");
    /// assert_eq!(error.kind(), ErrorKind::Unavailable);
    /// assert!(!error.to_string().contains("pool"));
    /// ```
    pub fn unavailable(source: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        let message = "The database is busy or out of reach. Try again in a moment.";
        Self::new(ErrorKind::Unavailable, message).caused_by(source)
    }

    /// Returns the category of the error, which decides the HTTP status.
    ///
    /// ```
    /// use datagrid::{Error, ErrorKind};
    ///
    /// assert_eq!(Error::internal("the disk is full").kind(), ErrorKind::Internal);
    /// ```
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

    /// Creates an error about one parameter. `problem` completes the sentence "The parameter X …".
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
}

/// Quotes text from the client for use in a message. Long text is shortened, and control characters
/// are replaced so that the text cannot forge a log line.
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
