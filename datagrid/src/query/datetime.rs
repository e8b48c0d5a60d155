//! Dates and times as people type them. Each names a period: `2021-06` is all of June.

use std::ops::Bound;

use jiff::{
    Span, Timestamp,
    civil::{Date, DateTime, Time},
    tz::{Offset, TimeZone},
};

use super::Reading;
use crate::column::{Cell, Kind};

/// From `start` up to, but without, `end`. There is no end at the calendar's or the day's last unit.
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

struct Typed {
    start: DateTime,
    length: Span,
    offset: Option<Offset>,
}

pub(super) fn read(text: &str, kind: Kind, zone: &TimeZone) -> Reading<Period> {
    let text = text.trim().to_ascii_lowercase();
    if kind == Kind::Time {
        return clock(Date::ZERO, &text).map(|typed| {
            let start = typed.start.time();
            Period {
                start: Cell::Time(start),
                end: start.checked_add(typed.length).ok().map(Cell::Time),
            }
        });
    }
    let (date, time) = text.split_once(['t', ' ']).unwrap_or((&text, ""));
    let typed = match calendar(date) {
        Reading::Value(day) if kind != Kind::Date && !time.is_empty() => {
            match day.length.get_days() {
                1 => clock(day.start.date(), time.trim()),
                _ => Reading::Nonsense,
            }
        }
        other => other,
    };
    typed.map(|typed| period(&typed, kind, zone))
}

/// The instants whose text in `zone` starts with `needle`, to the second.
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
        if let Reading::Value(period) = read(text, Kind::Timestamp, zone) {
            Some(period)
        } else {
            None
        }
    };
    let needle = needle[..needle.len().min(SHAPE.len())].trim_end_matches(['-', 't', ':']);
    if !SHAPE[needle.len()..].starts_with('0') {
        return whole(needle);
    }
    // Half a unit: `2021-1` is October to December.
    let mut units = ('0'..='9').filter_map(|digit| whole(&format!("{needle}{digit}")));
    let first = units.next()?;
    Some(Period {
        end: units.next_back().map_or(first.end, |last| last.end),
        start: first.start,
    })
}

fn period(typed: &Typed, kind: Kind, zone: &TimeZone) -> Period {
    /// 0001-01-01 in UTC. A zone can move a time to before it, and Postgres has no year 0.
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
        _ => Some(Cell::DateTime(at)),
    };
    // Instants end a little before the calendar does.
    let start = cell(typed.start).unwrap_or(Cell::Instant(Timestamp::MAX));
    Period {
        start,
        end: typed.start.checked_add(typed.length).ok().and_then(cell),
    }
}

/// `2021`, `2021-06`, `2021/6/30`, `30.06.2021` or `6/30/2021`.
fn calendar(text: &str) -> Reading<Typed> {
    let parts: Vec<&str> = text.split(['-', '/', '.']).collect();
    if parts.len() > 3 || parts.iter().any(|part| part.len() > 4 || !is_digits(part)) {
        return Reading::Nonsense;
    }
    let date = |year: &str, month: &str, day: &str| {
        let year = year.parse().ok().filter(|year| *year > 0)?;
        Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
    };
    let (start, length) = match parts[..] {
        [.., "" | "0"] => return Reading::Unfinished,
        [year] if year.len() == 4 => (date(year, "1", "1"), Span::new().years(1)),
        [year, month] | [month, year] if year.len() == 4 => {
            (date(year, month, "1"), Span::new().months(1))
        }
        [year, month, day] if year.len() == 4 => (date(year, month, day), Span::new().days(1)),
        [first, second, year] if year.len() == 4 => {
            match (date(year, second, first), date(year, first, second)) {
                (Some(one), Some(other)) if one != other => {
                    return Reading::Ambiguous(one.to_string(), other.to_string());
                }
                (one, other) => (one.or(other), Span::new().days(1)),
            }
        }
        _ => return Reading::Unfinished,
    };
    start.map_or(Reading::Nonsense, |start| {
        Reading::Value(Typed {
            start: start.into(),
            length,
            offset: None,
        })
    })
}

/// `9`, `09:30`, `09:30:15.25`, each with an optional `z` or `+02:00`.
fn clock(date: Date, text: &str) -> Reading<Typed> {
    let (time, offset) = text.split_at(text.find(['z', '+', '-']).unwrap_or(text.len()));
    let parts: Vec<&str> = time.trim_end().split([':', '.']).collect();
    if parts.len() > 4 || !parts.iter().all(|part| is_digits(part)) {
        return Reading::Nonsense;
    }
    let half_typed = |part: &&str| part.len() < 2;
    if parts.last() == Some(&"") || parts.iter().skip(1).take(2).any(half_typed) {
        return Reading::Unfinished;
    }
    let offset = match offset {
        "" => None,
        "z" => Some(Offset::UTC),
        _ => match jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(offset) {
            Ok(zone) => zone.to_fixed_offset().ok(),
            Err(_) => return Reading::Unfinished,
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
    time().map_or(Reading::Nonsense, |time| {
        Reading::Value(Typed {
            start: date.to_datetime(time),
            length,
            offset,
        })
    })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
