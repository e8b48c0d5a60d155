//! Parses numbers in the formats that users type.

use bigdecimal::BigDecimal;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use super::Parsed;

/// The common currencies that are written in letters, as normalised text.
const CURRENCIES: [&str; 30] = [
    "usd", "eur", "gbp", "chf", "jpy", "cny", "inr", "cad", "aud", "brl", "mxn", "nok", "sek",
    "dkk", "pln", "czk", "huf", "kr.", "kr", "zł", "kc", "ft", "руб.", "руб", "us$", "r$", "ca$",
    "a$", "円", "元",
];

/// Parses a normalised number such as `1000.5`, `1,000.50`, `1.000,50`, `1 000`, `3,5`, `-$5` or
/// `(5.00)`.
///
/// A single comma or dot before three digits can be read in two ways, and `decimal_mark` decides
/// between them. Without it, a dot is the decimal point, because that is how the table displays
/// numbers. A comma is then ambiguous, unless `whole` says that the column holds only integers.
pub(in crate::query) fn read(
    text: &str,
    whole: bool,
    decimal_mark: Option<char>,
) -> Parsed<BigDecimal> {
    let text = without_unit(text);
    // Accountants put a negative amount in parentheses.
    let in_parentheses = || text.strip_prefix('(')?.strip_suffix(')');
    let (sign, digits) = match text.strip_prefix('-').or_else(in_parentheses) {
        Some(digits) => ("-", digits),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let digits = without_unit(digits);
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
    let value = |plain: &str| format!("{sign}0{plain}").parse::<BigDecimal>().ok();
    let plain = match (as_whole, as_fraction) {
        (Some(grouped), Some(fraction)) if decimal_mark.is_some_and(|mark| ".,".contains(mark)) => {
            if decimal_mark.is_some_and(|mark| digits.contains(mark)) {
                fraction
            } else {
                grouped
            }
        }
        (Some(_), Some(fraction)) if digits.contains('.') => fraction,
        (Some(grouped), Some(fraction)) if !whole => {
            let meanings =
                [grouped, fraction].map(|plain| (value(&plain), format!("{sign}{plain}")));
            return Parsed::Ambiguous(Box::new(meanings)).try_map(|value| value);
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
    value(&plain).map_or(Parsed::Invalid, Parsed::Value)
}

/// Removes a currency or a percent sign from either end of `text`.
fn without_unit(text: &str) -> &str {
    let is_unit =
        |c: char| c == ' ' || c == '%' || c.general_category() == GeneralCategory::CurrencySymbol;
    let without_name = |name: &&str| text.strip_prefix(name).or_else(|| text.strip_suffix(name));
    CURRENCIES
        .iter()
        .find_map(without_name)
        .unwrap_or(text)
        .trim_matches(is_unit)
}

fn is_separator(c: char) -> bool {
    matches!(c, '.' | ',' | '\'' | ' ')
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
            ("($1,200.50)", "-1200.5"),
            ("kr 1 200", "1200"),
            ("5 ₩", "5"),
            ("2,500.", "2500"),
            (".5", "0.5"),
        ] {
            assert_eq!(
                read(typed, false, None),
                Parsed::Value(meant.parse().unwrap()),
                "{typed}"
            );
        }
    }

    #[test]
    fn one_comma_before_three_digits_depends_on_the_column_and_the_language() {
        let meanings = |mark| read("1,234", false, mark).meanings();
        let (grouped, fraction) = (
            || 1234.into(),
            || "1.234".parse::<bigdecimal::BigDecimal>().unwrap(),
        );
        assert_eq!(meanings(None), [grouped(), fraction()]);
        assert_eq!(meanings(Some('.')), [grouped()]);
        assert_eq!(meanings(Some(',')), [fraction()]);
        assert_eq!(read("1,234", true, None), Parsed::Value(1234.into()));
    }

    #[test]
    fn tells_half_typed_from_nonsense() {
        for typed in ["", "-", ".", "1,000,0", "1 0"] {
            assert_eq!(read(typed, false, None), Parsed::Incomplete, "{typed}");
        }
        for typed in ["abc", "1e9", "1.2.3", "1-2"] {
            assert_eq!(read(typed, false, None), Parsed::Invalid, "{typed}");
        }
    }
}
