//! Runtime support for `html!`: escapes each value for its place in the template.

use std::fmt::Display;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Html;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~')
    .remove(b'@');

/// A value that is being inserted into a template.
///
/// Rust prefers an inherent method to a trait method. `in_text` therefore inserts [`Html`]
/// unchanged, and falls back to [`AsText`], which escapes, for every other type.
#[doc(hidden)]
pub struct Insert<'a, T: ?Sized>(pub &'a T);

impl Insert<'_, Html> {
    pub fn in_text(&self) -> Html {
        self.0.clone()
    }
}

impl Insert<'_, &Html> {
    pub fn in_text(&self) -> Html {
        (*self.0).clone()
    }
}

#[doc(hidden)]
pub trait AsText {
    fn in_text(&self) -> Html;
}

impl<T: Display + ?Sized> AsText for Insert<'_, T> {
    fn in_text(&self) -> Html {
        self.in_attribute()
    }
}

impl<T: Display + ?Sized> Insert<'_, T> {
    pub fn in_attribute(&self) -> Html {
        self.0.to_string().into()
    }

    pub fn in_url(&self) -> Html {
        utf8_percent_encode(&self.0.to_string(), RESERVED)
            .to_string()
            .into()
    }
}

/// Makes sure that one complete segment of a URL's path cannot lead to a different path.
///
/// A browser resolves `.` and `..`, even when they are written with `%2e`, and an empty segment
/// before another can produce `//host`. Such a segment is replaced with U+FFFD, which has no
/// special meaning in a path.
#[doc(hidden)]
pub fn path_segment(segment: String, is_last: bool) -> String {
    // A browser drops tabs and line breaks anywhere in a URL, and spaces at its end.
    let as_read = segment
        .replace(['\t', '\n', '\r'], "")
        .replace("%2e", ".")
        .replace("%2E", ".");
    let leaves_path = match as_read.trim_end_matches(|c| c <= ' ') {
        "." | ".." => true,
        "" => !is_last,
        _ => false,
    };
    if leaves_path {
        "%EF%BF%BD".to_owned()
    } else {
        segment
    }
}
