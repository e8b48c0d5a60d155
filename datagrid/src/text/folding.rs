//! Decides which differences between two texts a search ignores.

use std::{borrow::Cow, ops::RangeInclusive};

use super::{
    fold,
    index_fold::{DROPPED, fold_for_index},
};

/// The combining accents, which every folding drops.
const ACCENTS: RangeInclusive<char> = '\u{300}'..='\u{36f}';

/// The characters that take no room: the soft hyphen, zero-width spaces and joiners, marks of
/// direction, variation selectors and the byte-order mark.
const INVISIBLE: [RangeInclusive<char>; 8] = [
    '\u{ad}'..='\u{ad}',
    '\u{61c}'..='\u{61c}',
    '\u{180e}'..='\u{180e}',
    '\u{200b}'..='\u{200f}',
    '\u{202a}'..='\u{202e}',
    '\u{2060}'..='\u{206f}',
    '\u{fe00}'..='\u{fe0f}',
    '\u{feff}'..='\u{feff}',
];

/// The characters that keyboards and word processors write for an apostrophe.
const APOSTROPHES: &str = "'`´‘’‛ʼʻʽʹ′‵׳＇";

/// How widely text is folded. Each level ignores all that the one before it does.
///
/// The search index must find every row that a search does. No level may therefore treat texts as
/// equal that [`fold_for_index`] tells apart, except for white space and apostrophes, at which
/// lookups are cut.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Folding {
    /// Ignores case and accents, as the browser does. Regular expressions use this.
    Accents,
    /// Also ignores invisible characters, and the shape of spaces and apostrophes.
    #[default]
    Typography,
    /// Also spells letters such as `ø` and `ß` plainly, and ignores Arabic and Hebrew marks and the
    /// width of characters.
    Letters,
}

impl Folding {
    pub(crate) fn apply(self, text: &str) -> Cow<'_, str> {
        let folded = match self {
            Self::Accents => return fold(text),
            Self::Letters if !text.is_ascii() => fold_for_index(text).into(),
            Self::Typography | Self::Letters => fold(text),
        };
        if folded.chars().all(|c| plain_shape(c) == Some(c)) {
            folded
        } else {
            folded.chars().filter_map(plain_shape).collect()
        }
    }

    /// The characters that fold to nothing, as sorted ranges of the first and the last.
    pub(crate) fn dropped(self) -> Vec<(char, char)> {
        let others: &[_] = match self {
            Self::Accents => &[],
            Self::Typography => &INVISIBLE,
            Self::Letters => &DROPPED,
        };
        let ranges = others.iter().chain([&ACCENTS]);
        let mut ranges: Vec<_> = ranges.map(|range| (*range.start(), *range.end())).collect();
        ranges.sort_unstable();
        ranges.dedup();
        ranges
    }
}

/// Whether a folded character also stands for ASCII characters other than its own upper case. A
/// space stands for a tab, for example.
pub(crate) fn has_ascii_shapes(folded: char) -> bool {
    matches!(folded, ' ' | '\'')
}

pub(crate) fn is_invisible(c: char) -> bool {
    !c.is_ascii() && INVISIBLE.iter().any(|range| range.contains(&c))
}

/// Removes white space and invisible characters from both ends of `text`.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// The ASCII form of a space or an apostrophe, and `None` for an invisible character. Any other
/// character is returned as it is.
fn plain_shape(c: char) -> Option<char> {
    if c.is_whitespace() {
        Some(' ')
    } else if c == '`' || (!c.is_ascii() && APOSTROPHES.contains(c)) {
        Some('\'')
    } else {
        (!is_invisible(c)).then_some(c)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::index_fold::index_runs;

    #[test]
    fn each_level_ignores_more() {
        let text = "Ø’Né\u{200b}il\u{a0}ß";
        assert_eq!(Folding::Accents.apply(text), "ø’ne\u{200b}il\u{a0}ß");
        assert_eq!(Folding::Typography.apply(text), "ø'neil ß");
        assert_eq!(Folding::Letters.apply(text), "o'neil ss");
    }

    #[test]
    fn no_level_is_wider_than_the_index() {
        for folding in [Folding::Typography, Folding::Letters] {
            for c in '\u{1}'..='\u{ffff}' {
                let cell = format!("a{c}b");
                let (needle, indexed) = (folding.apply(&cell), fold_for_index(&cell));
                let is_found = |run: &String| indexed.contains(run);
                assert!(index_runs(&needle).iter().all(is_found), "{c:?}");
            }
        }
    }
}
