//! Comparisons with a value that a user typed or selected, such as `>10`, `<=2021-06-30` or
//! `10..20`.
//!
//! A comparison returns `None` while its value is incomplete, so that the table is not emptied as
//! the user types. A value that is whole but cannot be read is an error.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive};

use super::{
    Language, Node, Test, View, clock, empty, matching, matching_input,
    value::{
        Parsed, normalize, number,
        period::{self, Period},
        range,
    },
};
use crate::{
    column::{Cell, Column, Kind, row::MatchPosition, spec::Mark},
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
    /// A later range that is displayed in the same way, as when the clock is put back.
    repeat: Option<Box<Interval>>,
}

impl Interval {
    fn new(from: Bound<Cell<'static>>, through: Bound<Cell<'static>>) -> Self {
        Self {
            from,
            through,
            repeat: None,
        }
    }

    fn of(period: Period) -> Self {
        Self {
            from: period.from(),
            through: period.through(),
            repeat: period.repeat.map(|repeat| Box::new(Self::of(*repeat))),
        }
    }

    /// Builds the filter that compares a column with this interval.
    fn compared(self, view: &View<'_>, index: usize, operator: Operator) -> Node {
        let Self {
            from,
            through,
            repeat,
        } = self;
        let is_time_of_day =
            matches!(from, Included(Cell::Time(_))) && view.column(index).kind != Kind::Time;
        let range = |lower, upper| {
            if is_time_of_day {
                clock::within(view, index, lower, upper)
            } else {
                Node::Test(index, Test::Range(lower, upper))
            }
        };
        match operator {
            Operator::Equal | Operator::NotEqual => {
                let repeat = repeat.map(|repeat| range(repeat.from, repeat.through));
                Node::any([range(from, through)].into_iter().chain(repeat))
                    .negated_if(operator == Operator::NotEqual)
            }
            Operator::AtLeast => range(from, Unbounded),
            Operator::AtMost => range(Unbounded, through),
            Operator::Less => {
                complement(from).map_or(Node::NOTHING, |upper| range(Unbounded, upper))
            }
            Operator::Greater => {
                complement(through).map_or(Node::NOTHING, |lower| range(lower, Unbounded))
            }
        }
    }
}

/// Builds the filter for the cells in `period`.
pub(super) fn during(view: &View<'_>, index: usize, period: Period) -> Node {
    Interval::of(period).compared(view, index, Operator::Equal)
}

/// Builds the filter for the cells that equal any reading of normalised `text`.
pub(super) fn any_reading(view: &View<'_>, index: usize, text: &str) -> Node {
    let readings = interval(view, view.column(index), text).meanings();
    Node::any(
        readings
            .into_iter()
            .map(|reading| reading.compared(view, index, Operator::Equal)),
    )
}

/// Builds the filter that compares a column with `text`. It fails if the text is ambiguous or
/// unreadable, or if the operator needs an order that the column's kind does not have.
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
                    matching_input(view, index, MatchPosition::Exact, text).negated_if(negated),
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
    let typed = || quoted(crate::text::trim(text));
    match interval(view, column, &normalize(text)) {
        Parsed::Value(interval) => Ok(Some(interval.compared(view, index, operator))),
        Parsed::Incomplete => Ok(None),
        Parsed::Invalid => {
            let expected = if column.kind.is_number() {
                "a number. Type one like 1200.50"
            } else if column.kind == Kind::Time {
                "a time. Type one like 15:30"
            } else {
                "a date. Type one with its year, like 2021-06-30"
            };
            Err(Error::refused(format!(
                "{} cannot be read as {expected}.",
                typed()
            )))
        }
        Parsed::Ambiguous(meanings) => {
            let [(_, first), (_, second)] = *meanings;
            Err(Error::refused(format!(
                "{} can mean {first} or {second}. Type the one you mean.",
                typed()
            )))
        }
    }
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
    let (one, other) = (&*normalize(one), &*normalize(other));
    let view = &View {
        language: range::language_of([one, other], &view.language),
        ..view.clone()
    };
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

/// Parses a search of a number or date column such as `>10`, `>=1 <5`, `10..20` or `10..`. Returns
/// `None` if the text is not a comparison or a range, or if the column is of another kind.
pub(crate) fn expression(view: &View<'_>, index: usize, text: &str) -> Result<Option<Node>> {
    let kind = view.column(index).kind;
    if !kind.is_number() && !kind.is_temporal() {
        return Ok(None);
    }
    // Folding would turn `≠` into `=`, because the stroke is an accent.
    let mut text = &*normalize(&text.replace('≠', "!=").replace("=\u{338}", "!="));
    if let Some((low, high)) = range::split(text, kind, &view.language) {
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

pub(super) fn boolean(text: &str) -> Option<bool> {
    match normalize(text).as_str() {
        "true" | "yes" | "1" | "✓" => Some(true),
        "false" | "no" | "0" | "✗" => Some(false),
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
                if let Parsed::Value(number) = number::read(&normalize(text), false, None) {
                    values.push(stored(column, number));
                }
            }
            Kind::Date | Kind::Time | Kind::DateTime | Kind::Timestamp => {
                let (zone, language) = (&view.style.zone, &Language::default());
                if let Parsed::Value(period) =
                    period::read(&normalize(text), column.kind, zone, language)
                {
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

/// Reads normalised `text` as a value of a number or date column.
fn interval(view: &View<'_>, column: &Column, text: &str) -> Parsed<Interval> {
    if column.kind.is_number() {
        let text = &match column.spec.mark {
            Mark::Money(code) => text.replacen(&code.to_ascii_lowercase(), "", 1),
            Mark::None | Mark::Percent | Mark::Link | Mark::Email => text.to_owned(),
        };
        // With three decimal places, `1.200` is how the table itself writes a fraction.
        let decimal_mark = view
            .language
            .decimal_mark
            .filter(|_| column.scale() != Some(3) || !text.contains('.'));
        return number::read(text, column.kind == Kind::Integer, decimal_mark)
            .map(|number| shown_as(column, number));
    }
    let is_time_of_day = column.kind != Kind::Date && period::is_time_alone(text);
    let kind = if is_time_of_day {
        Kind::Time
    } else {
        column.kind
    };
    period::read(text, kind, &view.style.zone, &view.language).map(Interval::of)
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
        return Interval::new(Included(value.clone()), Included(value));
    };
    let above = number.with_scale_round(scale, RoundingMode::Ceiling);
    let below = number.with_scale_round(scale, RoundingMode::Floor);
    if column.kind == Kind::Integer {
        return Interval::new(
            Included(stored(column, above)),
            Included(stored(column, below)),
        );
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
    Interval::new(
        bound(above.is_positive(), &above - &half),
        bound(below.is_negative(), &below + &half),
    )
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
