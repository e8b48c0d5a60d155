//! The form in which the search index holds text.
//!
//! The index only shortlists rows, so it may treat more texts as equal than a search does. It
//! folds as widely as any search could, so that one index serves every grid's settings. These
//! tables are part of the stored format: changing one needs a new version of the index.

use std::ops::RangeInclusive;

use unicode_normalization::{UnicodeNormalization, char::canonical_combining_class, is_nfkd};

use super::fold;

/// The characters that the index leaves out, in ascending order.
pub(crate) const DROPPED: [RangeInclusive<char>; 21] = [
    // The soft hyphen, and then accents.
    '\u{ad}'..='\u{ad}',
    '\u{300}'..='\u{36f}',
    // Hebrew points.
    '\u{591}'..='\u{5bd}',
    '\u{5bf}'..='\u{5bf}',
    '\u{5c1}'..='\u{5c2}',
    '\u{5c4}'..='\u{5c5}',
    '\u{5c7}'..='\u{5c7}',
    // Arabic marks, and the tatweel that stretches a word.
    '\u{610}'..='\u{61a}',
    '\u{61c}'..='\u{61c}',
    '\u{640}'..='\u{640}',
    '\u{64b}'..='\u{65f}',
    '\u{670}'..='\u{670}',
    '\u{6d6}'..='\u{6dc}',
    '\u{6df}'..='\u{6e4}',
    '\u{6e7}'..='\u{6ed}',
    // Invisible characters.
    '\u{180e}'..='\u{180e}',
    '\u{200b}'..='\u{200f}',
    '\u{202a}'..='\u{202e}',
    '\u{2060}'..='\u{206f}',
    '\u{fe00}'..='\u{fe0f}',
    '\u{feff}'..='\u{feff}',
];

/// The letters of Latin-1 and Latin Extended-A that Unicode does not decompose, each with its
/// spelling in the Latin-ASCII transform of Unicode's CLDR.
pub(crate) const LETTERS: [(char, &str); 16] = [
    ('ß', "ss"),
    ('æ', "ae"),
    ('ð', "d"),
    ('ø', "o"),
    ('þ', "th"),
    ('đ', "d"),
    ('ħ', "h"),
    ('ı', "i"),
    ('ĳ', "ij"),
    ('ĸ', "q"),
    ('ŀ', "l"),
    ('ł', "l"),
    ('ŋ', "n"),
    ('œ', "oe"),
    ('ŧ', "t"),
    ('ſ', "s"),
];

/// Ligatures such as `ﬁ`, and the full-width and half-width forms.
const PRESENTATION_FORMS: [RangeInclusive<char>; 2] =
    ['\u{fb00}'..='\u{fb06}', '\u{ff00}'..='\u{ffef}'];

fn is_dropped(c: char) -> bool {
    DROPPED.iter().any(|range| range.contains(&c))
}

fn spelling(letter: char) -> Option<&'static str> {
    LETTERS
        .iter()
        .find(|(known, _)| *known == letter)
        .map(|(_, spelling)| *spelling)
}

/// Folds `text` for the index.
pub(crate) fn fold_for_index(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for c in fold(text).chars().filter(|c| !is_dropped(*c)) {
        if let Some(spelling) = spelling(c) {
            folded.push_str(spelling);
        } else if PRESENTATION_FORMS.iter().any(|range| range.contains(&c)) {
            folded.push_str(&fold(&c.nfkd().collect::<String>()));
        } else {
            folded.push(c);
        }
    }
    folded
}

/// Cuts a folded search term into the runs of characters that can be looked up in the index.
///
/// Any cell that contains the term contains each run, once it is folded for the index. The term is
/// cut where that may not hold: at white space and apostrophes, which have many shapes, and at
/// characters that the databases normalise in different ways.
pub(crate) fn index_runs(term: &str) -> Vec<String> {
    let is_reliable = |c: char| {
        let is_ambiguous = c.is_whitespace() || c.is_control() || "'`´‘’‛ʼʹ′·\u{fffd}".contains(c);
        !is_ambiguous && (spelling(c).is_some() || is_nfkd(c.encode_utf8(&mut [0; 4])))
    };
    // Normalisation can put another mark before a mark at the edge of a run.
    let is_mark = |c: char| canonical_combining_class(c) != 0;
    let runs = term
        .split(|c| !is_reliable(c))
        .map(|run| fold_for_index(run).trim_matches(is_mark).to_owned());
    runs.filter(|run| !run.is_empty()).collect()
}

/// Whether a folded search term has enough characters in a row for the index to look it up.
pub(crate) fn has_trigram(term: &str) -> bool {
    index_runs(term).iter().any(|run| run.chars().count() >= 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folds_letters_marks_and_invisible_characters() {
        assert_eq!(
            fold_for_index("Łódź STRAẞE Yılmaz ＵＳＢ أَحمد a\u{200b}b"),
            "lodz strasse yilmaz usb احمد ab"
        );
    }

    #[test]
    fn cuts_a_term_where_cells_may_differ() {
        assert_eq!(
            index_runs("o’neil tromsø a™b"),
            ["o", "neil", "tromso", "a", "b"]
        );
    }
}
