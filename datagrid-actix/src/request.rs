//! The extractor.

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

/// Extracts what a DataTables client sent, by GET, form POST or JSON POST.
///
/// Use it in a handler of your own, or in a [scope](crate::GridService::scope) to read the
/// application's own parameters.
///
/// ```
/// use datagrid::{DataGrid, Grid};
/// use datagrid_actix::{GridError, GridRequest, GridResponse};
///
/// #[derive(DataGrid)]
/// struct Planet { #[datagrid(key)] name: &'static str }
///
/// async fn planets(request: GridRequest) -> Result<GridResponse, GridError> {
///     let rows = [Planet { name: "Earth" }];
///     Ok(Grid::new().with_rows(&rows).reply(&request)?.into())
/// }
/// ```
#[derive(Clone, Debug)]
pub struct GridRequest(pub(crate) Request);

impl GridRequest {
    /// The application's own parameters: see [`Request::extra`].
    ///
    /// # Errors
    /// Status 400 if they do not fit `T`.
    pub fn extra<T: DeserializeOwned>(&self) -> Result<T, GridError> {
        Ok(self.0.extra()?)
    }

    /// The request without this wrapper.
    pub fn into_inner(self) -> Request {
        self.0
    }

    /// Also leaves the request for a scope's extractor to find, and returns the body for its others.
    pub(crate) async fn read(
        http: &HttpRequest,
        mut payload: Payload,
        limits: &Limits,
    ) -> Result<(Self, Bytes), GridError> {
        let mut body = BytesMut::with_capacity(declared_length(http).min(16 << 10));
        // One chunk past the limit is enough to be refused.
        while body.len() <= limits.body_bytes
            && let Some(chunk) = payload.next().await
        {
            body.extend_from_slice(
                &chunk.map_err(|_| {
                    Error::new(ErrorKind::BadRequest, "The request's body broke off.")
                })?,
            );
        }
        refuse_compressed(http, &body)?;
        let request = Self(Request::parse(http.query_string(), &body, limits)?);
        http.extensions_mut().insert(request.clone());
        Ok((request, body.freeze()))
    }
}

/// Brotli has no signature, so only the header can name it. A body that is text passes, because
/// middleware may have decompressed it and left the header.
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
        let (config, http, payload) = (
            config.cloned().unwrap_or_default(),
            http.clone(),
            payload.take(),
        );
        Box::pin(async move {
            match (
                Self::read(&http, payload, &config.limits).await,
                config.error_handler,
            ) {
                (Ok((request, _)), _) => Ok(request),
                (Err(error), Some(handler)) => Err(handler(error, &http)),
                (Err(error), None) => Err(error.into()),
            }
        })
    }
}

type ErrorHandler = Arc<dyn Fn(GridError, &HttpRequest) -> actix_web::Error + Send + Sync>;

/// Configures [`GridRequest`] in handlers of your own, through `app_data`. A
/// [`GridService`](crate::GridService) goes by its grid's limits instead.
#[derive(Clone, Default)]
#[must_use]
pub struct GridConfig {
    limits: Limits,
    error_handler: Option<ErrorHandler>,
}

impl GridConfig {
    /// The limits on a request's size and shape.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Replaces the response to a request that cannot be read.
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
