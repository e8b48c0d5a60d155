//! Parses numbers in the formats that users type.

use bigdecimal::BigDecimal;

use super::Parsed;

/// Parses numbers such as `1000.5`, `1,000.50`, `1.000,50`, `1 000`, `3,5` and `-$5`.
///
/// A single dot is always the decimal point, because that is how the table displays numbers. A
/// single comma before three digits is ambiguous, unless `whole` says that the column holds only
/// integers.
pub(super) fn read(text: &str, whole: bool) -> Parsed<BigDecimal> {
    let is_unit = |c: char| c.is_whitespace() || "$€£¥₹%".contains(c);
    let text = text.trim_matches(is_unit);
    let (sign, digits) = match text.strip_prefix(['-', '−']) {
        Some(digits) => ("-", digits),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let digits = digits.trim_start_matches(is_unit);
    if !digits
        .chars()
        .all(|c| c.is_ascii_digit() || is_separator(c))
    {
        return Parsed::Invalid;
    }
    if !digits.contains(|c: char| c.is_ascii_digit()) {
        return Parsed::Incomplete;
    }
    // In `2,500.` the trailing dot is the decimal point, so the comma must separate thousands.
    let whole = whole || (digits.contains(',') && digits.ends_with('.'));
    let digits = digits.strip_suffix(is_separator).unwrap_or(digits);
    // Try both meanings of the last separator: a thousands separator, and a decimal point.
    let as_whole = ungrouped(digits);
    let as_fraction = digits.rfind(['.', ',']).and_then(|at| {
        let (before, point, after) = (&digits[..at], &digits[at..=at], &digits[at + 1..]);
        let fits = !before.contains(point) && !after.contains(is_separator);
        Some(format!("{}.{after}", ungrouped(before).filter(|_| fits)?))
    });
    let plain = match (as_whole, as_fraction) {
        (Some(_), Some(fraction)) if digits.contains('.') => fraction,
        (Some(grouped), Some(fraction)) if !whole => {
            return Parsed::Ambiguous(format!("{sign}{grouped}"), format!("{sign}{fraction}"));
        }
        (Some(plain), _) | (None, Some(plain)) => plain,
        // `1,000,0` may be the start of `1,000,000`.
        (None, None)
            if ["0", "00"]
                .iter()
                .any(|more| ungrouped(&format!("{digits}{more}")).is_some()) =>
        {
            return Parsed::Incomplete;
        }
        (None, None) => return Parsed::Invalid,
    };
    format!("{sign}0{plain}")
        .parse()
        .map_or(Parsed::Invalid, Parsed::Value)
}

fn is_separator(c: char) -> bool {
    matches!(c, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}')
}

/// Removes the thousands separators from an integer. Returns `None` unless its groups have three
/// digits, or two as in the Indian system.
fn ungrouped(text: &str) -> Option<String> {
    let Some(separator) = text.chars().find(|c| is_separator(*c)) else {
        return Some(text.to_owned());
    };
    let groups: Vec<&str> = text.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else {
        return None;
    };
    let regular = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && [2, 3]
            .iter()
            .any(|size| middle.iter().all(|group| group.len() == *size));
    let digits = groups.concat();
    (regular && !digits.contains(is_separator)).then_some(digits)
}

#[cfg(test)]
mod tests {
    use super::{Parsed, read};

    #[test]
    fn reads_every_spelling_with_one_meaning() {
        for (typed, meant) in [
            (" 1,000.50 ", "1000.5"),
            ("1.000,50", "1000.5"),
            ("1 000,5", "1000.5"),
            ("1'000'000", "1000000"),
            ("1.000.000", "1000000"),
            ("12,34,567", "1234567"),
            ("3,5", "3.5"),
            ("0,500", "0.5"),
            ("1234,567", "1234.567"),
            ("1.234", "1.234"),
            ("-$5.", "-5"),
            ("2,500.", "2500"),
            (".5", "0.5"),
        ] {
            assert_eq!(
                read(typed, false),
                Parsed::Value(meant.parse().unwrap()),
                "{typed}"
            );
        }
    }

    #[test]
    fn one_comma_before_three_digits_depends_on_the_column() {
        assert_eq!(
            read("1,234", false),
            Parsed::Ambiguous("1234".into(), "1.234".into())
        );
        assert_eq!(read("1,234", true), Parsed::Value(1234.into()));
    }

    #[test]
    fn tells_half_typed_from_nonsense() {
        for typed in ["", "-", ".", "1,000,0", "1 0"] {
            assert_eq!(read(typed, false), Parsed::Incomplete, "{typed}");
        }
        for typed in ["abc", "1e9", "1.2.3", "1-2"] {
            assert_eq!(read(typed, false), Parsed::Invalid, "{typed}");
        }
    }
}
