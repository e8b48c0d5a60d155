//! Parses a date such as `2021`, `2021-06`, `30.06.2021`, `6/30/21` or `30 June 2021`.

use jiff::{Span, Timestamp, civil::Date, tz::Offset};

use super::{
    Language, Parsed, is_digits,
    language::DateOrder::{self, DayMonthYear, MonthDayYear, YearMonthDay},
};

/// A day, a month or a year.
#[derive(Clone, Copy)]
pub(super) struct Days {
    pub(super) first: Date,
    pub(super) length: Span,
    /// The order of day and month, if the text was in digits and could be read in only that order.
    pub(super) proven_order: Option<DateOrder>,
}

/// Words that a written date can have besides its parts: the endings of ordinals, prepositions, and
/// the words for "year", "month" and "day".
const FILLERS: [&str; 22] = [
    "st", "nd", "rd", "th", "er", "º", "the", "of", "at", "de", "del", "den", "um", "kl", "г", "r",
    "年", "月", "日", "년", "월", "일",
];

pub(super) fn read(text: &str, language: &Language) -> Parsed<Days> {
    let (mut numbers, mut month) = (Vec::new(), None);
    let mut parts = parts(text).peekable();
    while let Some(part) = parts.next() {
        if is_digits(part) {
            numbers.push(part);
        } else if FILLERS.contains(&part) {
            continue;
        } else if let Some(named) = language.month(part).filter(|_| month.is_none()) {
            month = Some(named);
        } else if parts.peek().is_none() && month.is_none() && language.starts_month(part) {
            return Parsed::Incomplete;
        } else if !language.is_weekday(part) {
            return Parsed::Invalid;
        }
    }
    let awaits_more = text.ends_with(['-', '/', '.', ',']);
    let parsed = match (month, &numbers[..]) {
        (None, []) if text.is_empty() => Parsed::Incomplete,
        (None, [_] | [_, _]) if awaits_more => Parsed::Incomplete,
        (None, [digits]) if digits.len() < 4 => Parsed::Incomplete,
        (None, numbers) => in_digits(numbers, text, language),
        (Some(month), numbers) => with_month_name(month, numbers, language),
    };
    // These are the start of a two-digit part, or of a year.
    let ends_halfway = match (month, &numbers[..]) {
        (_, [_, .., "0"]) => true,
        (None, [first, _, last]) | (Some(_), [first, last]) => {
            first.len() <= 2 && matches!(last.len(), 1 | 3)
        }
        _ => false,
    };
    match parsed {
        Parsed::Invalid if ends_halfway => Parsed::Incomplete,
        parsed => parsed,
    }
}

/// Splits `text` into runs of digits and runs of other characters, without the punctuation.
fn parts(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '-', '/', '.', ',', '\''])
        .flat_map(|mut rest| {
            std::iter::from_fn(move || {
                let is_number = rest.chars().next()?.is_ascii_digit();
                let end = rest.find(|c: char| c.is_ascii_digit() != is_number);
                let part;
                (part, rest) = rest.split_at(end.unwrap_or(rest.len()));
                Some(part)
            })
        })
}

fn in_digits(numbers: &[&str], text: &str, language: &Language) -> Parsed<Days> {
    let days = match *numbers {
        [year] if year.len() == 4 => days(year, Some(1), "1", Span::new().years(1)),
        [digits] if digits.len() == 8 => day(&digits[..4], &digits[4..6], &digits[6..]),
        [year, month] | [month, year] if year.len() == 4 => {
            days(year, small(month), "1", Span::new().months(1))
        }
        [year, month, last] if year.len() == 4 => day(year, month, last),
        [first, second, last] => return in_any_order([first, second, last], text, language),
        _ => None,
    };
    days.map_or(Parsed::Invalid, Parsed::Value)
}

/// Reads three numbers of which the first is not plainly a year.
fn in_any_order([first, second, last]: [&str; 3], text: &str, language: &Language) -> Parsed<Days> {
    let reading = |order| {
        let date = match order {
            DayMonthYear => day(last, second, first),
            MonthDayYear => day(last, first, second),
            YearMonthDay => day(first, second, last),
        };
        date.map(|date| (order, date))
    };
    if let Some((_, date)) = language.date_order.and_then(reading) {
        return Parsed::Value(date);
    }
    // A short year comes first only in a shortened ISO date, and in East Asian dates.
    let year_first = reading(YearMonthDay).filter(|_| last.len() == 2 && text.contains('-'));
    let readings = match reading(YearMonthDay).filter(|_| text.contains(['年', '년'])) {
        Some(marked) => [Some(marked), None, None],
        None => [reading(DayMonthYear), reading(MonthDayYear), year_first],
    };
    let mut readings: Vec<_> = readings.into_iter().flatten().collect();
    let is_proven = readings.len() == 1;
    readings.dedup_by_key(|(_, date)| date.first);
    match readings[..] {
        [] => Parsed::Invalid,
        [(order, only)] => Parsed::Value(Days {
            proven_order: is_proven.then_some(order),
            ..only
        }),
        [(_, one), (_, other), ..] => Parsed::Ambiguous(Box::new(
            [one, other].map(|date| (date, date.first.to_string())),
        )),
    }
}

fn with_month_name(month: i8, numbers: &[&str], language: &Language) -> Parsed<Days> {
    let is_year_first = |first: &str, last: &str| {
        first.len() == 4 || (last.len() <= 2 && language.date_order == Some(YearMonthDay))
    };
    let (month, one_day) = (Some(month), Span::new().days(1));
    let days = match *numbers {
        [year] if year.len() == 4 => days(year, month, "1", Span::new().months(1)),
        [year, day] if is_year_first(year, day) => days(year, month, day, one_day),
        [day, year] => days(year, month, day, one_day),
        _ => None,
    };
    days.map_or(Parsed::Invalid, Parsed::Value)
}

fn day(year: &str, month: &str, day: &str) -> Option<Days> {
    days(year, small(month), day, Span::new().days(1))
}

fn days(year: &str, month: Option<i8>, day: &str, length: Span) -> Option<Days> {
    Some(Days {
        first: Date::new(full_year(year)?, month?, small(day)?).ok()?,
        length,
        proven_order: None,
    })
}

/// Reads the number of a day or a month.
fn small(digits: &str) -> Option<i8> {
    digits.parse().ok().filter(|_| digits.len() <= 2)
}

/// Reads a year. Two digits stand for the year that is at most 20 years ahead, as they do in ICU.
fn full_year(digits: &str) -> Option<i16> {
    const MAX_AHEAD: i16 = 20;
    let year: i16 = digits.parse().ok()?;
    match digits.len() {
        2 => {
            let latest = Offset::UTC.to_datetime(Timestamp::now()).year() + MAX_AHEAD;
            Some(latest - (latest - year) % 100)
        }
        4 => (year > 0).then_some(year),
        _ => None,
    }
}
