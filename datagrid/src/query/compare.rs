//! Comparisons with a value that a user typed or selected, such as `>10`, `<=2021-06-30` or
//! `10..20`.
//!
//! A comparison returns `None` while its value is incomplete, so that the table is not emptied as
//! the user types. A value that the column cannot hold matches no rows.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive};

use super::{
    Node, Parsed, Test, View,
    datetime::{self, Period},
    empty, matching, number,
};
use crate::{
    column::{Cell, Column, Kind, row::MatchPosition},
    error::{Error, Result, quoted},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    /// Longer symbols come first, so that `<=` is not read as `<`.
    const SYMBOLS: [(&str, Self); 9] = [
        ("<=", Self::AtMost),
        (">=", Self::AtLeast),
        ("!=", Self::NotEqual),
        ("<>", Self::NotEqual),
        ("≤", Self::AtMost),
        ("≥", Self::AtLeast),
        ("<", Self::Less),
        (">", Self::Greater),
        ("=", Self::Equal),
    ];

    /// Splits a leading operator from `text`, and returns it with the rest of the text.
    pub(crate) fn split(text: &str) -> Option<(Self, &str)> {
        Self::SYMBOLS
            .iter()
            .find_map(|(symbol, operator)| Some((*operator, text.strip_prefix(symbol)?)))
    }
}

/// The range of stored values that are displayed as the value that the user typed.
struct Interval {
    from: Bound<Cell<'static>>,
    through: Bound<Cell<'static>>,
}

/// Builds the filter that compares a column with `text`. It fails if the text is ambiguous, or if
/// the operator needs an order that the column's kind does not have.
pub(crate) fn compare(
    view: &View<'_>,
    index: usize,
    operator: Operator,
    text: &str,
) -> Result<Option<Node>> {
    let column = view.column(index);
    let negated = operator == Operator::NotEqual;
    if !column.kind.is_number() && !column.kind.is_temporal() {
        return match operator {
            Operator::Equal | Operator::NotEqual => {
                let value = boolean(text)
                    .filter(|_| column.kind == Kind::Boolean)
                    .map(|value| value.to_string());
                let text = value.as_deref().unwrap_or(text);
                Ok(Some(
                    matching(view, index, MatchPosition::Exact, text).negated_if(negated),
                ))
            }
            Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast => {
                Err(Error::refused(format!(
                    "{} holds neither numbers nor dates, so it cannot be compared with greater or \
                 less. Search it as text.",
                    quoted(&column.title)
                )))
            }
        };
    }
    let Interval { from, through } = match interval(view, column, text) {
        Parsed::Value(interval) => interval,
        Parsed::Incomplete => return Ok(None),
        Parsed::Invalid => return Ok(Some(Node::NOTHING.negated_if(negated))),
        Parsed::Ambiguous(first, second) => {
            let typed = quoted(text.trim());
            return Err(Error::refused(format!(
                "{typed} can mean {first} or {second}. Type the one you mean."
            )));
        }
    };
    let range = |lower, upper| Node::Test(index, Test::Range(lower, upper));
    Ok(Some(match operator {
        Operator::Equal | Operator::NotEqual => range(from, through).negated_if(negated),
        Operator::AtLeast => range(from, Unbounded),
        Operator::AtMost => range(Unbounded, through),
        Operator::Less => complement(from).map_or(Node::NOTHING, |upper| range(Unbounded, upper)),
        Operator::Greater => {
            complement(through).map_or(Node::NOTHING, |lower| range(lower, Unbounded))
        }
    }))
}

/// Returns the complement of `bound`, which includes exactly the values that `bound` excludes.
fn complement(bound: Bound<Cell<'static>>) -> Option<Bound<Cell<'static>>> {
    match bound {
        Included(value) => Some(Excluded(value)),
        Excluded(value) => Some(Included(value)),
        Unbounded => None,
    }
}

/// Builds the filter for an inclusive range. The two ends may be given in either order.
pub(crate) fn between(
    view: &View<'_>,
    index: usize,
    one: &str,
    other: &str,
) -> Result<Option<Node>> {
    let start = |text| match interval(view, view.column(index), text) {
        Parsed::Value(Interval {
            from: Included(cell) | Excluded(cell),
            ..
        }) => Some(cell),
        _ => None,
    };
    let backwards = start(one)
        .zip(start(other))
        .is_some_and(|(one, other)| one.compare(&other).is_gt());
    let (low, high) = if backwards {
        (other, one)
    } else {
        (one, other)
    };
    let from = compare(view, index, Operator::AtLeast, low)?;
    let through = compare(view, index, Operator::AtMost, high)?;
    Ok(from
        .zip(through)
        .map(|(from, through)| Node::all([from, through])))
}

/// Parses a column search such as `>10`, `>=1 <5`, `10..20` or `10..`. Returns `None` if the text
/// is not a comparison or a range.
pub(super) fn expression(view: &View<'_>, index: usize, mut text: &str) -> Result<Option<Node>> {
    if let Some((low, high)) = text.split_once("..") {
        if let Some(node) = between(view, index, low, high)? {
            return Ok(Some(node));
        }
        let ends = [
            compare(view, index, Operator::AtLeast, low)?,
            compare(view, index, Operator::AtMost, high)?,
        ];
        return Ok(Some(Node::all(ends.into_iter().flatten())));
    }
    let mut nodes = Vec::new();
    while let Some((operator, rest)) = Operator::split(text) {
        let next = rest
            .char_indices()
            .find(|(at, _)| Operator::split(&rest[*at..]).is_some());
        let (value, after) = rest.split_at(next.map_or(rest.len(), |(at, _)| at));
        nodes.push(compare(view, index, operator, value)?.unwrap_or_default());
        text = after;
    }
    Ok((!nodes.is_empty()).then(|| Node::all(nodes)))
}

/// Whether `text` is a value in a format that the table never displays, such as `1,000.50` or
/// `2021/06/30`. A text search for it could find nothing, so it is compared as a value.
pub(super) fn is_in_other_format(column: &Column, text: &str) -> bool {
    if column.kind.is_number() {
        let foreign = text.contains(|c: char| !c.is_ascii_digit() && !"-. ".contains(c));
        match number::read(text, false) {
            Parsed::Invalid => false,
            Parsed::Value(_) if text.contains(' ') => true,
            _ => foreign || text.matches('.').count() > 1,
        }
    } else {
        let reading = datetime::read(text, column.kind, &jiff::tz::TimeZone::UTC);
        let date = text.split([' ', 'T', 't']).next().unwrap_or_default();
        let parts: Vec<usize> = date.split('-').map(str::len).collect();
        let foreign = date.contains('/')
            || (column.kind == Kind::Timestamp && text.contains(' '))
            || date.matches('.').count() > 1
            || matches!(parts[..], [1 | 2, 1 | 2, 4] | [4, 1, 1 | 2]);
        column.kind != Kind::Time && foreign && reading != Parsed::Invalid
    }
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "yes" | "1" => Some(true),
        "false" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// Builds the filter for values selected from a list, which must match exactly. Empty text also
/// matches NULL.
pub(crate) fn one_of(view: &View<'_>, index: usize, picked: &[String]) -> Node {
    let column = view.column(index);
    let mut nodes = Vec::new();
    let mut values = Vec::new();
    for text in picked {
        if text.is_empty() {
            nodes.push(empty(column, index));
            continue;
        }
        match column.kind {
            Kind::Text => values.push(Cell::text(text)),
            Kind::Enum => {
                if column.has_unknown_labels() || column.labels.contains(&text.as_str()) {
                    values.push(Cell::text(text));
                }
            }
            Kind::Boolean => values.extend(boolean(text).map(Cell::Bool)),
            Kind::Uuid => {
                values.extend(is_uuid(text).then(|| Cell::text(text.to_ascii_lowercase())))
            }
            Kind::Integer => values.extend(text.parse().ok().map(Cell::Int)),
            Kind::Float | Kind::Decimal => {
                if let Parsed::Value(number) = number::read(text, false) {
                    values.push(stored(column, number));
                }
            }
            Kind::Date | Kind::Time | Kind::DateTime | Kind::Timestamp => {
                if let Parsed::Value(period) = datetime::read(text, column.kind, &view.style.zone) {
                    values.push(period.start);
                }
            }
            Kind::List | Kind::Json | Kind::Binary => {
                nodes.push(matching(view, index, MatchPosition::Exact, text))
            }
        }
    }
    nodes.push(Node::one_of(index, values));
    Node::any(nodes)
}

fn is_uuid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && text.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
}

fn interval(view: &View<'_>, column: &Column, text: &str) -> Parsed<Interval> {
    if column.kind.is_number() {
        number::read(text, column.kind == Kind::Integer).map(|number| shown_as(column, number))
    } else {
        let of_period = |period: Period| Interval {
            from: period.from(),
            through: period.through(),
        };
        datetime::read(text, column.kind, &view.style.zone).map(of_period)
    }
}

/// Returns the stored values that are displayed as `number`. Users compare what they see, so with
/// two decimal places a stored 2.675 equals 2.68.
fn shown_as(column: &Column, number: BigDecimal) -> Interval {
    let scale = if column.kind == Kind::Integer {
        Some(0)
    } else {
        column.scale().map(i64::from)
    };
    let Some(scale) = scale else {
        let value = stored(column, number);
        return Interval {
            from: Included(value.clone()),
            through: Included(value),
        };
    };
    let above = number.with_scale_round(scale, RoundingMode::Ceiling);
    let below = number.with_scale_round(scale, RoundingMode::Floor);
    if column.kind == Kind::Integer {
        return Interval {
            from: Included(stored(column, above)),
            through: Included(stored(column, below)),
        };
    }
    // Halves are rounded away from zero, so the end that is nearer to zero is the inclusive one.
    let half = BigDecimal::new(5.into(), scale + 1);
    let bound = |closed, edge| {
        if closed {
            Included(stored(column, edge))
        } else {
            Excluded(stored(column, edge))
        }
    };
    Interval {
        from: bound(above.is_positive(), &above - &half),
        through: bound(below.is_negative(), &below + &half),
    }
}

/// Converts `number` to the column's own type. A number that is too large for the type is clamped,
/// so that it lies beyond every stored value.
fn stored(column: &Column, number: BigDecimal) -> Cell<'static> {
    match column.kind {
        Kind::Integer => {
            let extreme = if number.is_negative() {
                i128::MIN
            } else {
                i128::MAX
            };
            Cell::Int(number.to_i128().unwrap_or(extreme))
        }
        Kind::Float => {
            let nearest = number.to_plain_string().parse::<f64>().unwrap_or_default();
            Cell::Float(nearest.clamp(f64::MIN, f64::MAX))
        }
        Kind::Decimal => Cell::decimal(number),
        // This function is called only for number columns.
        Kind::Text
        | Kind::Boolean
        | Kind::Date
        | Kind::Time
        | Kind::DateTime
        | Kind::Timestamp
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => Cell::decimal(number),
    }
}
