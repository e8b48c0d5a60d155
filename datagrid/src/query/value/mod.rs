//! Reads the numbers, dates and times that users type.

mod date;
mod language;
pub(super) mod number;
pub(super) mod period;
pub(super) mod range;
mod time;

pub(crate) use language::{Language, Notation};
use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use crate::text::{Folding, trim};

/// The result of parsing a number or a date that a user typed.
#[derive(Debug, PartialEq)]
pub(super) enum Parsed<T> {
    Value(T),
    /// The text is only the start of a value. This is common, because the client sends a request on
    /// every keystroke.
    Incomplete,
    /// The text has two possible meanings. Each comes with an unambiguous spelling.
    Ambiguous(Box<[(T, String); 2]>),
    Invalid,
}

impl<T> Parsed<T> {
    /// Converts each meaning. The text is invalid if a conversion fails.
    pub(super) fn try_map<U>(self, convert: impl Fn(T) -> Option<U>) -> Parsed<U> {
        let converted = match self {
            Self::Value(value) => convert(value).map(Parsed::Value),
            Self::Incomplete => Some(Parsed::Incomplete),
            Self::Ambiguous(meanings) => {
                let [first, second] = meanings.map(|(value, text)| Some((convert(value)?, text)));
                first
                    .zip(second)
                    .map(|both| Parsed::Ambiguous(Box::new(both.into())))
            }
            Self::Invalid => None,
        };
        converted.unwrap_or(Parsed::Invalid)
    }

    pub(super) fn map<U>(self, convert: impl Fn(T) -> U) -> Parsed<U> {
        self.try_map(|value| Some(convert(value)))
    }

    /// Every value that the text can mean.
    pub(super) fn meanings(self) -> Vec<T> {
        match self {
            Self::Value(value) => vec![value],
            Self::Ambiguous(meanings) => meanings.map(|(value, _)| value).into(),
            Self::Incomplete | Self::Invalid => Vec::new(),
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        matches!(self, Self::Value(_) | Self::Ambiguous(_))
    }
}

/// Folds and trims a typed value, and writes its digits and punctuation in ASCII. The parsers in
/// this module expect their text in this form.
pub(super) fn normalize(text: &str) -> String {
    let ascii = |c: char| match c {
        c if c.is_ascii() => c,
        '‐'..='―' | '−' => '-',
        '〜' => '~',
        // The Arabic decimal point, thousands separator, comma and percent sign.
        '٫' => '.',
        '٬' => '\'',
        '،' => ',',
        '٪' => '%',
        // The full-width forms.
        '\u{ff01}'..='\u{ff5e}' => c.nfkc().next().unwrap_or(c),
        c => ascii_digit(c).unwrap_or(c),
    };
    let text: String = text.chars().map(ascii).collect();
    // Composing puts Hangul syllables back together.
    trim(&Folding::Typography.apply(&text)).nfc().collect()
}

/// The ASCII digit for a digit of any script. Unicode keeps each script's digits together and in
/// order from zero, so a digit's value follows from its place in that run.
fn ascii_digit(c: char) -> Option<char> {
    let is_digit = |code: &u32| {
        char::from_u32(*code)
            .is_some_and(|c| c.general_category() == GeneralCategory::DecimalNumber)
    };
    let zero = (0..=u32::from(c)).rev().take_while(is_digit).last()?;
    char::from_digit((u32::from(c) - zero) % 10, 10)
}

pub(super) fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    #[test]
    fn writes_any_scripts_digits_in_ascii() {
        let typed = "\u{200f}＞１０ ٣٫٥ ۴ ९ ๗ 𝟗\u{202f}−1\t";
        assert_eq!(super::normalize(typed), ">10 3.5 4 9 7 9 -1");
    }
}
