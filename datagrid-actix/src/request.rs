//! The extractor for a DataTables request, and its configuration.

use std::{ops::Deref, sync::Arc};

use actix_web::{
    FromRequest, HttpMessage, HttpRequest,
    dev::Payload,
    http::header::{CONTENT_ENCODING, CONTENT_LENGTH},
    web::{Bytes, BytesMut, Data},
};
use datagrid::{Error, ErrorKind, Limits, Request};
use futures_lite::{StreamExt, future::BoxedLocal};
use serde::de::DeserializeOwned;

use crate::GridError;

/// Extracts what a DataTables client sent, whether by GET, form POST or JSON POST.
///
/// Use it in your own handler, or in a [scope](crate::GridService::scope) to read your own
/// parameters. It dereferences to [`Request`]. In your own handler, no scope applies unless you
/// pass one to [`Reader::scope`](datagrid::Reader::scope).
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
/// let request = TestRequest::get().uri("/?draw=1&search[value]=mars").to_request();
/// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
/// assert_eq!(reply["recordsFiltered"], 1);
/// # });
/// ```
#[derive(Clone, Debug)]
pub struct GridRequest(pub(crate) Request);

impl GridRequest {
    /// Deserializes the parameters that your own script added to the request. See
    /// [`Request::extra`].
    ///
    /// # Errors
    ///
    /// Fails with status 400 if they cannot be deserialized as `T`.
    ///
    /// # Example
    ///
    /// ```
    /// # use actix_web::{FromRequest, test::TestRequest};
    /// # use datagrid_actix::GridRequest;
    /// # actix_web::rt::System::new().block_on(async {
    /// #[derive(serde::Deserialize)]
    /// struct Controls { min_moons: u32 }
    ///
    /// let http = TestRequest::get().uri("/?draw=1&min_moons=2").to_http_request();
    /// let request = GridRequest::extract(&http).await.unwrap();
    /// assert_eq!(request.extra::<Controls>().unwrap().min_moons, 2);
    /// # });
    /// ```
    pub fn extra<T: DeserializeOwned>(&self) -> Result<T, GridError> {
        Ok(self.0.extra()?)
    }

    /// Unwraps the parsed request.
    pub fn into_inner(self) -> Request {
        self.0
    }

    /// Reads and parses the request.
    ///
    /// The payload can be read only once, but a scope's extractors may need it. So this stores the
    /// parsed request in the extensions for `GridRequest`, and returns the body for other
    /// extractors.
    pub(crate) async fn read(
        http: &HttpRequest,
        mut payload: Payload,
        limits: &Limits,
    ) -> Result<(Self, Bytes), GridError> {
        let mut body = BytesMut::with_capacity(declared_length(http).min(16 << 10));
        // Stop as soon as the body exceeds the limit. `Request::parse` then refuses it.
        while body.len() <= limits.body_bytes
            && let Some(chunk) = payload.next().await
        {
            let Ok(chunk) = chunk else {
                return Err(
                    Error::new(ErrorKind::BadRequest, "The request's body broke off.").into(),
                );
            };
            body.extend_from_slice(&chunk);
        }
        refuse_compressed(http, &body)?;
        let request = Self(Request::parse(http.query_string(), &body, limits)?);
        http.extensions_mut().insert(request.clone());
        Ok((request, body.freeze()))
    }
}

/// Refuses a Brotli body with a clear message.
///
/// Brotli has no magic bytes, so only the header identifies it. A body that is valid UTF-8 is
/// accepted anyway, because middleware may have decompressed it and left the header in place.
fn refuse_compressed(http: &HttpRequest, body: &[u8]) -> Result<(), Error> {
    if http
        .headers()
        .get(CONTENT_ENCODING)
        .is_some_and(|name| name == "br")
        && str::from_utf8(body).is_err()
    {
        let message = "The request's body is compressed with Brotli. Send it uncompressed.";
        return Err(Error::new(ErrorKind::BadRequest, message));
    }
    Ok(())
}

fn declared_length(http: &HttpRequest) -> usize {
    http.headers()
        .get(CONTENT_LENGTH)
        .and_then(|length| length.to_str().ok()?.parse().ok())
        .unwrap_or(0)
}

impl Deref for GridRequest {
    type Target = Request;

    fn deref(&self) -> &Request {
        &self.0
    }
}

impl FromRequest for GridRequest {
    type Error = actix_web::Error;
    type Future = BoxedLocal<Result<Self, Self::Error>>;

    fn from_request(http: &HttpRequest, payload: &mut Payload) -> Self::Future {
        if let Some(request) = http.extensions().get::<Self>() {
            return Box::pin(std::future::ready(Ok(request.clone())));
        }
        let config = http
            .app_data::<GridConfig>()
            .or_else(|| http.app_data::<Data<GridConfig>>().map(Data::get_ref));
        let config = config.cloned().unwrap_or_default();
        let http = http.clone();
        let payload = payload.take();
        Box::pin(async move {
            match Self::read(&http, payload, &config.limits).await {
                Ok((request, _body)) => Ok(request),
                Err(error) => match config.error_handler {
                    Some(handler) => Err(handler(error, &http)),
                    None => Err(error.into()),
                },
            }
        })
    }
}

type ErrorHandler = Arc<dyn Fn(GridError, &HttpRequest) -> actix_web::Error + Send + Sync>;

/// Configures the [`GridRequest`] extractor in your own handlers. Register it with `app_data`.
///
/// A [`GridService`](crate::GridService) ignores it, and uses its grid's limits.
///
/// # Example
///
/// ```
/// # use actix_web::{App, test::{self, TestRequest}};
/// use actix_web::{error::ErrorForbidden, web};
/// use datagrid::Limits;
/// use datagrid_actix::{GridConfig, GridRequest};
///
/// # actix_web::rt::System::new().block_on(async {
/// let mut limits = Limits::default();
/// limits.body_bytes = 16;
/// let config = GridConfig::default()
///     .limits(limits)
///     .error_handler(|error, _request| ErrorForbidden(error));
///
/// let app = App::new().app_data(config).route("/", web::to(async |_: GridRequest| "Read."));
/// let app = test::init_service(app).await;
/// let request = TestRequest::post().set_payload("draw=1&start=0&length=10").to_request();
/// assert_eq!(test::call_service(&app, request).await.status(), 403);
/// # });
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct GridConfig {
    limits: Limits,
    error_handler: Option<ErrorHandler>,
}

impl GridConfig {
    /// Sets the limits that are checked while a request is parsed, such as the size of its body.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets a function that builds the error response when a request cannot be parsed.
    pub fn error_handler(
        mut self,
        handler: impl Fn(GridError, &HttpRequest) -> actix_web::Error + Send + Sync + 'static,
    ) -> Self {
        self.error_handler = Some(Arc::new(handler));
        self
    }
}

impl std::fmt::Debug for GridConfig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GridConfig")
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
