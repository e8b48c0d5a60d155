//! A grid's URL, for its page to link to.
//!
//! Parts of it come from the request's path, which anyone can choose by sending a link. The page
//! loads its script from this URL, so no part may change the host or climb the path.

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
    // The last segment is `view`, though perhaps not in those letters: `vie%77` matches too.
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

/// The URL of a grid on a page of the application's. Its dynamic segments are those of the page.
pub(crate) fn of_fragment(mounted: &Mounted, request: &HttpRequest) -> Result<String, Error> {
    // A dot segment is left out, which is an error only if the grid's path needs it.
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

/// Encodes wholly or partly encoded text as exactly one segment. `.` and `..` cannot be one.
fn segment(text: &str) -> Option<String> {
    // actix tells `+` from `%2B` in `match_info`, so each stays as it came.
    let encode =
        |part| percent_encode(&percent_decode_str(part).collect::<Vec<u8>>(), ENCODED).to_string();
    let segment = text.split('+').map(encode).collect::<Vec<_>>().join("+");
    (segment != "." && segment != "..").then_some(segment)
}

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
