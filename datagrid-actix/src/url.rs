//! Works out a grid's URL, for its page to link to.
//!
//! Parts of the URL come from the request's path, which an attacker can choose by sending someone a
//! link. The page loads its script from this URL, so no part may change the host or lead to a
//! parent directory.

use actix_web::{HttpRequest, error::UrlGenerationError};
use datagrid::{Error, ErrorKind};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::mounted::Mounted;

const ENCODED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~')
    .remove(b'@');

/// The URL of the grid whose `/view` route `request` asks for.
pub(crate) fn of_view(mounted: &Mounted, request: &HttpRequest) -> Result<String, Error> {
    // Drop the last segment by position and not by name, because `vie%77` also matches `view`.
    let (parent, _) = request
        .path()
        .trim_end_matches('/')
        .rsplit_once('/')
        .unwrap_or_default();
    let segments: Option<Vec<String>> = parent.split('/').map(segment).collect();
    let mut path = segments.ok_or_else(unsafe_path)?.join("/");
    if path.is_empty() || mounted.path.ends_with('/') {
        path.push('/');
    }
    with_prefix(mounted, &path)
}

/// The URL of a grid that is shown on one of the application's pages. Dynamic segments, such as
/// `{tenant}`, take their values from that page's route.
pub(crate) fn of_fragment(mounted: &Mounted, request: &HttpRequest) -> Result<String, Error> {
    // Values of `.` and `..` are left out. That is an error only if the grid's path needs them.
    let values = request
        .match_info()
        .iter()
        .filter_map(|(name, value)| Some((name, segment(value)?)));
    let has_dot_segment = request
        .match_info()
        .iter()
        .any(|(_, value)| segment(value).is_none());
    match request.url_for_iter(&mounted.route_name, values) {
        Ok(url) => with_prefix(mounted, url.path()),
        Err(UrlGenerationError::NotEnoughElements) if has_dot_segment => Err(unsafe_path()),
        Err(error) => Err(Error::internal(format!(
            "no URL for the grid at {}: mount it, and take its fragment after its scopes ({error})",
            mounted.path
        ))),
    }
}

/// Percent-encodes `text`, which may already be partly encoded, as exactly one path segment.
/// Returns `None` for `.` and `..`.
fn segment(text: &str) -> Option<String> {
    // actix distinguishes `+` from `%2B` in `match_info`, so keep each as it was sent.
    let encode =
        |part| percent_encode(&percent_decode_str(part).collect::<Vec<u8>>(), ENCODED).to_string();
    let segment = text.split('+').map(encode).collect::<Vec<_>>().join("+");
    (segment != "." && segment != "..").then_some(segment)
}

/// Adds the proxy prefix. Refuses a path that a browser could read as naming another host.
fn with_prefix(mounted: &Mounted, path: &str) -> Result<String, Error> {
    if path.starts_with("//") || path.contains('\\') {
        return Err(unsafe_path());
    }
    Ok([&mounted.url_prefix, path].concat())
}

fn unsafe_path() -> Error {
    Error::new(
        ErrorKind::BadRequest,
        "This page's address has a part that is empty or only dots.",
    )
}
