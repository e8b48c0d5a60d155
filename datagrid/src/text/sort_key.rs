//! The key by which text sorts in alphabetical and in natural order.
//!
//! Keys are compared byte by byte. Every database must be able to work out the same key in plain
//! SQL, and SQLite can do that only one character at a time. The key therefore covers a fixed set
//! of letters, and the first [`HEAD`] characters. Indexes in users' databases hold it, so it must
//! not change.

use std::{collections::BTreeMap, ops::RangeInclusive, sync::LazyLock};

use super::{fold, index_fold::fold_for_index};

/// The number of characters that are treated in full. After them, only ASCII case is ignored.
pub(crate) const HEAD: usize = 64;
/// Natural order pads each number with zeros to this many digits, which any `u64` fits.
pub(crate) const DIGITS: usize = 20;
/// The combining accents, which the key leaves out.
pub(crate) const ACCENTS: RangeInclusive<char> = '\u{300}'..='\u{36f}';
/// The letters that sort as two.
pub(crate) const LIGATURES: [(char, &str); 5] = [
    ('ß', "ss"),
    ('æ', "ae"),
    ('þ', "th"),
    ('ĳ', "ij"),
    ('œ', "oe"),
];

/// Maps each letter outside ASCII to the one that it sorts as, which may be a ligature. It covers
/// the Latin, Greek and Cyrillic alphabets.
pub(crate) static PLAIN_LETTERS: LazyLock<BTreeMap<char, char>> = LazyLock::new(|| {
    let blocks = ['À'..='ȳ', 'Ά'..='ώ', 'Ѐ'..='џ', 'Ґ'..='ґ', 'Ḁ'..='ỹ'];
    let is_plain = |c: &char| {
        matches!(c, 'a'..='z' | 'α'..='ω' | 'а'..='џ' | 'ґ')
            || LIGATURES.iter().any(|(ligature, _)| ligature == c)
    };
    let only = |text: &str| text.parse::<char>().ok().filter(is_plain);
    let pairs = blocks.into_iter().flatten().filter_map(|letter| {
        let text = letter.to_string();
        Some((
            letter,
            only(&fold_for_index(&text)).or_else(|| only(&fold(&text)))?,
        ))
    });
    pairs.filter(|(letter, plain)| letter != plain).collect()
});

/// The order in which a text column sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Collation {
    /// The order of the column's own collation.
    Database,
    /// Ignores case and accents.
    Alphabetical,
    /// Also compares runs of digits as numbers.
    Natural,
}

/// The key of `text`. With `is_natural`, its numbers are padded so that they compare by value.
pub(crate) fn sort_key(text: &str, is_natural: bool) -> String {
    // SQLite's text functions stop at a NUL.
    let text = text.split('\0').next().unwrap_or_default();
    let end_of_head = text
        .char_indices()
        .nth(HEAD)
        .map_or(text.len(), |(at, _)| at);
    let (head, tail) = text.split_at(end_of_head);
    let mut key = String::with_capacity(text.len());
    for (at, c) in head.char_indices() {
        if is_natural && c.is_ascii_digit() && !head[..at].ends_with(|c: char| c.is_ascii_digit()) {
            let digits = head[at..].bytes().take_while(u8::is_ascii_digit).count();
            key.extend(std::iter::repeat_n('0', DIGITS.saturating_sub(digits)));
        }
        if c.is_ascii() {
            key.push(c);
        } else if !ACCENTS.contains(&c) {
            let plain = PLAIN_LETTERS.get(&c).copied().unwrap_or(c);
            match LIGATURES.iter().find(|(ligature, _)| *ligature == plain) {
                Some((_, letters)) => key.push_str(letters),
                None => key.push(plain),
            }
        }
    }
    key.push_str(tail);
    key.make_ascii_lowercase();
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ignores_case_and_accents_in_three_alphabets() {
        let key = sort_key("Émile ŁÓDŹ Æsir STRAẞE E\u{301} Nguyễn Ёж ΆΣ", false);
        assert_eq!(key, "emile lodz aesir strasse e nguyen еж ασ");
    }

    /// The Postgres index relies on this to stay within the size of an entry.
    #[test]
    fn no_letter_becomes_longer() {
        assert!(
            PLAIN_LETTERS
                .iter()
                .all(|(letter, plain)| plain.len_utf8() <= letter.len_utf8())
        );
    }

    #[test]
    fn the_stored_format_is_unchanged() {
        let sum = |sum: u32, (letter, plain): (&char, &char)| {
            sum + u32::from(*letter) + u32::from(*plain)
        };
        assert_eq!(
            (PLAIN_LETTERS.len(), PLAIN_LETTERS.iter().fold(0, sum)),
            (621, 2_283_116)
        );
    }
}
