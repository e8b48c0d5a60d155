//! Reads a URL in a template as a browser does, so that no value can choose its host or leave its path.

use std::ops::Range;

use super::PLACEHOLDER;

/// A segment of a URL's path that holds a placeholder. It is checked as a whole at run time,
/// because values and the text around them can combine into `..`.
pub(super) struct Segment {
    pub(super) range: Range<usize>,
    /// Whether the path ends with it.
    pub(super) is_last: bool,
}

/// The segments of `url` that hold placeholders. `offset` is where `url` starts in the template.
pub(super) fn segments(url: &str, offset: usize) -> Result<Vec<Segment>, String> {
    // A browser drops tabs and line breaks, and takes a backslash for a slash.
    let as_read = url.replace(['\t', '\n', '\r'], "").replace('\\', "/");
    if !has_fixed_host(as_read.split(PLACEHOLDER).next().unwrap_or_default()) {
        let advice = "begin with `/` or `https://host/`, or use `Html::link`";
        return Err(format!(
            "a value here could choose the URL's scheme or host: {advice}"
        ));
    }
    if as_read.starts_with("mailto:") || as_read.starts_with("tel:") {
        return Ok(Vec::new());
    }
    let path_end = url.find(['?', '#']).unwrap_or(url.len());
    let starts_reference = |(at, _): (usize, &str)| is_character_reference(&url[at + 1..]);
    if url[..path_end].match_indices('&').any(starts_reference) {
        return Err(
            "a character reference could hide a `/` or a `.` in this path: write the character"
                .to_owned(),
        );
    }
    let (mut segments, mut start) = (Vec::new(), 0);
    for segment in url[..path_end].split(['/', '\\']) {
        let end = start + segment.len();
        if segment.contains(PLACEHOLDER) {
            segments.push(Segment {
                range: offset + start..offset + end,
                is_last: end == path_end,
            });
        }
        start = end + 1;
    }
    Ok(segments)
}

/// Whether a URL that begins with `start` has the same scheme and host however it goes on.
fn has_fixed_host(start: &str) -> bool {
    match ["https://", "http://", "//"]
        .iter()
        .find_map(|scheme| start.strip_prefix(scheme))
    {
        Some(host) => host.trim_start_matches('/').contains(['/', '?', '#']),
        None => ["/", "./", "../", "?", "#", "mailto:", "tel:"]
            .iter()
            .any(|known| start.starts_with(known)),
    }
}

/// Whether the text after an `&` makes it a reference such as `&#47;` or `&sol;`. `&amp;` is harmless.
fn is_character_reference(after: &str) -> bool {
    let after_name =
        after.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == PLACEHOLDER);
    after.starts_with('#') || (after_name.starts_with(';') && !after.starts_with("amp;"))
}
