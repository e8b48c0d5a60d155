//! Reads dates that are relative to today, such as `yesterday` or `last 7 days`.

use jiff::{Span, civil::Date};

/// Returns the first and the last day that `text` stands for.
///
/// `last 7 days` and `next 2 months` are counted from today, which they include. `this month`,
/// `last week` and `next year` are periods of the calendar, whose weeks start on Monday.
pub(crate) fn days(text: &str, today: Date) -> Option<(Date, Date)> {
    let text = text.to_lowercase().replace(['-', '_'], " ");
    match text.split_whitespace().collect::<Vec<_>>()[..] {
        ["today"] => calendar("day", 0, today),
        ["yesterday"] => calendar("day", -1, today),
        ["tomorrow"] => calendar("day", 1, today),
        ["this", unit] => calendar(unit, 0, today),
        ["last", unit] => calendar(unit, -1, today),
        ["next", unit] => calendar(unit, 1, today),
        [direction @ ("last" | "next"), count, unit] => {
            let length = span(unit, count.parse().ok().filter(|count| *count > 0)?)?;
            let days = if direction == "last" {
                (today.checked_sub(length).ok()?.tomorrow().ok()?, today)
            } else {
                (today, today.checked_add(length).ok()?.yesterday().ok()?)
            };
            Some(days).filter(|(first, _)| first.year() > 0)
        }
        _ => None,
    }
}

/// Returns the day, week, month or year that is `shift` of them away from the one with `today`.
fn calendar(unit: &str, shift: i32, today: Date) -> Option<(Date, Date)> {
    let current = match unit {
        "day" => today,
        "week" => {
            let since_monday = today.weekday().to_monday_zero_offset();
            today.checked_sub(Span::new().days(since_monday)).ok()?
        }
        "month" => today.first_of_month(),
        "year" => today.first_of_year(),
        _ => return None,
    };
    let first = current.checked_add(span(unit, shift)?).ok()?;
    let next = first.checked_add(span(unit, 1)?).ok()?;
    Some((first, next.yesterday().ok()?))
}

fn span(unit: &str, count: i32) -> Option<Span> {
    match unit.strip_suffix('s').unwrap_or(unit) {
        "day" => Span::new().try_days(count).ok(),
        "week" => Span::new().try_weeks(count).ok(),
        "month" => Span::new().try_months(count).ok(),
        "year" => Span::new().try_years(count).ok(),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn periods_are_counted_from_today() {
        let read = |text| super::days(text, jiff::civil::date(2024, 3, 6));
        for (text, expected) in [
            ("Today", "2024-03-06 2024-03-06"),
            ("yesterday", "2024-03-05 2024-03-05"),
            ("last 7 days", "2024-02-29 2024-03-06"),
            ("next-2-weeks", "2024-03-06 2024-03-19"),
            ("this week", "2024-03-04 2024-03-10"),
            ("last month", "2024-02-01 2024-02-29"),
            ("next year", "2025-01-01 2025-12-31"),
        ] {
            let (first, last) = read(text).unwrap();
            assert_eq!(format!("{first} {last}"), expected, "{text}");
        }
        for text in [
            "last 0 days",
            "last 9999 years",
            "next 99999999999 days",
            "last",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
