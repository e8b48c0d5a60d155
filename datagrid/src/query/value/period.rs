//! Turns a typed date or time into the period that it stands for. For example, `2021-06` means all
//! of June.

use std::ops::Bound;

use jiff::{
    Span, Timestamp,
    civil::DateTime,
    tz::{AmbiguousOffset, Offset, TimeZone},
};

use super::{
    Language, Parsed,
    date::{self, Days},
    time::{self, Moment},
};
use crate::column::{Cell, Kind};

/// How the table writes a date and a time, with a zero for each digit.
const SHAPE: &str = "0000-00-00t00:00:00.000000000";

/// The time from `start` up to, but not including, `end`. `end` is `None` if the period runs to the
/// end of the calendar or, for a time of day, to midnight.
#[derive(Debug, PartialEq)]
pub(in crate::query) struct Period {
    pub(in crate::query) start: Cell<'static>,
    end: Option<Cell<'static>>,
    /// The second time that the clock shows this period, on the night when it is put back.
    pub(in crate::query) repeat: Option<Box<Period>>,
}

impl Period {
    fn new(start: Cell<'static>, end: Option<Cell<'static>>) -> Self {
        Self {
            start,
            end,
            repeat: None,
        }
    }

    pub(in crate::query) fn from(&self) -> Bound<Cell<'static>> {
        Bound::Included(self.start.clone())
    }

    pub(in crate::query) fn through(&self) -> Bound<Cell<'static>> {
        self.end.clone().map_or(Bound::Unbounded, Bound::Excluded)
    }
}

/// Parses normalised `text` for a column of the temporal kind `kind`. A timestamp without an offset
/// is taken to be in `zone`.
pub(in crate::query) fn read(
    text: &str,
    kind: Kind,
    zone: &TimeZone,
    language: &Language,
) -> Parsed<Period> {
    if kind == Kind::Time {
        return time::read(text).map(|Moment { start, length, .. }| {
            Period::new(
                Cell::Time(start),
                start.checked_add(length).ok().map(Cell::Time),
            )
        });
    }
    let (date, time) = time::split(text);
    if date.is_empty() && !time.is_empty() {
        return Parsed::Invalid;
    }
    let days = date::read(date, language);
    if time.is_empty() || kind == Kind::Date {
        return days.map(|days| period(days.first.into(), days.length, None, kind, zone));
    }
    match time::read(time) {
        Parsed::Value(time) if days.is_whole() => days.try_map(|days: Days| {
            let start = days.first.to_datetime(time.start);
            (days.length.get_days() == 1)
                .then(|| period(start, time.length, time.offset, kind, zone))
        }),
        Parsed::Incomplete if days.is_whole() => Parsed::Incomplete,
        Parsed::Value(_) | Parsed::Incomplete | Parsed::Ambiguous(_) | Parsed::Invalid => {
            Parsed::Invalid
        }
    }
}

/// Whether normalised `text` is a time of day with no date.
pub(in crate::query) fn is_time_alone(text: &str) -> bool {
    matches!(time::split(text), ("", time) if !time.is_empty())
}

pub(in crate::query) fn has_time(text: &str) -> bool {
    !time::split(text).1.is_empty()
}

/// Whether `text` could be a part of a date and time as the table writes them, from `start` on.
fn fits_shape_at(start: usize, text: &str) -> bool {
    let fits = |(c, shape): (u8, u8)| c == shape || (shape == b'0' && c.is_ascii_digit());
    start + text.len() <= SHAPE.len() && text.bytes().zip(SHAPE.bytes().skip(start)).all(fits)
}

/// Whether `text` could be the start of a date and time as the table writes them.
pub(in crate::query) fn starts_shown_text(text: &str) -> bool {
    fits_shape_at(0, text)
}

/// Whether `text` could be any part of a cell of the temporal kind `kind`, as the table writes it.
pub(in crate::query) fn is_in_shown_text(kind: Kind, text: &str) -> bool {
    let length = if kind == Kind::Date {
        "0000-00-00".len()
    } else {
        SHAPE.len()
    };
    (0..length).any(|start| start + text.len() <= length && fits_shape_at(start, text))
}

/// Returns the period of the timestamps whose text, as displayed in `zone`, starts with `needle`.
pub(in crate::query) fn shown_prefix(needle: &str, zone: &TimeZone) -> Option<Period> {
    const TO_SECONDS: usize = "0000-00-00t00:00:00".len();
    let start = needle.get(..needle.len().min(TO_SECONDS))?;
    if start.len() < "0000".len() || !starts_shown_text(start) {
        return None;
    }
    let whole = |text: &str| {
        read(text, Kind::Timestamp, zone, &Language::default())
            .meanings()
            .pop()
    };
    if needle.len() > TO_SECONDS {
        // An offset tells apart the two hours that look alike when the clock is put back. Until it
        // is typed in full, both match.
        return whole(needle).or_else(|| whole(start));
    }
    let needle = needle.trim_end_matches(['-', 't', ':']);
    if !SHAPE[needle.len()..].starts_with('0') {
        return whole(needle);
    }
    // The text ends halfway through a unit, so try every last digit. For example, `2021-1` covers
    // October to December.
    let mut units = ('0'..='9').filter_map(|digit| whole(&format!("{needle}{digit}")));
    let first = units.next()?;
    Some(match units.next_back() {
        Some(last) => spanning(first, last),
        None => first,
    })
}

/// The period from the start of `first` to the end of `last`.
fn spanning(first: Period, last: Period) -> Period {
    let repeats = first.repeat.zip(last.repeat);
    Period {
        start: first.start,
        end: last.end,
        repeat: repeats.map(|(first, last)| Box::new(spanning(*first, *last))),
    }
}

/// Converts a parsed date or time to a period of cells of the column's kind.
fn period(
    start: DateTime,
    length: Span,
    offset: Option<Offset>,
    kind: Kind,
    zone: &TimeZone,
) -> Period {
    let end = start.checked_add(length).ok();
    if kind == Kind::Date {
        return Period::new(
            Cell::Date(start.date()),
            end.map(|end| Cell::Date(end.date())),
        );
    }
    if kind == Kind::DateTime {
        return Period::new(Cell::DateTime(start), end.map(Cell::DateTime));
    }
    let within = |zone: &TimeZone| {
        /// 0001-01-01 in UTC. A time zone can shift a time to before this, but Postgres has no year 0.
        const EARLIEST: Timestamp = Timestamp::constant(-62_135_596_800, 0);
        let cell = |at| Some(Cell::Instant(zone.to_timestamp(at).ok()?.max(EARLIEST)));
        // The range of timestamps ends slightly before the range of civil dates.
        Period::new(
            cell(start).unwrap_or(Cell::Instant(Timestamp::MAX)),
            end.and_then(cell),
        )
    };
    let is_within_hour = length.get_minutes() > 0 || length.get_nanoseconds() > 0;
    match (offset, zone.to_ambiguous_timestamp(start).offset()) {
        (Some(offset), _) => within(&offset.to_time_zone()),
        (None, AmbiguousOffset::Fold { before, after }) if is_within_hour => Period {
            repeat: Some(Box::new(within(&after.to_time_zone()))),
            ..within(&before.to_time_zone())
        },
        (None, _) => within(zone),
    }
}
