//! The responder, and errors as statuses.

use std::{error::Error as _, fmt};

use actix_web::{
    HttpRequest, HttpResponse, HttpResponseBuilder, Responder, ResponseError,
    body::BoxBody,
    error::BlockingError,
    http::{
        StatusCode,
        header::{CACHE_CONTROL, CONTENT_TYPE, HeaderValue, RETRY_AFTER, X_CONTENT_TYPE_OPTIONS},
    },
};
use datagrid::{Error, ErrorKind, Html, Reply};

pub(crate) const JSON: &str = "application/json";
pub(crate) const HTML: &str = "text/html; charset=utf-8";

/// Rows depend on who asks, so no shared proxy may keep them.
pub(crate) fn private(status: StatusCode, media_type: &'static str) -> HttpResponseBuilder {
    let mut response = HttpResponse::build(status);
    response
        .insert_header((CONTENT_TYPE, HeaderValue::from_static(media_type)))
        .insert_header((X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")))
        .insert_header((CACHE_CONTROL, HeaderValue::from_static("private, no-store")));
    response
}

/// Sends a [`Reply`] as JSON.
#[derive(Debug)]
pub struct GridResponse(Reply);

impl From<Reply> for GridResponse {
    fn from(reply: Reply) -> Self {
        Self(reply)
    }
}

impl Responder for GridResponse {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        private(StatusCode::OK, JSON).body(self.0.into_bytes())
    }
}

/// Sends an [`Error`] as a whole DataTables reply, with the status of its [`ErrorKind`]. The detail
/// of a server fault goes to the log only. An error from a page or a fragment is a small HTML page.
#[derive(Debug)]
pub struct GridError {
    error: Error,
    audience: Audience,
}

/// Who reads an error's response.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Audience {
    /// It shows a message only with status 200, which anything else would take for success.
    DataTables,
    /// Any other reader of JSON.
    Program,
    /// A person whose browser asked for a page.
    Person,
}

impl GridError {
    /// The error without this wrapper.
    pub fn into_inner(self) -> Error {
        self.error
    }

    /// For an export or a page of your own: what DataTables would get with status 200 gets 422.
    pub fn outside_datatables(error: Error) -> Self {
        Self {
            audience: Audience::Program,
            ..error.into()
        }
    }

    pub(crate) fn on_page(error: Error) -> Self {
        Self {
            audience: Audience::Person,
            ..error.into()
        }
    }

    /// Turns one of our errors that a scope passed on into a page. The scope's own stay as they are.
    pub(crate) fn restyle_for_page(error: actix_web::Error) -> actix_web::Error {
        match error.as_error::<Self>() {
            Some(ours) => Self {
                error: ours.error.clone(),
                audience: Audience::Person,
            }
            .into(),
            None => error,
        }
    }

    fn page(&self) -> String {
        let (status, message) = (self.status_code(), Html::from(self.error.to_string()));
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{status}</title>\n<h1>{status}</h1>\n<p>{message}</p>\n</html>\n"
        )
    }
}

impl From<Error> for GridError {
    fn from(error: Error) -> Self {
        log(&error);
        Self {
            error,
            audience: Audience::DataTables,
        }
    }
}

pub(crate) fn log(error: &Error) {
    // Quoted, because a database's message can hold line breaks.
    let cause = error.source().map(ToString::to_string).unwrap_or_default();
    match error.kind() {
        ErrorKind::Internal => tracing::error!(?cause, "a grid could not be read"),
        ErrorKind::Unavailable => tracing::warn!(?cause, "a grid got no connection"),
        ErrorKind::TimedOut => tracing::warn!("a grid's statement timed out"),
        _ => {}
    }
}

impl From<BlockingError> for GridError {
    fn from(error: BlockingError) -> Self {
        Error::internal(error).into()
    }
}

impl From<diesel::r2d2::PoolError> for GridError {
    fn from(error: diesel::r2d2::PoolError) -> Self {
        Error::unavailable(error).into()
    }
}

impl fmt::Display for GridError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for GridError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.error.source()
    }
}

impl ResponseError for GridError {
    fn status_code(&self) -> StatusCode {
        match self.error.kind() {
            ErrorKind::Refused | ErrorKind::TimedOut if self.audience == Audience::DataTables => {
                StatusCode::OK
            }
            ErrorKind::Refused | ErrorKind::TimedOut => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::BadRequest => StatusCode::BAD_REQUEST,
            ErrorKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    fn error_response(&self) -> HttpResponse {
        let (media_type, body) = match self.audience {
            Audience::DataTables | Audience::Program => (JSON, self.error.to_json()),
            Audience::Person => (HTML, self.page().into_bytes()),
        };
        let mut response = private(self.status_code(), media_type);
        if self.error.kind() == ErrorKind::Unavailable {
            response.insert_header((RETRY_AFTER, 2));
        }
        response.body(body)
    }
}
