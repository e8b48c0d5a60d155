//! Who is asking. Replace this with your own authentication.

use std::pin::Pin;

use actix_web::{
    FromRequest, HttpRequest, HttpResponse, Result,
    cookie::{Cookie, SameSite},
    dev::Payload,
    error::{ErrorInternalServerError, ErrorUnauthorized},
    get, web,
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
            let cookie = request.cookie("session").ok_or_else(|| ErrorUnauthorized("Sign in first."))?;
            let pool = web::Data::<Pool>::extract(&request).await?;
            let mut connection = pool.get().await.map_err(fault)?;
            let viewer = Self::query().filter(sessions::token.eq(cookie.value())).first(&mut connection).await;
            viewer.optional().map_err(fault)?.ok_or_else(|| ErrorUnauthorized("Sign in again."))
        })
    }
}

/// The detail goes to the log, not to the browser.
fn fault(error: impl std::fmt::Display) -> actix_web::Error {
    eprintln!("the session could not be read: {error}");
    ErrorInternalServerError("Something went wrong.")
}

/// For the demonstration only: it signs anybody in.
#[get("/demo/{role:clerk|manager|other-tenant}")]
pub async fn demo_sign_in(role: web::Path<String>) -> HttpResponse {
    let cookie =
        Cookie::build("session", format!("demo-{role}")).path("/").http_only(true).same_site(SameSite::Lax).finish();
    HttpResponse::SeeOther().cookie(cookie).insert_header(("location", "/orders/view")).finish()
}
