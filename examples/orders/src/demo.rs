//! A demo login that signs anybody in. Delete this file in a real application.

use actix_web::{
    HttpResponse,
    cookie::{Cookie, SameSite},
    get, web,
};
use diesel_async::SimpleAsyncConnection;

use crate::database::{Pool, Result};

pub async fn seed(pool: &Pool) -> Result<()> {
    Ok(pool
        .get()
        .await?
        .batch_execute(include_str!("demo.sql"))
        .await?)
}

#[get("/demo/{role:clerk|manager|other-tenant}")]
pub async fn sign_in(role: web::Path<String>) -> HttpResponse {
    let cookie = Cookie::build("session", format!("demo-{role}"))
        .path("/")
        .http_only(true)
        .same_site(SameSite::Lax)
        .finish();
    HttpResponse::SeeOther()
        .cookie(cookie)
        .insert_header(("location", "/orders/view"))
        .finish()
}
