//! Refuses requests whose filters are in a place or a format that we do not read. Answering such a
//! request would ignore its filters and show every row.

use percent_encoding::percent_decode;
use serde_json::Value;

use super::{
    PROTOCOL_PARAMS,
    decode::{self, Params},
    legacy,
};
use crate::{
    error::{Error, ErrorKind, Result},
    limits::Limits,
};

/// How many levels of other parameters are searched for a wrapped request.
const MAX_WRAPPING: usize = 3;

/// Refuses a body that is not a form. This needs a check of its own, because almost any bytes can
/// be decoded as a form with unknown names.
pub(super) fn require_form(body: &[u8]) -> Result<()> {
    let has_value = body.contains(&b'=');
    let pairs_are_sound = body
        .split(|byte| *byte == b'&')
        .filter(|pair| !pair.is_empty())
        .all(is_form_pair);
    let format = other_format(body);
    if body.is_empty() || (has_value && pairs_are_sound && format.is_none()) {
        return Ok(());
    }
    let found = format
        .map(|format| format!(" It looks like {format}."))
        .unwrap_or_default();
    let message =
        format!("The request's body is neither JSON nor a URL-encoded form in UTF-8.{found}");
    Err(Error::new(ErrorKind::BadRequest, message))
}

/// Whether `pair` looks like a form's `name=value`. A hand-written form may leave many characters
/// unescaped, so only the first part of the name is checked strictly.
fn is_form_pair(pair: &[u8]) -> bool {
    let name = pair
        .split(|byte| matches!(byte, b'=' | b'['))
        .next()
        .unwrap_or_default();
    let fits_name = |byte: &u8| {
        byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"%+-_.~*!'():$@".contains(byte)
    };
    let is_json = percent_decode(name)
        .take_while(|byte| *byte != b'[')
        .any(|byte| matches!(byte, b'{' | b'"'));
    name.iter().all(fits_name)
        && !is_json
        && !pair
            .iter()
            .any(|byte| byte.is_ascii_control() && *byte != b'\t')
}

/// Guesses a body's format or encoding from its first bytes, for the error message.
fn other_format(body: &[u8]) -> Option<&'static str> {
    Some(match body {
        [0x1f, 0x8b, ..] => "gzip",
        [0x78, 0x01 | 0x9c | 0xda, ..] => "deflate",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => "UTF-32",
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, _, ..] | [_, 0, ..] => "UTF-16",
        [b'-', b'-', ..] if body.contains(&b'\n') => "multipart/form-data",
        [b'<', ..] => "XML",
        [b'%', b'7', b'B' | b'b', ..] => "percent-encoded JSON",
        [b'e', b'y', b'J', ..] => "JSON in Base64",
        _ => return None,
    })
}

/// Refuses a whole request inside another parameter, as in `{"request": {"draw": 1, …}}`.
pub(super) fn refuse_wrapped(params: &Params, limits: &Limits) -> Result<()> {
    // If the top level is a normal request, a nested copy (such as a saved state) is the
    // application's own data.
    if params.contains_key("columns") || params.get("search").is_some_and(Value::is_object) {
        return Ok(());
    }
    match params.iter().find(|(name, value)| {
        !PROTOCOL_PARAMS.contains(&name.as_str()) && holds_request(value, 1, limits)
    }) {
        Some((name, _)) => Err(Error::bad_request(
            name,
            "holds a whole DataTables request. Send it unwrapped",
        )),
        None => Ok(()),
    }
}

/// Whether `value` contains a DataTables request, either as a tree or encoded in a string.
fn holds_request(value: &Value, depth: usize, limits: &Limits) -> bool {
    let inside = |inner: &Value| depth < MAX_WRAPPING && holds_request(inner, depth + 1, limits);
    let is_or_holds = |params: &Params| is_request(params) || params.values().any(inside);
    match value {
        Value::Object(params) => is_or_holds(params),
        Value::Array(items) => items.iter().any(inside),
        Value::String(text)
            if ["draw", "sEcho", "columns"]
                .iter()
                .any(|name| text.contains(name)) =>
        {
            decode::query(text.trim_start(), limits).is_ok_and(|params| is_or_holds(&params))
        }
        _ => false,
    }
}

fn is_request(params: &Params) -> bool {
    let has = |name: &str| params.contains_key(name);
    let known = params
        .keys()
        .filter(|name| PROTOCOL_PARAMS.contains(&name.as_str()) || legacy::implies_legacy(name))
        .count();
    // DataTables 1.9 lists its parameters as objects with a name and a value.
    let is_listed_counter = params.get("name").is_some_and(|name| name == "sEcho");
    ((has("draw") || has("sEcho")) && known > 1)
        || (has("columns") && has("search"))
        || is_listed_counter
}
