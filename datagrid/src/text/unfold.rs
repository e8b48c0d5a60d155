//! The reverse of folding: finds the characters that fold to a given one. Searches use this on
//! databases that cannot fold text themselves.

use std::{
    collections::{BTreeMap, HashMap},
    sync::LazyLock,
};

use super::fold;

/// Every character that folding changes, with what it becomes.
pub(crate) static FOLDS: LazyLock<BTreeMap<char, Vec<char>>> = LazyLock::new(|| {
    let mut buffer = [0; 4];
    // No character past the second plane has a case or a decomposition.
    ('\0'..'\u{30000}')
        .filter_map(|c| {
            let folded: Vec<char> = fold(c.encode_utf8(&mut buffer)).chars().collect();
            (folded != [c]).then_some((c, folded))
        })
        .collect()
});

/// Maps each sequence of folded characters to the characters whose folded form contains it.
static BY_RUN: LazyLock<HashMap<Box<[char]>, Vec<FoldedFrom>>> = LazyLock::new(|| {
    let mut by_run = HashMap::<_, Vec<_>>::new();
    for (&character, folded) in FOLDS.iter() {
        for start in 0..folded.len() {
            for end in start + 1..=folded.len() {
                let source = FoldedFrom {
                    character,
                    has_more_before: start > 0,
                    has_more_after: end < folded.len(),
                };
                by_run
                    .entry(folded[start..end].into())
                    .or_default()
                    .push(source);
            }
        }
    }
    // Exact matches come first, because most lookups want only those.
    for sources in by_run.values_mut() {
        sources.sort_by_key(|source| !source.is_exact());
    }
    by_run
});

/// A character whose folded form contains a given sequence. The flags say whether that form has
/// more characters before or after the sequence.
pub(crate) struct FoldedFrom {
    pub(crate) character: char,
    pub(crate) has_more_before: bool,
    pub(crate) has_more_after: bool,
}

impl FoldedFrom {
    pub(crate) fn is_exact(&self) -> bool {
        !self.has_more_before && !self.has_more_after
    }
}

/// Returns the other characters whose folded form contains `run`. Those that fold to exactly `run`
/// come first.
pub(crate) fn sources(run: &[char]) -> &'static [FoldedFrom] {
    BY_RUN.get(run).map_or(&[], Vec::as_slice)
}

/// Returns the other cases of a folded character, leaving out characters that NFD would change.
pub(crate) fn other_cases(folded: char) -> &'static [char] {
    static CASES: LazyLock<BTreeMap<char, Vec<char>>> = LazyLock::new(|| {
        let mut cases = BTreeMap::<char, Vec<char>>::new();
        for (&source, folded) in FOLDS.iter() {
            if let [lower] = folded[..]
                && unicode_normalization::is_nfd(source.encode_utf8(&mut [0; 4]))
            {
                cases.entry(lower).or_default().push(source);
            }
        }
        cases
    });
    CASES.get(&folded).map_or(&[], Vec::as_slice)
}
