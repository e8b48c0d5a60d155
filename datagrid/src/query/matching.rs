//! Builds the filter that looks for a text in a column of any kind.

use super::{
    Node, Test, View, compare, spelling,
    value::{normalize, period},
};
use crate::{
    column::{Cell, Column, Kind, row::MatchPosition},
    text::{Folding, trim},
};

/// Like [`matching`], for text that a user typed or pasted. The text is trimmed, and in a number or
/// date column it also matches the value that it spells.
pub(crate) fn matching_input(
    view: &View<'_>,
    index: usize,
    position: MatchPosition,
    text: &str,
) -> Node {
    let (kind, trimmed) = (view.column(index).kind, trim(text));
    if kind.is_number() || kind.is_temporal() {
        let text = normalize(text);
        // The table puts a `T` between a date and its time, where people put a space.
        let as_shown = if kind.is_temporal() {
            text.replacen(' ', "t", 1)
        } else {
            text.clone()
        };
        return Node::any([
            matching(view, index, position, &as_shown),
            spelling::other_spellings(view, index, &text),
        ]);
    }
    // A cell may have the same stray white space, and must still be found by its own text.
    let untrimmed = (trimmed != text && position != MatchPosition::Contains).then_some(text);
    Node::any(
        [trimmed]
            .into_iter()
            .chain(untrimmed)
            .map(|text| matching(view, index, position, text)),
    )
}

/// Builds a filter for the rows whose cell, as displayed, has `text` at `position`. Both are folded
/// first.
pub(crate) fn matching(view: &View<'_>, index: usize, position: MatchPosition, text: &str) -> Node {
    let column = view.column(index);
    let needle = view.folding.apply(text);
    if needle.is_empty() {
        return if position == MatchPosition::Exact {
            empty(column, index)
        } else {
            Node::EVERYTHING
        };
    }
    if let Some(node) = among_labels(column, index, view.folding, |label| {
        position.finds(&needle, label)
    }) {
        return node;
    }
    match column.kind {
        Kind::Timestamp
            if position == MatchPosition::Contains && period::is_time_alone(&needle) =>
        {
            compare::any_reading(view, index, &needle)
        }
        Kind::Timestamp if position == MatchPosition::EndsWith => Node::NOTHING,
        // A timestamp's text depends on time zone rules, which not every database has. The text is
        // therefore converted to a range here.
        Kind::Timestamp => period::shown_prefix(&needle, &view.style.zone)
            .map_or(Node::NOTHING, |period| compare::during(view, index, period)),
        // A whole date can stand only at the start of the text. As a range it can use the sort index.
        Kind::Date | Kind::DateTime
            if !position.at_end() && column.may_order && is_whole_date(&needle) =>
        {
            compare::any_reading(view, index, &needle)
        }
        Kind::Text
        | Kind::Integer
        | Kind::Float
        | Kind::Decimal
        | Kind::Boolean
        | Kind::Date
        | Kind::Time
        | Kind::DateTime
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => {
            if can_show(column.kind, &needle) {
                Node::Test(index, Test::Text(position, needle.into_owned()))
            } else {
                Node::NOTHING
            }
        }
    }
}

/// Whether `needle` is a date as the table shows it.
fn is_whole_date(needle: &str) -> bool {
    let date = needle.parse::<jiff::civil::Date>();
    date.is_ok_and(|date| date.year() > 0 && date.to_string() == needle)
}

/// Builds a filter for the cells that are NULL or empty text.
pub(crate) fn empty(column: &Column, index: usize) -> Node {
    let blank = (column.kind == Kind::Text).then(|| Node::one_of(index, vec![Cell::text("")]));
    Node::any([Node::Test(index, Test::Null)].into_iter().chain(blank))
}

/// Searches the labels of a boolean or enum column in Rust, so that the database only has to
/// compare values. `accept` receives each folded label. Returns `None` for other kinds.
pub(super) fn among_labels(
    column: &Column,
    index: usize,
    folding: Folding,
    accept: impl Fn(&str) -> bool,
) -> Option<Node> {
    let values: Vec<(&str, Cell<'static>)> = match column.kind {
        Kind::Boolean => vec![("false", Cell::Bool(false)), ("true", Cell::Bool(true))],
        // The labels are learnt when the request runs, and the search is resolved then.
        Kind::Enum if column.has_unknown_labels() => return None,
        Kind::Enum => column
            .labels
            .iter()
            .map(|label| (*label, Cell::text(*label)))
            .collect(),
        Kind::Text
        | Kind::Integer
        | Kind::Float
        | Kind::Decimal
        | Kind::Date
        | Kind::Time
        | Kind::DateTime
        | Kind::Timestamp
        | Kind::Uuid
        | Kind::List
        | Kind::Json
        | Kind::Binary => return None,
    };
    let accepted = values
        .into_iter()
        .filter(|(label, _)| accept(&folding.apply(label)));
    Some(Node::one_of(
        index,
        accepted.map(|(_, value)| value).collect(),
    ))
}

/// Whether `needle` can occur in the text of a column of this kind. Leaving out the columns where
/// it cannot matters, because one unnecessary cast stops a search index from being used.
fn can_show(kind: Kind, needle: &str) -> bool {
    // The characters other than digits that the text can have, and its maximum length.
    let (others, longest) = match kind {
        Kind::Integer => ("-", 20),
        Kind::Float | Kind::Decimal => ("-.", usize::MAX),
        Kind::Date => ("-", 10),
        Kind::Time => (":.", 18),
        Kind::DateTime => ("-t:.", 29),
        Kind::Uuid => ("-abcdef", 36),
        Kind::List => return !needle.contains(crate::column::List::SEPARATOR),
        Kind::Json | Kind::Binary => return false,
        Kind::Text | Kind::Boolean | Kind::Timestamp | Kind::Enum => return true,
    };
    let sign_inside = kind.is_number() && needle.rfind('-').is_some_and(|at| at > 0);
    let known = |c: char| c.is_ascii_digit() || others.contains(c);
    needle.len() <= longest && !sign_inside && needle.chars().all(known)
}
