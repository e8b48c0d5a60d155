//! "This text stands in that column", for a column of any kind.

use super::{Node, Test, View, datetime};
use crate::{
    column::{Cell, Column, Kind, row::MatchPosition},
    text::fold,
};

/// Rows whose cell, as shown, holds `text` at `anchor`, whatever the case and accents.
pub(crate) fn matching(view: &View<'_>, index: usize, anchor: MatchPosition, text: &str) -> Node {
    let column = view.column(index);
    let needle = fold(text);
    if needle.is_empty() {
        return if anchor == MatchPosition::Exact {
            empty(column, index)
        } else {
            Node::EVERYTHING
        };
    }
    if let Some(node) = among_labels(column, index, |label| anchor.finds(&needle, label)) {
        return node;
    }
    match column.kind {
        Kind::Timestamp if anchor == MatchPosition::EndsWith => Node::NOTHING,
        // Its text depends on the zone's rules, which not every database has.
        Kind::Timestamp => datetime::shown_prefix(&needle, &view.style.zone)
            .map_or(Node::NOTHING, |period| {
                Node::Test(index, Test::Range(period.from(), period.through()))
            }),
        kind if can_show(kind, &needle) => {
            Node::Test(index, Test::Text(anchor, needle.into_owned()))
        }
        _ => Node::NOTHING,
    }
}

/// NULL, or text with nothing in it.
pub(crate) fn empty(column: &Column, index: usize) -> Node {
    let blank = (column.kind == Kind::Text).then(|| Node::one_of(index, vec![Cell::text("")]));
    Node::any([Node::Test(index, Test::Null)].into_iter().chain(blank))
}

/// A column with few possible texts is searched here, and the source only compares values.
pub(super) fn among_labels(
    column: &Column,
    index: usize,
    accept: impl Fn(&str) -> bool,
) -> Option<Node> {
    let values: Vec<(&str, Cell<'static>)> = match column.kind {
        Kind::Boolean => vec![("false", Cell::Bool(false)), ("true", Cell::Bool(true))],
        Kind::Enum => column
            .labels
            .iter()
            .map(|label| (*label, Cell::text(*label)))
            .collect(),
        _ => return None,
    };
    let accepted = values.into_iter().filter(|(label, _)| accept(&fold(label)));
    Some(Node::one_of(
        index,
        accepted.map(|(_, value)| value).collect(),
    ))
}

/// Whether `needle` can occur in such a column's text. One needless cast defeats a search index.
fn can_show(kind: Kind, needle: &str) -> bool {
    let (others, longest) = match kind {
        Kind::Integer => ("-", 20),
        Kind::Float | Kind::Decimal => ("-.", usize::MAX),
        Kind::Date => ("-", 10),
        Kind::Time => (":.", 18),
        Kind::DateTime => ("-t:.", 29),
        Kind::Uuid => ("-abcdef", 36),
        Kind::List => return !needle.contains(crate::column::List::SEPARATOR),
        Kind::Json | Kind::Binary => return false,
        _ => return true,
    };
    let sign_inside = kind.is_number() && needle.rfind('-').is_some_and(|at| at > 0);
    let known = |c: char| c.is_ascii_digit() || others.contains(c);
    needle.len() <= longest && !sign_inside && needle.chars().all(known)
}
