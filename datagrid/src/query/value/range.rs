//! Finds the two ends of a typed range.

use jiff::tz::TimeZone;

use super::{Language, Parsed, date, number, period, time};
use crate::column::Kind;

/// These always part two ends, of which either may be missing. The first is what the yadcf plug-in
/// sends.
const SEPARATORS: [&str; 3] = ["-yadcf_delim-", "..", "~"];

/// These can also be part of one value. They are what date pickers and people put between two.
const LOOSE_SEPARATORS: [&str; 19] = [
    " - ", " to ", " bis ", " au ", " a ", " al ", " ate ", " tot ", " t/m ", " til ", " till ",
    " do ", " до ", "至", "から", "|", ";", "-", ",",
];

/// Splits normalised `text` into the ends of a range. Returns `None` if it is not a range.
pub(in crate::query) fn split<'t>(
    text: &'t str,
    kind: Kind,
    language: &Language,
) -> Option<(&'t str, &'t str)> {
    let trimmed = |(low, high): (&'t str, &'t str)| (low.trim(), high.trim());
    if let Some(ends) = SEPARATORS
        .iter()
        .find_map(|separator| text.split_once(separator))
    {
        return Some(trimmed(ends));
    }
    let read = |text: &str| {
        if kind.is_number() {
            number::read(text, false, None).map(drop)
        } else {
            period::read(text, kind, &TimeZone::UTC, language).map(drop)
        }
    };
    // A time can end in an offset such as `-10:00`, but is then not followed by a space.
    if read(text).is_whole() && kind != Kind::Time && !text.contains(" - ") {
        return None;
    }
    // ISO 8601 puts a slash between the ends of a period.
    let separators = LOOSE_SEPARATORS
        .into_iter()
        .chain(kind.is_temporal().then_some("/"));
    let mut places = separators
        .filter(|separator| kind.is_temporal() || *separator != ",")
        .flat_map(|separator| text.match_indices(separator));
    places.find_map(|(at, separator)| {
        let (low, high) = trimmed((&text[..at], &text[at + separator.len()..]));
        let may_be_unfinished = separator.starts_with(' ') && read(high) == Parsed::Incomplete;
        (read(low).is_whole() && (read(high).is_whole() || may_be_unfinished))
            .then_some((low, high))
    })
}

/// The conventions in which to read both ends of a range. One end can show the order of day and
/// month for the other, as in `06/01/2021 - 06/30/2021`.
pub(in crate::query) fn language_of(ends: [&str; 2], language: &Language) -> Language {
    let proven_order = |text| {
        date::read(time::split(text).0, language)
            .meanings()
            .pop()?
            .proven_order
    };
    let mut language = *language;
    language.date_order = ends
        .into_iter()
        .find_map(proven_order)
        .or(language.date_order);
    language
}
