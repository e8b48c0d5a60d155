//! Writes regular expressions that find a folded search term in text that has not been folded.
//!
//! Each character of the term becomes a class of all the characters that fold to it, so `e` also
//! matches `E` and `é`. We need this because MariaDB and MySQL cannot normalise text, and Postgres
//! does it slowly.

use super::regex::{class, ranges_of};
use crate::{
    column::row::MatchPosition,
    text::{Folding, unfold::Unfolding},
};

/// Matches the end of the text. In PCRE and ICU, `$` would also match before a final line break.
pub(super) const PCRE_END: &str = "\\z";
/// The most characters of a needle that go into one pattern. PCRE limits a compiled pattern to 64
/// KiB, so a longer needle is matched in overlapping pieces.
const PIECE: usize = 100;
/// The most characters that one character folds to, with room to spare.
const LONGEST_CLUSTER: usize = 4;

/// A pattern for any number of the characters that `folding` drops.
fn skipped(folding: Folding) -> String {
    class(&folding.dropped()) + "*"
}

/// The patterns that a text must all match to contain `needle`, once its ligatures are spelt out. There is only one unless the needle
/// is longer than [`PIECE`]. `end` is the engine's syntax for the end of the text.
pub(super) fn patterns(
    anchor: MatchPosition,
    needle: &str,
    folding: Folding,
    end: &str,
) -> Vec<String> {
    let start_of_text = format!("\\A{}", skipped(folding));
    let chars: Vec<char> = needle.chars().collect();
    let last_start = chars.len().saturating_sub(PIECE);
    let starts = (0..last_start).step_by(PIECE * 3 / 4).chain([last_start]);
    starts
        .map(|start| {
            let anchor = MatchPosition::new(
                anchor.at_start() && start == 0,
                anchor.at_end() && start == last_start,
            );
            let body = Needle::new(
                &chars[start..chars.len().min(start + PIECE)],
                anchor,
                folding,
            )
            .pattern();
            [
                if anchor.at_start() {
                    &start_of_text
                } else {
                    ""
                },
                &body,
                if anchor.at_end() { end } else { "" },
            ]
            .concat()
        })
        .collect()
}

struct Needle<'a> {
    chars: &'a [char],
    anchor: MatchPosition,
    unfolding: &'static Unfolding,
    /// The pattern for what may follow any character.
    skipped: String,
}

impl<'a> Needle<'a> {
    fn new(chars: &'a [char], anchor: MatchPosition, folding: Folding) -> Self {
        Self {
            chars,
            anchor,
            unfolding: Unfolding::of(folding),
            skipped: skipped(folding),
        }
    }

    /// Writes the pattern for this needle.
    ///
    /// One character can fold to several, as a Hangul syllable does. We therefore cut the needle
    /// into clusters, at places that no such character can span, and match each cluster by any of
    /// its spellings.
    fn pattern(&self) -> String {
        let mut pattern = String::new();
        let mut start = 0;
        for end in 1..=self.chars.len() {
            let is_spanned = |pair| !self.unfolding.sources(pair).is_empty();
            if end - start == LONGEST_CLUSTER
                || !self.chars.get(end - 1..=end).is_some_and(is_spanned)
            {
                pattern.push_str(&self.cluster(start, end));
                start = end;
            }
        }
        pattern
    }

    /// A pattern for every sequence of characters that folds to `chars[start..end]`.
    fn cluster(&self, start: usize, end: usize) -> String {
        let spellings: Vec<String> = (start + 1..=end)
            .filter_map(|split| {
                let ranges = ranges_of(self.sources(start, split));
                let rest = if split == end {
                    String::new()
                } else {
                    self.cluster(split, end)
                };
                (!ranges.is_empty())
                    .then(|| [class(&ranges).as_str(), &self.skipped, &rest].concat())
            })
            .collect();
        if let [only] = &spellings[..] {
            only.clone()
        } else {
            format!("(?:{})", spellings.join("|"))
        }
    }

    /// The characters that fold to `chars[start..end]`. At an end of the needle that is not
    /// anchored, this includes characters whose folded form continues beyond it.
    fn sources(&self, start: usize, end: usize) -> impl Iterator<Item = char> {
        let run = &self.chars[start..end];
        let open_start = start == 0 && !self.anchor.at_start();
        let open_end = end == self.chars.len() && !self.anchor.at_end();
        let candidates = self
            .unfolding
            .sources(run)
            .iter()
            .take_while(move |source| open_start || open_end || source.is_exact());
        let others = candidates.filter(move |source| {
            (open_start || !source.has_more_before) && (open_end || !source.has_more_after)
        });
        others
            .map(|source| source.character)
            .chain((run.len() == 1).then_some(run[0]))
    }
}

/// The syntax for matching a client's regular expression against text that has not been folded.
#[cfg(feature = "regex")]
pub(super) struct Unfolded;

#[cfg(feature = "regex")]
impl super::regex::Syntax for Unfolded {
    const START: &'static str = "\\A[\u{300}-\u{36f}]*";
    const END: &'static str = PCRE_END;
    const MARK: Option<&'static str> = Some("[\u{300}-\u{36f}]");

    fn literal(text: &str) -> String {
        let chars: Vec<char> = text.chars().collect();
        Needle::new(&chars, MatchPosition::Contains, Folding::Accents).pattern()
    }

    fn class(folded: &regex_syntax::hir::ClassUnicode) -> String {
        use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

        let has = |c: &char| {
            let after = folded.ranges().partition_point(|range| range.end() < *c);
            folded
                .ranges()
                .get(after)
                .is_some_and(|range| range.start() <= *c)
        };
        let those = |wanted: bool| {
            let sources = Unfolding::of(Folding::Accents)
                .folds
                .iter()
                .filter(|(_, parts)| (!parts.is_empty() && parts.iter().all(has)) == wanted);
            let ranges = ranges_of(sources.map(|(source, _)| *source));
            ClassUnicode::new(
                ranges
                    .into_iter()
                    .map(|(first, last)| ClassUnicodeRange::new(first, last)),
            )
        };
        // A character belongs in the class if everything that it folds to is in the folded class.
        let mut raw = folded.clone();
        raw.difference(&those(false));
        raw.union(&those(true));
        class(
            &raw.iter()
                .map(|range| (range.start(), range.end()))
                .collect::<Vec<_>>(),
        )
    }
}
