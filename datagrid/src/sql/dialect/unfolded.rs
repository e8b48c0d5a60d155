//! Patterns that find folded text in text that is not folded: each character becomes the class of
//! those that fold to it. MariaDB and MySQL cannot normalise, and Postgres does it slowly.

use super::regex::{class, ranges_of};
use crate::{column::row::MatchPosition, text::unfold};

/// The accents that folding drops.
const MARKS: &str = "[\u{300}-\u{36f}]*";
const START: &str = "\\A[\u{300}-\u{36f}]*";
/// In PCRE and ICU, `$` also matches before a final line break.
pub(super) const PCRE_END: &str = "\\z";
/// PCRE compiles a pattern into 64 KiB at most, so a longer needle is matched in overlapping pieces.
const PIECE: usize = 200;
/// The most characters that one character folds to, with room to spare.
const LONGEST_CLUSTER: usize = 4;

/// Text holds `needle` when it matches all of these. `end` is the engine's end of text.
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
    /// One character can fold to several, as a Hangul syllable does. The needle is cut where no
    /// such character spans the cut, and each cluster lists its spellings.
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

    /// The characters that fold to this run. At an open end of the needle they may fold to more.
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
