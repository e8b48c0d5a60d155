//! Refuses a request that a page on another site may have sent with the viewer's cookies.
//!
//! There are two checks, and neither needs a token. A form or a simple `fetch` cannot label its body
//! as JSON. A page that passes a CORS preflight can, so the browser's own word on where the request
//! came from is checked too. That holds even if the application's CORS rules allow every origin.

use actix_web::{
    HttpMessage, HttpRequest,
    http::header::{HeaderValue, ORIGIN},
};

/// Returns the reason to refuse `http`, if there is one.
pub(super) fn check(http: &HttpRequest, trusted_origins: &[String]) -> Result<(), &'static str> {
    if !http.content_type().eq_ignore_ascii_case("application/json") {
        return Err("An action must be sent as application/json.");
    }
    let origin = http.headers().get(ORIGIN).map(HeaderValue::as_bytes);
    let is_trusted = |trusted: &String| {
        origin.is_some_and(|origin| origin.eq_ignore_ascii_case(trusted.as_bytes()))
    };
    let is_own = match http.headers().get("Sec-Fetch-Site") {
        Some(site) => site == "same-origin",
        // Browsers omit that header over plain HTTP. A client with no origin is not a browser.
        None => origin.is_none_or(|origin| has_host(origin, http.connection_info().host())),
    };
    if is_own || trusted_origins.iter().any(is_trusted) {
        Ok(())
    } else {
        Err("An action cannot be sent from another site.")
    }
}

/// The scheme is not compared, because a proxy in front of us may have changed it.
fn has_host(origin: &[u8], host: &str) -> bool {
    let own = [&b"https://"[..], b"http://"].map(|scheme| origin.strip_prefix(scheme));
    own.iter()
        .flatten()
        .any(|rest| rest.eq_ignore_ascii_case(host.as_bytes()))
}
