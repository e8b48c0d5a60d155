//! The reverse of folding: finds the characters that fold to a given one. Searches use this on
//! databases that cannot fold text themselves.

use std::{
    collections::{BTreeMap, HashMap},
    sync::OnceLock,
};

use unicode_normalization::is_nfd;

use super::Folding;

/// What one [`Folding`] does to each character, arranged for looking up in reverse.
#[derive(Default)]
pub(crate) struct Unfolding {
    /// Every character that folding changes, with what it becomes.
    pub(crate) folds: BTreeMap<char, Vec<char>>,
    /// Maps each sequence of folded characters to the characters whose folded form contains it.
    by_run: HashMap<Box<[char]>, Vec<FoldedFrom>>,
    /// Maps a folded character to those that become it and that NFD leaves alone.
    variants: BTreeMap<char, Vec<char>>,
    /// The characters that are spelt with several ASCII letters, such as `ß`. They are in neither
    /// of the maps above, because a search replaces them in the cell instead.
    ligatures: Vec<(char, String)>,
}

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

impl Unfolding {
    /// The tables for `folding`, which are built when they are first needed.
    pub(crate) fn of(folding: Folding) -> &'static Self {
        static TABLES: [OnceLock<Unfolding>; 3] = [const { OnceLock::new() }; 3];
        TABLES[folding as usize].get_or_init(|| Self::new(folding))
    }

    fn new(folding: Folding) -> Self {
        let (mut tables, mut buffer) = (Self::default(), [0; 4]);
        // No character past the second plane has a case or a decomposition.
        for character in '\0'..'\u{30000}' {
            let folded = folding.apply(character.encode_utf8(&mut buffer));
            if folded.len() > 1 && folded.is_ascii() {
                tables.ligatures.push((character, folded.into_owned()));
            } else if !folded.chars().eq([character]) {
                tables.add(character, folded.chars().collect());
            }
        }
        // Exact matches come first, because most lookups want only those.
        for sources in tables.by_run.values_mut() {
            sources.sort_by_key(|source| !source.is_exact());
        }
        tables
    }

    fn add(&mut self, character: char, folded: Vec<char>) {
        for start in 0..folded.len() {
            for end in start + 1..=folded.len() {
                let sources = self.by_run.entry(folded[start..end].into()).or_default();
                sources.push(FoldedFrom {
                    character,
                    has_more_before: start > 0,
                    has_more_after: end < folded.len(),
                });
            }
        }
        if let [only] = folded[..]
            && is_nfd(character.encode_utf8(&mut [0; 4]))
        {
            self.variants.entry(only).or_default().push(character);
        }
        self.folds.insert(character, folded);
    }

    /// Returns the other characters whose folded form contains `run`. Those that fold to exactly
    /// `run` come first.
    pub(crate) fn sources(&self, run: &[char]) -> &[FoldedFrom] {
        self.by_run.get(run).map_or(&[], Vec::as_slice)
    }

    /// Returns the other characters that fold to `folded`, such as its upper case. It leaves out
    /// those that NFD would change.
    pub(crate) fn variants(&self, folded: char) -> &[char] {
        self.variants.get(&folded).map_or(&[], Vec::as_slice)
    }

    /// Returns the ligatures that could be part of a match for `needle`, each with its spelling.
    pub(crate) fn ligatures_for(&self, needle: &str) -> impl Iterator<Item = (char, &str)> {
        let overlaps = move |spelling: &str| {
            let meets_at =
                |cut| needle.starts_with(&spelling[cut..]) || needle.ends_with(&spelling[..cut]);
            needle.contains(spelling)
                || spelling.contains(needle)
                || (1..spelling.len()).any(meets_at)
        };
        let ligatures = self.ligatures.iter();
        ligatures
            .map(|(ligature, spelling)| (*ligature, spelling.as_str()))
            .filter(move |(_, spelling)| overlaps(spelling))
    }
}
