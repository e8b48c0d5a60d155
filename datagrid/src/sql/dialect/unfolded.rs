//! Writes regular expressions that find a folded search term in text that has not been folded.
//!
//! Each character of the term becomes a class of all the characters that fold to it, so `e` also
//! matches `E` and `é`. We need this because MariaDB and MySQL cannot normalise text, and Postgres
//! does it slowly.

use super::regex::{class, ranges_of};
use crate::{column::row::MatchPosition, text::unfold};

/// Matches any number of combining accents, which folding drops.
const MARKS: &str = "[\u{300}-\u{36f}]*";
/// Matches the start of the text, and any accents there.
const START: &str = "\\A[\u{300}-\u{36f}]*";
/// Matches the end of the text. In PCRE and ICU, `$` would also match before a final line break.
pub(super) const PCRE_END: &str = "\\z";
/// The most characters of a needle that go into one pattern. PCRE limits a compiled pattern to 64
/// KiB, so a longer needle is matched in overlapping pieces.
const PIECE: usize = 200;
/// The most characters that one character folds to, with room to spare.
const LONGEST_CLUSTER: usize = 4;

/// The patterns that a text must all match to contain `needle`. There is only one unless the needle
/// is longer than [`PIECE`]. `end` is the engine's syntax for the end of the text.
pub(super) fn patterns(anchor: MatchPosition, needle: &str, end: &str) -> Vec<String> {
    let chars: Vec<char> = needle.chars().collect();
    let last_start = chars.len().saturating_sub(PIECE);
    let starts = (0..last_start).step_by(PIECE * 3 / 4).chain([last_start]);
    starts
        .map(|start| {
            let anchor = MatchPosition::new(
                anchor.at_start() && start == 0,
                anchor.at_end() && start == last_start,
            );
            let body = Needle {
                chars: &chars[start..chars.len().min(start + PIECE)],
                anchor,
            }
            .pattern();
            [
                if anchor.at_start() { START } else { "" },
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
}

impl Needle<'_> {
    /// Writes the pattern for this needle.
    ///
    /// One character can fold to several, as a Hangul syllable does. We therefore cut the needle
    /// into clusters, at places that no such character can span, and match each cluster by any of
    /// its spellings.
    fn pattern(&self) -> String {
        let mut pattern = String::new();
        let mut start = 0;
        for end in 1..=self.chars.len() {
            let is_spanned = |pair| !unfold::sources(pair).is_empty();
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
                (!ranges.is_empty()).then(|| [&class(&ranges), MARKS, &rest].concat())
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
        let candidates = unfold::sources(run)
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
    const START: &'static str = START;
    const END: &'static str = PCRE_END;
    const MARK: Option<&'static str> = Some("[\u{300}-\u{36f}]");

    fn literal(text: &str) -> String {
        Needle {
            chars: &text.chars().collect::<Vec<_>>(),
            anchor: MatchPosition::Contains,
        }
        .pattern()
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
            let sources = unfold::FOLDS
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
