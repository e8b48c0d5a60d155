//! Parses dates and times in the formats that users type.
//!
//! Each one stands for a period. For example, `2021-06` means all of June.

use std::ops::Bound;

use jiff::{
    Span, Timestamp,
    civil::{Date, DateTime, Time},
    tz::{Offset, TimeZone},
};

use super::Parsed;
use crate::column::{Cell, Kind};

/// The time from `start` up to, but not including, `end`. `end` is `None` if the period runs to the
/// end of the calendar or, for a time of day, to midnight.
#[derive(Debug, PartialEq)]
pub(super) struct Period {
    pub(super) start: Cell<'static>,
    pub(super) end: Option<Cell<'static>>,
}

impl Period {
    pub(super) fn from(&self) -> Bound<Cell<'static>> {
        Bound::Included(self.start.clone())
    }

    pub(super) fn through(&self) -> Bound<Cell<'static>> {
        self.end.clone().map_or(Bound::Unbounded, Bound::Excluded)
    }
}

/// A parsed date or time. `length` is one of the smallest unit that was typed.
struct ParsedTime {
    start: DateTime,
    length: Span,
    offset: Option<Offset>,
}

/// Parses `text` for a column of the temporal kind `kind`. A timestamp without an offset is taken
/// to be in `zone`.
pub(super) fn read(text: &str, kind: Kind, zone: &TimeZone) -> Parsed<Period> {
    let text = text.trim().to_ascii_lowercase();
    if kind == Kind::Time {
        return parse_time(Date::ZERO, &text).map(|typed| {
            let start = typed.start.time();
            Period {
                start: Cell::Time(start),
                end: start.checked_add(typed.length).ok().map(Cell::Time),
            }
        });
    }
    let (date, time) = text.split_once(['t', ' ']).unwrap_or((&text, ""));
    let typed = match parse_date(date) {
        Parsed::Value(day) if kind != Kind::Date && !time.is_empty() => {
            match day.length.get_days() {
                1 => parse_time(day.start.date(), time.trim()),
                _ => Parsed::Invalid,
            }
        }
        other => other,
    };
    typed.map(|typed| period(&typed, kind, zone))
}

/// Returns the period of the timestamps whose text, as displayed in `zone`, starts with `needle`.
/// Anything after the seconds is ignored.
pub(super) fn shown_prefix(needle: &str, zone: &TimeZone) -> Option<Period> {
    const SHAPE: &str = "0000-00-00t00:00:00";
    let fits = |(c, shape): (char, char)| {
        if shape == '0' {
            c.is_ascii_digit()
        } else {
            c == shape
        }
    };
    if needle.len() < "0000".len() || !needle.chars().zip(SHAPE.chars()).all(fits) {
        return None;
    }
    let whole = |text: &str| {
        if let Parsed::Value(period) = read(text, Kind::Timestamp, zone) {
            Some(period)
        } else {
            None
        }
    };
    let needle = needle[..needle.len().min(SHAPE.len())].trim_end_matches(['-', 't', ':']);
    if !SHAPE[needle.len()..].starts_with('0') {
        return whole(needle);
    }
    // The text ends halfway through a unit, so try every last digit. For example, `2021-1` covers
    // October to December.
    let mut units = ('0'..='9').filter_map(|digit| whole(&format!("{needle}{digit}")));
    let first = units.next()?;
    Some(Period {
        end: units.next_back().map_or(first.end, |last| last.end),
        start: first.start,
    })
}

/// Converts a parsed date or time to a period of cells of the column's kind.
fn period(typed: &ParsedTime, kind: Kind, zone: &TimeZone) -> Period {
    /// 0001-01-01 in UTC. A time zone can shift a time to before this, but Postgres has no year 0.
    const EARLIEST: Timestamp = Timestamp::constant(-62_135_596_800, 0);
    let instant = |at| {
        typed
            .offset
            .map_or_else(|| zone.to_timestamp(at), |offset| offset.to_timestamp(at))
    };
    let cell = |at: DateTime| match kind {
        Kind::Date => Some(Cell::Date(at.date())),
        Kind::Timestamp => instant(at)
            .ok()
            .map(|instant| Cell::Instant(instant.max(EARLIEST))),
        Kind::DateTime => Some(Cell::DateTime(at)),
        // `read` handles times itself, and is not called for the other kinds.
        Kind::Text
        | Kind::Integer
        | Kind::Float
        | Kind::Decimal
        | Kind::Boolean
        | Kind::Time
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => Some(Cell::DateTime(at)),
    };
    // The range of timestamps ends slightly before the range of civil dates.
    let start = cell(typed.start).unwrap_or(Cell::Instant(Timestamp::MAX));
    Period {
        start,
        end: typed.start.checked_add(typed.length).ok().and_then(cell),
    }
}

/// Parses a date such as `2021`, `2021-06`, `2021/6/30`, `30.06.2021` or `6/30/2021`.
fn parse_date(text: &str) -> Parsed<ParsedTime> {
    let parts: Vec<&str> = text.split(['-', '/', '.']).collect();
    if parts.len() > 3 || parts.iter().any(|part| part.len() > 4 || !is_digits(part)) {
        return Parsed::Invalid;
    }
    let date = |year: &str, month: &str, day: &str| {
        let year = year.parse().ok().filter(|year| *year > 0)?;
        Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
    };
    let (start, length) = match parts[..] {
        [.., "" | "0"] => return Parsed::Incomplete,
        [year] if year.len() == 4 => (date(year, "1", "1"), Span::new().years(1)),
        [year, month] | [month, year] if year.len() == 4 => {
            (date(year, month, "1"), Span::new().months(1))
        }
        [year, month, day] if year.len() == 4 => (date(year, month, day), Span::new().days(1)),
        [first, second, year] if year.len() == 4 => {
            match (date(year, second, first), date(year, first, second)) {
                (Some(one), Some(other)) if one != other => {
                    return Parsed::Ambiguous(one.to_string(), other.to_string());
                }
                (one, other) => (one.or(other), Span::new().days(1)),
            }
        }
        _ => return Parsed::Incomplete,
    };
    start.map_or(Parsed::Invalid, |start| {
        Parsed::Value(ParsedTime {
            start: start.into(),
            length,
            offset: None,
        })
    })
}

/// Parses a time on `date`, such as `9`, `09:30` or `09:30:15.25`. It may end in `z` or in an
/// offset such as `+02:00`.
fn parse_time(date: Date, text: &str) -> Parsed<ParsedTime> {
    let (time, offset) = text.split_at(text.find(['z', '+', '-']).unwrap_or(text.len()));
    let parts: Vec<&str> = time.trim_end().split([':', '.']).collect();
    if parts.len() > 4 || !parts.iter().all(|part| is_digits(part)) {
        return Parsed::Invalid;
    }
    let half_typed = |part: &&str| part.len() < 2;
    if parts.last() == Some(&"") || parts.iter().skip(1).take(2).any(half_typed) {
        return Parsed::Incomplete;
    }
    let offset = match offset {
        "" => None,
        "z" => Some(Offset::UTC),
        _ => match jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(offset) {
            Ok(zone) => zone.to_fixed_offset().ok(),
            Err(_) => return Parsed::Incomplete,
        },
    };
    let fraction = parts
        .get(3)
        .map_or("", |digits| &digits[..digits.len().min(9)]);
    let length = match parts.len() {
        1 => Span::new().hours(1),
        2 => Span::new().minutes(1),
        _ => Span::new().nanoseconds(10_i64.pow(9 - fraction.len() as u32)),
    };
    let unit = |at: usize| parts.get(at).map_or(Some(0), |part| part.parse().ok());
    let time = || {
        Time::new(
            unit(0)?,
            unit(1)?,
            unit(2)?,
            format!("{fraction:0<9}").parse().ok()?,
        )
        .ok()
    };
    time().map_or(Parsed::Invalid, |time| {
        Parsed::Value(ParsedTime {
            start: date.to_datetime(time),
            length,
            offset,
        })
    })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
