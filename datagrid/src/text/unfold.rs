//! Folding in reverse, for databases that cannot fold: which characters give a folded one.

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

/// For each run of folded characters, the characters whose folded form holds it.
static BY_RUN: LazyLock<HashMap<Box<[char]>, Vec<FoldedFrom>>> = LazyLock::new(|| {
    let mut by_run = HashMap::<_, Vec<_>>::new();
    for (&character, folded) in FOLDS.iter() {
        for (start, end) in (0..folded.len())
            .flat_map(|start| (start + 1..=folded.len()).map(move |end| (start, end)))
        {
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
    // Exact ones first, since most lookups want only those.
    by_run
        .values_mut()
        .for_each(|sources| sources.sort_by_key(|source| !source.is_exact()));
    by_run
});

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

/// The other characters whose folded form holds `run`. Those that fold to just that come first.
pub(crate) fn sources(run: &[char]) -> &'static [FoldedFrom] {
    BY_RUN.get(run).map_or(&[], Vec::as_slice)
}

/// The other cases of a folded character, among the characters that NFD leaves alone.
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
