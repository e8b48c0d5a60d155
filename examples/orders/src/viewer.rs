//! Identifies the user who made a request. Replace this with your own authentication.

use std::{pin::Pin, time::Duration};

use actix_web::{
    FromRequest, HttpRequest, Result,
    dev::Payload,
    error::{ErrorInternalServerError, ErrorServiceUnavailable, ErrorUnauthorized},
    rt::time::timeout,
    web,
};
use diesel::prelude::*;
use diesel_async::RunQueryDsl;

use crate::{database::Pool, schema::sessions};

#[derive(HasQuery)]
#[diesel(table_name = sessions)]
pub struct Viewer {
    pub tenant_id: i32,
    pub is_manager: bool,
}

impl FromRequest for Viewer {
    type Error = actix_web::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Self>>>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let request = request.clone();
        Box::pin(async move {
            let cookie = request
                .cookie("session")
                .ok_or_else(|| ErrorUnauthorized("Sign in first."))?;
            let pool = web::Data::<Pool>::extract(&request).await?;
            let waited = timeout(Duration::from_secs(5), pool.get())
                .await
                .ok()
                .and_then(Result::ok);
            let mut connection =
                waited.ok_or_else(|| ErrorServiceUnavailable("Try again in a moment."))?;
            let viewer = Self::query()
                .filter(sessions::token.eq(cookie.value()))
                .first(&mut connection)
                .await;
            viewer
                .optional()
                .map_err(fault)?
                .ok_or_else(|| ErrorUnauthorized("Sign in again."))
        })
    }
}

/// Logs the cause, and returns an error that does not reveal it to the browser.
fn fault(error: impl std::fmt::Display) -> actix_web::Error {
    eprintln!("the session could not be read: {error}");
    ErrorInternalServerError("Something went wrong.")
}
