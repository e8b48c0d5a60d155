//! Parses a time of day such as `9`, `09:30:15.25`, `15h30` or `3:30 pm`.

use jiff::{Span, civil::Time, fmt::temporal::DateTimeParser, tz::Offset};

use super::{Parsed, is_digits};

/// A part of a day. `length` is one of the smallest unit that was typed.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) start: Time,
    pub(super) length: Span,
    pub(super) offset: Option<Offset>,
}

/// Splits a date from the time that follows it. Either may be empty.
pub(super) fn split(text: &str) -> (&str, &str) {
    let is_digit = |c: char| c.is_ascii_digit();
    // A time's first digits are followed by one of these.
    let continues_time = |rest: &str| {
        let rest = rest.trim_start_matches(is_digit);
        rest.starts_with(':')
            || rest.strip_prefix('h').is_some_and(is_digits)
            || matches!(rest.replace([' ', '.'], "").as_str(), "am" | "pm")
    };
    if text.starts_with(is_digit) && continues_time(text) {
        return ("", text);
    }
    for (at, separator) in text.match_indices([' ', 't']) {
        let (date, time) = (&text[..at], &text[at + 1..]);
        let is_whole_date = date
            .split(['-', '/', '.'])
            .filter(|part| !part.is_empty() && is_digits(part))
            .count()
            == 3;
        let starts_time = match separator {
            "t" => date.ends_with(is_digit) && (time.is_empty() || time.starts_with(is_digit)),
            _ => time.starts_with(is_digit) && (is_whole_date || continues_time(time)),
        };
        if starts_time {
            return (date.trim_end_matches([' ', ',']), time);
        }
    }
    (text, "")
}

/// Parses a time. It may end in `z`, `utc` or an offset such as `+02:00`.
pub(super) fn read(text: &str) -> Parsed<Moment> {
    let text = text
        .replace("uhr", "")
        .replace("utc", "z")
        .replace("gmt", "z");
    let (time, offset) = text.split_at(text.find(['z', '+', '-']).unwrap_or(text.len()));
    let (digits, half_of_day) = time.split_at(time.find(['a', 'p']).unwrap_or(time.len()));
    let digits = digits.trim_end();
    let parts: Vec<&str> = digits
        .trim_end_matches('h')
        .split([':', '.', 'h'])
        .collect();
    if parts.len() > 4 || !parts.iter().all(|part| is_digits(part)) {
        return Parsed::Invalid;
    }
    let is_afternoon = match half_of_day.replace([' ', '.'], "").as_str() {
        "" => None,
        "a" | "am" => Some(false),
        "p" | "pm" => Some(true),
        _ => return Parsed::Invalid,
    };
    let ends_halfway = match parts[..] {
        [.., ""] => true,
        [_, last] | [_, _, last] => last.len() < 2,
        _ => false,
    };
    if ends_halfway && is_afternoon.is_none() && offset.is_empty() {
        return Parsed::Incomplete;
    }
    let offset = match offset.strip_prefix('z').unwrap_or(offset) {
        _ if offset.is_empty() => None,
        "" => Some(Offset::UTC),
        offset => match DateTimeParser::new().parse_time_zone(offset) {
            Ok(zone) => zone.to_fixed_offset().ok(),
            Err(_) if offset.len() < "+00:00".len() && offset[1..].split(':').all(is_digits) => {
                return Parsed::Incomplete;
            }
            Err(_) => return Parsed::Invalid,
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
    let start = || {
        let hour = match (unit(0)?, is_afternoon) {
            (hour, None) => hour,
            (hour @ 1..=12, Some(is_afternoon)) => hour % 12 + 12 * i8::from(is_afternoon),
            (_, Some(_)) => return None,
        };
        Time::new(
            hour,
            unit(1)?,
            unit(2)?,
            format!("{fraction:0<9}").parse().ok()?,
        )
        .ok()
    };
    start().map_or(Parsed::Invalid, |start| {
        Parsed::Value(Moment {
            start,
            length,
            offset,
        })
    })
}
