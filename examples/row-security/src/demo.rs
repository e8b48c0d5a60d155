//! A stand-in for real authentication. It lets anybody sign in as any tenant.

use std::future::{Ready, ready};

use actix_web::{
    FromRequest, HttpRequest, HttpResponse, cookie::Cookie, dev::Payload, error::ErrorUnauthorized,
    get, web,
};

pub struct Viewer {
    pub tenant_id: i32,
}

impl FromRequest for Viewer {
    type Error = actix_web::Error;
    type Future = Ready<actix_web::Result<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let tenant_id = request
            .cookie("demo_tenant")
            .and_then(|cookie| cookie.value().parse().ok());
        let viewer = tenant_id.map(|tenant_id| Self { tenant_id });
        ready(viewer.ok_or_else(|| ErrorUnauthorized("Sign in at /demo/1 or /demo/2.")))
    }
}

#[get("/demo/{tenant_id}")]
pub async fn sign_in(tenant_id: web::Path<i32>) -> HttpResponse {
    HttpResponse::SeeOther()
        .cookie(
            Cookie::build("demo_tenant", tenant_id.to_string())
                .path("/")
                .http_only(true)
                .finish(),
        )
        .insert_header(("Location", "/invoices/view"))
        .finish()
}
