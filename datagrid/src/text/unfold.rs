//! Folding in reverse, for databases that cannot fold: which characters give a folded one.

use std::{collections::BTreeMap, sync::LazyLock};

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

static BY_PART: LazyLock<BTreeMap<char, Vec<char>>> = LazyLock::new(|| {
    let mut by_part = BTreeMap::<char, Vec<char>>::new();
    for (&source, folded) in FOLDS.iter() {
        for &part in folded {
            by_part.entry(part).or_default().push(source);
        }
    }
    by_part
});

/// The other characters whose folded form holds `part`, each with that form.
pub(crate) fn sources(part: char) -> impl Iterator<Item = (char, &'static [char])> {
    BY_PART.get(&part).into_iter().flatten().map(|source| (*source, FOLDS[source].as_slice()))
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
