//! Turns replies and errors into HTTP responses.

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

/// Starts a response that caches must not store, because the rows depend on who is asking.
pub(crate) fn private_response(
    status: StatusCode,
    media_type: &'static str,
) -> HttpResponseBuilder {
    let mut response = HttpResponse::build(status);
    response
        .insert_header((CONTENT_TYPE, HeaderValue::from_static(media_type)))
        .insert_header((X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")))
        .insert_header((CACHE_CONTROL, HeaderValue::from_static("private, no-store")));
    response
}

/// A responder that sends a [`Reply`] as JSON, with headers that keep caches from storing it.
///
/// # Example
///
/// ```
/// # use actix_web::{App, test::{self, TestRequest}};
/// # use datagrid::{DataGrid, Grid};
/// # use datagrid_actix::{GridError, GridRequest, GridResponse};
/// # #[derive(DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// # actix_web::rt::System::new().block_on(async {
/// use actix_web::web;
///
/// async fn planets(request: GridRequest) -> Result<GridResponse, GridError> {
///     let rows = [Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
///     let reply = Grid::new().with_rows(&rows).reply(&request)?;
///     Ok(GridResponse::from(reply))
/// }
///
/// let app = test::init_service(App::new().route("/", web::to(planets))).await;
/// let request = TestRequest::get().uri("/").to_request();
/// let response = test::call_service(&app, request).await;
/// assert_eq!(response.headers().get("cache-control").unwrap(), "private, no-store");
/// # });
/// ```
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
        private_response(StatusCode::OK, JSON).body(self.0.into_bytes())
    }
}

/// An [`Error`] as an HTTP response.
///
/// The body is a complete DataTables reply with an `error` message. For a page or a fragment, it is
/// a small HTML page instead. The details of a server fault are logged and never sent.
///
/// | [`ErrorKind`] | Status |
/// |---|---|
/// | `Refused`, `TimedOut` | 200 for DataTables, which shows the message only with that status. 422 for pages, exports and [other clients](Self::outside_datatables) |
/// | `BadRequest` | 400 |
/// | `TooLarge` | 413 |
/// | `Unavailable` | 503, with `Retry-After` |
/// | `Internal` | 500 |
///
/// # Example
///
/// ```
/// use actix_web::ResponseError;
/// use datagrid::Error;
/// use datagrid_actix::GridError;
///
/// let error = GridError::from(Error::internal("no such table: people"));
/// assert_eq!(error.status_code(), 500);
/// assert!(!error.to_string().contains("people"));
/// ```
#[derive(Debug)]
pub struct GridError {
    pub(crate) error: Error,
    audience: Audience,
}

/// Who reads an error's response.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Audience {
    /// The DataTables client. It shows an error's message only if the status is 200, which any
    /// other client would take for success.
    DataTables,
    /// Any other reader of JSON.
    Program,
    /// A person whose browser asked for a page.
    Person,
    /// A front end that reads `{"error": "..."}`, in which the message is plain text.
    PlainJson,
}

impl GridError {
    /// Unwraps the error.
    pub fn into_inner(self) -> Error {
        self.error
    }

    /// Wraps an error for a client other than DataTables, such as a browser that downloads an
    /// export.
    ///
    /// A refused or timed-out request normally gets status 200, so that DataTables shows the
    /// message. Other clients would take that for success, so here it gets 422. Other statuses are
    /// unchanged.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::ResponseError;
    /// # use datagrid::{Error, ErrorKind};
    /// # use datagrid_actix::GridError;
    /// let error = Error::new(ErrorKind::Refused, "Choose a year first.");
    /// assert_eq!(GridError::from(error.clone()).status_code(), 200);
    /// assert_eq!(GridError::outside_datatables(error).status_code(), 422);
    /// ```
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

    /// If a scope failed with a `GridError`, makes it render as an HTML page. Any other error
    /// belongs to the application and is left unchanged.
    pub(crate) fn restyle_for_page(error: actix_web::Error) -> actix_web::Error {
        Self::restyle(error, Audience::Person)
    }

    /// The same, for a route that answers in plain JSON.
    pub(crate) fn restyle_as_plain_json(error: actix_web::Error) -> actix_web::Error {
        Self::restyle(error, Audience::PlainJson)
    }

    /// Wraps an error without logging it a second time.
    pub(crate) fn already_logged(error: Error) -> Self {
        Self {
            error,
            audience: Audience::DataTables,
        }
    }

    fn restyle(error: actix_web::Error, audience: Audience) -> actix_web::Error {
        match error.as_error::<Self>() {
            Some(ours) => Self {
                error: ours.error.clone(),
                audience,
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
        Self::already_logged(error)
    }
}

/// Logs the errors that an operator should see. A client's own mistakes are not logged.
pub(crate) fn log(error: &Error) {
    // The cause is logged with `Debug`, which escapes any line breaks in a database's message.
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

/// This lets an action's transaction return both Diesel's errors and a selection's. The cause is
/// logged, and not sent.
impl From<diesel::result::Error> for GridError {
    fn from(error: diesel::result::Error) -> Self {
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
            Audience::PlainJson => {
                let body = serde_json::json!({"error": self.error.__translated()});
                (JSON, body.to_string().into_bytes())
            }
            Audience::Person => (HTML, self.page().into_bytes()),
        };
        let mut response = private_response(self.status_code(), media_type);
        if self.error.kind() == ErrorKind::Unavailable {
            response.insert_header((RETRY_AFTER, 2));
        }
        response.body(body)
    }
}
