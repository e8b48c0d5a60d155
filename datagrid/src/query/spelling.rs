//! Decides whether a search of a number or date column looks for text, for a value, or for both.
//!
//! The browser looks only in the text that the table shows. A value can also be typed in a way that
//! the table never shows, such as `1,000.50` or `30 June 2021`, and is then compared as a value.

use super::{
    Node, View, compare,
    value::{has_digit, period},
};
use crate::column::Kind;

/// Whether each word of normalised `text` could be a part of a cell's text in this kind of column.
pub(super) fn could_be_shown(kind: Kind, text: &str) -> bool {
    text.split_whitespace().all(|word| {
        let word = word.trim_start_matches('!').trim_matches(['"', '“', '”']);
        if kind.is_number() {
            let unsigned = word.strip_prefix('-').unwrap_or(word);
            unsigned
                .replacen('.', "", 1)
                .bytes()
                .all(|byte| byte.is_ascii_digit())
        } else {
            period::is_in_shown_text(kind, word)
        }
    })
}

/// Builds a filter for the cells that have the value that normalised `text` spells, in any of its
/// readings. It matches nothing if the text is no value, or if a search for it as text is enough.
pub(super) fn other_spellings(view: &View<'_>, index: usize, text: &str) -> Node {
    let kind = view.column(index).kind;
    let is_value = has_digit(text)
        && if kind.is_number() {
            is_number_in_other_spelling(view, index, text)
        } else {
            kind.is_temporal() && is_date_in_other_spelling(kind, text)
        };
    if is_value {
        compare::any_reading(view, index, text)
    } else {
        Node::NOTHING
    }
}

fn is_number_in_other_spelling(view: &View<'_>, index: usize, text: &str) -> bool {
    // A key is no amount, so `50%` does not mean the row with the id 50.
    let has_unit = text.contains(|c: char| !c.is_ascii_digit() && !"-.,' ".contains(c));
    if has_unit && view.key.contains(&index) {
        return false;
    }
    let may_be_grouped = text.contains(' ')
        || (view.language.groups_with_dot()
            && text
                .rsplit_once('.')
                .is_some_and(|(_, last)| last.len() == 3));
    may_be_grouped || !could_be_shown(view.column(index).kind, text)
}

fn is_date_in_other_spelling(kind: Kind, text: &str) -> bool {
    // A date column cannot have the time of day that was asked for, nor a time column the date.
    if (kind == Kind::Date && period::has_time(text))
        || (kind == Kind::Time && !period::is_time_alone(text))
    {
        return false;
    }
    // `30-06-21` is a whole date, although it could also be the end of `2030-06-21`. So is
    // `20210630`, although it could be a fraction of a second.
    let is_short_date = (text.matches('-').count() == 2 && !period::starts_shown_text(text))
        || (text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()));
    is_short_date || !period::is_in_shown_text(kind, text)
}
